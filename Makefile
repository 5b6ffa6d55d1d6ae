PYTHON ?= python3
BIN := .venv/bin
READY := .venv/ready
STUBS := .venv/stubs

.PHONY: demo test lint format clean

demo: $(READY)
	$(BIN)/tlc594x sim wave

test: $(READY)
	$(BIN)/pytest -q -n auto

lint: $(READY) $(STUBS)/rp2
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(call check_firmware,rp2) firmware/tlc594x boards

format: $(READY)
	$(BIN)/ruff check --fix-only -q
	$(BIN)/ruff format -q

clean:
	rm -rf .venv .hypothesis .mypy_cache .pytest_cache .ruff_cache

# MicroPython's stubs stand in for CPython's whole standard library.
check_firmware = $(BIN)/mypy --config-file typings/$(1).ini

$(READY): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install -q -e '.[dev]'
	touch $@

$(STUBS)/%: | $(READY)
	$(BIN)/pip install -q --target $@ 'micropython-$*-stubs==1.28.*'

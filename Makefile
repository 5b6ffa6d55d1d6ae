PYTHON ?= python3
BIN := .venv/bin
READY := .venv/ready
STUBS := .venv/stubs
PYTEST := $(BIN)/pytest -q -n auto --dist worksteal

WITH_BOARD := $(if $(BOARD),--board $(BOARD))
ON_PORT := $(if $(PORT),--port $(PORT))

.PHONY: demo test test-slow test-all test-emulated test-native bench lint format flash deploy repl clean

demo: $(READY)
	$(BIN)/tlc594x sim wave

test: $(READY) $(STUBS)/rp2
	$(PYTEST) -m 'not slow and not native'

test-slow: $(READY)
	$(PYTEST) -m 'slow and not native and (not emulated or vital and newest)'

test-all: $(READY)
	$(PYTEST) -m 'not native'

test-emulated: $(READY)
	$(PYTEST) -m emulated --download

test-native: $(READY)
	$(BIN)/pytest -q -rfEs host_tests/firmware/native

bench: $(READY)
	$(BIN)/python bench/run.py

flash: $(READY)
	$(BIN)/tlc594x flash $(WITH_BOARD) $(ON_PORT) $(if $(IMAGE),--image $(IMAGE))

deploy: $(READY)
	$(BIN)/tlc594x deploy $(WITH_BOARD) $(ON_PORT)

repl: $(READY)
	$(BIN)/tlc594x repl $(ON_PORT)

lint: $(READY) $(STUBS)/rp2 $(STUBS)/esp32
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy tools $(filter-out bench/on_board%,$(wildcard bench/*.py))
	$(call check_firmware,rp2,_esp32|esp32)
	$(call check_firmware,esp32,_rp2|pico|matrix)

format: $(READY)
	$(BIN)/ruff check --fix-only -q
	$(BIN)/ruff format -q

clean:
	rm -rf .venv .hypothesis .mypy_cache .pytest_cache .ruff_cache

# MicroPython's stubs stand in for CPython's whole standard library. The second argument
# leaves out the other port's files.
check_firmware = $(BIN)/mypy --config-file typings/$(1).ini --exclude '/($(2))' firmware/tlc594x boards \
	tools/tlc594x_host/remote/on_board/*.py

$(READY): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install -q -e '.[dev]'
	touch $@

$(STUBS)/%: | $(READY)
	$(BIN)/pip install -q --target $@ 'micropython-$*-stubs==1.28.*'

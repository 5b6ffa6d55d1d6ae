import re
import socket

import pytest
from hypothesis import settings

from picos import in_core
from rig import Esp32Rig, Rig, pico_with_driver
from tlc594x_host.board.images import stock
from tlc594x_host.project import bundle
from tlc594x_host.sim.circuit.breadboard import Breadboard
from tlc594x_host.sim.esp32.port import Esp32Simulator
from tlc594x_host.sim.rp2.port import Rp2Simulator

settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=50)
settings.load_profile("seeded")

# Each variant with another MicroPython; firmware/esp32 tries every pairing.
ESP32S = {
    "ESP32": (1, 24, 1),
    "ESP32S2": (1, 25, 0),
    "ESP32S3": (1, 28, 0),
    "ESP32C3": (1, 26, 1),
    "ESP32C6": (1, 29, 0),
}
EVERYDAY_ESP32 = "ESP32S3"  # In `make test`. `make test-slow` runs the others.
EMULATED = "1.25.0", stock.DEFAULT
NO_IMAGE = "MicroPython image not cached"

# Booting takes seconds, so tests share an emulated Pico and this puts it back in order.
TIDY = """
import rp2, sys
for chain in getattr(sys.modules.get("tlc594x._core.chain"), "chains", [])[:]:
    chain.deinit()
for i in range(8):
    rp2.StateMachine(i).active(False)
for i in range(2):
    rp2.PIO(i).remove_program()
machine.freq(125_000_000)
for i in range(23):
    machine.Pin(i, machine.Pin.IN)
globals().clear()
"""


def pytest_addoption(parser):
    parser.addoption("--image", choices=EMULATED, help="emulate only this MicroPython")
    parser.addoption("--download", action="store_true", help="fetch missing MicroPython images")


def pytest_configure(config):
    if not config.getoption("download"):
        stock.SITE = "no-downloads-in-tests:/"  # No such scheme, so no socket is opened.


def pytest_generate_tests(metafunc):
    quick = metafunc.definition.get_closest_marker("quick")
    picos = []
    for version in EMULATED:
        marks = [pytest.mark.emulated]
        if not quick or version != stock.DEFAULT:
            marks.append(pytest.mark.slow)
        if metafunc.config.getoption("image") in (None, version):
            picos.append(pytest.param(version, marks=marks))
    if "rig" in metafunc.fixturenames:
        esp32s = [
            pytest.param(name, marks=[] if name == EVERYDAY_ESP32 else [pytest.mark.slow])
            for name in ESP32S
        ]
        if "places" in metafunc.fixturenames:  # It is dear, and variants differ only below it.
            esp32s = [pytest.param(EVERYDAY_ESP32, marks=pytest.mark.slow)]
        backends = {"sim": ["sim"], "pico": picos, "esp32": esp32s}
        only = metafunc.definition.get_closest_marker("only")
        chosen = [b for kind in (only.args if only else backends) for b in backends[kind]]
        metafunc.parametrize("rig", chosen, indirect=True)
    if "either" in metafunc.fixturenames:
        metafunc.parametrize("either", [pytest.param(None, id="sim"), *picos], indirect=True)
    if "version" in metafunc.fixturenames:
        metafunc.parametrize("version", picos, indirect=True)


@pytest.hookimpl(tryfirst=True)  # Before -m chooses by the marks
def pytest_collection_modifyitems(config, items):
    """A user's test, as in the examples, names its image in a parameter."""
    for item in items:
        image = getattr(item, "callspec", None) and item.callspec.params.get("image")
        if image in EMULATED:
            item.add_marker(pytest.mark.emulated)
            item.add_marker(pytest.mark.slow)
            if not (config.getoption("download") or stock.is_cached(image)):
                item.add_marker(pytest.mark.skip(NO_IMAGE))


def pytest_terminal_summary(terminalreporter):
    skipped = [r for r in terminalreporter.stats.get("skipped", []) if NO_IMAGE in str(r.longrepr)]
    if skipped:
        terminalreporter.write_line(
            f"Skipped {len(skipped)} emulated-Pico tests: {NO_IMAGE}; see `make test-emulated`."
        )


def require_image(request):
    if not (request.config.getoption("download") or stock.is_cached(request.param)):
        pytest.skip(NO_IMAGE)
    return request.param


@pytest.fixture
def version(request):
    return require_image(request)


@pytest.fixture
def either(request):
    """The `image` for simulate(): none, or each of the emulated Pico's."""
    return request.param and require_image(request)


@pytest.fixture
def core_only(monkeypatch):
    """The tools install a third of the driver. Sending all of it takes the emulator minutes."""
    whole = bundle.package
    monkeypatch.setattr(
        bundle, "package", lambda *kind: {p: d for p, d in whole(*kind).items() if in_core(p)}
    )


@pytest.fixture
def small_driver(monkeypatch):
    """The tools install three of the driver's files, for a board that never runs them."""
    whole, few = bundle.package, re.compile(r".*(594x/__init__|/_core/chain|/servo)\.").match
    monkeypatch.setattr(
        bundle, "package", lambda *kind: {p: d for p, d in whole(*kind).items() if few(p)}
    )


@pytest.fixture
def free_ports(monkeypatch):
    """Bind a free port in place of the one asked for. Gives the addresses that were bound."""
    bound = []

    class Socket(socket.socket):
        def bind(self, address):
            assert address[0] == "127.0.0.1"
            super().bind((address[0], 0))
            bound.append(self.getsockname())

    monkeypatch.setattr(socket, "socket", Socket)
    return bound


@pytest.fixture(scope="session")
def idle_picos():
    return {}


@pytest.fixture
def rig(request, idle_picos):
    """A board with no chips yet. Every test also asserts that no datasheet rule was broken."""
    if request.param in EMULATED:
        target = idle_picos.pop(require_image(request), None) or pico_with_driver(request.param)
    elif request.param in ESP32S:
        seed = list(ESP32S).index(request.param)  # For the timers' phases
        target = Esp32Simulator(Breadboard(), request.param, ESP32S[request.param], seed)
    else:
        target = Rp2Simulator(Breadboard())
    rig = (Esp32Rig if request.param in ESP32S else Rig)(target)
    yield rig
    breaches = [str(breach) for chain in rig.breadboard.chains for breach in chain.breaches]
    if rig.emulated:
        for chain in rig.breadboard.chains[:]:
            rig.breadboard.remove(chain)
        for listeners in rig.breadboard.listeners.values():  # Else they would record for ever.
            listeners.clear()
        rig.exec(TIDY)
        idle_picos[request.param] = target
    assert breaches == []

"""The stand-in for `network`, and the example that uses it."""

import pytest

from tlc594x_host import files
from tlc594x_host.sim.circuit.breadboard import Breadboard
from tlc594x_host.sim.esp32.port import Esp32Simulator
from tlc594x_host.sim.rp2.port import Rp2Simulator

PORTS = {"pico_w": Rp2Simulator, "esp32": Esp32Simulator}


def board(name):
    sim = PORTS[name](Breadboard())
    sim.python.files["board"] = files.BOARDS / f"{name}.py"
    return sim


@pytest.mark.parametrize(
    ("name", "codes"), [("pico_w", "0 1 -3 3 -1 -1"), ("esp32", "1000 1001 202 1010 201 1010")]
)
def test_each_port_has_its_own_status_codes(name, codes):
    sim = board(name)
    sim.wifi.password = "right"
    later = "time.sleep(1); print(w.status())"
    said = sim.exec("import network, time; w = network.WLAN(); w.active(True); print(w.status())")
    said += sim.exec(f"w.connect('a', 'wrong'); print(w.status()); {later}")
    said += sim.exec(f"w.connect('a', 'right'); {later}")
    for change in (sim.wifi.drop, sim.wifi.restore):
        change()
        said += sim.exec(later)
    assert said.split() == codes.split()


@pytest.mark.parametrize("name", PORTS)
def test_the_example_comes_back_after_the_link_was_lost(name, tmp_path, capsys):
    sim = board(name)
    (tmp_path / "wifi_secrets.py").write_text('SSID = "home"\nPASSWORD = "right"')
    sim.python.folders.append(tmp_path)
    sim.wifi.password = "right"
    sim.keep_pace(lambda: None)
    heard, shown = [], []

    def send(level):
        packet = bytes([0x41, 0, 1, 1, 0, 0, 0, 0, 0, 32, *[level] * 32])
        heard.append(sim.udp.deliver(packet, 4048))
        sim.at(sim.elapsed_ns + 50e6, lambda: shown.append(sim.breadboard.chains[0].gs[0]))

    sim.at(0.3e9, lambda: send(255))
    sim.at(0.4e9, sim.wifi.drop)
    sim.at(0.6e9, lambda: send(0))
    sim.at(1e9, sim.wifi.restore)
    sim.at(1.1e9, lambda: sim.put_forward(15.5e9))
    sim.at(16e9, lambda: send(0))
    sim.at(16.1e9, lambda: setattr(sim, "interrupted", True))
    with pytest.raises(KeyboardInterrupt):
        sim.run_file(files.EXAMPLES / "wifi.py")
    assert (heard, shown) == ([True, False, True], [4095, 4095, 0])
    assert sim.wifi.station.settings["pm"] == sim.wifi.station.PM_NONE
    assert sim.exec("import network; print(network.hostname())") == "leds\n"
    assert capsys.readouterr().out.count("Send DDP for 32 channels to 192.168.1.50") == 2
    assert not sim.udp.sockets and not sim.breadboard.chains[0].breaches


def test_the_example_says_how_to_write_the_missing_file():
    with pytest.raises(ImportError, match=r'SSID = "\.\.\." .* tlc594x deploy --main wifi'):
        board("pico_w").run_file(files.EXAMPLES / "wifi.py")


def test_a_programs_own_network_module_comes_first(tmp_path):
    sim = board("pico_w")
    (tmp_path / "network.py").write_text("MINE = 7")
    sim.python.folders.append(tmp_path)
    assert sim.exec("import network; print(network.MINE)") == "7\n"

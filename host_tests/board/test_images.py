"""Downloads of MicroPython images, from a loopback server, and their cache."""

import hashlib
import http.server
import ssl
import threading
from dataclasses import replace
from types import SimpleNamespace
from urllib.error import URLError

import pytest
from board.made_up import RP2040, RP2350, block, made_up_esp32, made_up_firmware

from tlc594x_host.board import esp_rom
from tlc594x_host.board.images import download, stock, uf2
from tlc594x_host.cli import main
from tlc594x_host.commands import flash
from tlc594x_host.errors import UserError
from tlc594x_host.targets import TARGETS

# From each board's mpconfigboard.h; an ESP32 also has its offset in flash and its chip id.
STOCK = {
    "pico": ("RPI_PICO", "Raspberry Pi Pico with RP2040", RP2040),
    "pico_w": ("RPI_PICO_W", "Raspberry Pi Pico W with RP2040", RP2040),
    "pico2": ("RPI_PICO2", "Raspberry Pi Pico2 with RP2350", RP2350),
    "pico2_w": ("RPI_PICO2_W", "Raspberry Pi Pico 2 W with RP2350", RP2350),
    "esp32": ("ESP32_GENERIC", "Generic ESP32 module with ESP32", 0x1000, 0),
    "esp32s2": ("ESP32_GENERIC_S2", "Generic ESP32S2 module with ESP32-S2", 0x1000, 2),
    "esp32s3": ("ESP32_GENERIC_S3", "Generic ESP32S3 module with ESP32S3", 0, 9),
    "esp32c3": ("ESP32_GENERIC_C3", "ESP32C3 module with ESP32-C3", 0, 5),
    "esp32c6": ("ESP32_GENERIC_C6", "ESP32C6 module with ESP32C6", 0, 13),
}


def made_up(target, version="1.28.0", machine=None):
    _, usual, *chip = STOCK[target]
    text = f"MicroPython v{version} on 2026-04-06\0; {machine or usual}\0".encode()
    return made_up_firmware(*chip, text) if "pico" in target else made_up_esp32(*chip, text)


@pytest.fixture
def site(tmp_path, monkeypatch):
    """Stands in for micropython.org: answers with `body`, and declares `length` if that is set."""
    site = SimpleNamespace(body=None, length=None, asked=[], cache=tmp_path / "cache")

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            site.asked.append(self.path)
            self.send_response(404 if site.body is None else 200)
            if site.length:
                self.send_header("Content-Length", str(site.length))
            self.end_headers()
            self.wfile.write(site.body or b"")

        def log_message(self, *_):
            pass

    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setenv("TLC594X_CACHE", str(site.cache))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setattr(stock, "SITE", f"http://127.0.0.1:{server.server_port}/")
        pinned = {"1.28.0": hashlib.sha256(made_up("pico")).hexdigest()}
        for name, target in TARGETS.items():
            monkeypatch.setitem(
                TARGETS, name, replace(target, sha256=pinned if name == "pico" else {})
            )
        yield site
        server.shutdown()


@pytest.mark.parametrize("target", TARGETS)
def test_flash_fetches_the_image_once(site, tmp_path, monkeypatch, capsys, target):
    written, output, is_rp2 = [], tmp_path / "out.uf2", "pico" in target
    monkeypatch.setattr(esp_rom, "write", lambda path, *_: written.append(path.read_bytes()))
    monkeypatch.setattr(flash, "deploy", lambda *_, **__: None)
    monkeypatch.setattr("tlc594x_host.project.bundle.package", lambda *_: {})
    (tmp_path / "mine.py").write_text("leds = None")
    where = ["--output", str(output)] if is_rp2 else ["--port", "mock", "--yes"]
    site.body = made_up(target)
    for _ in range(2):
        assert (
            main(["flash", "--board", str(tmp_path / "mine.py"), "--target", target, *where]) == 0
        )
        assert ("No hash is pinned" in capsys.readouterr().err) == (target != "pico")
    name = f"{STOCK[target][0]}-20260406-v1.28.0.{'uf2' if is_rp2 else 'bin'}"
    assert site.asked == [f"/{name}"]
    assert {path.name: path.read_bytes() for path in site.cache.iterdir()} == {name: site.body}
    if is_rp2:
        assert STOCK[target][1].encode() in output.read_bytes()
    else:
        assert written == [site.body] * 2


def test_a_newer_release_can_be_asked_for(site):
    site.body = made_up("esp32s2", "1.29.0")
    assert stock.find("1.29.0", TARGETS["esp32s2"]).read_bytes() == site.body
    assert site.asked == ["/ESP32_GENERIC_S2-20260824-v1.29.0.bin"]


def test_a_file_from_init_chooses_the_image(site, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    site.body = made_up("pico_w")
    assert main(["init", "--target", "pico_w", "--chip", "TLC5940", "--chips", "5"]) == 0
    assert main(["flash", "--output", "out.uf2"]) == 0
    assert site.asked == ["/RPI_PICO_W-20260406-v1.28.0.uf2"]
    assert b"TLC5940" in (tmp_path / "out.uf2").read_bytes()


@pytest.mark.parametrize("target", ["pico", "pico_w", "esp32"])
def test_a_damaged_copy_is_downloaded_again(site, target):
    site.body = made_up(target)
    stock.find("1.28.0", TARGETS[target]).write_bytes(site.body[:-1])
    assert stock.find("v1.28.0", TARGETS[target]).read_bytes() == site.body


@pytest.mark.parametrize(
    ("target", "body", "length", "message"),
    [
        ("pico", None, None, "cannot download .*404"),
        ("pico", made_up("pico", "1.27.0"), None, "wrong SHA-256"),
        ("pico_w", made_up("pico"), None, "another board than RPI_PICO_W"),
        ("pico2", made_up("pico2_w"), None, "another board than RPI_PICO2"),
        ("pico_w", made_up("pico2_w"), None, "for the RP2350, not the RP2040"),
        ("pico_w", made_up("pico_w", "1.27.0"), None, "not hold MicroPython 1.28.0"),
        ("pico_w", made_up("pico_w", "1.28.0-preview.9"), None, "not hold MicroPython 1.28.0"),
        ("pico_w", b"<html>Log in</html>", None, "not a whole UF2"),
        ("pico_w", made_up("pico_w"), 1024, "cut off after 512 of 1024"),
        ("pico_w", block(uf2.FLASH, 0, 2, RP2040, b""), None, "cut short"),
        ("pico_w", made_up("pico_w"), 1 << 40, "too large"),
        ("pico_w", bytes(100_001), None, "too large"),
        ("esp32c3", made_up("esp32c6"), None, "not for the ESP32C3"),
        ("esp32c3", made_up("esp32c3")[:-1], None, "cut short or damaged"),
        ("esp32c3", made_up("esp32c3")[:0x9000], None, "cut short or damaged"),
        ("esp32c3", made_up("esp32c3", "1.27.0"), None, "not hold MicroPython 1.28.0"),
        ("esp32", made_up("esp32", machine="TinyPICO with ESP32-PICO-D4"), None, "another board"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_download_says_what_to_do_and_is_not_kept(
    site, monkeypatch, target, body, length, message
):
    monkeypatch.setattr(uf2, "MAX_BYTES", 100_000)
    site.body, site.length = body, length
    with pytest.raises(UserError, match=f"{message}.* Save it as .*-v1.28.0.* yourself"):
        stock.find("1.28.0", TARGETS[target])
    assert not list(site.cache.glob("*"))


def test_a_terminal_shows_progress(site, monkeypatch, capsys):
    for name, value in {"FORCE_COLOR": "1", "TERM": "xterm", "COLUMNS": "100"}.items():
        monkeypatch.setenv(name, value)
    site.body, site.length = made_up("pico"), 512
    stock.load("1.28.0", TARGETS["pico"])
    assert "512/512 bytes" in capsys.readouterr().err


def test_a_mac_without_certificates_is_told_the_cure(monkeypatch):
    def refuse(*_):
        raise URLError(ssl.SSLCertVerificationError("unable to get local issuer certificate"))

    monkeypatch.setattr(download, "_read", refuse)
    monkeypatch.setattr("sys.platform", "darwin")
    with pytest.raises(UserError, match="Install Certificates"):
        download.download("mock", 1)


@pytest.mark.quick
def test_a_real_image_passes_the_checks_of_its_contents(version, monkeypatch):
    stock.find(version)
    monkeypatch.delitem(TARGETS["pico"].sha256, version)
    assert stock.is_cached(version)

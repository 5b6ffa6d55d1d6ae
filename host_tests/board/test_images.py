"""The cache of MicroPython images."""

import hashlib
import http.server
import threading
from functools import partial

import pytest
from board.made_up import made_up_firmware

from tlc594x_host.board import images
from tlc594x_host.errors import UserError


@pytest.fixture
def site(tmp_path, monkeypatch):
    """A loopback stand-in for micropython.org, with one pinned image."""
    folder = tmp_path / "site"
    folder.mkdir()
    handler = partial(http.server.SimpleHTTPRequestHandler, directory=folder)
    with http.server.HTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setenv("TLC594X_CACHE", str(tmp_path / "cache"))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setattr(images, "SITE", f"http://127.0.0.1:{server.server_port}/")
        pinned = {"9.9.9": ("image.uf2", hashlib.sha256(made_up_firmware()).hexdigest())}
        monkeypatch.setattr(images, "PINNED", pinned)
        yield folder / "image.uf2"
        server.shutdown()


def test_an_image_is_downloaded_once_and_again_if_the_copy_is_damaged(site):
    site.write_bytes(made_up_firmware())
    images.load("9.9.9")
    images.cache_path("9.9.9").write_bytes(b"damaged")
    images.load("9.9.9")
    site.unlink()
    assert images.load("v9.9.9").version() == (1, 26, 1)


def test_a_failed_download_says_what_to_do(site):
    with pytest.raises(
        UserError, match=r"cannot download .*404.* Save it as .*image\.uf2 yourself"
    ):
        images.load("9.9.9")
    site.write_bytes(made_up_firmware(banner=b"tampered"))
    with pytest.raises(UserError, match="wrong SHA-256"):
        images.load("9.9.9")
    assert not images.cache_path("9.9.9").exists()

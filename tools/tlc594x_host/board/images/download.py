"""Fetches one file into memory, with a progress bar."""

import ssl
import sys
import urllib.request
from http.client import HTTPException

from rich.console import Console
from rich.progress import DownloadColumn, Progress

from ...errors import UserError

_CHUNK = 64 << 10
_PATIENCE_S = 30
_MAC_ADVICE = "; Python from python.org needs its `Install Certificates.command` run once"


def _read(url: str, most: int) -> bytes:
    data, console = bytearray(), Console(stderr=True)
    columns = (*Progress.get_default_columns(), DownloadColumn())
    with (
        urllib.request.urlopen(url, timeout=_PATIENCE_S) as response,
        Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar,
    ):
        size: int | None = response.length
        task = bar.add_task("Downloading", total=size)
        while chunk := response.read(_CHUNK):
            data += chunk
            if max(len(data), size or 0) > most:
                raise HTTPException("it is too large to be a firmware image")
            bar.update(task, completed=len(data))
    if size is not None and len(data) < size:  # read() is silent about that.
        raise HTTPException(f"it was cut off after {len(data)} of {size} bytes")
    return bytes(data)


def download(url: str, most: int) -> bytes:
    """The whole file, if it has at most `most` bytes."""
    print(f"Downloading {url}", file=sys.stderr)
    try:
        return _read(url, most)
    except (OSError, HTTPException) as error:
        untrusted = isinstance(getattr(error, "reason", None), ssl.SSLCertVerificationError)
        advice = _MAC_ADVICE if untrusted and sys.platform == "darwin" else ""
        raise UserError(f"cannot download {url} ({error}){advice}") from None

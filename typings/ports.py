"""Holds each port to the interface in _core/engine.pyi. Only mypy reads this."""

import sys

from tlc594x._core import engine

if sys.platform == "rp2":
    from tlc594x import _rp2 as package
    from tlc594x._rp2 import pack, power, refresh, scan, stream

    packs: engine.PackModule = pack
    scans: engine.ScanModule = scan
else:
    from tlc594x import _esp32 as package
    from tlc594x._esp32 import power, refresh, stream

drives: engine.Package = package
refreshes: engine.RefreshModule = refresh
streams: engine.StreamModule = stream
powers: engine.PowerModule = power

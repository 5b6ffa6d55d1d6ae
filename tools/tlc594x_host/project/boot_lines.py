"""Our lines in a board's boot.py, which start the driver."""

import re

from ..errors import UserError

BOOT = "boot.py"
NEVER_ENDS = "boot.py or board.py did not come to its end. Move a program from there into main.py"
_BEGIN, _END = b"# tlc594x begin", b"# tlc594x end"
_HOOK = b"""\
# tlc594x begin: `tlc594x deploy` rewrites these lines.
try:
    import tlc594x.boot

    leds = tlc594x.boot.start()
except Exception as error:
    print("tlc594x is not whole; deploy it again:", error)
# tlc594x end
"""


def _our_lines(boot: bytes) -> re.Match[bytes] | None:
    ours = re.search(rb"^%s.*?^%s[^\n]*\n?" % (_BEGIN, _END), boot, re.DOTALL | re.MULTILINE)
    if not boot.count(_BEGIN) == boot.count(_END) == bool(ours):
        raise UserError("boot.py has unpaired `# tlc594x begin` and `end` lines; mend it")
    return ours


def boot_file(existing: bytes) -> bytes:
    """`existing` with our lines in it: where they were, or else first, to go dark soonest."""
    start, end = ours.span() if (ours := _our_lines(existing)) else (0, 0)
    return existing[:start] + _HOOK + existing[end:]


def users_lines(boot: bytes) -> bytes:
    return boot_file(boot).replace(_HOOK, b"")

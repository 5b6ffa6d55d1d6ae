"""Starts what has been installed, as a power-up would, and shows what comes of it.

The board gives no sign between boot.py and main.py. So boot.py runs alone, in a reset at the raw
prompt, and main.py is started from the ordinary one.
"""

import codecs
import re
import time
from contextlib import suppress

from ..errors import UserError
from ..project.boot_lines import NEVER_ENDS
from .failures import failure_in, last_lines
from .link import PROMPT, RESET, BoardError, Link
from .waiting import doing

LISTEN_S = 2.0
_LONGEST_HELD = 4096
_RUN_MAIN = b"__file__ = 'main.py'; execfile(__file__)"
_OUR_FRAME = b'  File "<stdin>", line 1, in <module>\r\n'


def boot(link: Link) -> None:
    """Return once boot.py has ended, and with it board.py."""
    try:
        with doing("Restarting the board"):
            printed = link.reset()
    except TimeoutError:
        raise UserError(
            f"every file was sent, but {NEVER_ENDS}. Deploy that before you unplug the board, "
            "since a Pico starts its USB port only after boot.py"
        ) from None
    except OSError as error:
        raise UserError(
            f"every file was sent, but the board does not answer since its restart ({error}). "
            "Its boot.py or board.py may hang; `tlc594x repl` tells more"
        ) from None
    except BoardError as error:
        raise UserError(f"every file was sent, but {error}") from None
    print(printed, end="", flush=True)
    try:
        if failure_in(printed):
            raise BoardError("its start failed, as shown above")
        print(link.run("ready"), end="", flush=True)
    except BoardError as error:
        link.enter()  # Else a watchdog may reset the board again and again.
        raise UserError(f"every file was sent, but {error}") from None


class Output:
    """Passes on what a board prints, without its prompt."""

    def __init__(self, link: Link, ended: bool = False) -> None:
        self.ended = ended
        self.failed = self.was_reset = False
        self._link = link
        self._decode = codecs.getincrementaldecoder("utf-8")("replace").decode
        self._held = b""  # A line that is not yet whole
        self._echo = b""  # What input() will repeat, although the terminal shows it already
        self._recent = ""  # A report of a failure may come in parts.

    def type(self, line: bytes, is_shown: bool) -> None:
        """For the program's input(). At the prompt it would be run, and so is dropped."""
        if not self.ended:
            self._link.type(line)
            self._echo += line + b"\n" if is_shown else b""

    def show(self) -> None:
        """Take a moment to listen."""
        try:
            self._pass_on(self._link.listen())
        except OSError:  # A reset takes a USB port away.
            self.was_reset = True
            raise

    def _pass_on(self, news: bytes) -> None:
        heard, self._held = self._held + news, b""
        if news:  # The rest of the line may follow.
            whole = len(heard) if len(heard) > _LONGEST_HELD else heard.rfind(b"\n") + 1
            heard, self._held = heard[:whole], heard[whole:]
        echoed = min(len(heard), len(self._echo))
        if heard[:echoed] == self._echo[:echoed]:
            heard, self._echo = heard[echoed:], self._echo[echoed:]
        else:  # The program reads in some other way, or later.
            self._echo = b""
        if at_prompt := heard.endswith(PROMPT):
            self.ended, heard = True, heard.removesuffix(PROMPT)
        text = self._decode(heard.replace(_OUR_FRAME, b"")).replace("\r\n", "\n")
        print(text, end="", flush=True)
        self._recent = last_lines(self._recent) + text
        self.failed |= bool(text and failure_in(self._recent))
        self.was_reset |= bool(re.search(RESET, heard))
        if at_prompt and self.failed:
            self._link.enter()  # As in boot()
            self._link.leave()


class Program(Output):
    """Starts main.py."""

    def __init__(self, link: Link) -> None:
        super().__init__(link)
        print("Starting main.py.", flush=True)
        link.enter_line(_RUN_MAIN)

    def watch(self, slowness: float) -> None:
        """Listen for a while, and raise an error if the program fails in that time."""
        began = time.monotonic()
        with suppress(OSError):  # show() has noted it.
            # A program that has ended may have left a Timer.
            while time.monotonic() - began < LISTEN_S * (1 if self.ended else slowness):
                self.show()
                if self.was_reset:
                    break
        if self.was_reset:
            print(flush=True)  # It may have cut a line short.
            raise UserError(
                "every file was sent, but the board reset as main.py ran, and so starts it again: "
                "sys.exit(), machine.reset(), soft_reset(), deepsleep() or a watchdog does that"
            )
        if self.failed:
            raise UserError("every file was sent, but main.py failed, as shown above")
        goes_on = "main.py goes on. `tlc594x repl` shows what it prints, and Ctrl-C there stops it."
        print("main.py has ended." if self.ended else goes_on)

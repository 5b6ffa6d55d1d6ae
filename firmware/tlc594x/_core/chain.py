"""A chain as its user sees it, whatever its chips and port."""

import micropython

from .levels import Levels, checked
from .link import Link
from .pack import union
from .turns import ALONE, LATER

if False:
    from typing import Self, Sequence

    from .._diagnostics.report import SelfTest, Status
    from .chips import Facts


class Chain(Levels):
    # Here they are found a class sooner.
    __getitem__ = Levels.__getitem__
    __setitem__ = Levels.__setitem__
    if False:
        _facts: Facts  # A chip's class has its row of the table.

    def __init__(self, link: Link, dot_correction: "int | Sequence[int] | None") -> None:
        super().__init__(link.frame, 12, "value", link.turns)
        self._link = link
        self._dc = Levels(link.dc, link.dc_bits, "dot correction", link.turns)
        full = (1 << link.dc_bits) - 1
        self.dot_correction = full if dot_correction is None else dot_correction
        link.dc_shared = False
        # Finding a name in the classes takes longer than many a call, so note the busiest ones.
        for name in "load", "fill", "write":
            setattr(self, name, getattr(self, name))
        link.open(self)

    def __repr__(self) -> str:
        state = "%.0f Hz" % self.refresh_hz if self._link.live else "deinitialised"
        return "<%s, %d channels, %s>" % (type(self).__name__, len(self), state)

    def __enter__(self) -> "Self":
        return self

    def __exit__(self, *_: object) -> None:
        self.deinit()

    @property
    def refresh_hz(self) -> float:
        """The rate that the hardware really runs at."""
        return self._link.engine.hz

    @property
    def clock_hz(self) -> float:
        """The PWM clock: a channel is on for `value >> (12 - pwm_bits)` of its periods."""
        return float(self._link.engine.clock_hz)

    @property
    def pwm_bits(self) -> int:
        """A cycle has 2**pwm_bits clocks, and shows that many of a value's top bits."""
        return self._link.engine.bits

    @property
    def buf(self) -> memoryview:
        """The frame itself, as halfwords, to fill without a copy. write() then checks it."""
        self._link.frame_shared = True
        return memoryview(self._values)

    @property
    def busy(self) -> bool:
        """True until the last frame is latched."""
        return self._link.live and bool(self._link.engine.busy())

    @property
    def dot_correction(self) -> Levels:
        """Each channel's share of the full current. The next write() sends any change."""
        self._link.dc_shared = True
        return self._dc

    @dot_correction.setter
    def dot_correction(self, values: "int | Sequence[int]") -> None:
        if isinstance(values, int):
            self.dot_correction.fill(values)
        else:
            self.dot_correction.load(values)

    def write(self, wait: bool = True) -> None:
        """Send the frame; return once it is latched or, with wait=False, under way."""
        self._turns.run(LATER, Chain._write, self, wait)

    @micropython.native
    def _write(self, wait: bool) -> None:
        link, turns = self._link, self._turns
        turns.waiting = True
        if turns.wait is link.wait:  # The bus was ours last, so settle() would do only this.
            link.wait()
        else:
            link.settle()
        turns.waiting = False
        if link.frame_shared and union(self._values, 0, self._count) > 4095:
            self.load(self._values)  # Raises the error that names the channel.
        if link.dc_shared or link.dc_due:
            link.update_dc()
        link.send_frame()
        if wait:
            turns.waiting = True
            link.wait()
            turns.waiting = False

    def blank(self) -> None:
        """Switch all outputs off at once. The frame is kept, and write() still works."""
        self._turns.run(LATER, Link.blank, self._link, True)

    def unblank(self) -> None:
        """Show the frame again, from the next cycle."""
        self._turns.run(LATER, Link.blank, self._link, False)

    def status(self) -> "Status":
        """Open LEDs and overheated chips, read through SOUT while the picture stays up."""
        from .._diagnostics import status

        return self._turns.run(ALONE, status, self._link, None)

    def self_test(self, unused: "Sequence[int]" = ()) -> "SelfTest":
        """Test every channel and the wiring. `unused` names outputs that have no LED."""
        from .._diagnostics import self_test

        unused = [checked("unused channel", channel, 0, self._count - 1) for channel in unused]
        return self._turns.run(ALONE, self_test, self._link, unused)

    def deinit(self) -> None:
        """Go dark, with BLANK driven high, and give the hardware back."""
        self._turns.run(LATER, Link.stop, self._link, None)

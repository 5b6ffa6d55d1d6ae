"""What connect() returns: a board's chain, with its levels kept on the host until write()."""

import struct
from array import array
from base64 import b64decode, b64encode
from collections.abc import Iterable
from numbers import Integral
from typing import NamedTuple, Self, SupportsIndex, TypeVar

from tlc594x._diagnostics.report import SelfTest, Status

from .agent import Agent
from .levels import Integers, Levels, checked, plain

_Report = TypeVar("_Report", bound=Status)


def _filled(report: _Report, attributes: dict[str, object]) -> _Report:
    for name, value in attributes.items():
        setattr(report, name, value)
    return report


class _Facts(NamedTuple):
    kind: str
    dc_top: int
    refresh_hz: float
    clock_hz: float
    pwm_bits: int = 12  # The first release has no other.
    width: int = 0  # Of a matrix
    height: int = 0


class RemoteChain(Levels):
    def __init__(self, agent: Agent, facts: _Facts) -> None:
        frame = b64decode(agent.call("frame"))
        super().__init__(array("H", struct.unpack(f"<{len(frame) // 2}H", frame)), 4095, "value")
        dc = b64decode(agent.call("dot_correction"))
        self._dc = Levels(array("H", list(dc)), facts.dc_top, "dot correction")
        self._dc_on_board: bytes | None = dc
        self._agent = agent
        self._facts = facts

    def __repr__(self) -> str:
        kind, port = self._facts.kind, self._agent.port
        return f"<{kind}, {len(self)} channels, {self.refresh_hz:.0f} Hz, on {port}>"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def refresh_hz(self) -> float:
        return self._facts.refresh_hz

    @property
    def clock_hz(self) -> float:
        return self._facts.clock_hz

    @property
    def pwm_bits(self) -> int:
        return self._facts.pwm_bits

    @property
    def busy(self) -> bool:
        """True until the last frame is latched."""
        return bool(self._agent.call("busy"))

    @property
    def dot_correction(self) -> Levels:
        """Each channel's share of the full current. The next write() sends any change."""
        return self._dc

    @dot_correction.setter
    def dot_correction(self, values: int | Integers) -> None:
        if isinstance(values, int | Integral):
            self._dc.fill(values)
        else:
            self._dc.load(values)

    def write(self, wait: bool = True) -> None:
        """Send the frame; return once it is latched or, with wait=False, under way on the board."""
        frame, dc = b64encode(struct.pack(f"<{len(self)}H", *self)), bytes(self._dc)
        data = frame if dc == self._dc_on_board else frame + b64encode(dc)
        self._dc_on_board = None  # Unknown, should this be cut short
        self._agent.call("write", len(frame), bool(wait), data=data)
        self._dc_on_board = dc

    def blank(self) -> None:
        """Switch all outputs off at once. The frame is kept, and write() still works."""
        self._agent.call("method", "blank")

    def unblank(self) -> None:
        self._agent.call("method", "unblank")

    def status(self) -> Status:
        """Open LEDs and overheated chips, read while the picture stays up."""
        return _filled(Status(), self._agent.call("method", "status"))

    def self_test(self, unused: Iterable[SupportsIndex] = ()) -> SelfTest:
        """Test every channel and the wiring. `unused` names outputs that have no LED."""
        channels = [checked("unused channel", channel, 0, len(self) - 1) for channel in unused]
        return _filled(SelfTest(), self._agent.call("method", "self_test", channels))

    def fault(self) -> str | None:
        """What XERR says: None, "open LED" or "overheated"."""
        fault: str | None = self._agent.call("method", "fault")
        return fault

    def close(self) -> None:
        """Give the port back. The picture stays up."""
        self._agent.close()


class RemoteMatrix(RemoteChain):
    """m[x, y] is channel x in row y. As a flat sequence it runs row after row."""

    @property
    def width(self) -> int:
        return self._facts.width

    @property
    def height(self) -> int:
        return self._facts.height

    def _channel(self, index: object) -> int:
        if isinstance(index, tuple):
            x, y = map(plain, index)
            width, height = self.width, self.height
            if not (-width <= x < width and -height <= y < height):
                raise IndexError(f"{(x, y)} is outside this matrix of {width} x {height}")
            index = y % height * width + x % width
        return super()._channel(index)


def open_chain(port: str | None) -> RemoteChain:
    agent = Agent(port)
    try:
        found = agent.call("describe")
        if isinstance(found, str):
            cause = found.strip() or "`tlc594x deploy` sets it up, and `tlc594x repl` shows errors"
            raise RuntimeError(f"`leds` is not ready on {agent.port}: {cause}")
        facts = _Facts(**found)
        return (RemoteMatrix if facts.width else RemoteChain)(agent, facts)
    except BaseException:
        agent.close()
        raise

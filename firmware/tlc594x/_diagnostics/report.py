"""What status() and self_test() return."""


def ranges(numbers: "list[int]") -> str:
    """Sorted numbers as in "0-3, 7"."""
    runs: list[list[int]] = []
    for number in numbers:
        if runs and runs[-1][1] == number - 1:
            runs[-1][1] = number
        else:
            runs.append([number, number])
    return ", ".join("%d-%d" % (a, b) if a < b else str(a) for a, b in runs) or "none"


class Status:
    def __init__(self) -> None:
        self.open_leds: list[int] = []
        self.checked: list[int] = []  # Channels lit long enough to judge
        self.overheated: list[int] = []  # Chips

    def __repr__(self) -> str:
        lists = map(ranges, (self.open_leds, self.overheated, self.checked))
        return "<open LEDs: %s; overheated chips: %s; channels checked: %s>" % tuple(lists)


class SelfTest(Status):
    def __init__(self) -> None:
        super().__init__()
        self.chips_found: int | None = None
        self.problems: list[str] = []
        self._notes: list[str] = []  # What could not be tested

    def note(self, untested: str) -> None:
        self._notes.append(untested)

    @property
    def ok(self) -> bool:
        return not self.problems

    def __repr__(self) -> str:
        found = "unknown" if self.chips_found is None else self.chips_found
        verdict = "passed" if self.ok else "FAILED"
        head = "Self-test %s. Chips found: %s. Channels checked: %s."
        lines = [head % (verdict, found, ranges(self.checked))]
        return "\n- ".join(lines + self.problems + self._notes)

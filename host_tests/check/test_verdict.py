"""`tlc594x check` passes every right driver and fails a wrong one, whatever its pins' delays."""

from contextlib import nullcontext
from random import Random

import pytest

from check.imperfect_board import ImperfectBoard
from firmware import matrices
from tlc594x_host import files
from tlc594x_host.board import ports
from tlc594x_host.check import own_pins
from tlc594x_host.cli import main
from tlc594x_host.sim.micropython import interpreter

pytestmark = pytest.mark.only("sim")
QUICK = {"chips": 1, "pwm_bits": 8, "refresh_hz": 16_000}


@pytest.fixture
def check(monkeypatch, capsys):
    def check(board, *options):
        monkeypatch.setattr(ports, "opened", lambda _: nullcontext(board))
        status = main(["check", "--port=imperfect", *options])
        return status, "".join(capsys.readouterr())

    return check


def build(rig, kind, **options):
    """With no chips, as the check needs none."""
    if kind == "matrix":
        pins = {"gsclk": 6, "blank": 7, "xlat": 8, "mode": 9}
        rig.exec(matrices.constructor((4, 5), **pins | options) + "\nleds = m")
    else:
        rig.exec(f"leds = {rig.constructor(kind, **options)}")


def assert_passes(check, rig, tries):
    board = ImperfectBoard(rig)
    for seed in range(tries):
        status, out = check(board.vary(seed))
        assert status == 0 and ("and their latches" in out or "SPI at 1000000 Hz" in out), out


@pytest.mark.parametrize("mhz", [125, 150])
def test_a_pico_and_a_pico_2_pass_at_their_defaults(rig, check, mhz):
    rig.exec(f"machine.freq({mhz}_000_000)")
    build(rig, "TLC5941")
    assert_passes(check, rig, 8)


@pytest.mark.parametrize(
    "seed", [*range(4), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(4, 24))]
)
@pytest.mark.parametrize("kind", ["TLC5941", "TLC5942", "matrix"])
def test_a_right_driver_always_passes(rig, check, kind, seed):
    random = Random(f"{kind} {seed}")
    rig.exec(f"machine.freq({random.choice([48, 96, 125, 133, 150, 200])}_000_000)")
    options = {"chips": 1, "pwm_bits": random.choice([8, 8, 9, 10, 12] if seed >= 4 else [8, 9])}
    if kind != "matrix":
        options["baudrate"] = random.choice([1, 8, 12, 24]) * 10**6
    with pytest.raises(ValueError, match="refresh_hz must be") as refusal:
        build(rig, kind, refresh_hz=10**7, **options)
    top = int(str(refusal.value).split("..")[1].split()[0])
    hz = top // random.choice([1, 1, 2, 3, 7])
    try:
        build(rig, kind, refresh_hz=hz, **options)
    except ValueError as error:  # A matrix needs time to shift a row.
        build(rig, kind, refresh_hz=int(str(error).split("=")[1].split()[0]), **options)
    assert_passes(check, rig, 5)


@pytest.mark.parametrize(
    ("path", "old", "new", "fault"),
    [
        (
            "_rp2/refresh",
            "self.sm.put(self._idle | XLAT)",
            "self.sm.put(127 << CLOCKS_AT | 1 << 13 | (XLAT | 127 << CLOCKS_AT) << 14)",
            "latch outside BLANK",
        ),
        ("_rp2/refresh", "(self.clocks - 1)", "254", "a cycle has 255 clocks, not 256"),
        ("_rp2/refresh", "nop().side(1)", "nop().side(0)", "no whole cycle of BLANK and GSCLK"),
        ("_mode", "engine.bits, self._count)", "engine.bits + 1, self._count)", "a frame: channel"),
        ("_core/chain", "[1:], self.bits", "[:-1], self.bits", "dot correction: channel"),
        ("_core/chain", "_blank, True)", "_blank, False)", "blank() does not hold BLANK high"),
    ],
    ids=["mid-cycle", "255", "stopped", "frame", "dot correction", "blank"],
)
def test_a_broken_driver_always_fails(rig, check, monkeypatch, path, old, new, fault):
    file, compile_firmware = files.FIRMWARE / f"{path}.py", interpreter._compile_firmware
    assert old in file.read_text()
    broken = compile(file.read_text().replace(old, new), str(file), "exec")
    monkeypatch.setattr(
        interpreter, "_compile_firmware", lambda p: broken if p == file else compile_firmware(p)
    )
    build(rig, "TLC5941", **QUICK)
    board = ImperfectBoard(rig)
    for seed in range(3):
        status, out = check(board.vary(seed))
        assert status == 1 and f"Fault: {fault}" in out and out.endswith("Verdict: FAILED\n")


@pytest.mark.parametrize("shared", [False, True])
def test_an_spi_that_was_left_in_another_mode_fails_unless_it_is_shared(rig, check, shared):
    build(rig, "TLC5941", shared_bus=shared, **QUICK)
    rig.exec("leds._spi.init(polarity=0, phase=1)")
    status, out = check(ImperfectBoard(rig))
    assert (status, "the SPI is in mode 1" in out) == (not shared, not shared)


@pytest.mark.parametrize("hz", [16_000, 300])  # At the second, the chain is built anew.
def test_a_timer_and_a_subclass_in_the_board_file_do_not_disturb_it(rig, check, hz):
    rig.exec(f"""
class Mirrored(tlc594x.TLC5941):
    def __init__(self):
        spi = SPI(0, baudrate=24_000_000, sck=Pin(2), mosi=Pin(3), miso=Pin(4))
        super().__init__(spi, gsclk=6, blank=7, xlat=8, mode=9, pwm_bits=8, refresh_hz={hz})
    def __setitem__(self, index, value):
        super().__setitem__(15 - index, value)
leds = Mirrored()
def tick(_):
    leds.fill(77)
    leds.write(False)
timer = machine.Timer(period={1 + 2000 // hz}, callback=tick)
""")
    status, out = check(ImperfectBoard(rig))
    assert (status, "SPI was lowered" in out, rig.target.uncaught) == (0, hz == 300, []), out


@pytest.mark.parametrize(("losses", "status"), [(2, 0), (3, 1)])
def test_a_record_with_a_gap_is_taken_again_and_never_judged(rig, check, losses, status):
    build(rig, "TLC5941", **QUICK)
    board, lost = ImperfectBoard(rig), [None] * losses
    sample = board._names["sample"]
    board._names["sample"] = lambda *arguments: lost.pop() if lost else sample(*arguments)
    result, out = check(board)
    assert (result, "the check lost samples" in out, "Fault" in out) == (status, status, False)


def test_a_blank_that_goes_on_pulsing_fails_although_it_is_high_at_first(rig, check, monkeypatch):
    build(rig, "TLC5941", **QUICK)
    sample = own_pins.Sampler._sample

    def with_a_pulse(self, ns, trigger, *before):
        record = sample(self, ns, trigger, *before)
        if before == (("blank",),):
            record.edges += [(ns / 3, 7, 0), (ns / 2, 7, 1)]
        return record

    monkeypatch.setattr(own_pins.Sampler, "_sample", with_a_pulse)
    status, out = check(ImperfectBoard(rig))
    assert status == 1 and "Fault: blank() does not hold BLANK high" in out


def test_its_own_record_is_not_called_too_coarse(rig, check, tmp_path, capsys):
    build(rig, "TLC5941", **QUICK)
    assert check(ImperfectBoard(rig).vary(1), f"--vcd={tmp_path / 'own.vcd'}")[0] == 0
    assert main(["check", str(tmp_path / "own.vcd"), "--chip=TLC5941"]) == 0
    out = capsys.readouterr().out
    assert "Sample faster" not in out


@pytest.mark.parametrize("hz", [1000, 6100])
@pytest.mark.parametrize("kind", ["TLC5941", "TLC5942"])
def test_a_cycle_that_does_not_fit_into_memory_is_shortened(rig, check, monkeypatch, kind, hz):
    monkeypatch.setattr(own_pins, "_MOST_BYTES", 8000)
    build(rig, kind, refresh_hz=hz)
    status, out = check(ImperfectBoard(rig))
    assert status == 0 and "the cycle was shortened to" in out, out
    assert "cycles of" in out and "own rate and depth" in out

"""One plate's readings in the layouts that plate readers export."""

VALUES = [1000 + 3 * i for i in range(96)]
LEVELS = [round(63 * 1000 / value) for value in VALUES]
WELLS = [f"{row}{column}" for row in "ABCDEFGH" for column in range(1, 13)]
NUMBERS = ",".join(map(str, range(1, 13)))


def plate(row="{letter},{cells}", first=None):
    lines = [
        (first if first and not down else row).format(
            letter="ABCDEFGH"[down], n=down + 1, cells=",".join(map(str, VALUES[12 * down :][:12]))
        )
        for down in range(8)
    ]
    return "\n".join(lines) + "\n"


def by_well(row):
    return "".join(
        row.format(w=w, a=v - 1, b=v + 1) + "\n" for w, v in zip(WELLS, VALUES, strict=True)
    )


def by_time(row, order=range(96)):
    cells = (",".join(str(VALUES[i] + off) for i in order) for off in (-1, 1, 0))
    return "".join(row.format(n=n + 1, t=60 * n, cells=each) + "\n" for n, each in enumerate(cells))


DOWN_FIRST = [12 * row + column for column in range(12) for row in range(8)]
LEDS = ",".join(f"LED{i}" for i in range(96))
EXPORTS = {  # The text, and what the output must name as left out
    "temperature first": (
        f"Temperature(°C),{NUMBERS}\n" + plate(",{cells}", "24.1,{cells}"),
        "Temperature",
    ),
    "temperature in each row": (f"Temp.,{NUMBERS}\n" + plate("24,{cells}"), "Temp."),
    "temperature last": (f"{NUMBERS},Temp\n" + plate("{cells}", "{cells},24.1"), "Temp"),
    "time and temperature": (
        f"##BLOCKS= 1\nPlate:,P1,1.3,Endpoint,1,1,12,96\n,Time,Temperature,{NUMBERS},,\n"
        + plate(",,,{cells},,", ",0:00,24.1,{cells},,")
        + "\n~End\n",
        "Plate:",
    ),
    "wavelength": (
        f"Read,Endpoint\n\nResults\n,{NUMBERS}\n" + plate("{letter},{cells},450"),
        "450",
    ),
    "label": (f",,{NUMBERS}\n" + plate(",{letter},{cells},Lum"), "Lum"),
    "no corner": (f"{NUMBERS}\n" + plate("{letter},{cells},450"), "450"),
    "numbered side": (f"Position,{NUMBERS},Mean\n" + plate("{n},{cells},1100"), "Mean"),
    "letters on top": (",A,B,C,D,E,F,G,H,I,J,K,L\n" + plate("{n},{cells},450"), "450"),
    "edges all round": (
        f",{NUMBERS}\n" + plate("{letter},{cells},{letter}") + f",{NUMBERS}\n",
        "line 10",
    ),
    "temperature beside letters": (f"T,Row,{NUMBERS}\n" + plate("24.1,{letter},{cells}"), "(T)"),
    "second read": (
        f",{NUMBERS}\n" + plate("{letter},{cells},450\n" + ",7" * 12 + ",630"),
        "line 3",
    ),
    "unlabelled means": (f"<>,{NUMBERS}\n" + plate() + ",1100" * 12 + "\n", "line 10"),
    "layout and background": (
        f"Layout\n,{NUMBERS}\n"
        + plate("{letter}" + ",SPL" * 12)
        + "\nPlate,Result,Signal\n1,0,52\n2,0,53\n\n,01,02,03,04,05,06,07,08,09,10,11,12,\n"
        + plate("{letter},{cells},")
        + "\nN,96\n",
        "Layout",
    ),
    "cycles across": (
        "Cycle Nr.,1,2,3,4\nTime [s],0,60,120,180\nTemp. [°C],25.0,25.1,25.1,25.2\n"
        + by_well("{w},{a},{b},{a},{b}"),
        "Time [s]",
    ),
    "times across": (",0,60\n" + by_well("{w},{a},{b}"), "line 1"),
    "named times across": ("Well,Content,0 min,5 min,Mean\n" + by_well("{w},Sample,{a},{b},7"), ""),
    "bare repeats": (by_well("{w},{a},{b}") + "Temp,25,25\n", "Temp"),
    "cycles down": (
        f"Cycle Nr.,Time [s],Temp,{','.join(WELLS)}\n" + by_time("{n},{t},25,{cells}"),
        "",
    ),
    "wells column by column": (
        f"{','.join(WELLS[i] for i in DOWN_FIRST)},Time\n" + by_time("{cells},{t}", DOWN_FIRST),
        "",
    ),
    "time last": (f"{LEDS},time\n" + by_time("{cells},{t}"), ""),
    "time and bare numbers": (
        f"Time [s],{','.join(map(str, range(1, 97)))}\n" + by_time("{t},{cells}"),
        "",
    ),
    "exponents on the edge": (
        ",".join(["T(C)", *(f"{n:E}" for n in range(1, 13))]) + "\n" + plate("24,{cells}"),
        "T(C)",
    ),
    "exponents": ("".join(f"{i:.2E},{VALUES[i]:.3E}\n" for i in reversed(range(96))), ""),
}

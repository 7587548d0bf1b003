"""The table and the plot of a run of `check --benchmark`, for the terminal and for the manual."""

import itertools
import statistics
from pathlib import Path

from gpusimplex.diagnostics.results import Measurement, Run, hardware, measurements
from gpusimplex.system.atomic import replacing

# By back end and input: a heading, and a colour.
PLACES = {
    ("cpu", "host"): ("CPU", "#555555"),
    ("cpu", "drawn"): ("CPU, drawn", "#aaaaaa"),
    ("cuda", "drawn"): ("GPU, drawn", "#009e73"),
    ("cuda", "device"): ("GPU, resident", "#0072b2"),
    ("cuda", "pinned"): ("GPU, pinned", "#56b4e9"),
    ("cuda", "host"): ("GPU, ordinary", "#cc79a7"),
}
_BY_THE_CALL = {"loop": "small calls: ", "large": "one LP: "}


def duration(seconds: float) -> str:
    """To three digits, in the unit that suits it."""
    rounded = float(f"{seconds:.3g}")
    units = ("s", 1), ("ms", 1e-3), ("µs", 1e-6)
    unit, size = next((each for each in units if rounded >= each[1]), ("ns", 1e-9))
    return f"{rounded / size:,.{(rounded / size < 99.95) + (rounded / size < 9.995)}f} {unit}"


def ratio(value: float) -> str:
    """To two digits, or more if it is large."""
    return f"{value:#.2g}×" if value < 9.95 else f"{value:,.0f}×"


def speedup(each: Measurement, found: list[Measurement]) -> float:
    """The CPU's time over this one. Where the LPs are drawn, the CPU draws them too."""
    place = each.series, each.workload, "cpu", "drawn" if each.input == "drawn" else "host"
    rival = next(it for it in found if (it.series, it.workload, it.backend, it.input) == place)
    return rival.per_lp / each.per_lp


def on_the_grid(run: Run) -> dict[str, list[float]]:
    """The GPU's speedups over the grid, by the heading for its input."""
    grid = measurements(run, "grid")
    speedups: dict[str, list[float]] = {}
    for each in grid:
        if each.backend == "cuda":
            heading = PLACES[each.backend, each.input][0]
            speedups.setdefault(heading, []).append(speedup(each, grid))
    return speedups


def summarised(speedups: list[float]) -> tuple[str, str]:
    """The geometric mean, and the least."""
    return ratio(statistics.geometric_mean(speedups)), ratio(min(speedups))


def table(run: Run) -> dict[str, list[str]]:
    """By column. The GPU's times are followed by its speedups, and a cut batch by its size."""
    found = measurements(run)
    rows = _by_workload(found)

    def cell(each: Measurement | None, whole: int) -> str:
        if each is None:
            return ""
        time = duration(each.seconds if each.series in _BY_THE_CALL else each.per_lp)
        gain = f" ({ratio(speedup(each, found))})" if each.backend == "cuda" else ""
        cut = f" on {each.lps:,}" * (each.lps < whole)
        return time + gain + cut + " FAILED" * each.failed

    firsts = [row["cpu", "host"] for row in rows.values()]
    columns = {
        "Workload": list(rows),
        "LPs": [f"{each.lps:,}" for each in firsts],
        "Time for": ["a call" if each.series in _BY_THE_CALL else "an LP" for each in firsts],
    }
    for place, (heading, _) in PLACES.items():
        if any(cells := [cell(row.get(place), row["cpu", "host"].lps) for row in rows.values()]):
            columns[heading] = cells
    if any(each.auto for each in found):
        columns["auto takes"] = ["".join(it.auto for it in row.values()) for row in rows.values()]
    return columns


def plot(run: Run, path: Path) -> None:
    """A bar for each measurement, in a group for each workload."""
    from matplotlib.figure import Figure

    rows = _by_workload(measurements(run))
    places = [place for place in PLACES if any(place in row for row in rows.values())]
    bars_in = [len(row) + 1 for row in rows.values()]  # with the gap after the group
    tops = [0, *itertools.accumulate(bars_in)]
    figure = Figure((9, 1.2 + 0.14 * tops[-1]), layout="constrained")
    axes = figure.add_subplot(xscale="log", xlabel="LPs per second (higher is better)")
    axes.set_title(hardware(run), parse_math=False, size=10)
    groups = list(zip(tops, rows.values(), strict=False))
    for place in places:
        own = {top + list(row).index(place): row[place] for top, row in groups if place in row}
        label, colour = PLACES[place]
        rates = [1 / each.per_lp for each in own.values()]
        bars = axes.barh(list(own), rates, 1, color=colour, label=label)
        names = [each.strategy + " (FAILED)" * each.failed for each in own.values()]
        axes.bar_label(bars, names, padding=3, size=7)
    axes.set_yticks([top + (len(row) - 1) / 2 for top, row in groups], list(rows), size=9)
    axes.margins(x=0.15, y=0.01)
    axes.invert_yaxis()
    axes.grid(axis="x", alpha=0.3)
    if places:
        figure.legend(loc="outside lower center", ncols=len(places), frameon=False, fontsize=9)
    with replacing(path) as file:
        figure.savefig(file, format="png", dpi=120)


def _by_workload(found: list[Measurement]) -> dict[str, dict[tuple[str, str], Measurement]]:
    rows: dict[str, dict[tuple[str, str], Measurement]] = {}
    for each in found:
        name = _BY_THE_CALL.get(each.series, "") + each.workload
        rows.setdefault(name, {})[each.backend, each.input] = each
    return rows

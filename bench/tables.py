"""The runs of `python -m bench` as tables and a plot, for the terminal and for the manual."""

import statistics
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from bench.race import OURS
from bench.suites import SUITES
from gpusimplex.diagnostics.figures import duration, ratio
from gpusimplex.diagnostics.results import Measurement, Run, measurements

Columns = dict[str, list[str]]


class Entry(NamedTuple):
    """A measurement, with the two fields that only these runs have."""

    measured: Measurement
    unsolved: int
    peak_bytes: int | None

    def time(self) -> str:
        """For each LP."""
        return f"{'unsolved in ' * (self.unsolved > 0)}{duration(self.measured.per_lp)}"


class Row(NamedTuple):
    """One workload. A whole command has no peer."""

    name: str
    ours: Entry
    peer: Entry | None = None

    def ratio(self, floor: float = 0) -> float:
        """The peer's time over ours. A side that did not finish counts with the time it had."""
        return max(self.peer.measured.per_lp, floor) / max(self.ours.measured.per_lp, floor)

    def verdict(self, floor: float = 0) -> str:
        if self.ours.unsolved and self.peer.unsolved:
            return "neither finished"
        bound = "under " if self.ours.unsolved else "over " if self.peer.unsolved else ""
        return bound + ratio(self.ratio(floor))

    def line(self) -> str:
        if not self.peer:
            return f"{self.name}: {self.ours.time()}, {_megabytes(self.ours)}"
        theirs = f"{self.peer.time()} ({self.peer.measured.backend})"
        wrong = self.ours.measured.mismatches
        fault = f", AND {wrong} ANSWERS DISAGREE" if wrong else ""
        return f"{self.name}: {self.ours.time()} beside {theirs}, {self.verdict()}{fault}"


def rows(run: Run, series: str) -> list[Row]:
    found = defaultdict(list)
    for each, saved in zip(measurements(run), run["measurements"], strict=True):
        if each.series == series:
            found[each.workload].append(Entry(each, saved["unsolved"], saved["peak_bytes"]))
    return [Row(name, *entries) for name, entries in found.items()]


def markdown(columns: Columns) -> str:
    lines = [list(columns), ["---"] * len(columns), *zip(*columns.values(), strict=True)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def overview(runs: dict[str, Run]) -> str:
    """A line for each series of `runs`, from the run that it is given."""
    found = {series: rows(run, series) for series, run in runs.items()}
    return markdown(
        {
            "Work": [SUITES[series].title for series in found],
            "Geometric mean": [_mean(own, SUITES[key].floor) for key, own in found.items()],
            "Worst": [_worst(own, SUITES[series].floor) for series, own in found.items()],
            "Command": [f"`python -m bench {series}`" for series in found],
        }
    )


def summary(run: Run) -> str:
    """What a run found, and what it left out."""
    raced = {each.series: run for each in measurements(run) if each.backend != OURS}
    skipped = defaultdict(list)
    for each in run["skipped"]:
        skipped[each["remedy"]].append(f"{each['workload']} ({each['series']})")
    notes = [
        f"Skipped, and not counted: {'; '.join(names)}. To measure them, {remedy}"
        for remedy, names in skipped.items()
    ]
    if run["quick"]:
        notes.append("This was a quick run, so its times mean nothing.")
    return "\n\n".join([overview(raced)] * bool(raced) + notes)


def table(found: Iterable[Row], floor: float = 0) -> str:
    """A line for each workload. A column that would tell nothing is left out."""
    found = list(found)
    ours = [row.ours.measured for row in found]
    peers = {row.peer.measured.backend for row in found}
    columns = {
        "Workload": [row.name for row in found],
        "Rows × columns": [f"{each.rows:,} × {each.columns:,}" for each in ours],
    }
    if any(each.lps > 1 for each in ours):
        columns["LPs"] = [f"{each.lps:,}" for each in ours]
    columns["gpusimplex"] = [row.ours.time() for row in found]
    if len(peers) == 1:
        columns[peers.pop()] = [row.peer.time() for row in found]
    else:
        columns["Peer"] = [f"{row.peer.time()} ({row.peer.measured.backend})" for row in found]
    return markdown(columns | {"Ratio": [row.verdict(floor) for row in found]})


def notable(found: list[Row], floor: float) -> str:
    """For a collection: the models that took a side over a second or that we lose by a fifth, and
    a sentence on the mean without the floor."""

    def is_notable(row: Row) -> bool:
        longest = max(row.ours.measured.seconds, row.peer.measured.seconds)
        return row.ratio(floor) < 0.8 or longest > 1

    shown = sorted(filter(is_notable, found), key=lambda row: row.ratio(floor))
    least = min(found, key=Row.ratio)
    return (
        f"{table(shown, floor)}\n\nIf every time counts as it was measured, however short, the "
        f"geometric mean of all {len(found)} is {_mean(found, 0)}, and the worst is "
        f"{least.verdict()} ({least.name})."
    )


def commands(found: list[Row]) -> str:
    return markdown(
        {
            "Command": [row.name for row in found],
            "Time": [row.ours.time() for row in found],
            "Peak memory": [_megabytes(row.ours) for row in found],
        }
    )


def plot(runs: dict[str, Run], path: Path) -> None:
    """A panel for each series, with a bar for each workload's ratio."""
    from matplotlib.figure import Figure

    groups = {SUITES[series].title: rows(run, series) for series, run in runs.items()}
    heights = [len(own) for own in groups.values()]
    figure = Figure((8, 1.2 + 0.24 * sum(heights) + 0.4 * len(groups)), layout="constrained")
    panels = figure.subplots(len(groups), sharex=True, squeeze=False, height_ratios=heights)[:, 0]
    for axes, (title, own) in zip(panels, groups.items(), strict=True):
        colours = ["tab:blue" if row.ratio() >= 1 else "tab:red" for row in own]
        lengths = [row.ratio() - 1 for row in own]
        bars = axes.barh([row.name for row in own], lengths, 0.7, left=1, color=colours)
        axes.bar_label(bars, [row.verdict() for row in own], padding=3)
        axes.axvline(1, color="black", linewidth=1)
        axes.set(xscale="log", ylim=(len(own) - 0.5, -0.5), axisbelow=True)
        axes.set_title(title, loc="left", fontsize="medium", fontweight="bold")
        axes.grid(axis="x", color="0.9")
        axes.spines[["top", "right"]].set_visible(False)
    ratios = [row.ratio() for own in groups.values() for row in own]
    ticks = [step * 10.0**power for power in range(-3, 4) for step in (1, 2, 5)]
    axes.set_xticks(ticks, [f"{tick:g}×" for tick in ticks])
    axes.minorticks_off()
    axes.set_xlim(min(*ratios, 1) / 1.5, max(*ratios, 1) * 1.5)
    axes.set_xlabel("The fastest peer's time over ours, on one core, set-up included")
    figure.savefig(path, dpi=110)


def _mean(found: list[Row], floor: float) -> str:
    """It is only an upper bound if a peer finished what we did not."""
    mean = statistics.geometric_mean(row.ratio(floor) for row in found)
    return "under " * any(row.ours.unsolved > row.peer.unsolved for row in found) + ratio(mean)


def _worst(found: list[Row], floor: float) -> str:
    """The least ratio, and whatever we did not finish."""
    least = min(found, key=lambda row: row.ratio(floor))
    unsolved = [row for row in found if row.ours.unsolved]
    if not unsolved:
        return least.verdict(floor)
    seconds = min(row.ours.measured.seconds for row in unsolved)
    names = ", ".join(row.name for row in unsolved)
    return f"{least.verdict(floor)}; unsolved in {seconds:.2g} s: {names}"


def _megabytes(entry: Entry) -> str:
    return f"{entry.peak_bytes / 1e6:,.0f} MB"

"""The real suite beside the fastest peer: python -m bench.real [FOLDER]

The folder holds `real.py`, which makes the batches, and `peers.py`, which runs GLPK and HiGHS.
Ours is the whole public call on one thread, in CPU seconds. The exit code is 1 if any objectives
disagree, or if `--threads` or `--members` finds that a member's bits have changed.
"""

import argparse
import json
import runpy
import statistics
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import gpusimplex as gs
from gpusimplex.core.problem import varying

GROUPS = {
    "FEW_PIVOTS": "few pivots",
    "MANY_PIVOTS": "many pivots",
    "SMALL": "small and dense",
    "AS_WRITTEN": "as tools write them",
}
Arguments = dict[str, Any]


class Race(NamedTuple):
    name: str
    group: str
    seconds: float  # per LP
    pivots: float
    strategy: str
    peer: str
    peer_seconds: float
    peer_pivots: float
    ratio: float
    disagreements: int


def timed(
    batch: Arguments, threads: int = 1, clock: Callable[[], float] = time.process_time
) -> tuple[float, gs.BatchSolution]:
    start = clock()
    result = gs.solve_batch(**batch, backend="cpu", threads=threads)
    return clock() - start, result


def race(
    name: str, group: str, batch: Arguments, sample: int, peers: dict[str, Any], rounds: int
) -> Race:
    """The two sides take turns, and the round with the median ratio counts: a shared machine's
    speed drifts from second to second."""
    _, result = timed(batch)  # compiles
    ends = [result.status == gs.Status.INFEASIBLE, result.status == gs.Status.UNBOUNDED]
    objectives = np.select(ends, [-np.inf, np.inf], result.objective)
    lps, turns = peers["members"](batch, sample), []
    strategy = " + ".join(result.report.solved_by)
    for _ in range(rounds):
        seconds = statistics.median(timed(batch)[0] for _ in range(3)) / len(result)
        theirs, peer_seconds = peers["fastest"](lps, warm=True)
        wrong = ~np.isclose(objectives[: len(lps)], theirs, rtol=1e-6, atol=1e-6)
        ours = seconds, float(result.iterations.mean()), strategy
        peer = peers["last"].get("name", "none"), peer_seconds, peers["last"].get("pivots", 0)
        turns.append(Race(name, group, *ours, *peer, peer_seconds / seconds, int(wrong.sum())))
    median = sorted(turns, key=lambda turn: turn.ratio)[(rounds - 1) // 2]
    return median._replace(disagreements=max(turn.disagreements for turn in turns))


def describe(run: Race) -> str:
    return (
        f"{run.name:24}{run.seconds * 1e6:10,.2f} µs{run.pivots:7.1f} pivots | {run.peer:24}"
        f"{run.peer_seconds * 1e6:9,.1f} µs{run.peer_pivots:7.1f} pivots |{run.ratio:6.1f}× | "
        f"{run.strategy}{f'  {run.disagreements} DISAGREE' * (run.disagreements > 0)}"
    )


def by_group(races: list[Race]) -> dict[str, list[Race]]:
    """Each group's races, under a heading that sums them up."""
    found = {}
    for group in dict.fromkeys(run.group for run in races):
        own = [run for run in races if run.group == group]
        mean = statistics.geometric_mean(run.ratio for run in own)
        worst = min(run.ratio for run in own)
        found[f"{group}: geometric mean {mean:.1f}×, worst {worst:.1f}×"] = own
    return found


def plot(races: list[Race], path: Path) -> None:
    from matplotlib.figure import Figure

    groups, ratios = by_group(races), [run.ratio for run in races]
    figure = Figure((8, 1.2 + 0.24 * len(races) + 0.4 * len(groups)), layout="constrained")
    heights = [len(own) for own in groups.values()]
    panels = figure.subplots(len(groups), sharex=True, squeeze=False, height_ratios=heights)[:, 0]
    for axes, (heading, own) in zip(panels, groups.items(), strict=True):
        colours = ["tab:blue" if run.ratio >= 1 else "tab:red" for run in own]
        lengths = [run.ratio - 1 for run in own]
        bars = axes.barh([run.name for run in own], lengths, 0.7, left=1, color=colours)
        axes.bar_label(bars, [f"{run.ratio:.1f}×" for run in own], padding=3)
        axes.axvline(1, color="black", linewidth=1)
        axes.set(xscale="log", ylim=(len(own) - 0.5, -0.5), axisbelow=True)
        axes.set_title(heading.capitalize(), loc="left", fontsize="medium", fontweight="bold")
        axes.grid(axis="x", color="0.9")
        axes.spines[["top", "right"]].set_visible(False)
    ticks = [step * 10.0**power for power in range(-3, 4) for step in (1, 2, 5)]
    axes.set_xticks(ticks, [f"{tick:g}×" for tick in ticks])
    axes.minorticks_off()
    axes.set_xlim(min(*ratios, 1) / 1.5, max(*ratios, 1) * 1.5)
    axes.set_xlabel("The fastest peer's time over ours, on one core, set-up included")
    figure.savefig(path, dpi=110)


def same_bits(first: gs.BatchSolution, second: gs.BatchSolution) -> bool:
    names = vars(first).keys() - {"backend"}
    return all(getattr(first, key).tobytes() == getattr(second, key).tobytes() for key in names)


def compare_threads(name: str, batch: Arguments, rounds: int) -> bool:
    """By the wall clock. Returns whether the bits are the same."""
    same = same_bits(timed(batch, 1)[1], timed(batch, 2)[1])
    turns = [
        [timed(batch, threads, time.perf_counter)[0] for threads in (1, 2)]
        for _ in range(3 * rounds)
    ]
    one, two = sorted(turns, key=lambda turn: turn[0] / turn[1])[len(turns) // 2]
    print(
        f"{name:19} one thread {one:.3f} s, two {two:.3f} s: {one / two:.2f}×, "
        f"{'the same bits' if same else 'OTHER BITS'}"
    )
    return same


def compare_members(name: str, batch: Arguments, rounds: int) -> bool:
    """A tenth of the batch, beside that tenth ten times over, so that the members are as hard.
    Returns whether the copies get the same bits."""
    problem = gs.Problem(**batch)
    tenth = np.arange(0, problem.count, 10)
    few, many = (
        batch | {key: batch[key][np.tile(tenth, copies)] for key in varying(problem)}
        for copies in (1, 10)
    )
    result = timed(many)[1]
    same = same_bits(result[: len(tenth)], result[-len(tenth) :])
    turns = [[timed(each)[0] for each in (few, many)] for _ in range(3 * rounds)]
    short, long = sorted(turns, key=lambda turn: turn[1] / turn[0])[len(turns) // 2]
    print(
        f"{name:19}{len(tenth):7,} members {short:.3f} s, ten times as many {long:.3f} s: "
        f"{long / short:.1f}× the time{', OTHER BITS' * (not same)}"
    )
    return same


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?", default=Path("../shared/workloads"))
    parser.add_argument("--only", nargs="+", metavar="NAME", help="batches whose names begin so")
    parser.add_argument("--rounds", type=int, default=1, help="each takes about three minutes")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--share", type=float, default=1.0, help="of each batch's usual count")
    parser.add_argument("--json", type=Path, metavar="FILE.json")
    parser.add_argument("--plot", type=Path, metavar="FILE.png")
    instead = parser.add_mutually_exclusive_group()
    for flag, compare, text in [
        ("--threads", compare_threads, "two threads beside one"),
        ("--members", compare_members, "ten times the members"),
    ]:
        instead.add_argument(flag, dest="compare", action="store_const", const=compare, help=text)
    options = parser.parse_args()
    files = [options.folder / name for name in ("real.py", "peers.py")]
    if not all(file.exists() for file in files):
        parser.error(f"{options.folder} must hold real.py and peers.py")
    if options.compare and (options.json or options.plot):
        parser.error("--json and --plot are for the race with the peers")
    real, peers = (runpy.run_path(str(file)) for file in files)
    for start in options.only or ():
        if not any(name.startswith(start) for name in real["SUITE"]):
            parser.error(f"no batch is named {start}: choose from {'; '.join(real['SUITE'])}")

    races, right = [], True
    for key, group in GROUPS.items():
        for name, (make, count, sample) in real[key].items():
            if not name.startswith(tuple(options.only or [""])):
                continue
            count, sample = (max(round(options.share * each), 20) for each in (count, sample))
            batch = make(options.seed, count)
            if options.compare:
                right &= options.compare(name, batch, options.rounds)
                continue
            races.append(race(name, group, batch, sample, peers, options.rounds))
            print(describe(races[-1]), flush=True)
    for heading in by_group(races):
        print(heading)
    if options.json:
        options.json.write_text(json.dumps([run._asdict() for run in races], indent=1))
    if options.plot:
        plot(races, options.plot)
    return int(not right or any(run.disagreements for run in races))


if __name__ == "__main__":
    sys.exit(main())

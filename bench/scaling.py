"""Sweeps LP size, batch size and threads over every back end and peer: python -m bench.scaling

It writes scaling.json and log-log plots. A curve ends once its next point would take too long.
"""

import argparse
import json
import math
import platform
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import cpuinfo
import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

import gpusimplex as gs
from bench.peers import LINPROG, PEERS, run_peer
from gpusimplex.backends.cuda.cupy_device import open_device
from gpusimplex.backends.cuda.transfer import to_device
from gpusimplex.core.families import FAMILIES, random_batch
from gpusimplex.core.machine import usable_cores
from gpusimplex.simplex import effort

# Given a batch and a limit in seconds: the seconds per LP and the first objectives, or None.
Contender = Callable[[gs.Problem, float], tuple[float, Any] | None]
AXES = {"size": "Rows and columns", "count": "LPs in the batch", "threads": "Threads"}
FIXED_SIZE = 16


def ours(backend: str, threads: int | None, resident: bool = False) -> Contender:
    """A call returns only when the device has finished, so a GPU's time is synchronised."""

    def run(problem: gs.Problem, limit: float) -> tuple[float, Any]:
        arrays = [problem.c, problem.A, problem.b]
        arrays = [to_device(open_device(), array) for array in arrays] if resident else arrays
        times = []
        while len(times) < 5 and sum(times) < limit / 10:
            start = time.perf_counter()
            result = gs.solve_batch(*arrays, backend=backend, threads=threads)
            times.append(time.perf_counter() - start)
        return min(times) / len(result), [answer.objective for answer in result[:3]]

    for size in (8, 400):  # compiles for small and for large LPs
        gs.solve_batch(np.ones(size), np.eye(size), -1, backend=backend)
    return run


def peer(name: str) -> Contender:
    def run(problem: gs.Problem, limit: float) -> tuple[float, Any] | None:
        found = run_peer(name, problem[: min(200, max(1, problem.count // 20))], limit)
        return found and (found.seconds, found.objectives[:3])

    return run


def contenders() -> dict[str, Contender]:
    found = {"gpusimplex cpu, 1 thread": ours("cpu", 1)}
    if usable_cores() > 1:
        found[f"gpusimplex cpu, {usable_cores()} threads"] = ours("cpu", None)
    with suppress(gs.BackendError):
        found["gpusimplex cuda, with transfers"] = ours("cuda", None)
        found["gpusimplex cuda, on the device"] = ours("cuda", None, resident=True)
    oracle = ours("numpy", 1)
    found["gpusimplex numpy (the oracle)"] = lambda problem, limit: oracle(problem[:4], limit)
    return found | {name: peer(name) for name in (*PEERS, LINPROG)}


def sweep(
    axis: str, batches: Iterator[tuple[int, gs.Problem]], field: dict[str, Contender], limit: float
) -> Iterator[dict[str, Any]]:
    field = dict(field)
    for value, problem in batches:
        expected = None
        for name, run in list(field.items()):
            found = run(problem, limit)
            growth = 1 if name.startswith("gpusimplex c") else 8  # ours may overrun, once
            if found is None or (axis == "size" and growth * found[0] > limit):
                del field[name]
            if found is not None:
                expected = expected or found[1]
                np.testing.assert_allclose(found[1], expected[: len(found[1])], 1e-6, 1e-7)
                print(
                    f"{axis} {value:>9,}  {name:32} {found[0] * 1e6:15,.2f} µs per LP", flush=True
                )
                yield {"axis": axis, "value": value, "solver": name, "seconds_per_lp": found[0]}
        if not field:
            return


def measure(family: str, quick: bool, limit: float) -> list[dict[str, Any]]:
    field, work, counts = contenders(), 10**8 if quick else 10**9, range(6 if quick else 7)

    def by_size() -> Iterator[tuple[int, gs.Problem]]:
        for size in (2**power for power in range(3, 11 if quick else 13)):
            yield (
                size,
                random_batch(family, math.ceil(work / effort.work(size, size)), size, size, 1),
            )

    points = list(sweep("size", by_size(), field, limit))
    whole = random_batch(family, 10 ** counts[-1], FIXED_SIZE, FIXED_SIZE, 1)
    points += sweep("count", ((10**power, whole[: 10**power]) for power in counts), field, limit)
    for threads in sorted({usable_cores(), *(2**k for k in range(usable_cores().bit_length()))}):
        one = {"gpusimplex cpu": ours("cpu", threads)}
        points += sweep("threads", iter([(threads, whole[: 10**5])]), one, limit)
    return points


def plot(report: dict[str, Any], axis: str, path: Path) -> None:
    points = [point for point in report["points"] if point["axis"] == axis]
    solvers = list(dict.fromkeys(point["solver"] for point in report["points"]))
    figure = Figure(figsize=(8.5, 4.6), layout="constrained")
    axes = figure.subplots()
    for name in dict.fromkeys(point["solver"] for point in points):
        x, y = zip(
            *((p["value"], p["seconds_per_lp"]) for p in points if p["solver"] == name), strict=True
        )
        tuned = name.startswith("gpusimplex c")
        style = {"marker": "o", "linewidth": 2.2} if tuned else {"marker": ".", "linestyle": "--"}
        axes.loglog(x, y, label=name, color=f"C{solvers.index(name)}", **style)
    values = sorted({point["value"] for point in points})
    axes.set_xticks(values, [f"{value:,}" for value in values])
    axes.xaxis.set_minor_locator(NullLocator())
    shape = "" if axis == "size" else f" of {FIXED_SIZE} × {FIXED_SIZE}"
    axes.set(xlabel=AXES[axis], ylabel="Seconds per LP (lower is better)")
    axes.set_title(f"Random {report['family']} LPs{shape}, on {report['hardware']}", fontsize=10)
    axes.grid(alpha=0.3)
    figure.legend(loc="outside right center", frameon=False, fontsize=9)
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="smaller sweeps, in under two minutes")
    parser.add_argument("--family", choices=FAMILIES, default="two-phase")
    parser.add_argument(
        "--limit", type=float, help="seconds for one point (default 60, or 2 if quick)"
    )
    parser.add_argument("--output", type=Path, default=Path("scaling-results"))
    options = parser.parse_args()
    options.output.mkdir(parents=True, exist_ok=True)
    hardware = cpuinfo.get_cpu_info().get("brand_raw", platform.machine())
    with suppress(gs.BackendError):
        hardware += f" and {open_device().limits.name}"
    points = measure(options.family, options.quick, options.limit or (2 if options.quick else 60))
    report = {"format_version": 1, "gpusimplex": gs.__version__, "hardware": hardware}
    report |= {"family": options.family, "points": points}
    (options.output / "scaling.json").write_text(json.dumps(report, indent=1))
    for axis in AXES:
        plot(report, axis, options.output / f"{axis}.png")
    print(f"Wrote scaling.json and plots to {options.output}")


if __name__ == "__main__":
    main()

"""Times every back end and peer against LP size, batch size and threads: python -m bench.scaling

It also finds where one large LP's time goes. The run is saved as it goes, in the format of
`gpusimplex check --benchmark`. `python -m bench.publish` puts such runs in the manual.
"""

import argparse
import sys
import time
from collections.abc import Iterator, Sequence
from importlib import metadata
from pathlib import Path
from typing import NamedTuple

import numpy as np

import gpusimplex as gs
from bench import shares
from bench.peers import LINPROG, PEERS, run_peer
from gpusimplex.cli.benchmark import unused_name
from gpusimplex.cli.info import machine
from gpusimplex.core.tolerances import DEFAULT_TOLERANCE
from gpusimplex.diagnostics import results, workloads
from gpusimplex.diagnostics.benchmark import Benchmark
from gpusimplex.diagnostics.contenders import Contender
from gpusimplex.diagnostics.crosscheck import ORACLE, available_engines
from gpusimplex.diagnostics.figures import duration
from gpusimplex.diagnostics.results import Measurement
from gpusimplex.diagnostics.timing import Timed, timed
from gpusimplex.diagnostics.workloads import BenchmarkCase
from gpusimplex.generate.families import FAMILIES
from gpusimplex.system.memory import free_memory
from gpusimplex.system.threads import usable_cores

SLOW = ORACLE, *PEERS, LINPROG  # which take one LP at a time, on one thread
_GROWTH = 12  # of their time, when the rows and columns double
_FOR_THE_ORACLE = 512  # rows and columns, at most
_LARGEST_BATCHED = 1024  # rows and columns. A larger LP comes alone


class Sweeps(NamedTuple):
    sizes: list[int]
    counts: list[int]
    fixed_size: int  # of the LPs whose count varies
    slow_count: int  # the most LPs for the slow solvers, whose time for each does not vary
    threaded: list[int]  # sizes, the first of which every solver takes
    large: list[int]
    patience: float


FULL = Sweeps(
    sizes=[2**k for k in range(2, 13)],
    counts=[10**k for k in range(7)],
    fixed_size=16,
    slow_count=1000,
    threaded=[32, 8, 128, 2048],
    large=[2048, 4096],
    patience=0.25,
)
QUICK = Sweeps([6, 8], [1, 10], 8, 10, [8], [24], 0)


class Scaling:
    """Each public method is a series, and yields its measurements."""

    def __init__(self, family: str, quick: bool, limit: float) -> None:
        engines, _ = available_engines()
        self.has_gpu, self._family, self._limit = "cuda" in engines, family, limit
        self._sweeps = QUICK if quick else FULL
        self._memory = 2**15 if quick else workloads.batch_bytes(engines) // 2
        self.benchmark = Benchmark(DEFAULT_TOLERANCE, self._sweeps.patience)

    def size(self) -> Iterator[Measurement]:
        """A slow solver's curve ends where its next LP would take longer than the limit."""
        slow = list(SLOW)
        for size in self._sweeps.sizes:
            trying, slow = [it for it in slow if it != ORACLE or size <= _FOR_THE_ORACLE], []
            for each in self._point(self._filling("size", size), self._tuned(), trying, cut=True):
                if each.backend in SLOW and _GROWTH * each.per_lp <= self._limit:
                    slow.append(each.backend)
                yield each

    def count(self) -> Iterator[Measurement]:
        size = self._sweeps.fixed_size
        for count in self._sweeps.counts:
            if count > workloads.filling(free_memory() // 3, size, size):
                return
            workload = workloads.drawn("count", self._family, size, size, count)
            slow = SLOW if count <= self._sweeps.slow_count else ()
            yield from self._point(workload, self._tuned(), slow, cut=False)

    def threads(self) -> Iterator[Measurement]:
        cores = usable_cores()
        numbers = sorted({cores, *(2**k for k in range(cores.bit_length()))}, reverse=True)
        on_the_cpu = [Contender("cpu", "host", threads) for threads in numbers]
        first, *others = self._sweeps.threaded
        everyone = on_the_cpu + [each for each in self._tuned() if each.backend == "cuda"]
        yield from self._point(self._filling("threads", first), everyone, SLOW, cut=True)
        for size in others:
            yield from self._point(self._filling("threads", size), on_the_cpu, (), cut=True)

    def shares(self) -> Iterator[Measurement]:
        for size in self._sweeps.large:
            workload = workloads.drawn("shares", self._family, size, size, 1)
            for backend in ["cpu", "cuda"][: 1 + self.has_gpu]:
                yield shares.measure(workload, backend)

    def _tuned(self) -> list[Contender]:
        cores = usable_cores()
        field = [Contender("cpu", "host", threads) for threads in dict.fromkeys([cores, 1])]
        places = ("drawn", "device", "host") if self.has_gpu else ()
        return field + [Contender("cuda", place, cores) for place in places]

    def _filling(self, series: str, size: int) -> BenchmarkCase:
        count = workloads.filling(self._memory, size, size) if size <= _LARGEST_BATCHED else 1
        return workloads.drawn(series, self._family, size, size, count)

    def _point(
        self, workload: BenchmarkCase, tuned: list[Contender], slow: Sequence[str], *, cut: bool
    ) -> Iterator[Measurement]:
        field, expected = tuned + [Contender(ORACLE, "host", 1)] * (ORACLE in slow), None
        for each, objectives in self.benchmark.measure(workload, field, cut=cut):
            expected = objectives if expected is None else expected
            yield each
        lps = workload.make(min(workload.lps, self._sweeps.slow_count))
        for name in slow:
            if name != ORACLE and (found := self._peer(name, workload, lps, expected, cut)):
                yield found

    def _peer(
        self, name: str, workload: BenchmarkCase, lps: gs.Problem, expected: np.ndarray, cut: bool
    ) -> Measurement | None:
        """None if it runs out of time. Its clock runs only while it loads and solves."""
        spent = 0.0

        def call(count: int) -> list[float]:
            nonlocal spent
            if (run := run_peer(name, lps[:count], self._limit)) is None:
                raise TimeoutError
            spent += run.seconds * count
            return run.objectives

        def solving(count: int, patience: float) -> Timed[list[float]]:
            return timed(lambda: call(count), patience, warm_up=False, clock=lambda: spent)

        try:
            began, patience = time.perf_counter(), self._sweeps.patience
            found, timing = solving(1, 0)
            bearable = max(1, int(patience / (time.perf_counter() - began)))
            count = min(lps.count, bearable) if cut else lps.count
            if count > 1 or timing.seconds < patience:
                found, timing = solving(count, patience)
        except TimeoutError:
            return None
        differing = ~np.isclose(found, expected[:count], 1e-6, 1e-6, equal_nan=True)
        what = workload.series, workload.name, *workload.shape, name, "host", 1, count
        return Measurement(*what, *timing, checked=count, mismatches=int(differing.sum()))


def main(arguments: list[str] | None = None) -> int:
    every = ["size", "count", "threads", "shares"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--series", nargs="+", choices=every, default=every)
    parser.add_argument("--family", choices=FAMILIES, default="two-phase")
    parser.add_argument("--quick", action="store_true", help="a few tiny LPs, to see that it works")
    parser.add_argument(
        "--limit", type=float, default=15, help="seconds that a peer may take for a call (15)"
    )
    parser.add_argument("--output", type=Path, help="a .json (scaling.json)")
    parser.add_argument("--no-plots", action="store_true", help="which would go beside the .json")
    options = parser.parse_args(arguments)
    output = options.output or Path(unused_name("scaling", ".json"))

    scaling = Scaling(options.family, options.quick, options.limit)
    run = results.new_run("scaling", machine(has_gpu=scaling.has_gpu), quick=options.quick)
    run |= {"family": options.family, "errors": scaling.benchmark.errors}
    run["versions"] |= {name: metadata.version(name) for name in ("highspy", "swiglpk")}
    results.save(run, output)
    for series in options.series:
        for each in getattr(scaling, series)():
            results.add(run, each)
            results.save(run, output)
            who = f"{each.backend}, {each.input}, threads={each.threads}"
            print(
                f"{series:8}{each.lps:>11,} of {each.workload:22} {who:32}",
                f"{duration(each.per_lp):>8} each{' FAILED' * each.failed}",
                flush=True,
            )
    run["status"] = results.status(run["measurements"], run["errors"])
    results.save(run, output)
    if not options.no_plots:
        from bench.curves import PLOTS  # which needs Matplotlib

        for series in options.series:
            PLOTS[series](run, output.with_name(f"{output.stem}-{series}.png"))
    print(*run["errors"], f"{output}: {run['status']}", sep="\n")
    return run["status"] != "ok"


if __name__ == "__main__":
    sys.exit(main())

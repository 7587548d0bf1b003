"""`gpusimplex check --benchmark`"""

import itertools
import os
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from gpusimplex.backends.engine import Engine
from gpusimplex.cli import terminal
from gpusimplex.cli.info import machine
from gpusimplex.cli.program import UNSETTLED
from gpusimplex.diagnostics import figures, results, strategies, workloads
from gpusimplex.diagnostics.benchmark import Benchmark
from gpusimplex.diagnostics.contenders import contenders
from gpusimplex.diagnostics.crosscheck import Mismatch, available_engines
from gpusimplex.diagnostics.results import Run
from gpusimplex.diagnostics.timing import PATIENCE
from gpusimplex.stores.paths import extension, require_writable
from gpusimplex.system.extras import MissingExtraError, needing

_Keep = Callable[[Mismatch], str | None]  # saves the LP, and says where


def unused_name(stem: str, *suffixes: str) -> str:
    """With the first suffix, and numbered if a file of that name has any of them."""
    stems = (f"{stem}{f'-{k}' if k > 1 else ''}" for k in itertools.count(1))
    free = (each for each in stems if not any(os.path.lexists(each + end) for end in suffixes))
    return next(free) + suffixes[0]


def run_benchmark(
    output: str | None, tolerance: float, quick: bool, as_json: bool, keep: _Keep
) -> int:
    output = unused_name("benchmark", ".json", ".png") if output is None else output
    extension(output, [".json"])
    require_writable(output)
    plot = _plot_path(output)
    engines, unavailable = available_engines()
    for reason in unavailable.values():
        terminal.complain("warning", f"{reason}. The benchmark goes on without it")

    run = results.new_run("check", machine(has_gpu="cuda" in engines), quick=quick)
    run |= {"tolerance": tolerance, "unavailable": unavailable, "errors": [], "mismatch": None}
    for first in _steps(run, engines):
        if first and not run["mismatch"]:
            run["mismatch"] = mismatch_json(first, keep(first))
        results.save(run, Path(output))
    run["status"] = results.status(run["strategies"] + run["measurements"], run["errors"])
    results.save(run, Path(output))
    if as_json:
        terminal.say_json(run)
    else:
        facts = terminal.facts(_facts(run, output, plot))
        terminal.say(*terminal.table(figures.table(run)), "", *facts)
    if plot is not None:
        figures.plot(run, plot)
    return 0 if run["status"] == "ok" else UNSETTLED


def _steps(run: Run, engines: dict[str, Engine]) -> Iterator[Mismatch | None]:
    """Fills in the run. After each step, gives the first mismatch so far."""
    tolerance, quick = run["tolerance"], run["quick"]
    suite = workloads.quick_suite() if quick else workloads.suite(workloads.batch_bytes(engines))
    check = strategies.StrategyCheck(engines, tolerance)
    benchmark = Benchmark(tolerance, 0 if quick else PATIENCE)
    run["errors"] = benchmark.errors
    with terminal.progress_bar("Benchmarking", len(strategies.SAMPLES) + len(suite)) as advance:
        for sample in strategies.SAMPLES:
            check.add(sample)
            run["strategies"] = [each._asdict() | {"failed": each.failed} for each in check.checked]
            run["not_run"] = check.not_run
            yield check.first
            advance(1)
        for workload in suite:
            field = contenders(workload, has_gpu="cuda" in engines)
            for measurement, _ in benchmark.measure(workload, field):
                results.add(run, measurement)
                yield benchmark.first
            advance(1)


def mismatch_json(first: Mismatch, saved: str | None) -> dict[str, Any]:
    where = {"source": first.source, "index": first.member, "backend": first.backend}
    return {**where, "cause": first.cause, "saved": saved}


def _plot_path(output: str) -> Path | None:
    try:
        with needing("png"):
            import matplotlib  # noqa: F401
    except MissingExtraError as error:
        terminal.complain("warning", f"there will be no plot, because {error}")
        return None
    require_writable(str(path := Path(output).with_suffix(".png")))
    return path


def _facts(run: Run, output: str, plot: Path | None) -> dict[str, str]:
    facts = {"Machine": results.hardware(run)}
    for heading, speedups in figures.on_the_grid(run).items():
        mean, least = figures.summarised(speedups)
        facts[heading] = f"{mean} the CPU's speed on the random batches, and at least {least}"
    if run["quick"]:
        facts["Times"] = "mean nothing with --quick"
    if run["not_run"]:
        facts["Not run"] = ", ".join(run["not_run"])
    facts |= {f"Error {k}": error for k, error in enumerate(run["errors"], 1)}
    failed = [each for each in run["strategies"] + run["measurements"] if each["failed"]]
    if failed:
        named = ("{strategy} on {backend}, {workload}".format_map(each) for each in failed)
        facts["FAILED"] = "; ".join(dict.fromkeys(named))
    if first := run["mismatch"]:
        facts["Mismatch"] = "{backend}, LP {index} of {source}: {cause}".format_map(first)
        facts["Saved"] = first["saved"] or "nothing"
    elif failed:
        facts["Result"] = "a strategy passed on most of its LPs, so it may be broken"
    else:
        checked = sum(each["lps"] for each in run["strategies"])
        checked += sum(each["checked"] for each in run["measurements"])
        facts["Result"] = f"no mismatch in the {checked:,} answers that were checked again"
    return facts | {"Written": f"{output}{f' and {plot}' if plot else ''}"}

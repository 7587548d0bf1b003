"""Times gpusimplex beside other solvers, on one core, and compares their answers.

The run is saved as it goes. A workload whose data or package is missing is skipped, and the summary
names it. The exit code is 1 if any answers disagree. docs/performance.md has the method.
"""

import argparse
import logging
import sys
import warnings
from contextlib import suppress
from importlib import metadata
from pathlib import Path

from threadpoolctl import threadpool_limits

from bench import tables
from bench.race import Effort, Side
from bench.suites import SUITES
from bench.workloads.public import MissingData
from gpusimplex.backends.cpu import machine_code
from gpusimplex.cli.benchmark import unused_name
from gpusimplex.cli.info import machine
from gpusimplex.diagnostics import results
from gpusimplex.diagnostics.results import Measurement, Run

_PACKAGES = "highspy", "swiglpk", "cobra", "oemof.solph", "pot", "pplpy", "pypsa"


def main(arguments: list[str] | None = None) -> int:
    options = _options(arguments)
    output = options.output or Path(unused_name("bench", ".json"))
    effort = Effort(1 if options.quick else options.rounds, options.quick)
    run = results.new_run("suites", machine(has_gpu=False), quick=options.quick) | {"skipped": []}
    for package in _PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            run["versions"][package] = metadata.version(package)
    results.save(run, output)
    if not options.quick:
        _compile_kernels()
    for series, name in options.cases:
        with threadpool_limits(1):
            print(f"{series}: {_measure(run, series, name, effort)}", flush=True)
        results.save(run, output)
    run["status"] = results.status(run["measurements"], [])
    results.save(run, output)
    print(f"\n{tables.summary(run)}\n\n{output}: {run['status']}")
    return int(run["status"] != "ok")


def _options(arguments: list[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="python -m bench",
        description=__doc__,
        epilog="suites:\n" + "\n".join(f"  {key:16}{each.title}" for key, each in SUITES.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("suites", nargs="*", metavar="SUITE", help="of those below (all)")
    parser.add_argument("--only", default="", metavar="TEXT", help="workloads with it in the name")
    parser.add_argument("--rounds", type=int, default=3, help="of which the median counts (3)")
    parser.add_argument("--quick", action="store_true", help="a few LPs, to see that it works")
    parser.add_argument("--output", type=Path, help="a .json (bench.json)")
    options = parser.parse_args(arguments)
    if unknown := [name for name in options.suites if name not in SUITES]:
        parser.error(f"there is no suite {unknown[0]}: choose from {', '.join(SUITES)}")
    if options.rounds < 1:
        parser.error("--rounds must be at least 1")
    options.cases = []
    for series in dict.fromkeys(options.suites or SUITES):
        names = [name for name in SUITES[series].cases if options.only in name]
        most = SUITES[series].quick if options.quick else None
        options.cases += [(series, name) for name in names[:most]]
    if not options.cases:
        parser.error(f"no workload of those suites has {options.only!r} in its name")
    return options


def _compile_kernels() -> None:
    """All of them, because a long solve is timed only once. Later runs find them stored."""
    kernels = Path(machine_code.__file__).with_name("kernels")
    for entries in sorted(kernels.rglob("entries.py")):
        machine_code.library(".".join(entries.relative_to(kernels).parent.parts))


def _measure(run: Run, series: str, name: str, effort: Effort) -> str:
    """Adds one workload to the run, and returns a line about it."""
    try:
        sides = SUITES[series].cases[name](effort)
    except MissingData as error:
        return _skip(run, series, name, str(error))
    except ModuleNotFoundError as error:
        return _skip(run, series, name, f"install {error.name}, as docs/performance.md says")
    for side in sides:
        _add(run, series, name, side)
    return tables.rows(run, series)[-1].line()


def _skip(run: Run, series: str, name: str, remedy: str) -> str:
    run["skipped"].append({"series": series, "workload": name, "remedy": remedy})
    return f"{name}: skipped. To measure it, {remedy}"


def _add(run: Run, series: str, name: str, side: Side) -> None:
    what = series, name, *side.shape, side.solver, "host", 1, side.lps, *side.timing, side.strategy
    results.add(run, Measurement(*what, checked=side.checked, mismatches=side.mismatches))
    run["measurements"][-1] |= {"unsolved": side.unsolved, "peak_bytes": side.peak_bytes}


if __name__ == "__main__":
    logging.disable(logging.WARNING)  # the modelling tools' remarks on the models that they build
    warnings.filterwarnings("ignore", module="cobra|linopy|oemof|pypsa")
    sys.exit(main())

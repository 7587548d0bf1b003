"""Makes the manual's tables and plots from the runs in bench/results/: python -m bench.publish

Each series comes from the latest run that has it on a GPU, or else from the latest that has it. In
a page, what lies between `<!-- made: NAME -->` and `<!-- end -->` is written over.
"""

import json
import re
import sys
import textwrap
from collections import defaultdict
from collections.abc import Callable, Iterable
from pathlib import Path

from bench import curves, tables
from bench.suites import SHORTEST, SUITES
from bench.tables import markdown
from gpusimplex.diagnostics import figures, results
from gpusimplex.diagnostics.figures import duration, ratio
from gpusimplex.diagnostics.results import Run, measurements

ROOT = Path(__file__).parents[1]
RESULTS, PLOTS = Path("bench/results"), Path("docs/plots")
REAL_PLOT = Path("docs/real.png")
PAGES = [Path("README.md")]
PAGES += [Path("docs", f"{name}.md") for name in ("performance", "scalability", "checking-a-gpu")]
_SERIES = "grid", "size", "count", "threads", "shares", *SUITES
_REAL = "few-pivots", "many-pivots", "small-dense", "as-written"
_IN_THE_README = (
    *_REAL,
    "loops",
    "integer",
    "random",
    "energy",
    "netlib",
    "interior-point",
    "miplib",
)
_WIDTH = 120  # of a line of prose
_BLOCK = re.compile(r"(?s)(<!-- made: ([\w -]+) -->\n).*?(<!-- end -->)")

Runs = dict[str, Run]  # for each series


class Refused(Exception):
    """A run must not reach the manual, or one is missing."""


def read(path: Path) -> Run:
    run = json.loads(path.read_text("utf-8"))
    if run.get("format_version") != results.VERSION:
        fault = f"it is not a run in format {results.VERSION}"
    elif run["gpu"] and run["gpu"]["name"] == results.SIMULATED:
        fault = "its GPU was simulated"
    elif run["quick"]:
        fault = "it was made with --quick"
    elif run["status"] != "ok":
        fault = f"its status is {run['status']}"
    else:
        return run | {"file": path.name}
    raise Refused(f"{path} cannot be published, because {fault}. Remove it")


def chosen(root: Path) -> Runs:
    runs = [read(path) for path in sorted((root / RESULTS).glob("*.json"))]
    runs.sort(key=lambda run: (run["gpu"] is not None, run["date"]))
    found = {each.series: run for run in runs for each in measurements(run)}
    if missing := [series for series in _SERIES if series not in found]:
        raise Refused(f"no run in {RESULTS} has the series {', '.join(missing)}")
    for series, suite in SUITES.items():
        run = found[series]
        measured = {each.workload for each in measurements(run, series)}
        if missing := [name for name in suite.cases if name not in measured]:
            raise Refused(
                f"{RESULTS / run['file']} cannot be published, because it lacks {missing[0]!r}. "
                f"Run the whole of python -m bench {series}"
            )
    return found


def source(run: Run) -> str:
    names = {"gpusimplex": "gpusimplex", "highspy": "HiGHS", "swiglpk": "swiglpk", "scipy": "SciPy"}
    used = names if run["benchmark"] == "scaling" else ["gpusimplex"]
    versions = ", ".join(f"{names[key]} {run['versions'][key]}" for key in used)
    where = f"{results.hardware(run)}, on {run['date'][:10]}"
    return f"Measured on {where}, with {versions}. The run is `{RESULTS / run['file']}`."


def against(series: str, heading: str) -> Callable[[Run], str]:
    """A row for each point, with our back ends' times for an LP beside the fastest peer's."""

    def block(run: Run) -> str:
        lines = curves.by_solver(run, series)
        points, peers = sorted({x for line in lines.values() for x in line}), curves.peers(lines)
        columns = {heading: [f"{x:,}" for x in points]}
        for name, line in lines.items():
            if name not in curves.PEERS:
                columns[name] = [duration(line[x].per_lp) if x in line else "" for x in points]
        one = lines[curves.ONE_THREAD]
        columns["Fastest peer"] = [
            f"{duration(peers[x].per_lp)} ({peers[x].backend})" if x in peers else ""
            for x in points
        ]
        columns["Peer ÷ 1 thread"] = [
            ratio(peers[x].per_lp / one[x].per_lp) if x in peers else "" for x in points
        ]
        return f"{markdown(columns)}\n\n{source(run)}"

    return block


def threads(run: Run) -> str:
    lines = curves.by_threads(run)
    numbers = sorted({threads for line in lines.values() for threads in line} - {1})
    columns = {
        "LPs": list(lines),
        "1 thread": [duration(line[1].per_lp) for line in lines.values()],
    }
    for k in numbers:
        columns[f"{k} threads"] = [
            f"{duration(line[k].per_lp)} ({ratio(line[1].per_lp / line[k].per_lp)})"
            for line in lines.values()
        ]
    return f"{markdown(columns)}\n\n{source(run)}"


def shares(run: Run) -> str:
    found = measurements(run, "shares")
    columns = {
        "LP": [each.workload for each in found],
        "On": [curves.solver(each) for each in found],
        "Time": [duration(each.seconds) for each in found],
    }
    for part in found[0].parts:
        columns[part.capitalize()] = [f"{each.parts[part] / each.seconds:.1%}" for each in found]
    return f"{markdown(columns)}\n\n{source(run)}"


def whole_calls(run: Run) -> str:
    return f"{markdown(figures.table(run))}\n\n{source(run)}"


def on_a_gpu(run: Run) -> str:
    """The README's account."""
    if not run["gpu"]:
        return textwrap.fill(
            "**No GPU's times are published yet**, so every time here is from the CPU. "
            "[Checking a GPU](docs/checking-a-gpu.md) says what has been tested on one.",
            _WIDTH,
        )
    speedups = figures.on_the_grid(run)
    drawn, resident, pinned, ordinary = (
        figures.summarised(speedups[figures.PLACES["cuda", place][0]])[0]
        for place in ("drawn", "device", "pinned", "host")
    )
    return textwrap.fill(
        f"**One {run['gpu']['name']} solves random batches at {drawn} the speed of all the CPU's "
        f"{run['cpu']['usable_cores']} cores** if they are drawn on it, {resident} if they are "
        f"resident on it, {pinned} from pinned memory and {ordinary} from ordinary memory. Each is "
        "a geometric mean over two families, from 8 × 8 to 128 × 128.",
        _WIDTH,
    )


def suite(series: str) -> Callable[[Runs], str]:
    def block(runs: Runs) -> str:
        found, floor = tables.rows(runs[series], series), SUITES[series].floor
        if series == "waiting":
            return tables.commands(found)
        return (tables.notable if series in ("netlib", "miplib") else tables.table)(found, floor)

    return block


def speed(runs: Runs) -> str:
    """The README's table."""
    table = tables.overview({series: runs[series] for series in _IN_THE_README})
    floor = f"Beside HiGHS's defaults, a time under {1000 * SHORTEST:g} ms counts as that much."
    return f"{table}\n\n{floor}"


def setting(runs: Runs) -> str:
    """Where, when and with what the suites were measured. Runs that agree share a sentence."""
    names = {"gpusimplex": "gpusimplex", "highspy": "HiGHS", "swiglpk": "swiglpk", "scipy": "SciPy"}
    names |= {"cobra": "COBRApy", "cvxpy": "CVXPY", "pot": "POT", "pplpy": "pplpy"}
    names |= {"pypsa": "PyPSA", "oemof.solph": "oemof.solph"}
    files = defaultdict(dict)
    for run in (runs[series] for series in SUITES):
        known = run["versions"]
        versions = ", ".join(f"{name} {known[key]}" for key, name in names.items() if key in known)
        where = f"{results.hardware(run)}, on {run['date'][:10]}, with {versions}"
        files[where][f"`{run['file']}`"] = None
    return "\n\n".join(
        textwrap.fill(
            f"Measured on {where}. The runs in `{RESULTS}/` are {', '.join(own)}.",
            _WIDTH,
            break_on_hyphens=False,
        )
        for where, own in files.items()
    )


def of(series: str, write: Callable[[Run], str]) -> Callable[[Runs], str]:
    return lambda runs: write(runs[series])


# What writes each block, by its name.
BLOCKS: dict[str, Callable[[Runs], str]] = {
    "size": of("size", against("size", "Rows and columns")),
    "count": of("count", against("count", "LPs")),
    "threads": of("threads", threads),
    "shares": of("shares", shares),
    "whole calls": of("grid", whole_calls),
    "on a GPU": of("grid", on_a_gpu),
    "speed": speed,
    "setting": setting,
} | {series: suite(series) for series in SUITES}


def pages(root: Path, runs: Runs) -> dict[Path, str]:
    """What each should say."""

    def block(found: re.Match[str]) -> str:
        return f"{found[1]}\n{BLOCKS[found[2]](runs)}\n\n{found[3]}"

    return {root / page: _BLOCK.sub(block, (root / page).read_text("utf-8")) for page in PAGES}


def publish(root: Path) -> Iterable[Path]:
    runs = chosen(root)
    for page, text in pages(root, runs).items():
        page.write_text(text, "utf-8")
        yield page
    (root / PLOTS).mkdir(exist_ok=True)
    for series, plot in (curves.PLOTS | {"grid": figures.plot}).items():
        plot(runs[series], path := root / PLOTS / f"{series}.png")
        yield path
    tables.plot({series: runs[series] for series in _REAL}, root / REAL_PLOT)
    yield root / REAL_PLOT


if __name__ == "__main__":
    try:
        print(*(path.relative_to(ROOT) for path in publish(ROOT)), sep="\n")
    except Refused as error:
        sys.exit(f"error: {error}")

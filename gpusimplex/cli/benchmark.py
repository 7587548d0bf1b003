"""`gpusimplex check --benchmark`"""

import itertools
import json
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from gpusimplex.cli import terminal
from gpusimplex.cli.info import machine
from gpusimplex.cli.program import UNSETTLED
from gpusimplex.core.atomic import replacing
from gpusimplex.core.extras import MissingExtraError, needing
from gpusimplex.diagnostics import workloads
from gpusimplex.diagnostics.benchmark import Benchmark, Measurement
from gpusimplex.diagnostics.crosscheck import Mismatch, available_engines
from gpusimplex.stores.paths import extension, require_writable

_VERSION = 1  # of the JSON
_PLACES = {
    ("cpu", "host"): ("CPU", "#7f7f7f"),
    ("cuda", "host"): ("GPU, with copies", "#1f77b4"),
    ("cuda", "device"): ("GPU, data on it", "#2ca02c"),
}


def unused_name(stem: str, *suffixes: str) -> str:
    """With the first suffix, and numbered if a file of that name has any of them."""
    stems = (f"{stem}{f'-{k}' if k > 1 else ''}" for k in itertools.count(1))
    free = (each for each in stems if not any(os.path.lexists(each + end) for end in suffixes))
    return next(free) + suffixes[0]


def run_benchmark(
    output: str | None, tolerance: float, as_json: bool, save: Callable[[Mismatch], str | None]
) -> int:
    output = unused_name("benchmark", ".json", ".png") if output is None else output
    extension(output, [".json"])
    require_writable(output)
    plot = _plot_path(output)
    engines, unavailable = available_engines()
    for reason in unavailable.values():
        terminal.complain("warning", f"{reason}. The benchmark goes on without it")

    benchmark = Benchmark(engines, tolerance)
    with terminal.progress_bar("Benchmarking", len(workloads.WORKLOADS)) as advance:
        for workload in workloads.WORKLOADS:
            benchmark.add(workload)
            advance(1)
    found, first = benchmark.measurements, benchmark.first
    failed = any(each.failed for each in found)
    report: dict[str, Any] = {
        "status": "mismatch" if failed else "ok",
        "objective": None,
        "format_version": _VERSION,
        **machine(has_gpu="cuda" in engines),
        "tolerance": tolerance,
        "measurements": [each._asdict() | {"failed": each.failed} for each in found],
        "not_run": benchmark.not_run,
        "unavailable": unavailable,
        "mismatch": first and mismatch_json(first, save(first)),
    }
    if as_json:
        terminal.say_json(report)
    else:
        terminal.say(*_table(found), "", *terminal.facts(_facts(report, output, plot)))
    with replacing(Path(output)) as file:
        file.write(json.dumps(report, indent=1).encode() + b"\n")
    if plot is not None:
        _plot(found, _hardware(report), plot)
    return UNSETTLED if failed else 0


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


def _rate(each: Measurement) -> float:
    return each.lps / each.seconds


def _table(found: list[Measurement]) -> list[str]:
    def against_the_cpu(each: Measurement) -> str:
        rivals = [it for it in found if it.workload == each.workload and it.backend == "cpu"]
        return f"{_rate(each) / max(map(_rate, rivals)):.2f}" if rivals else ""

    return terminal.table(
        {
            "Workload": [each.workload for each in found],
            "Strategy": [each.strategy for each in found],
            "On": [_PLACES[each.backend, each.input][0] for each in found],
            "LPs": [f"{each.lps:,}" for each in found],
            "LPs/s": [f"{_rate(each):,.{int(_rate(each) < 100)}f}" for each in found],
            "× best CPU": [against_the_cpu(each) for each in found],
            "Passed on": [f"{each.passed_on:,}" for each in found],
            "Check": ["FAILED" if each.failed else "ok" for each in found],
        }
    )


def _hardware(report: dict[str, Any]) -> str:
    cpu, gpu = report["cpu"], report["gpu"]
    cores = terminal.counted(cpu["usable_cores"], "core")
    return f"{cpu['name']} with {cores}, and {gpu['name'] if gpu else 'no GPU'}"


def _facts(report: dict[str, Any], output: str, plot: Path | None) -> dict[str, str]:
    checked = sum(each["checked"] for each in report["measurements"])
    facts = {"Machine": _hardware(report)}
    if report["not_run"]:
        facts["Not run"] = ", ".join(report["not_run"])
    if first := report["mismatch"]:
        facts["Mismatch"] = "{backend}, LP {index} of {source}: {cause}".format_map(first)
        facts["Saved"] = first["saved"] or "nothing"
    elif report["status"] == "ok":
        facts["Result"] = f"no mismatch in the {checked:,} answers compared with the oracle's"
    else:
        facts["Result"] = "a strategy passed on most of its LPs, so it may be broken"
    return facts | {"Written": f"{output}{f' and {plot}' if plot else ''}"}


def _plot(found: list[Measurement], hardware: str, path: Path) -> None:
    """A bar for each measurement, in a group for each workload."""
    from matplotlib.figure import Figure

    names = list(dict.fromkeys(each.workload for each in found))
    heights = [k + names.index(each.workload) for k, each in enumerate(found)]
    figure = Figure((9, 1.5 + 0.19 * (len(found) + len(names))), layout="constrained")
    axes = figure.add_subplot(xscale="log", xlabel="LPs per second")
    axes.set_title(hardware, parse_math=False)
    for place, (label, colour) in _PLACES.items():
        own = [k for k, each in enumerate(found) if (each.backend, each.input) == place]
        if own:
            rates = [_rate(found[k]) for k in own]
            bars = axes.barh([heights[k] for k in own], rates, color=colour, label=label)
            labels = [found[k].strategy + " (FAILED)" * found[k].failed for k in own]
            axes.bar_label(bars, labels, padding=3, size=8)
    tops = {each.workload: height for each, height in zip(found[::-1], heights[::-1], strict=True)}
    axes.set_yticks(list(tops.values()), list(tops))
    axes.margins(x=0.2, y=0.01)
    axes.invert_yaxis()
    axes.grid(axis="x", alpha=0.3)
    if found:
        figure.legend(loc="outside lower center", ncols=len(_PLACES))
    with replacing(path) as file:
        figure.savefig(file, format="png", dpi=130)

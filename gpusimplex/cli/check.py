"""`gpusimplex check`"""

import dataclasses
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from functools import partial
from pathlib import Path
from typing import Any

import click

import gpusimplex as gs
from gpusimplex.checks.reading import checked_tolerance
from gpusimplex.cli import options, summary, terminal
from gpusimplex.cli.benchmark import mismatch_json, run_benchmark, unused_name
from gpusimplex.cli.inputs import Inputs, read_model
from gpusimplex.cli.program import UNSETTLED
from gpusimplex.core.solution import outcome
from gpusimplex.diagnostics.crosscheck import ORACLE, CrossCheck, Mismatch, available_engines
from gpusimplex.formats.prose import counted
from gpusimplex.generate.families import FAMILIES
from gpusimplex.jobs.tally import Outcomes, Tally
from gpusimplex.stores.batches import random_source
from gpusimplex.stores.npz_batches import write_lp
from gpusimplex.stores.paths import extension, require_writable
from gpusimplex.stores.source import Source

# Family, count, rows and columns. The last LP is too large for the batch kernels, so that the
# kernels for one large tableau are checked too.
_SIZES = ((40, 4, 6), (20, 17, 13), (4, 40, 48))
_QUICK = (*((family, *size) for family in FAMILIES for size in _SIZES), ("packing", 1, 130, 1030))


@click.command()
@options.inputs
@click.option("--save", metavar="PATH", help="Save the first mismatched LP in this .npz.")
@click.option(
    "--benchmark", is_flag=True, help="Check every strategy, and time the GPU beside the CPU."
)
@click.option("--quick", is_flag=True, help="Run the benchmark on a few LPs, to see that it works.")
@click.option(
    "-o", "--output", metavar="PATH", help="Write the benchmark to this .json, beside its plot."
)
@options.encoding
@options.tolerance
@options.as_json
def check(
    save: str | None,
    benchmark: bool,
    quick: bool,
    output: str | None,
    encoding: str,
    tolerance: float | None,
    as_json: bool,
    **named: Any,
) -> int:
    """Solve the same LPs on every available back end, and compare each with the oracle, which is
    the slow NumPy back end.

    With no input, the LPs are a quick sample of the random families. A mismatch is a status or an
    objective that is not the oracle's, an answer that fails against the input, or no definite
    answer. The first such LP is saved, by default as mismatch.npz.

    With --benchmark, the LPs are a fixed suite. Each strategy of the planner is checked. Then whole
    calls are timed on all the CPU's cores and on the GPU, with the LPs drawn there, resident there,
    in pinned memory and in ordinary memory. That takes a few minutes, and writes benchmark.json as
    it goes and benchmark.png at the end.
    """
    inputs = Inputs(**named)
    if save is not None:
        extension(save, [".npz"])
        require_writable(save, inputs.files)
    if benchmark and inputs.given:
        raise click.UsageError("--benchmark has LPs of its own: leave out the input")
    if output is not None and not benchmark:
        raise click.UsageError("--output is for the benchmark's figures: add --benchmark")
    if quick and not benchmark:
        raise click.UsageError("--quick shortens the benchmark: add --benchmark")
    if benchmark:
        keep = partial(_saved, path=save)
        return run_benchmark(output, checked_tolerance(tolerance), quick, as_json, keep)
    engines, unavailable = available_engines()
    comparison, tally = CrossCheck(engines, checked_tolerance(tolerance)), Tally()
    if inputs.are_models:
        _compare_models(inputs, encoding, comparison, tally)
    elif inputs.given:
        _compare_batches({inputs.family or inputs.files[0]: inputs.source()}, comparison, tally)
    else:
        sample = {f"{f} {m} × {n}": random_source(f, k, m, n, seed=0) for f, k, m, n in _QUICK}
        _compare_batches(sample, comparison, tally)
    first = comparison.first
    saved = _saved(first, save) if first else None
    if as_json:
        terminal.say_json(_report(comparison, tally, unavailable, saved))
    else:
        terminal.say(*_table(comparison), "", *_facts(comparison, tally, unavailable, saved))
    return UNSETTLED if first else summary.exit_code(*tally.seen)


def _compare_batches(sources: Mapping[str, Source], comparison: CrossCheck, tally: Tally) -> None:
    total = sum(source.total for source in sources.values())
    with _progress(total, comparison) as advance:
        for name, source in sources.items():
            before = tally.total
            for piece in source.pieces:
                answers = comparison.compare(piece, name, tally.total - before, advance)
                tally.add(Outcomes.of(answers))
    summary.explain_invalid(tally)


def _compare_models(inputs: Inputs, encoding: str, comparison: CrossCheck, tally: Tally) -> None:
    with _progress(len(inputs.files), comparison) as advance:
        for file in inputs.files:
            try:
                lp = read_model(file, allow_integers=inputs.relax, encoding=encoding)
                tally.add(Outcomes.of(comparison.compare(lp, file, 0, advance)))
            except gs.InputError as error:
                if len(inputs.files) == 1:
                    raise
                terminal.complain("error", str(error))
                tally.add(Outcomes.of(outcome(gs.Status.INVALID, 0, 0)))


def _progress(total: int, comparison: CrossCheck) -> AbstractContextManager[Callable[[int], None]]:
    label = f"Checking {counted(total, 'LP')}"
    return terminal.progress_bar(label, 2 * len(comparison.worst) * total)


def _saved(mismatch: Mismatch, path: str | None) -> str | None:
    """Where the LP now is. A failure to save it must not lose the report."""
    path = path or unused_name("mismatch", ".npz")
    try:
        write_lp(Path(path), mismatch.lp)
    except gs.InputError as error:
        terminal.complain("error", f"{error}, or use --save")
        return None
    return path


def _report(
    comparison: CrossCheck, tally: Tally, unavailable: dict[str, str], saved: str | None
) -> dict[str, Any]:
    report = summary.tally_json(tally) | {
        "backends": {name: dataclasses.asdict(worst) for name, worst in comparison.worst.items()},
        "unavailable": unavailable,
        "mismatch": None,
    }
    if first := comparison.first:
        report |= {"status": "mismatch", "objective": None, "mismatch": mismatch_json(first, saved)}
    return report


def _table(comparison: CrossCheck) -> list[str]:
    worst = comparison.worst.values()
    return terminal.table(
        {
            "Back end": [name + " (oracle)" * (name == ORACLE) for name in comparison.worst],
            "Mismatches": [f"{each.mismatches:,}" for each in worst],
            "In status": [f"{each.statuses:,}" for each in worst],
            "Objective": [f"{each.objective:.1e}" for each in worst],
            "Primal residual": [f"{each.primal:.1e}" for each in worst],
            "Dual residual": [f"{each.dual:.1e}" for each in worst],
        }
    )


def _facts(
    comparison: CrossCheck, tally: Tally, unavailable: dict[str, str], saved: str | None
) -> list[str]:
    facts = {"LPs": f"{tally.total:,}", **summary.tally_facts(tally)}
    if unavailable:
        facts["Not checked"] = "; ".join(unavailable.values())
    if first := comparison.first:
        facts["Mismatch"] = f"{first.backend} on LP {first.member} of {first.source}: {first.cause}"
    else:
        facts["Result"] = f"no mismatch on {', '.join(comparison.worst)}"
    return terminal.facts(facts | ({"Saved": saved} if saved else {}))

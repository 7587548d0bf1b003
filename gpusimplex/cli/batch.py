"""`gpusimplex batch`"""

import math
from contextlib import closing
from functools import partial
from typing import Any

import click

from gpusimplex.batch.settings import Settings
from gpusimplex.cli import options, summary, terminal
from gpusimplex.cli.inputs import Inputs, read_model
from gpusimplex.core.status import Status
from gpusimplex.core.tolerances import DEFAULT_TOLERANCE
from gpusimplex.jobs.batch import solve_source
from gpusimplex.jobs.models import solve_models
from gpusimplex.jobs.output import is_store, require_usable, settings_for
from gpusimplex.jobs.spreading import HERE, Spreading
from gpusimplex.jobs.tally import Outcomes, Tally


@click.command()
@options.inputs
@click.option("-o", "--output", metavar="OUT", help="Write the answers to an .npz, .csv or .zarr.")
@options.outputs
@options.tolerance
@options.seconds("Stop the whole job after S seconds.")
@options.whole("--iteration-limit", "N", "Stop each LP after N iterations.")
@options.engine
@options.spreading
@options.verbose
@options.as_json
def batch(output: str | None, verbose: bool, as_json: bool, **named: Any) -> int:
    """Solve the LPs of an .npz, of a Zarr store, of a random family, or of MPS and LP files.

    IN holds c, A and b, and may hold b_lower, lower, upper, basis and sense. Each array has a first
    axis with an entry for each LP, or is shared by them all. With a .zarr as the output, the same
    command resumes a run that was stopped.

    \b
      gpusimplex batch in.npz -o out.npz
      gpusimplex batch in.npz -o out.csv --outputs objective,duals
      gpusimplex batch --random two-phase --count 100000 --rows 32 --cols 32
      gpusimplex batch in.zarr -o out.zarr --workers 4
      gpusimplex batch models/*.mps -o out.csv
    """
    spreading = Spreading(*map(named.pop, ("workers", "scheduler", "chunk")))
    keywords = {key: named.pop(key) for key in Settings._fields if key in named}
    inputs = Inputs(**named)
    if not inputs.given:
        raise click.UsageError("Give an .npz, a Zarr store, model files or --random FAMILY")
    if inputs.are_models and (is_store(output) or spreading != HERE):
        raise click.UsageError(
            "A .zarr output, --workers, --scheduler and --chunk are for LPs of one shape, not for "
            "model files"
        )
    require_usable(output, inputs.files)
    settings = settings_for(output, **keywords)
    if inputs.are_models:
        (tally, models), origin = _solve_models(inputs, output, settings), "from model files"
    else:
        source = inputs.source()
        tally = solve_source(source, output, settings, spreading, terminal.progress_bar)
        models, origin = [], "of {:,} × {:,}".format(*source.shape)
        summary.explain_invalid(tally)
    if as_json:
        terminal.say_json(_json(tally, settings, output) | ({"files": models} if models else {}))
    else:
        facts = {"LPs": f"{tally.total:,} {origin}"} | _facts(tally, settings, output, spreading)
        terminal.say(
            *_table(models), *terminal.facts(facts | (tally.report.facts() if verbose else {}))
        )
    return summary.exit_code(*tally.seen)


def _solve_models(
    inputs: Inputs, output: str | None, settings: Settings
) -> tuple[Tally, list[dict[str, Any]]]:
    tally, models, files = Tally(), [], inputs.files
    read = partial(read_model, allow_integers=inputs.relax)
    label = f"Solving {terminal.counted(len(files), 'model')}"
    with (
        terminal.progress_bar(label, len(files)) as advance,
        closing(solve_models(files, read, output, settings)) as solved,
    ):
        for file, lp, answer, backend, error in solved:
            if error:
                terminal.complain("error", str(error))
            tally.add(Outcomes.of(answer)._replace(backend=backend))
            models.append(
                {
                    "file": file,
                    "status": answer.status.name.lower(),
                    "objective": answer.objective,
                    "iterations": answer.iterations,
                    "relaxed": bool(lp.integer.any()),
                    "error": error and str(error),
                }
            )
            advance(1)
    return tally, models


def _json(tally: Tally, settings: Settings, output: str | None) -> dict[str, Any]:
    return {
        **summary.tally_json(tally),
        "backend": "+".join(sorted(tally.backends)) or None,
        "seconds": tally.report.seconds,
        "lps_per_second": tally.speed,
        "resumed": tally.resumed,
        "output": output,
        "tolerance": settings.tolerance,
        **summary.report_json(tally.report),
    }


def _facts(
    tally: Tally, settings: Settings, output: str | None, spreading: Spreading
) -> dict[str, str]:
    facts = summary.tally_facts(tally)
    if tally.resumed:
        facts["Resumed"] = f"{tally.resumed:,} were finished already"
    if settings.tolerance != DEFAULT_TOLERANCE:
        facts["Tolerance"] = f"{settings.tolerance:g}"
    facts["Back end"] = "+".join(sorted(tally.backends)) or "none"
    rate = format(tally.speed, ",.0f" if tally.speed >= 100 else ".3g")
    spent = "on the cluster" if spreading.on_cluster else "of solving"
    facts["Speed"] = f"{rate} LPs per second ({tally.report.seconds:.3f} s {spent})"
    if output:
        unfinished = is_store(output) and Status.TIME_LIMIT in tally.seen
        facts["Written"] = output + " (in part: run the same command again to resume)" * unfinished
    return facts


def _table(models: list[dict[str, Any]]) -> list[str]:
    if not models:
        return []
    objectives = (model["objective"] for model in models)
    columns = {
        "File": [model["file"] + " (relaxed)" * model["relaxed"] for model in models],
        "Status": [model["status"] for model in models],
        "Objective": ["" if math.isnan(value) else terminal.number(value) for value in objectives],
        "Iterations": [f"{model['iterations']:,}" for model in models],
    }
    return [*terminal.table(columns), ""]

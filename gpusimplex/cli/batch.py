"""`gpusimplex batch`"""

import math
from typing import Any

import click

from gpusimplex.backends.selection import Backend
from gpusimplex.cli import options, terminal
from gpusimplex.cli.inputs import Inputs
from gpusimplex.cli.job import FORMATS, Job
from gpusimplex.cli.outputs import extension, names_store, require_outside, require_writable
from gpusimplex.cli.spreading import Spreading


@click.command()
@options.inputs
@click.option("-o", "--output", metavar="OUT", help="Write the answers to an .npz, .csv or .zarr.")
@options.engine
@options.spreading
@options.as_json
def batch(
    output: str | None, backend: Backend, threads: int | None, as_json: bool, **named: Any
) -> int:
    """Solve the LPs of an .npz, of a Zarr store, of a random family, or of MPS and LP files.

    IN holds c, A and b, and may hold b_lower, lower, upper, basis and sense. Each array has a first
    axis with an entry for each LP, or is shared by them all. With a .zarr as the output, the same
    command resumes a run that was stopped.

    \b
      gpusimplex batch in.npz -o out.npz
      gpusimplex batch --random two-phase --count 100000 --rows 32 --cols 32
      gpusimplex batch in.zarr -o out.zarr --workers 4
      gpusimplex batch models/*.mps -o out.csv
    """
    spreading = Spreading(*map(named.pop, ("workers", "scheduler", "chunk")))
    inputs = Inputs(**named)
    if not inputs.given:
        raise click.UsageError("Give an .npz, a Zarr store, model files or --random FAMILY")
    store = output if output is not None and names_store(output) else None
    if inputs.are_models and (store or spreading != Spreading()):
        raise click.UsageError(
            "A .zarr output, --workers, --scheduler and --chunk are for LPs of one shape, not for "
            "model files"
        )
    if store:
        require_outside(store, inputs.files)
    elif output is not None:
        extension(output, (*FORMATS, ".zarr"))
        require_writable(output, inputs.files)
    job = Job(backend, threads, output, spreading)
    if inputs.are_models:
        job.solve_models(inputs.files, inputs.relax)
    elif store:
        job.solve_to_store(inputs.source(), store)
    else:
        job.solve_to_file(inputs.source())
    if as_json:
        terminal.say_json(_report(job))
    else:
        terminal.say(*_table(job.models), *terminal.facts(_facts(job)))
    return job.tally.exit_code


def _report(job: Job) -> dict[str, Any]:
    return job.tally.report() | {
        "backend": "+".join(sorted(job.used)) or None,
        "seconds": job.seconds,
        "lps_per_second": (job.tally.total - job.resumed) / job.seconds if job.seconds else 0.0,
        "resumed": job.resumed,
        "output": job.output,
        **({"files": job.models} if job.models else {}),
    }


def _facts(job: Job) -> dict[str, str]:
    report = _report(job)
    rate = format(report["lps_per_second"], ",.0f" if report["lps_per_second"] >= 100 else ".3g")
    spent = "on the cluster" if job.spreading.on_cluster else "of solving"
    return {
        "LPs": f"{job.tally.total:,} {job.origin}",
        **job.tally.facts(),
        **({"Resumed": f"{job.resumed:,} were finished already"} if job.resumed else {}),
        "Back end": report["backend"] or "none",
        "Speed": f"{rate} LPs per second ({job.seconds:.3f} s {spent})",
        **({"Written": job.output} if job.output else {}),
    }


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

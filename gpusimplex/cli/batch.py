"""`gpusimplex batch`"""

import os
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import Any

import click

from gpusimplex.batch.settings import Settings
from gpusimplex.cli import batch_report, batch_why, options, scenario_table, summary, terminal
from gpusimplex.cli.inputs import Inputs, read_model
from gpusimplex.cli.picture import Picture
from gpusimplex.core.problem import Problem
from gpusimplex.core.solution import SEARCH_FIELDS, BatchSolution
from gpusimplex.formats.prose import counted
from gpusimplex.formats.sheets.varied import Scenarios
from gpusimplex.jobs.batch import solve_source
from gpusimplex.jobs.keeping import Kept
from gpusimplex.jobs.models import solve_models
from gpusimplex.jobs.output import (
    begun_with,
    fields_for,
    file_format,
    for_integers,
    form_of,
    is_store,
    require_usable,
    settings_for,
    unprinted,
)
from gpusimplex.jobs.spreading import HERE, Spreading
from gpusimplex.jobs.tally import Outcomes, Tally
from gpusimplex.stores.scenarios import ScenarioSource
from gpusimplex.stores.sink import Watch
from gpusimplex.stores.source import Source

_Reader = Callable[..., Problem]  # `read_model`, given the encoding


@click.command()
@options.inputs
@click.option(
    "--scenarios",
    "sheet",
    metavar="SHEET",
    help="Solve MODEL for each scenario in a .csv, .tsv, .xlsx or .parquet.",
)
@click.option(
    "--vary",
    multiple=True,
    metavar="CHANGE=VALUES",
    help="Solve MODEL for each value in FIRST:LAST:STEP or A,B,C. Repeat it for a grid.",
)
@options.encoding
@options.model_encoding
@click.option(
    "-o", "--output", metavar="OUT", help="Write the answers to a .csv, .xlsx, .npz or .zarr."
)
@options.outputs
@click.option("--duals", is_flag=True, help="Give the duals and reduced costs too.")
@click.option("--why", is_flag=True, help="Add a column that says why a scenario is infeasible.")
@click.option(
    "--names", is_flag=True, help="For model files, head the columns with the variables' names."
)
@click.option(
    "--plot",
    is_flag=False,
    flag_value="",
    metavar="[PICTURE]",
    help="Draw the answers in a .png, .svg or .pdf (default: a .png named like OUT).",
)
@options.tolerance
@options.seconds("Stop the whole job after S seconds.")
@options.whole("--iteration-limit", "N", "Stop each LP after N iterations.")
@options.node_limit
@options.gap
@options.engine
@options.spreading
@options.verbose
@options.as_json
def batch(
    sheet: str | None,
    vary: tuple[str, ...],
    encoding: str,
    model_encoding: str | None,
    output: str | None,
    duals: bool,
    why: bool,
    names: bool,
    plot: str | None,
    verbose: bool,
    as_json: bool,
    **named: Any,
) -> int:
    """Solve a model's scenarios, MPS and LP files, arrays of LPs, or a random family.

    SHEET has a row for each scenario, an optional column `scenario` of labels, and columns such as
    cost:NAME, lower:NAME, upper:NAME, rhs:ROW and entry:ROW:NAME. Each of those headings is a
    change to the model, and a blank keeps the model's value. SHEET may instead have the columns
    `scenario`, `change` and `value`, or a row for each change and a column for each scenario. With
    factor: before it, a change multiplies the model's value. A * in a name stands for any text, as
    in factor:rhs:demand_*.

    --vary sweeps one such change from FIRST to LAST, both included. With a SHEET too, each of the
    sheet's scenarios is solved for each value. With no -o, up to 50 scenarios are printed as a
    table.

    FOLDER stands for the .mps and .lp files in it, compressed or not. A bad file among several is
    reported, and counts as invalid.

    IN holds c, A and b, and may hold b_lower, lower, upper, integer, basis and sense. Each array
    has a first axis with an entry for each LP, or is shared by them all. integer is always shared.
    With a .zarr as the output, the same command resumes a run that was stopped.

    The printed speed counts set-up, solving and checking, but not compiling, drawing, reading or
    writing. On a cluster it counts all the time from the first chunk to the last. --time-limit
    counts all the time from the first unfinished chunk. At that limit, finished LPs keep their
    answers.

    \b
      gpusimplex batch model.lp --scenarios prices.xlsx -o answers.csv --plot
      gpusimplex batch model.lp --vary rhs:co2=1500:3200:100 --vary cost:oak=3,9 --plot
      gpusimplex batch model.lp --vary rhs:co2=1500:3200:100 --why --plot
      gpusimplex batch models/ -o out.csv --names
      gpusimplex batch in.npz -o out.csv --outputs objective,duals
      gpusimplex batch in.zarr -o out.zarr --workers 4
      gpusimplex batch --random two-phase --count 100000 --rows 32 --cols 32
    """
    spreading = Spreading(*map(named.pop, ("workers", "scheduler", "chunk")))
    keywords = {key: named.pop(key) for key in Settings._fields if key in named}
    varies = sheet is not None or bool(vary)
    if plot and not (named["files"] or named["family"]):
        raise click.UsageError(f"--plot took {plot} for its picture: name the input before --plot")
    if varies and (len(named["files"]) != 1 or os.path.isdir(named["files"][0])):
        flag = "--vary" if sheet is None else "--scenarios"
        raise click.UsageError(f"{flag} changes one model: give one MPS or LP file")
    inputs = Inputs(**named)
    one_by_one = inputs.are_models and not varies
    if not inputs.given:
        raise click.UsageError("Give an .npz, a Zarr store, model files or --random FAMILY")
    if one_by_one and (is_store(output) or spreading != HERE or plot is not None):
        raise click.UsageError(
            "A .zarr output, --workers, --scheduler, --chunk and --plot are for scenarios or LPs "
            "of one shape, not for model files"
        )
    if names and not inputs.are_models:
        raise click.UsageError("--names is for model files: arrays and random LPs have no names")
    if output is None and (names or (duals and (as_json or not varies))):
        raise click.UsageError(f"--{'names' if names else 'duals'} is for a file: add -o OUT")
    if why:
        batch_why.require_a_table(varies, output, as_json)
    read = [*inputs.files, *filter(None, [sheet])]
    require_usable(output, read)
    picture = None if plot is None else Picture(plot, output, read)
    is_usual = keywords["outputs"] is None
    keywords["outputs"] = fields_for(
        output, keywords["outputs"], scenarios=varies, duals=duals, plot=bool(picture)
    )
    settings = settings_for(output, **keywords, integer=True)
    if inputs.family and inputs.draw is None:
        inputs = replace(inputs, draw=begun_with(output).get("draw"))
    reader = partial(
        read_model, encoding=options.encoding_of_model(encoding, model_encoding, sheet)
    )
    if one_by_one:
        _require_fields(settings, False, duals=False)
        tally, models = _solve_models(inputs, reader, output, settings, names)
        facts, table = {"LPs": f"{tally.total:,} from model files"}, batch_report.table(models)
    else:
        is_printed = False
        if varies:
            scenarios = _read_scenarios(inputs, reader, sheet, vary, encoding)
            if output is None and (why or duals):
                scenario_table.require_few(len(scenarios.labels), "--why" if why else "--duals")
            is_printed = not (output or as_json) and len(scenarios.labels) <= scenario_table.FEW
            left = settings if output or is_printed else unprinted(settings, plot=bool(picture))
            source, left = _scenario_source(scenarios, output, left)
        else:
            source, left = inputs.source(), settings
        _require_fields(settings, source.has_integers, duals=duals)
        left = for_integers(left, output) if source.has_integers and is_usual else left
        tally, table = _solve_batch(source, output, left, spreading, picture, is_printed, why)
        size = "{:,} of {:,} × {:,}".format(tally.total, *source.shape)
        facts, models = {"Scenarios" if varies else "LPs": size}, []
    drawn = {"plot": picture.path} if picture else {}
    if as_json:
        terminal.say_json(
            batch_report.as_json(tally, settings, output)
            | drawn
            | ({"files": models} if models else {})
        )
    else:
        facts |= batch_report.facts(tally, settings, output, spreading) | (
            {"Plot": picture.path} if picture else {}
        )
        if varies and not (output or table):
            facts["Answers"] = "too many to print: add -o answers.csv to keep them"
        terminal.say(
            *table,
            *terminal.facts(facts | (tally.report.facts() if verbose else {})),
        )
    return summary.exit_code(*tally.seen)


def _require_fields(settings: Settings, searches: bool, *, duals: bool) -> None:
    if searches and duals:
        raise click.UsageError("A model with integer variables has no duals: add --relax")
    if not searches and (named := [name for name in SEARCH_FIELDS if name in settings.outputs]):
        raise click.UsageError(
            f"--outputs {named[0]} is for scenarios or arrays with integer variables: leave it out"
        )


def _read_scenarios(
    inputs: Inputs, reader: _Reader, sheet: str | None, vary: tuple[str, ...], encoding: str
) -> Scenarios:
    from gpusimplex.formats.sheets.scenarios import read_scenarios

    model = reader(inputs.files[0], allow_integers=True)
    model.integer = model.integer & (not inputs.relax)
    return read_scenarios(model, sheet, encoding, vary)


def _scenario_source(
    scenarios: Scenarios, output: str | None, settings: Settings
) -> tuple[Source, Settings]:
    """The source, and the settings with the time that is left."""
    from gpusimplex.solving.scenarios import base_answer, scenario_source  # which loads SciPy

    source = scenario_source(scenarios, settings, budget := settings.budget(0, 0))
    if output is not None and output.lower().endswith(".xlsx"):
        file_format(output).room(output, form_of(source, settings))  # a refusal precedes any solve
        source = replace(source, base=base_answer(source, settings, budget))
    left = settings._replace(time_limit=max(0.0, settings.time_limit - budget.elapsed()))
    return source, left


def _solve_batch(
    source: Source,
    output: str | None,
    settings: Settings,
    spreading: Spreading,
    picture: Picture | None,
    is_printed: bool,
    why: bool,
) -> tuple[Tally, list[str]]:
    """With the lines of the table of scenarios, if that is to be printed."""
    kept = Kept(source, settings.outputs) if is_printed else None
    watches: list[Watch] = [kept.add] if kept else []
    if why and isinstance(source, ScenarioSource):
        source, clock = batch_why.with_column(source, settings)
        watches.append(clock)
    watches += [picture.watching(source, settings.outputs)] if picture else []

    def watch(first: int, answers: BatchSolution) -> None:
        for each in watches:
            each(first, answers)

    tally = solve_source(
        source, output, settings, spreading, terminal.progress_bar, watch=watch if watches else None
    )
    summary.explain_invalid(tally)
    if picture:
        picture.write(source, tally)
    if kept and isinstance(source, ScenarioSource):
        return tally, scenario_table.lines(source, kept)
    return tally, []


def _solve_models(
    inputs: Inputs, reader: _Reader, output: str | None, settings: Settings, names: bool
) -> tuple[Tally, list[dict[str, Any]]]:
    tally, models, files = Tally(), [], inputs.files
    read = partial(reader, allow_integers=True)
    label = f"Solving {counted(len(files), 'model')}"
    with (
        terminal.progress_bar(label, len(files)) as advance,
        closing(solve_models(files, read, output, settings, names, inputs.relax)) as solved,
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
                    "relaxed": inputs.relax and bool(lp.integer.any()),
                    "error": error and str(error),
                }
            )
            advance(1)
    return tally, models

"""The job for model files, which differ in shape and so are solved one by one."""

import os
import warnings
from collections.abc import Callable, Generator, Sequence
from contextlib import nullcontext, suppress
from pathlib import Path
from typing import NamedTuple

from gpusimplex.batch.settings import Settings
from gpusimplex.batch.solver import BatchSolver
from gpusimplex.core.problem import Problem, has_integers
from gpusimplex.core.report import with_report
from gpusimplex.core.solution import FIELDS, Solution, outcome
from gpusimplex.core.status import Status
from gpusimplex.errors import Error
from gpusimplex.jobs.output import file_format
from gpusimplex.mip.choice import solver_for
from gpusimplex.simplex.budget import Budget
from gpusimplex.stores.tables import ModelColumns


class Solved(NamedTuple):
    """A file that was refused, or not reached in time, has an LP with no rows or columns."""

    file: str
    lp: Problem
    answer: Solution
    backend: str = ""
    error: Error | None = None


def solve_models(
    files: Sequence[str],
    read: Callable[[str], Problem],
    output: str | None,
    settings: Settings,
    by_name: bool = False,
    relax: bool = False,
) -> Generator[Solved]:
    """Yields each file's answer as it is found. The output appears after the last. A bad file
    among several is INVALID, so that the other answers are kept."""
    BatchSolver(settings).engine  # noqa: B018  # a back end that is missing is not one file's fault
    if output is not None and output.lower().endswith(".xlsx"):
        columns = _columns(files, read, settings.outputs, by_name)
        file_format(output).require_fit(output, len(files), columns)
    clock = settings.budget(0, 0)
    with (
        nullcontext(lambda *_: None)
        if output is None
        else file_format(output).for_models(Path(output), files, settings.outputs, by_name)
    ) as write:
        for done, file in enumerate(files):
            try:
                solved = _solved(file, read, settings, clock, 1 / (len(files) - done), relax)
            except Error as error:
                if len(files) == 1:
                    raise
                solved = _unsolved(file, Status.INVALID)._replace(error=error)
            write(solved.lp, solved.answer)
            yield solved


def _columns(
    files: Sequence[str], read: Callable[[str], Problem], fields: tuple[str, ...], by_name: bool
) -> int:
    """Of the table of answers. Each file's faults are told when it is read again, to be solved."""
    columns = ModelColumns(fields, by_name)
    with warnings.catch_warnings(action="ignore"):
        for file in filter(os.path.isfile, files):  # a pipe can be read only once
            with suppress(Error):
                columns.add(read(file))
    return len(columns.header())


def _solved(
    file: str,
    read: Callable[[str], Problem],
    settings: Settings,
    clock: Budget,
    share: float,
    relax: bool,
) -> Solved:
    """A search has only that `share` of the time that is left."""
    if clock.out_of_time():
        return _unsolved(file, Status.TIME_LIMIT)
    lp = read(file)
    budget = clock.share(settings.budget(*lp.shape).iteration_limit)
    if searches := has_integers(lp) and not relax:
        budget.time_limit = clock.time_limit * share + clock.elapsed() * (1 - share)
    try:
        answers = solver_for(settings._replace(outputs=FIELDS), searches).solve(lp, None, budget)
    except Error as error:
        raise type(error)(f"{file}: {error}") from None
    return Solved(file, lp, with_report(answers[0], answers.report), answers.backend)


def _unsolved(file: str, status: Status) -> Solved:
    return Solved(file, Problem([], [], []), outcome(status, 0, 0))

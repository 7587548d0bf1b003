"""What the calls that solve many variations of one model share."""

import math
import os
import time
from typing import Self

from gpusimplex.batch.run import members
from gpusimplex.batch.settings import Settings
from gpusimplex.core.problem import (
    Problem,
    in_doubles,
    is_resident,
    require_doubles,
    require_one_lp,
)
from gpusimplex.core.report import Report, with_report
from gpusimplex.core.solution import BatchSolution
from gpusimplex.errors import InputError
from gpusimplex.formats.models import read
from gpusimplex.jobs.plan import Plan
from gpusimplex.solving.single import solve
from gpusimplex.stores.source import Piece
from gpusimplex.system.progress import Advance


def base_model(problem: Problem | str | os.PathLike[str], relax: bool = False) -> Problem:
    """The caller's, or the one in a file, as one LP on the host in doubles."""
    if isinstance(problem, str | os.PathLike):
        problem = read(problem)
    require_one_lp(problem)
    require_doubles(problem)
    if is_resident(problem):
        raise InputError("this call works from the host: copy the problem's arrays there")
    lp = in_doubles(problem[0])
    return lp.replace(integer=False) if relax else lp


def plan_for(lp: Problem, total: int, settings: Settings) -> Plan:
    """For so many variations of the model. It has still to be prepared."""
    return (IntegerPlan if lp.integer.any() else Plan)(settings, total, lp.shape)


class IntegerPlan(Plan):
    """Branch and bound, for one member after another."""

    def prepared(self, head: Piece) -> Self:
        return self

    def solve(
        self, piece: Piece, time_limit: float = math.inf, advance: Advance = lambda _: None
    ) -> BatchSolution:
        settings, engine, count = self.settings, self.engine(), members(piece.lps)
        answers = engine.allocate(piece.lps, count, settings.outputs)
        began = time.monotonic()
        for k in range(count):
            answer = solve(
                piece.lps[k],
                backend=settings.backend,
                threads=settings.threads,
                tolerance=settings.tolerance,
                time_limit=max(0.0, began + time_limit - time.monotonic()),
                iteration_limit=settings.iteration_limit,  # type: ignore[arg-type]
            )
            engine.store(answers, slice(k, k + 1), answer)
            advance(1)
        report = Report({"branch and bound": count}, seconds=time.monotonic() - began)
        return with_report(answers, report)

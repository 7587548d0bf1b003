"""Solves one LP by a chosen pivot rule and start, in doubles or in fractions."""

import numbers
from collections import deque
from dataclasses import dataclass

import numpy as np

from gpusimplex.checks.adjusting import Basis
from gpusimplex.checks.doubles import Standard
from gpusimplex.checks.solving import solve_and_confirm
from gpusimplex.core.problem import Problem, in_doubles
from gpusimplex.core.rational import rational_lp
from gpusimplex.core.solution import Solution, outcome
from gpusimplex.core.status import Status
from gpusimplex.errors import InputError
from gpusimplex.simplex import effort
from gpusimplex.simplex.budget import Budget
from gpusimplex.system.memory import require_tableau_room
from gpusimplex.textbook.rules import RULES, Rule
from gpusimplex.textbook.standard_form import ExactForm, FloatForm, StandardForm
from gpusimplex.textbook.starts import STARTS, Start
from gpusimplex.textbook.verdict import verdict
from gpusimplex.textbook.walk import Walk


@dataclass(frozen=True)
class Choices:
    """How to walk. None stands for the default: "dantzig", "artificial" and 0."""

    rule: Rule | None = None
    start: Start | None = None
    seed: int | None = None  # of the rule "random"
    exact: bool = False

    def __post_init__(self) -> None:
        for name, known in (("rule", RULES), ("start", STARTS)):
            value = getattr(self, name)
            if value is not None and not (isinstance(value, str) and value in known):
                raise InputError(f"{name} is {value!r:.40}: choose one of {', '.join(known)}")
        seed = self.seed
        if seed is not None and not (isinstance(seed, int | numbers.Integral) and seed >= 0):
            raise InputError(f"seed is {seed!r:.40}: give a whole number from 0")


@np.errstate(all="ignore")
def solve_by_rule(lp: Problem, choices: Choices, budget: Budget, tolerance: float) -> Solution:
    """The checked answer to one LP on the host. It starts the budget's clock.

    An answer in doubles that fails its check, or rests on rounding, is sought again in fractions if
    the LP is small.
    """

    def in_floats(standard: Standard, _: Basis | None) -> Solution:
        answer = _solve(standard, choices, budget)
        doubtful = answer.status == Status.NUMERICAL_TROUBLE or standard.rests_on_rounding(answer.x)
        if doubtful and effort.suits_fractions(*lp.shape):
            return standard.rounded(_solve(standard.lp, choices, budget)) or answer
        return answer

    budget.start_clock()
    if choices.exact:
        return _solve(lp, choices, budget)
    return solve_and_confirm(Standard(in_doubles(lp), tolerance), in_floats)


def _solve(given: Problem | Standard, choices: Choices, budget: Budget) -> Solution:
    walk = begin(given, choices, budget)
    if walk is None:
        return outcome(Status.INVALID, *(given if isinstance(given, Problem) else given.lp).shape)
    return verdict(walk, deque(walk, maxlen=1).pop())


def begin(given: Problem | Standard, choices: Choices, budget: Budget) -> Walk | None:
    """The walk before its first turn: in fractions for a `Problem`, or None if that is INVALID,
    and in doubles for a `Standard`."""
    m, n = (given if isinstance(given, Problem) else given.lp).shape
    require_tableau_room(m, n, (400 if isinstance(given, Problem) else 48) * m * (n + 2 * m))
    form: StandardForm
    if isinstance(given, Standard):
        form = FloatForm(given)
    elif (rational := rational_lp(given)) is None:
        return None
    else:
        form = ExactForm(rational)
    rule, start = choices.rule or "dantzig", choices.start or "artificial"
    return Walk(form, rule, start, choices.seed or 0, budget)

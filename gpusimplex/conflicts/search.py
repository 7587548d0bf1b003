"""Finds a conflict in one LP, and gives it the model's names."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice

import numpy as np

from gpusimplex.batch.settings import Settings
from gpusimplex.batch.solver import BatchSolver
from gpusimplex.checks.reading import screen
from gpusimplex.conflicts.conflict import MOST_TERMS, Conflict, Inequality
from gpusimplex.conflicts.deletion import Candidate, Filtered, filtered
from gpusimplex.conflicts.doubles import InDoubles
from gpusimplex.conflicts.sides import aimless, approaching, bodies, limits, reach
from gpusimplex.core.arrays import Array, Floats, Indices, is_sparse
from gpusimplex.core.precise import Number
from gpusimplex.core.problem import Problem, beyond_doubles, has_integers, in_doubles, with_arrays
from gpusimplex.core.rational import Row, rational_lp
from gpusimplex.core.status import Status
from gpusimplex.errors import InputError
from gpusimplex.formats.answer_columns import names_of
from gpusimplex.simplex.budget import Budget

_FEASIBLE = "The model is feasible, so it has no conflict."
_RELAXATION_FEASIBLE = (
    "The relaxation is feasible, so the rows and bounds do not conflict. If the model has no "
    "solution, that is because its integer variables must be whole."
)
# In their place, where a solve has found the model infeasible.
_IF_INFEASIBLE = {
    _FEASIBLE: "No conflict was found: the last digits of the data decide if there is a point.",
    _RELAXATION_FEASIBLE: "The relaxation is feasible: the rows and bounds can all hold, but not "
    "with whole values for the integer variables.",
}
_SLIGHT = "The conflict is within the tolerance, so a solve may take it for rounding."
_CAUSES = {
    Status.TIME_LIMIT: "the time ran out",
    Status.ITERATION_LIMIT: "a solve reached the iteration limit",
    Status.NUMERICAL_TROUBLE: "a solve could not be decided in doubles",
}
_INVALID = "the problem has a NaN, or an infinity where none may stand: pass valid arrays"


def labels_of(lp: Problem) -> list[str]:
    """The names of the rows and then of the variables. One that is repeated gets its place."""
    names, row_names = names_of(lp)
    return [*_distinct(row_names), *_distinct(names)]


def _distinct(names: Sequence[str]) -> Sequence[str]:
    if len(counts := Counter(names)) == len(names):
        return names
    return [name if counts[name] == 1 else f"{name}#{k}" for k, name in enumerate(names, 1)]


def find_conflict(
    lp: Problem, settings: Settings, budget: Budget, farkas: Array = None, exact: bool = False
) -> Conflict:
    """For one LP on the host. `farkas` is a checked certificate, if the caller has one."""
    if exact:
        conflict = _exact_conflict(lp, settings, budget, farkas)
    else:
        conflict = search(in_doubles(lp), labels_of(lp), settings, budget, farkas)[0]
    return conflict.as_written(lp._written.constants) if lp._written else conflict


def explain_status(
    lp: Problem, settings: Settings, budget: Budget, farkas: Array, exact: bool
) -> Conflict:
    """The same for an LP that a solve has found infeasible. One more LP in doubles tells whether
    the move is enough for the whole of it."""
    conflict = known_infeasible(find_conflict(lp, settings, budget, farkas, exact))
    if (moved := conflict.moved) is None or exact or has_integers(lp):
        return conflict
    owner = labels_of(lp).index(moved.name, 0 if moved.is_row else lp.shape[0])
    side, bare = np.array([2 * owner + moved.is_upper]), aimless(in_doubles(lp))
    (value,) = mending(bare, limits(bare)[None], side, bodies(bare, side), settings, budget)
    return replace(conflict, mended=value + moved.constant)


def known_infeasible(conflict: Conflict) -> Conflict:
    return replace(conflict, note=_IF_INFEASIBLE.get(conflict.note, conflict.note))


def mending(
    lps: Problem, numbers: Floats, sides: Indices, sums: Floats, settings: Settings, budget: Budget
) -> list[float]:
    """For the arguments of `approaching`, each side's limit with which its whole LP is feasible.
    See `Conflict.mended`."""
    old = numbers[np.arange(len(sides)), sides]
    solver = BatchSolver(settings._replace(outputs=("status", "objective")))
    answers = solver.solve(approaching(lps, numbers, sides, sums), None, budget)
    values = map(_beyond, old.tolist(), reach(answers.objective, sides).tolist(), sides % 2 == 1)
    is_hopeless = answers.status == Status.INFEASIBLE.value
    return [math.inf if lost else value for lost, value in zip(is_hopeless, values, strict=True)]


def search(
    lp: Problem,
    labels: Sequence[str],
    settings: Settings,
    budget: Budget,
    farkas: Array = None,
    hint: Indices | None = None,
) -> tuple[Conflict, Indices]:
    """The conflict, and its sides. `hint` is a set to try first.

    Where the tolerance hides the conflict, the numbers are taken literally. That also explains an
    LP that is infeasible with its own costs, but not without them.
    """
    costless = with_arrays(lp, c=np.zeros(lp.shape[1]))
    if (plain := screen(costless)) and plain.status == Status.INVALID:
        raise InputError(_INVALID)
    way, note = InDoubles(lp, settings, budget), ""
    first = [] if hint is None else [Candidate(hint, False)]
    found = filtered(chain(first, way.candidates(farkas)), way.trials)
    if found is None:
        is_hidden = way.status == Status.OPTIMAL and not has_integers(lp)
    else:
        is_hidden = found.doubt == Status.NUMERICAL_TROUBLE
    if is_hidden and settings.tolerance:
        literal = InDoubles(lp, settings._replace(tolerance=0.0), budget)
        strict = filtered(literal.candidates(farkas), literal.trials)
        if strict is not None and strict.doubt is None:
            way, found, note = literal, strict, _SLIGHT if found is None else ""
    if found is None:
        return _none(lp, way.status), np.zeros(0, np.intp)
    rows = _rows(way.lp.A, found.sides[found.sides < 2 * lp.shape[0]] // 2)
    return _named(found, limits(way.lp), rows, labels, lp.shape[0], note), found.sides


def _exact_conflict(lp: Problem, settings: Settings, budget: Budget, farkas: Array) -> Conflict:
    """Doubles guess the set, and fractions prove it."""
    from gpusimplex.conflicts.rationals import InRationals

    if (rational := rational_lp(lp)) is None:
        raise InputError(_INVALID)
    way = InRationals(rational, settings, budget)
    found = filtered(chain(_guesses(lp, settings, budget), way.candidates(farkas)), way.trials)
    if found is None:
        return _none(lp, way.status)
    rows = [rational.rows[side // 2] for side in found.sides if side < 2 * lp.shape[0]]
    return _named(found, way.limits, rows, labels_of(lp), lp.shape[0], "")


def _guesses(lp: Problem, settings: Settings, budget: Budget) -> Iterator[Candidate]:
    if not beyond_doubles(lp):
        literal = settings._replace(tolerance=0.0, exact_fallback=False)
        for sides, _ in InDoubles(in_doubles(lp), literal, budget).candidates():
            yield Candidate(sides, False)


def _none(lp: Problem, status: Status) -> Conflict:
    if status == Status.OPTIMAL:
        return Conflict(note=_RELAXATION_FEASIBLE if has_integers(lp) else _FEASIBLE)
    return undecided(status)


def undecided(status: Status) -> Conflict:
    cause = _CAUSES.get(status, _CAUSES[Status.NUMERICAL_TROUBLE])
    return Conflict(note=f"No conflict was found, and none was ruled out: {cause}.")


def _rows(A: Array, rows: Indices) -> list[Row]:
    found: list[Row] = [{} for _ in rows]
    if is_sparse(part := A[rows]):
        table = part.tocoo()
        (i, j), entries = table.coords, table.data
    else:
        i, j = np.nonzero(part)
        entries = part[i, j]
    for row, column, a in zip(i.tolist(), j.tolist(), entries.tolist(), strict=True):
        if a:
            found[row][column] = a
    return found


def _named(
    found: Filtered, numbers: Array, rows: list[Row], labels: Sequence[str], m: int, note: str
) -> Conflict:
    """`rows` has the entries for each of the set's sides that is of a row."""
    members = []
    for k, side in enumerate(found.sides.tolist()):
        row, is_upper = rows[k] if k < len(rows) else {}, bool(side % 2)
        shown = len(row) if len(row) <= MOST_TERMS + 1 else MOST_TERMS
        terms = tuple((a, labels[m + j]) for j, a in islice(sorted(row.items()), shown))
        limit = _plain(numbers[side])
        needed = _beyond(limit, found.reaches[k], is_upper)
        is_fixed = bool(numbers[side ^ 1] == limit)
        name, is_row = labels[side // 2], k < len(rows)
        members.append(Inequality(name, is_row, is_upper, limit, needed, is_fixed, terms, len(row)))
    if found.doubt is not None:
        note = f"Some of them may not be needed for the conflict: {_CAUSES[found.doubt]}."
    return Conflict(tuple(members), found.doubt is None, note)


def _plain(number: Number) -> Number:
    return float(number) if isinstance(number, float) else number


def _beyond(limit: Number, value: Number, is_upper: bool) -> Number:
    """The value, or NaN if it would not loosen the limit."""
    return value if (value > limit if is_upper else value < limit) else math.nan

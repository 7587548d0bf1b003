"""Changes that begin with factor:, which multiply the model's own values."""

import numpy as np

from gpusimplex.core.arrays import Floats, Indices, is_sparse
from gpusimplex.core.problem import Problem
from gpusimplex.core.tolerances import NO_BOUND
from gpusimplex.formats.answer_columns import names_of
from gpusimplex.formats.faults import Fault, quoted
from gpusimplex.formats.sheets.varied import Target

_WHAT = {
    "c": "the cost of",
    "b": "the upper side of the row",
    "b_lower": "the lower side of the row",
    "lower": "the lower bound of",
    "upper": "the upper bound of",
}


def described(problem: Problem, key: str, place: int) -> str:
    """One of the model's numbers, as a message calls it."""
    names, rows = names_of(problem)
    if key == "A":
        j, i = divmod(place, len(rows))
        return f"the entry of {quoted(names[j])} in the row {quoted(rows[i])}"
    return f"{_WHAT[key]} {quoted((rows if key in ('b', 'b_lower') else names)[place])}"


def values_at(problem: Problem, key: str, places: Indices) -> Floats:
    """As the model's author wrote them: a converted row may have had a constant among its terms."""
    if key == "A":
        columns, rows = np.divmod(places, problem.shape[0])
        return np.ravel(problem.A[rows, columns]).astype(float)
    values: Floats = np.asarray(getattr(problem, key), float)[places]
    if key in ("b", "b_lower") and problem._written is not None:
        names = names_of(problem)[1]
        values += [problem._written.constants.get(names[i], 0.0) for i in places]
    return values


def nonzeros_among(problem: Problem, rows: Indices, columns: Indices) -> Indices:
    """Their places in A."""
    part = problem.A[:, columns][rows] if is_sparse(problem.A) else problem.A[np.ix_(rows, columns)]
    i, j = part.nonzero()
    return np.asarray(columns[j] * problem.shape[0] + rows[i])


def factor(problem: Problem, change: str, keys: tuple[str, ...], places: Indices) -> Target:
    """Of those places in each of those arrays. No factor moves a 0 or an infinite bound, so a
    change that names only such values is refused, and one that names some has a warning."""
    values = np.array([values_at(problem, key, places) for key in keys])
    endless = (abs(values) >= NO_BOUND) & (keys[0] not in ("c", "A"))
    moves = ~endless & (values != 0)
    still, warning = ~moves.any(axis=0), ""
    if still.any():
        at = still.argmax()
        side = endless[:, at].argmin()
        value = "infinite" if endless[side, at] else "0"
        cause = f"{described(problem, keys[side], places[at])} is {value}"
        if still.all():
            others = ", and the other values are 0 or infinite too" * (len(places) > 1)
            raise Fault(
                f"{quoted(change)} can change nothing: {cause}{others}. Leave out factor:, and "
                "give the new value itself"
            )
        warning = (
            f"{quoted(change)} leaves {still.sum():,} of its {len(places):,} values as they are, "
            f"because no factor moves 0 or infinity: {cause}"
        )
    return Target(
        change,
        {key: places[own] for key, own in zip(keys, moves, strict=True)},
        {key: row[own] for key, row, own in zip(keys, values, moves, strict=True)},
        bool(endless.all(axis=0).any()),
        warning,
    )

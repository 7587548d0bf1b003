"""Says in words and figures what each iteration of the ellipsoid method does."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from gpusimplex.core.rational import RationalLP
from gpusimplex.core.solution import Solution
from gpusimplex.core.status import DEFINITE
from gpusimplex.ellipsoid.cuts import enclosure
from gpusimplex.ellipsoid.steps import Ellipsoid, EllipsoidStep
from gpusimplex.ellipsoid.system import InequalityOrigin
from gpusimplex.explain.notation import Names, between, combination, decimal, left_side
from gpusimplex.explain.slides import Grid, Slide
from gpusimplex.formats.prose import listed

_SUMMARY_VARIABLES = 6  # the most coordinates in a line of the summary


def cut_slides(
    steps: Sequence[EllipsoidStep], solution: Solution, lp: RationalLP, names: Names
) -> list[Slide]:
    """One for each cut, and one for the end."""
    slides = []
    for k, step in enumerate(steps):
        sentences = [_cause(step, lp, names), *_effect(step, names)]
        if k and step.search != steps[k - 1].search:
            sentences.insert(0, "The last search settled nothing, so this one starts afresh.")
        grid = _figures(names, {"": step.before, "next ": step.after})
        facts = [(names.objective, decimal(step.objective)), ("violation", decimal(step.violation))]
        headline = f"Cut by {_source(step, names)}"
        slides.append(Slide(step.phase, headline, grid, " ".join(sentences), facts))

    if solution.status not in DEFINITE:
        ending = "The solve stops here, with no answer."
    elif steps:
        ending = "What the cuts have found is rounded to an exact answer, which passes its check."
    else:
        ending = "The answer takes no cut."
    grid = _figures(names, {"": steps[-1].after} if steps else {})
    status = solution.status.name.capitalize().replace("_", " ")
    return [*slides, Slide("the end", status, grid, ending, [])]


def summary(steps: Sequence[EllipsoidStep], names: Names) -> Grid:
    """A line for each cut, with the centre at which it is made."""
    shown = names.variables if len(names.variables) <= _SUMMARY_VARIABLES else []
    cells = [["step", *shown, names.objective, "violation", "cut by", "depth"]]
    for k, step in enumerate(steps):
        centre = step.before.exact()[0][: len(shown)]
        figures = map(decimal, (*centre, step.objective, step.violation))
        cells.append([str(k), *figures, _source(step, names), decimal(round(-step.high, 3))])
    return Grid(cells, bars=(1, len(shown) + 1, len(shown) + 3))


def half_widths(factor: Any) -> list[Fraction]:
    """How far an ellipsoid reaches from its centre along each axis, from its exact factor."""
    sizes = [max(map(abs, row)) or 1 for row in factor]
    pairs = zip(factor, sizes, strict=True)
    return [size * Fraction(math.hypot(*(row / size))) for row, size in pairs]


def _figures(names: Names, ellipsoids: dict[str, Ellipsoid]) -> Grid:
    columns = [["variable", *names.variables]]
    for which, ellipsoid in ellipsoids.items():
        centre, factor = (part[: len(names.variables)] for part in ellipsoid.exact())
        columns.append([f"{which}centre", *map(decimal, centre)])
        columns.append(["reach", *(f"±{decimal(size, 3)}" for size in half_widths(factor))])
    return Grid([list(row) for row in zip(*columns, strict=True)], bars=(1, 3))


def _source(step: EllipsoidStep, names: Names) -> str:
    return listed([*dict.fromkeys(_name(side, names) for side in step.sides)] or ["the first ball"])


def _name(side: InequalityOrigin, names: Names) -> str:
    if side.kind == "row":
        return names.rows[side.number]
    if side.kind == "bound":
        return f"a bound of {names.variables[side.number]}"
    return "the objective" if side.kind == "objective" else "a dual constraint"


def _cause(step: EllipsoidStep, lp: RationalLP, names: Names) -> str:
    if not step.sides:
        return "The ellipsoid has grown far beyond the first ball, and is trimmed back."
    side = step.sides[0]
    if side.kind == "objective":
        return f"The search wants a better {names.objective} than the centre has."
    if side.kind == "dual" or step.phase == "ray":
        return f"In the search for {'a ray' if step.phase == 'ray' else 'duals'}, the centre fails."
    if side.kind == "row":
        text, lower, upper = left_side(lp, names, side.number), lp.b_lower, lp.b
    else:
        text, lower, upper = names.variables[side.number], lp.lower, lp.upper
    limits = (-math.inf, upper[side.number]) if side.upper else (lower[side.number], math.inf)
    return f"The centre violates {between(limits[0], text, limits[1])}."


def _effect(step: EllipsoidStep, names: Names) -> list[str]:
    sentences = []
    if len(step.normal) == len(names.variables):
        sign = 1 if step.normal[np.flatnonzero(step.normal)[0]] > 0 else -1
        terms = zip((sign * step.normal).tolist(), names.variables, strict=True)
        kept = f"{combination(terms)} {'≤' if sign > 0 else '≥'} {decimal(sign * step.limit)}"
        if step.floor is not None:
            kept = f"{decimal(sign * step.floor)} {'≤' if sign > 0 else '≥'} {kept}"
        sentences.append(f"The cut keeps the part where {kept}.")
    n = len(step.normal)
    _, along, across = enclosure(n, step.low, step.high)
    shrunk = f"{decimal(100 * along * across ** (n - 1), 3)}%"
    shape, size = ("ellipse", "area") if n == 2 else ("ellipsoid", "volume")
    return [*sentences, f"The least {shape} around that part has {shrunk} of the {size}."]

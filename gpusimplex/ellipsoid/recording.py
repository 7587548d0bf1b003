"""Makes the record of an iteration that a callback is given."""

from gmpy2 import mpq

from gpusimplex.core.rational import Rational, dot, fraction
from gpusimplex.ellipsoid.cuts import Cut
from gpusimplex.ellipsoid.precision import nearest_doubles
from gpusimplex.ellipsoid.proofs import Prover
from gpusimplex.ellipsoid.search import Search
from gpusimplex.ellipsoid.shape import Shape
from gpusimplex.ellipsoid.steps import Ellipsoid, EllipsoidStep


def step(prover: Prover, search: Search, cut: Cut, after: Shape) -> EllipsoidStep:
    """The record of a cut that `search` is about to make, in the caller's units."""
    lp = prover.lp
    units = prover.units + [mpq(1)] * (search.n - len(lp.c))
    point = [mpq(value) for value in search.shape.centre.tolist()]
    centre = [value * unit for value, unit in zip(point, units, strict=True)]
    normal = [a / unit for a, unit in zip(_normal(search, cut), units, strict=True)]
    middle, largest = dot(normal, centre), max(map(abs, normal))
    rows = cut.rows + (cut.opposite if cut.low > -1 else ())
    return EllipsoidStep(
        iteration=search.job.budget.iterations,
        search=search.job.searches,
        phase=search.job.budget.phase,
        bits=search.bits,
        before=Ellipsoid(search.shape, units),
        after=Ellipsoid(after, units),
        sides=tuple(search.system[i].side for i, _ in rows),
        direction=cut.direction.copy(),
        low=cut.low,
        high=cut.high,
        normal=nearest_doubles([a / largest for a in normal]),
        limit=fraction((middle + mpq(cut.high)) / largest),
        floor=fraction((middle + mpq(cut.low)) / largest) if cut.low > -1 else None,
        objective=fraction(dot(lp.c, centre[: len(lp.c)]) + lp.offset),
        violation=fraction(max([0, *(each.excess(point) * each.scale for each in prover.system)])),
    )


def _normal(search: Search, cut: Cut) -> list[Rational]:
    """The cut's normal, of the length at which it varies by ±1 on the ellipsoid."""
    normal = [mpq()] * search.n
    for i, weight in cut.rows:
        for j, a in search.system[i].row.items():
            normal[j] += mpq(weight) * a
    if not cut.rows:  # a trim is along the coordinate in which the ellipsoid is longest
        axis = search.shape.factor @ cut.direction
        j = int(abs(axis).argmax())
        normal[j] = 1 / mpq(axis[j])
    return normal

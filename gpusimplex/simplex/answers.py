"""Turns the end of a solve, in scaled terms, into an answer that has passed its check.

A certificate's check is relative, and under a tolerance of zero so is a point's. It rightly rejects
rounding noise in a row whose other terms all vanish. Only the check can tell noise from a small
true value, so each vector is offered in several states of cleanliness.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpusimplex.checks.doubts import suffices
from gpusimplex.core.arrays import Floats, Indices
from gpusimplex.core.problem import direction
from gpusimplex.core.solution import Solution, outcome
from gpusimplex.core.status import BasisStatus, Status
from gpusimplex.simplex.scaled import Scaled

_NOISE_LEVELS = (1e-14, 1e-11, 1e-9, 1e-17, 1e-7, 1e-22, 0.0)

_Candidates = Iterator[dict[str, Any]]  # the vectors of each answer that is offered to the check


class ScaledClaim(NamedTuple):
    """What a method says of a `Scaled` problem."""

    status: Status
    basic: Indices
    values: Floats  # of all n + m variables
    proof: Floats  # the m duals, the m Farkas multipliers, or the n entries of the ray
    iterations: int


@np.errstate(all="ignore")
def checked(scaled: Scaled, claim: ScaledClaim, *, finest: bool = False) -> Solution | None:
    """The claim in the input's own terms, or None if it does not hold there. `finest` says that it
    was reached by the finest pivots."""
    standard, basis = scaled.standard, basis_of(scaled, claim.basic, claim.values)
    blank = outcome(claim.status, scaled.m, scaled.n, basis=basis, iterations=claim.iterations)
    for vectors in _CANDIDATES[claim.status](scaled, claim):
        if suffices(standard, answer := replace(blank, **vectors), finest=finest):
            optimal = answer.status == Status.OPTIMAL
            return replace(
                answer, **(standard.valuation(answer.x, answer.duals) if optimal else {})
            )
    return None


def _certificates(scaled: Scaled, claim: ScaledClaim) -> _Candidates:
    lp = scaled.lp
    for y in _cleaned(_normalised(claim.proof), 1 / scaled.scale[scaled.n :]):
        yield {
            "farkas": _normalised(np.where(np.isfinite(np.where(y > 0, lp.b, lp.b_lower)), y, 0))
        }


def _rays(scaled: Scaled, claim: ScaledClaim) -> _Candidates:
    lp = scaled.lp
    for x in _points(scaled, claim):
        for ray in _cleaned(_normalised(claim.proof), scaled.scale[: scaled.n]):
            free = np.isinf(np.where(ray > 0, lp.upper, lp.lower))
            yield {"x": x, "ray": _normalised(np.where(free, ray, 0))}


def _optima(scaled: Scaled, claim: ScaledClaim) -> _Candidates:
    n = scaled.n
    active = claim.values[n:] == np.where(claim.proof > 0, scaled.upper[n:], scaled.lower[n:])
    for x in _points(scaled, claim):
        for y in _cleaned(np.where(active, claim.proof, 0), scaled.price_unit / scaled.scale[n:]):
            yield {"x": x, "duals": direction(scaled.lp) * y + 0}


_CANDIDATES = {Status.OPTIMAL: _optima, Status.UNBOUNDED: _rays, Status.INFEASIBLE: _certificates}


def _points(scaled: Scaled, claim: ScaledClaim) -> Iterator[Floats]:
    """Only the basic variables are cleaned: the others stand exactly at their bounds."""
    lp, n = scaled.lp, scaled.n
    basic, given = np.isin(np.arange(n), claim.basic), claim.values[:n] * scaled.scale[:n]
    for x in _cleaned(claim.values[:n], scaled.scale[:n]):
        yield np.clip(np.where(basic, x, given), lp.lower, lp.upper) + 0


def _cleaned(vector: Floats, scale: Floats) -> Iterator[Floats]:
    """The vector in the input's units, with what may be noise set to zero."""
    tried = set()
    for level in _NOISE_LEVELS:
        noise = abs(vector) <= level
        if (count := int(noise.sum())) not in tried:
            tried.add(count)
            yield np.where(noise, 0, vector * scale)


def _normalised(vector: Floats) -> Floats:
    return vector / float(abs(vector).max(initial=0) or 1) + 0


def basis_of(scaled: Scaled, basic: Indices, values: Floats) -> NDArray[np.int8]:
    """The `BasisStatus` codes. A value at a perturbed bound counts as being at the true one."""
    basis = np.full(scaled.n + scaled.m, BasisStatus.AT_ZERO, np.int8)
    basis[values >= scaled.upper] = BasisStatus.AT_UPPER
    basis[values <= scaled.lower] = BasisStatus.AT_LOWER
    basis[basic] = BasisStatus.BASIC
    return basis

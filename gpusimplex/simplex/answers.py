"""Turns the end of a solve, in scaled terms, into an answer that has passed its check.

A certificate's check is relative, and under a tolerance of zero so is a point's. It rightly rejects
rounding noise in a row whose other terms all vanish. Only the check can tell noise from a small
true value, so each vector is offered in several states of cleanliness.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpusimplex.core.arrays import Floats, Indices
from gpusimplex.core.problem import direction
from gpusimplex.core.solution import Solution, outcome
from gpusimplex.core.status import BasisStatus, Status
from gpusimplex.simplex.scaled import Scaled

_NOISE_LEVELS = (1e-14, 1e-11, 1e-9, 1e-17, 1e-7, 1e-22, 0.0)


class Claim(NamedTuple):
    """What a method says of a `Scaled` problem."""

    status: Status
    basic: Indices
    values: Floats  # of all n + m variables
    proof: Floats  # the m duals, the m Farkas multipliers, or the n entries of the ray
    iterations: int


@np.errstate(all="ignore")
def checked(scaled: Scaled, claim: Claim) -> Solution | None:
    """The claim in the input's own terms, or None if it does not hold there."""
    lp, m, n = scaled.lp, scaled.m, scaled.n
    basis = basis_of(scaled, claim.basic, claim.values)
    known = {"basis": basis, "iterations": claim.iterations}
    if claim.status == Status.INFEASIBLE:
        for y in _cleaned(_normalised(claim.proof), 1 / scaled.scale[n:]):
            y = _normalised(np.where(np.isfinite(np.where(y > 0, lp.b, lp.b_lower)), y, 0))
            if scaled.standard.is_farkas_certificate(y):
                return outcome(claim.status, m, n, farkas=y, **known)
        return None

    fixed = basis[:n] != BasisStatus.BASIC
    for x in _cleaned(claim.values[:n], scaled.scale[:n]):
        x = np.clip(np.where(fixed, claim.values[:n] * scaled.scale[:n], x), lp.lower, lp.upper) + 0
        if scaled.standard.feasible(x):
            if claim.status == Status.UNBOUNDED:
                found = _ray(scaled, claim.proof)
            else:
                found = _prices(scaled, claim, x)
            if found is not None:
                return outcome(claim.status, m, n, x=x, **found, **known)
    return None


def _ray(scaled: Scaled, proof: Floats) -> dict[str, object] | None:
    lp = scaled.lp
    for ray in _cleaned(_normalised(proof), scaled.scale[: scaled.n]):
        ray = _normalised(np.where(np.isinf(np.where(ray > 0, lp.upper, lp.lower)), ray, 0))
        if scaled.standard.is_ray(ray):
            return {"ray": ray}
    return None


def _prices(scaled: Scaled, claim: Claim, x: Floats) -> dict[str, object] | None:
    lp, n = scaled.lp, scaled.n
    active = claim.values[n:] == np.where(claim.proof > 0, scaled.upper[n:], scaled.lower[n:])
    for y in _cleaned(np.where(active, claim.proof, 0), scaled.price_unit / scaled.scale[n:]):
        duals = direction(lp) * y + 0
        if scaled.standard.optimal(x, duals):
            return {"duals": duals, **scaled.standard.valuation(x, duals)}
    return None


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

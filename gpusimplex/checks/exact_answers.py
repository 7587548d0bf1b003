"""What an exact method says of an LP, and the answer that it becomes once it is checked."""

import math
from typing import Any, NamedTuple

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from gpusimplex.checks import rationals
from gpusimplex.core.rational import Rational, RationalLP, dot, fraction, fractions
from gpusimplex.core.solution import Solution, outcome
from gpusimplex.core.status import BasisStatus, Status

Basis = NDArray[np.int8]


class Claim(NamedTuple):
    status: Status
    basis: Basis
    x: list[Rational]
    proof: list[Rational]  # the duals, the Farkas multipliers or the ray


def checked(lp: RationalLP, claim: Claim, iterations: int) -> Solution | None:
    """The answer in Fractions, or None if the claim does not hold."""
    status, basis, x, proof = claim
    known: dict[str, Any]
    if status == Status.INFEASIBLE:
        if not rationals.is_farkas_certificate(lp, proof):
            return None
        known = {"farkas": fractions(proof)}
    elif not rationals.feasible(lp, x):
        return None
    elif status == Status.UNBOUNDED:
        if not rationals.is_ray(lp, proof):
            return None
        known = {"x": fractions(x), "ray": fractions(proof)}
    elif rationals.optimal(lp, x, proof):
        known = {
            "objective": fraction(dot(lp.c, x) + lp.offset),
            "x": fractions(x),
            "duals": fractions(proof),
            "reduced_costs": fractions(rationals.reduced_costs(lp, proof)),
        }
    else:
        return None
    return outcome(status, *lp.shape, basis=basis, iterations=iterations, **known)


def resting_value(code: int, lower: Rational, upper: Rational) -> Rational:
    """Where a nonbasic variable stands: as its code says, or as near to zero as it may."""
    if code == BasisStatus.AT_ZERO and lower <= 0 <= upper:
        return mpq()
    sides = (upper, lower) if code == BasisStatus.AT_UPPER else (lower, upper)
    if code not in (BasisStatus.AT_LOWER, BasisStatus.AT_UPPER):
        sides = (lower, upper) if abs(lower) <= abs(upper) else (upper, lower)
    return next((side for side in sides if abs(side) != math.inf), mpq())


def resting_code(value: Rational, lower: Rational, upper: Rational) -> BasisStatus:
    if value == lower:
        return BasisStatus.AT_LOWER
    return BasisStatus.AT_UPPER if value == upper else BasisStatus.AT_ZERO

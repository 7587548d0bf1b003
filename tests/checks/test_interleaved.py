"""With eight members interleaved, the check gives each the verdict that it would get alone."""

import numba
import numpy as np
import pytest

from gpusimplex import Status
from gpusimplex.backends.cpu.kernels import checks
from gpusimplex.backends.cpu.kernels.lanes import at
from gpusimplex.backends.cpu.kernels.member import VECTORS, Interleaved, Units, Vectors, vectors_at
from gpusimplex.backends.cpu.layout import WIDTH, aligned_zeros
from gpusimplex.simplex.contract import Verdict
from tests.checks.test_clauses import RESTING_ON_ROUNDING, RIGHT, WRONG

CLAIMS = {Verdict.FAILED: WRONG, Verdict.PROVED: RIGHT, Verdict.UNCONFIRMED: RESTING_ON_ROUNDING}


@numba.njit
def _tests(rows, m, columns, n, tolerance, price, adjusted):
    rows = Interleaved(*vectors_at(at(rows), WIDTH * m, WIDTH * m))
    columns = Interleaved(*vectors_at(at(columns), WIDTH * n, WIDTH * n))
    units = Units(tolerance, 1.0, price)
    feasible, resolved = checks.feasibility(rows, columns, units)
    optimal = checks.is_optimal(rows, columns, units, adjusted)
    farkas = checks.is_farkas_certificate(rows, columns, units)
    return feasible, resolved, optimal, farkas, checks.is_ray(rows, columns, units)


def _laid_out(size, lane, others, **vectors):
    memory = aligned_zeros(VECTORS, size, WIDTH)
    memory[:] = others
    for name, vector in vectors.items():
        memory[Vectors._fields.index(name) - 1, :, lane] = vector
    return memory


@np.errstate(all="ignore")
def _passed(claim, lane, others, multiplied):
    lp, (m, n), unit = claim.lp, claim.lp.shape, claim.row_unit
    across, down = lp.A * multiplied, lp.A.T * claim.y
    rows = _laid_out(
        *(m, lane, others),
        lower=lp.b_lower,
        upper=lp.b,
        scale=1 / unit,
        point=claim.y,
        product=across.sum(axis=1),
        terms=abs(across).sum(axis=1),
    )
    columns = _laid_out(
        *(n, lane, others),
        lower=lp.lower,
        upper=lp.upper,
        scale=unit,
        point=claim.x,
        product=down.sum(axis=1),
        terms=abs(down).sum(axis=1),
        cost=lp.c,
        ray=claim.ray,
    )
    units = float(claim.tolerance), float(unit * claim.cost_unit), claim.adjusted
    return [
        bits >> lane & 1 for bits in _tests(rows.ctypes.data, m, columns.ctypes.data, n, *units)
    ]


@pytest.mark.parametrize("others", [0, 1e9, np.nan])
@pytest.mark.parametrize("expected", CLAIMS)
def test_each_lane_is_judged_by_itself(expected, others):
    for number, (name, claim) in enumerate(CLAIMS[expected].items()):
        feasible, resolved, optimal, farkas, _ = _passed(claim, number % WIDTH, others, claim.x)
        ray = _passed(claim, number % WIDTH, others, claim.ray)[-1]
        if claim.status == Status.INFEASIBLE:
            holds = resolved = farkas
        else:
            holds = feasible and (optimal if claim.status == Status.OPTIMAL else ray)
        verdict = Verdict.PROVED if resolved else Verdict.UNCONFIRMED
        assert (verdict if holds else Verdict.FAILED) == expected, name

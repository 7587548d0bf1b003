"""With eight members interleaved, the check gives each the verdict that it would get alone."""

import numba
import numpy as np
import pytest

from gpusimplex import Status
from gpusimplex.backends.cpu.kernels import checks
from gpusimplex.backends.cpu.kernels.doubts import prices_cancel
from gpusimplex.backends.cpu.kernels.lanes import at, splat
from gpusimplex.backends.cpu.kernels.member import (
    VECTORS,
    FloorUnits,
    InterleavedVectors,
    Vectors,
    vectors_at,
)
from gpusimplex.backends.cpu.layout import WIDTH, aligned_zeros
from gpusimplex.checks.attempts import Doubt
from gpusimplex.core.tolerances import NOISE_FLOOR
from tests.checks.test_clauses import DOUBTED, RESTING_ON_ROUNDING, RIGHT, WRONG

CLAIMS = {"failed": WRONG, "proved": RIGHT, "unconfirmed": RESTING_ON_ROUNDING}


@numba.njit
def _tests(rows, m, columns, n, tolerance, price, adjusted):
    rows = InterleavedVectors(*vectors_at(at(rows), WIDTH * m, WIDTH * m))
    columns = InterleavedVectors(*vectors_at(at(columns), WIDTH * n, WIDTH * n))
    units = FloorUnits(tolerance, 1.0, price)
    feasible, resolved = checks.feasibility(rows, columns, units, tolerance)
    best = checks.optimality(rows, columns, units, tolerance, splat(min(price, 1.0)), adjusted)
    noise = min(tolerance, NOISE_FLOOR)
    farkas = checks.is_farkas_certificate(rows, columns, units, 0.0)
    ray, cancel = checks.is_ray(rows, columns, units, noise), prices_cancel(columns)
    return feasible, resolved, best.passed, farkas, ray, best.gain_left, best.sensitive, cancel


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
        feasible, resolved, optimal, farkas, *_ = _passed(claim, number % WIDTH, others, claim.x)
        ray = _passed(claim, number % WIDTH, others, claim.ray)[4]
        if claim.status == Status.INFEASIBLE:
            holds = resolved = farkas
        else:
            holds = feasible and (optimal if claim.status == Status.OPTIMAL else ray)
        verdict = "proved" if resolved else "unconfirmed"
        assert (verdict if holds else "failed") == expected, name


@pytest.mark.parametrize("others", [0, 1e9, np.nan])
def test_each_lane_raises_its_own_doubts(others):
    for number, (name, (claim, doubts)) in enumerate(DOUBTED.items()):
        if claim.status == Status.OPTIMAL and claim.tolerance:
            *_, gain_left, sensitive, cancel = _passed(claim, number % WIDTH, others, claim.x)
            expected = Doubt.GAIN_LEFT in doubts, Doubt.SENSITIVE in doubts, "cancel" in name
            assert (gain_left, sensitive, cancel) == expected, name

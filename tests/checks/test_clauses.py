"""Each clause of the check decides some case alone, in NumPy, Numba and CUDA.

A clause that rejects has a wrong answer which passes all the others. A term that excuses has a
right answer which fails without it.
"""

from functools import partial

import numpy as np
import pytest
from numpy import inf, nan

from gpusimplex import Problem, Status
from gpusimplex.checks.attempts import Doubt
from tests.checks.versions import Claim, verdict
from tests.support.lps import changed

optimum, unbounded, infeasible = (
    partial(Claim, status) for status in (Status.OPTIMAL, Status.UNBOUNDED, Status.INFEASIBLE)
)

BOUNDED = Problem([3, 5, 1], [[1, 0, 1], [0, 2, 1], [3, 2, 1]], [4, 12, 18], upper=[inf, inf, 9])
X, Y = [2, 6, 0], np.array([0, 1.5, 1])
TINY = changed(BOUNDED, A=BOUNDED.A * 1e-12, b=BOUNDED.b * 1e-12)
BOX = Problem([0, 0], [[1, -1]], [1], b_lower=-1, upper=1e16)
VANISHING = Problem([0, 0], [[1, 0], [0, 1]], [0, 1])
CANCELLING = Problem([1, -1], [[1, 0], [0, -1]], [1e6 + 1, -1e6])
# The optimum is 1, as the difference of two rows near a million.
NARROW = Problem([0, 1], [[1, 1], [-1, 0]], [1e6, 1 - 1e6], lower=-inf)
SLIGHT_GAIN = Problem([1, 5e-8], [[1, 0]], [1], upper=1e7)
NO_GAIN_YET = Problem([5e-8], [[1]], [9])
OPEN = Problem([1, 1, 0], [[1, -1, 0], [-1, 1, 0]], [1, 1], upper=[inf, inf, 5])
EMPTY = Problem([0, 0], [[1, -1], [-1, 1], [1, 0]], [1, -2, 9], lower=-inf)
HUGE = 1e308


def _valley(*c):
    """x = y, which the ray (1, 1) follows."""
    return Problem(c, [[1, -1]], [1], b_lower=-1)


def _twins(top, bottom, lower=-inf, upper=inf):
    """x ≤ top and x ≥ bottom, which the multipliers (1, −1) compare."""
    return Problem([0], [[1], [1]], [top, inf], b_lower=[-inf, bottom], lower=lower, upper=upper)


def _magnified(size, *, tied=False, third_row=0, **bounds):
    """The objective is the third variable. The first two are `size`, and cancel in the priced rows.
    The last could enter at no cost if it is `tied`."""
    A = [[1, -1, 1, 1], [-1, 1, 0, -1 if tied else 0], [third_row, 0, 0, 0]]
    return optimum(Problem([0, 0, 1, 0], A, [1, 0, inf], **bounds), [size, size, 1, 0], [1, 1, 0])


WRONG = {
    # The point.
    "below a bound": optimum(BOX, [0, -1e-300]),
    "above a bound": optimum(changed(BOX, upper=1), [1 + 1e-15, 1]),
    "infinite x": unbounded(Problem([1], np.empty((0, 1)), []), inf, ray=1),
    "NaN in x": optimum(BOUNDED, [nan, 6, 0], Y),
    "above a row": optimum(BOX, [1 + 1e-6, 0]),
    "below a row": optimum(BOX, [0, 1 + 1e-6]),
    "priced row violated": optimum(BOUNDED, [2 + 1e-5, 6, 0], Y),
    "violation in small units": optimum(changed(TINY, c=[0, 0, 0]), [3, 6, 0], row_unit=1e-12),
    "priced violation in small units": optimum(TINY, [3, 6, 0], Y * 1e12, row_unit=1e-12),
    "violation behind large terms": optimum(BOX, [1e9 + 2, 1e9]),
    "violation behind an overflow": unbounded(
        Problem([0, 0, 1], [[HUGE, -HUGE, 0]], [-1]), [1, 1, 0], ray=[0, 0, 1]
    ),
    "above the floor": optimum(VANISHING, [2e-7, 0]),
    "no floor when literal": optimum(VANISHING, [1e-20, 0], tolerance=0),
    "beyond a finer tolerance": optimum(BOX, [1 + 1e-8, 0], tolerance=1e-9),
    # Optimality.
    "priced row is slack": optimum(BOUNDED, [2 - 1e-5, 6, 0], Y),
    "priced row is slack, whatever the gap": optimum(BOUNDED, [2 - 1e-5, 6, 0], Y, adjusted=True),
    "wrong duals": optimum(BOUNDED, X, [0, 1.5 + 1e-5, 1]),
    "dual of the wrong sign": optimum(BOUNDED, [4, 3, 0], [-4.5, 0, 2.5]),
    "NaN in the duals": optimum(BOUNDED, X, [nan, 1.5, 1]),
    "gain left at a bound": optimum(changed(NO_GAIN_YET, c=[2e-7])),
    "gain in small units": optimum(NO_GAIN_YET, cost_unit=1e-8),
    "no floor on costs when literal": optimum(NO_GAIN_YET, tolerance=0),
    "gain behind large prices": optimum(Problem([1], [[1], [-1]], [0, 0]), y=1e9),
    "gain behind an overflow": optimum(Problem([1], [[HUGE], [-HUGE]], [0, 0]), y=1),
    "gap from the rows": optimum(NARROW, [1e6 - 0.95, 0.95], 1),
    "gap from the columns": optimum(SLIGHT_GAIN, [1, 1e6], 1),
    "gap above the capped floor": optimum(SLIGHT_GAIN, [1, 1e6], 1, row_unit=1e9),
    "gap in small units": optimum(NO_GAIN_YET, 1, row_unit=1e-3),
    "gap with no floor when literal": optimum(
        Problem([0], [[1], [-1]], [1, -1]), 1, [1, 1 + 5e-8], tolerance=0
    ),
    "objective overflows": optimum(Problem([1e300], [[0]], [1], upper=1e19), 1e19),
    "a tie at a point that the basis magnifies": _magnified(2e7, tied=True),
    "rounding at a point that the basis magnifies": _magnified(1e12),
    # Rays.
    "ray meets a row from below": unbounded(_valley(1, 1), ray=[1, 1 - 1e-7]),
    "ray meets a row from above": unbounded(_valley(1, 1), ray=[1 - 1e-7, 1]),
    "ray meets a row behind an overflow": unbounded(
        Problem([1, 1], [[HUGE, -HUGE]], [1]), ray=[1, 0.9]
    ),
    "ray meets an upper bound": unbounded(OPEN, ray=[1, 1, 1e-20]),
    "ray meets a lower bound": unbounded(OPEN, ray=[1, 1, -1e-20]),
    "ray does not improve": unbounded(OPEN),
    "ray from an infeasible point": unbounded(OPEN, [2, 0, 0], ray=[1, 1, 0]),
    "ray gains only rounding": unbounded(_valley(1, -1 + 1e-13), ray=1, tolerance=0),
    "ray gains little beside its residual": unbounded(
        _valley(1, -1 + 1e-8), ray=[1, 1 - 1e-9], tolerance=0
    ),
    "ray gains less than the costs' tolerance": unbounded(_valley(1e3, -1e3 + 1e-4), ray=1),
    "ray gains only noise": unbounded(_valley(1e-14, 0), ray=1),
    # Farkas certificates.
    "multipliers leave a free variable": infeasible(EMPTY, y=[1, 1 + 1e-7, 0]),
    "multipliers leave a far variable": infeasible(_twins(1, 2, -1e12, 1e12), y=[1, -1 + 1e-10]),
    "multipliers overflow": infeasible(
        Problem([0], [[HUGE], [-0.9 * HUGE]], [-1, -1], lower=-inf), y=1
    ),
    "multipliers of the wrong sign": infeasible(EMPTY, y=[-1, -1, 0]),
    "no multipliers": infeasible(EMPTY),
    "no margin": infeasible(changed(EMPTY, b=[1, -1, 9]), y=[1, 1, 0]),
    "margin is the rows' rounding": infeasible(_twins(1, 1 + 1e-13), y=[1, -1], tolerance=0),
    "margin is the bounds' rounding": infeasible(
        Problem([0, 0], [[1, -1]], [0], lower=[1 + 1e-13, 0], upper=[2, 1]), y=1, tolerance=0
    ),
    "margin is small beside its residual": infeasible(
        _twins(1, 1 + 1e-8), y=[1, -1 + 1e-9], tolerance=0
    ),
    "margin is within the rows' tolerance": infeasible(_twins(1e3, 1e3 + 1e-4), y=[1, -1]),
}

RIGHT = {
    "optimum": optimum(BOUNDED, X, Y),
    "optimum with rounding": optimum(BOUNDED, [2 + 1e-12, 6, 0], Y),
    "optimum in small units": optimum(TINY, X, Y * 1e12, row_unit=1e-12),
    "optimum with cancellation": optimum(CANCELLING, [1e6 + 1, 1e6], 1),
    "within a coarser tolerance": optimum(BOX, [1 + 1e-5, 0], tolerance=1e-4),
    "within a share of the row when literal": optimum(BOX, [1 + 5e-8, 0], tolerance=0),
    "within a share of a large row": optimum(changed(BOX, b=[1e6]), [1e6 + 0.05, 0]),
    "within the floor": optimum(VANISHING, [5e-8, 0]),
    "priced row within the floor": optimum(
        Problem([0, 1e-3], [[1, 1]], [1e-8], upper=[0, 1]), y=1e-3
    ),
    "gain within the floor": optimum(NO_GAIN_YET),
    "gain within the prices' rounding": optimum(Problem([1e-4], [[1], [-1]], [0, 0]), y=1e9),
    "gap within the floor": optimum(NO_GAIN_YET, 1),
    "gap within a share of the objective": optimum(Problem([1], [[1]], [1e6]), 1e6 - 0.05, 1),
    "gap within the rows' rounding": optimum(NARROW, [1e6 - 1 + 1e-6, 1 - 1e-6], 1),
    "gap made by adjusting": optimum(NARROW, [1e6 - 0.95, 0.95], 1, adjusted=True),
    "a magnified point with no tie": _magnified(2e7),
    "a tie at a point that is magnified less": _magnified(1e6, tied=True),
    "a tie that cannot enter": _magnified(2e7, tied=True, upper=[inf, inf, inf, 0]),
    "a tie at a far bound": _magnified(2e7, tied=True, lower=[2e7, 0, 0, 0]),
    "a tie beside a far row": _magnified(2e7, tied=True, third_row=1),
    "a tie beside a large objective": optimum(
        Problem([1, 0, 0], [[1, -1, 1], [0, 2.0**-24, -(2.0**-24)]], [0, 1]),
        [2**24, 2**24, 0],
        [1, 2**24],
    ),
    "ray": unbounded(OPEN, ray=[1, 1, 0]),
    "ray with a residual": unbounded(_valley(1, 1), ray=[1, 1 - 1e-10]),
    "ray just beyond the tolerance": unbounded(_valley(1, -1 + 4e-7), ray=1),
    "slight ray when literal": unbounded(_valley(1e-15, 0), ray=1, tolerance=0),
    "slight ray in small units": unbounded(_valley(1e-12, 0), ray=1, cost_unit=1e-12),
    "ray beyond the capped floor": unbounded(_valley(1e-6, 0), ray=1, cost_unit=1e6),
    "contradiction": infeasible(EMPTY, y=[1, 1, 0]),
    "contradiction with the bounds": infeasible(Problem([0], [[1]], [1], lower=2), y=1),
    "residual on a free variable": infeasible(_twins(1, 2), y=[1, -1 + 1e-10]),
    "rounding on a far variable": infeasible(_twins(1, 2, -1e15, 1e15), y=[1, -1 + 1e-13]),
    "margin just beyond the tolerance": infeasible(_twins(1, 1 + 4e-7), y=[1, -1]),
    "slight margin when literal": infeasible(_twins(0, 1e-15), y=[1, -1], tolerance=0),
    "slight margin in small units": infeasible(_twins(1e-11, 2e-11), y=[1, -1], row_unit=1e-11),
    "margin beyond the capped floor": infeasible(_twins(0, 1e-6), y=[1, -1], row_unit=1e6),
}

# x + 3y = 4, or x = 3y, beside the same divided by 3 and rounded. These prices prove both optima.
THIRD = (2**28 - 1) / 3 / 2**28
CANCELLING_PRICES = np.array([1, -3]) * 2**28
THIRDS = Problem([1, 0], [[1, 3], [THIRD, 1]], [4, THIRD + 1], b_lower=[4, THIRD + 1])
RATIO = Problem([1, 0], [[1, -3], [THIRD, -1]], [0, 0], b_lower=0, lower=-inf)
RECYCLED = Problem([0, 0, 1], [[1, -1, -(2.0**-23)], [-1, 1, 0]], [0, 0], b_lower=0)
IN_MILLIONS = Problem(
    [1, 0], [[2**28, 3 * 2**28], [THIRD * 2**28, 2**28]], [0, 0], b_lower=0, lower=-inf
)
SLOPE = Problem([1, 1 + 5e-8, 0], [[1, 1, 0]], [1], upper=[inf, inf, 1e9])
FLOOR, FRAGILE = {Doubt.NEEDS_FLOOR}, {Doubt.SENSITIVE, Doubt.FRAGILE}

# Each of these passes, with just these doubts.
DOUBTED = {
    "a row within the floor": (RIGHT["within the floor"], FLOOR),
    "a priced row within the floor": (RIGHT["priced row within the floor"], FLOOR),
    "a gain within the floor": (RIGHT["gain within the floor"], {Doubt.GAIN_LEFT}),
    "noise in a row": (optimum(VANISHING, [1e-14, 0]), set()),
    "noise beside a small point": (optimum(VANISHING, [1e-14, 1e-3]), FLOOR),
    "noise in a cost": (optimum(changed(NO_GAIN_YET, c=[1e-14])), set()),
    "noise in a priced row": (
        optimum(Problem([0, 1], [[1, 1]], [1e-14], upper=[0, 1]), y=1),
        set(),
    ),
    "a ray within the floor": (unbounded(_valley(1e-7, 0), ray=1), FLOOR),
    "a ray beyond it": (unbounded(_valley(1e-6, 0), ray=1), set()),
    "a margin within the floor": (infeasible(_twins(0, 1e-7), y=[1, -1]), FLOOR),
    "a margin of noise": (infeasible(_twins(0, 1e-20), y=[1, -1]), FLOOR),
    "noise beside a vast price": (
        optimum(Problem([1, 0], [[1e-9, 0], [0, 1]], [0, 0]), [0, 1e-14], [1e9, 0]),
        FLOOR | {Doubt.SENSITIVE},
    ),
    "a margin beyond it": (infeasible(_twins(0, 1e-6), y=[1, -1]), set()),
    "a slope at a near point": (optimum(SLOPE, [1, 0, 1], 1), set()),
    "a slope at a far point": (optimum(SLOPE, [1, 0, 1e3], 1), {Doubt.GAIN_LEFT}),
    "noise at a far point": (optimum(changed(SLOPE, c=[1, 1 + 1e-14, 0]), [1, 0, 1e9], 1), set()),
    "a slope beside no objective": (
        optimum(Problem([1, -1 + 1e-11, 0], [[1, -1, 0]], [0]), [0, 0, 1], 1),
        set(),
    ),
    "a narrow optimum": (optimum(NARROW, [1e6 - 1, 1], 1), {Doubt.SENSITIVE}),
    "a narrow optimum in fractions": (
        optimum(changed(NARROW, A=NARROW.A / 8, b=NARROW.b / 8), [1e6 - 1, 1], 8),
        {Doubt.SENSITIVE},
    ),
    "a narrow optimum when literal": (optimum(NARROW, [1e6 - 1, 1], 1, tolerance=0), set()),
    "prices that cancel": (optimum(THIRDS, [1, 1], CANCELLING_PRICES), FRAGILE),
    "prices that cancel beside a dear variable": (
        optimum(
            changed(THIRDS, c=[1, 0, -1e9], A=np.c_[THIRDS.A, [0, 0]], lower=0, upper=inf),
            [1, 1, 0],
            CANCELLING_PRICES,
        ),
        FRAGILE,
    ),
    "large terms in the priced rows": (_magnified(1e4), set()),
    "prices that cancel at the origin": (optimum(RATIO, 0, CANCELLING_PRICES), FRAGILE),
    "prices that cancel in whole numbers": (
        optimum(RECYCLED, [1, 1, 0], -(2.0**23)),
        {Doubt.SENSITIVE},
    ),
    "prices that cancel in long whole numbers": (
        optimum(changed(IN_MILLIONS, c=[2**28, 0]), 0, CANCELLING_PRICES),
        FRAGILE,
    ),
    "prices that cancel beside a rounded bound": (
        optimum(changed(RECYCLED, b=[0.3, -0.3], b_lower=[0.3, -0.3]), [0.3, 0, 0], -(2.0**23)),
        FRAGILE,
    ),
}

RESTING_ON_ROUNDING = {
    "violation that rounding excuses": optimum(BOX, [1e13 + 2, 1e13]),
    "violation that rounding could hide": optimum(BOX, [1e15 + 1, 1e15]),
    "small violation that only rounding excuses": optimum(BOX, [1e6 + 1 + 1e-6, 1e6]),
    "start of a ray": unbounded(_valley(1, 1), [1e15 + 1, 1e15], ray=1),
}


@pytest.mark.parametrize("name", WRONG)
def test_a_wrong_answer_fails(backend, name):
    assert not verdict(backend, WRONG[name]).passed


@pytest.mark.parametrize("name", RIGHT)
def test_a_right_answer_is_proved(backend, name):
    assert verdict(backend, RIGHT[name])[:2] == (True, False)


@pytest.mark.parametrize("name", RESTING_ON_ROUNDING)
def test_a_point_that_rests_on_rounding_awaits_confirmation(backend, name):
    assert verdict(backend, RESTING_ON_ROUNDING[name]).unconfirmed


@pytest.mark.parametrize("name", DOUBTED)
def test_a_doubt_is_raised_only_where_it_has_a_cause(backend, name):
    claim, doubts = DOUBTED[name]
    found = verdict(backend, claim)
    assert (found.passed, found.doubts) == (True, doubts)

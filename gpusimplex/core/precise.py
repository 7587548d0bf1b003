"""Numbers that a double cannot stand for.

A float means its shortest decimal form, so 0.1 is 1/10, and most numbers need nothing else. One
with more digits, or beyond a double's range, is kept as a rational beside the nearest double.
"""

import math
import numbers
from decimal import Decimal
from typing import Any

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from gpusimplex.errors import InputError

MAX_EXPONENT = 10_000  # of ten, in a decimal number

Number = Any  # a float, or a gmpy2 mpq that no float stands for
Precise = dict[tuple[int, ...], Any]  # those of an array, by index


def is_real(value: object) -> bool:
    return isinstance(value, float | int | numbers.Real | Decimal | np.bool_)


def rational(value: Any) -> Any:
    """What a real number means: an mpq, or a float if it is NaN or infinite."""
    if isinstance(value, float):  # first, since the abstract classes are slow to ask
        return mpq(repr(float(value))) if math.isfinite(value) else float(value)
    if isinstance(value, int | numbers.Integral):
        return mpq(int(value))
    if isinstance(value, numbers.Rational):
        return mpq(int(value.numerator), int(value.denominator))
    if not isinstance(value, Decimal):
        return rational(float(value))
    if not value.is_finite():
        return math.nan if value.is_nan() else float(value)
    if value and abs(value.adjusted()) > MAX_EXPONENT:
        raise InputError(
            f"the number {value:.6g} has an exponent beyond ±{MAX_EXPONENT:,}. Rescale the model"
        )
    return mpq(f"{value:f}") if value else mpq()


def nearest(value: Any) -> float:
    """The nearest double, or NaN for a finite number beyond their range."""
    if isinstance(value, float):
        return value
    try:
        return int(value.numerator) / int(value.denominator)
    except OverflowError:
        return math.nan


def compact(value: Any) -> Number:
    """A real number as a float, if one stands for it."""
    if isinstance(value, float) or (isinstance(value, int) and abs(value) < 10**15):
        return float(value)
    if isinstance(value, Decimal) and value.is_finite() and Decimal(repr(float(value))) == value:
        return float(value)
    meaning = rational(value)
    double = nearest(meaning)
    return double if rational(double) == meaning else meaning


def plus(a: Number, b: Number) -> Number:
    """The sum of what two numbers mean, so that 0.1 + 0.2 is 0.3."""
    if not (a and b):
        return a or b
    unbounded = [x for x in (a, b) if isinstance(x, float) and not math.isfinite(x)]
    return sum(unbounded) if unbounded else compact(rational(a) + rational(b))


def picked(precise: Precise, members: int | range | NDArray[np.intp]) -> Precise:
    """The numbers of `array[members]`, from those of `array`."""
    if isinstance(members, int):
        return {at[1:]: x for at, x in precise.items() if at[0] == members}
    if isinstance(members, range):
        return {(members.index(at[0]), *at[1:]): x for at, x in precise.items() if at[0] in members}
    places: dict[int, list[int]] = {}
    for place, member in enumerate(members.tolist()):
        places.setdefault(member, []).append(place)
    return {(k, *at[1:]): x for at, x in precise.items() for k in places.get(at[0], ())}

"""What a caller may choose, checked once."""

import contextlib
import numbers
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Literal, get_args

from gpusimplex.ellipsoid.steps import EllipsoidStep
from gpusimplex.errors import InputError

CutName = Literal["central", "deep", "surrogate", "parallel"]
RowChoice = Literal["most-violated", "first", "random"]
Strategy = Literal["sliding", "bisection", "primal-dual"]
Radius = float | Fraction | Decimal | str | None  # the text is "full" or a numeral
Callback = Callable[[EllipsoidStep], object]

TIME_LIMIT = 60.0  # seconds, unless the caller gives a limit
RADIUS_DIGITS = 10_000  # the largest exponent in a numeral


@dataclass(frozen=True, kw_only=True)
class Options:
    cut: CutName = "deep"
    row_choice: RowChoice = "most-violated"
    strategy: Strategy = "sliding"
    radius: Radius = None  # None grows the ball as needed, and "full" is 2^L
    seed: int = 0  # of the random row choice
    callback: Callback | None = None  # is given each iteration

    def __post_init__(self) -> None:
        for name, kind in (("cut", CutName), ("row_choice", RowChoice), ("strategy", Strategy)):
            value, known = getattr(self, name), get_args(kind)
            if not isinstance(value, str) or value not in known:
                raise InputError(f"{name} is {value!r:.40}: choose from {', '.join(known)}")
        if self.radius is not None and not self.is_full:
            exact_radius(self.radius)
        if not isinstance(self.seed, numbers.Integral) or self.seed < 0:
            raise InputError(f"seed is {self.seed!r:.40}: give a whole number from 0")
        if self.callback is not None and not callable(self.callback):
            raise InputError(f"callback is {self.callback!r:.40}: give a function of one step")

    @property
    def is_full(self) -> bool:
        return isinstance(self.radius, str) and self.radius == "full"


def exact_radius(radius: object) -> Fraction:
    """A radius other than None and "full", as the number that it spells."""
    value = Fraction(0)
    if isinstance(radius, numbers.Rational) and not isinstance(radius, bool):
        value = Fraction(int(radius.numerator), int(radius.denominator))
    elif isinstance(radius, numbers.Real | Decimal | str):
        with contextlib.suppress(ArithmeticError, ValueError):
            if abs((decimal := Decimal(str(radius))).adjusted()) <= RADIUS_DIGITS:
                value = Fraction(decimal)
    if value <= 0:
        shown = "negative" if value < 0 else f"{radius!r:.40}"
        raise InputError(
            f"radius is {shown}: give a number above 0, of exponent within ±{RADIUS_DIGITS:,}, "
            'or "full" for 2^L, or leave it out for a ball that grows as needed'
        )
    return value

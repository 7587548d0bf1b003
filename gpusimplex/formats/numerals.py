"""Numbers as model files spell them."""

import math
import re
from decimal import Context

from gpusimplex.formats.faults import Fault, quoted

INFINITE = 1e30  # a bound of this magnitude or more is no bound
MAX_NUMERAL = 2000  # characters; any double written out in full takes fewer than 1,100

_FORTRAN_EXPONENT = str.maketrans("dD", "ee")
_WIDE = Context(prec=100, traps=[])


def number(text: str) -> float:
    """The double nearest to a decimal numeral, which may be infinite but is never NaN."""
    if len(text) > MAX_NUMERAL:
        raise Fault(f"a number has {len(text):,} characters. Round it to at most {MAX_NUMERAL:,}")
    try:
        value = float(text)
    except ValueError:
        try:
            value = float(text.translate(_FORTRAN_EXPONENT))
        except ValueError:
            value = math.nan
    # float() also takes "nan", "1_000" and the digits of other scripts.
    if value == value and text.isascii() and "_" not in text:
        return value
    if re.match(r"[-+]?[\d.]*,\d", text):
        raise Fault(
            f"the number {quoted(text)} has a comma. Write decimals with a point, and leave "
            "out thousands separators"
        )
    raise Fault(f"{quoted(text)} is not a number. Write one such as 12, -0.5 or 1.5e3")


def number_sum(first: str, second: str, sign: int) -> float:
    """`first + sign·|second|` for two finite numerals, rounded after the sum and not before."""
    a, b = (_WIDE.create_decimal(text.translate(_FORTRAN_EXPONENT)) for text in (first, second))
    return number(str(_WIDE.fma(sign, b.copy_abs(), a)))


def as_bound(value: float) -> float:
    """What `value` means as a bound."""
    return value if abs(value) < INFINITE else math.copysign(math.inf, value)


def numeral(value: float) -> str:
    """The shortest text that reads back as `value`. Every reader takes ±1e+30 for ±infinity."""
    return repr(math.copysign(INFINITE, value) if math.isinf(value) else value).removesuffix(".0")

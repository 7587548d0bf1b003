"""Linear expressions and their bounds as text, for files and for people alike."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

Term = tuple[Any, str]  # a coefficient and a name, which is empty for a constant


@dataclass(frozen=True)
class Notation:
    """How numbers and signs are spelt."""

    number: Callable[[Any], str]
    minus: str = "-"
    leading_minus: str = "-"  # before the first term
    times: str = " "
    at_most: str = "≤"
    at_least: str = "≥"
    equals: str = "="
    free: str = "free"

    def term(self, coefficient: Any, name: str) -> str:
        """With its sign, as in `+ 2 x`, `- y` or `+ 3`."""
        return f"{self.minus if coefficient < 0 else '+'} {self._unsigned(coefficient, name)}"

    def sum(self, terms: Iterable[Term]) -> str:
        """Such as `2 x - y + 3`, without the terms that are zero."""
        nonzero = [term for term in terms if term[0]]
        if not nonzero:
            return "0"
        first, *rest = nonzero
        start = (self.leading_minus if first[0] < 0 else "") + self._unsigned(*first)
        return " ".join([start, *(self.term(*term) for term in rest)])

    def between(self, lower: Any, text: str, upper: Any) -> str:
        """`text` with those of its bounds that are finite."""
        if lower == upper:
            return f"{text} {self.equals} {self.number(upper)}"
        if upper == math.inf:
            side = self.free if lower == -math.inf else f"{self.at_least} {self.number(lower)}"
            return f"{text} {side}"
        start = "" if lower == -math.inf else f"{self.number(lower)} {self.at_most} "
        return f"{start}{text} {self.at_most} {self.number(upper)}"

    def _unsigned(self, coefficient: Any, name: str) -> str:
        if not name:
            return self.number(abs(coefficient))
        return name if abs(coefficient) == 1 else self.number(abs(coefficient)) + self.times + name

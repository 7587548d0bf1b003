"""What another library's model says about changes to it, beyond the numbers in its arrays."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple


class Limit(NamedTuple):
    """The values that a change may have, by default none, and the cause and remedy for others."""

    reason: str
    least: float = math.inf
    most: float = -math.inf


class Split(NamedTuple):
    """A variable is a forward part less a reverse part. Neither is negative, and neither may pass
    the variable's own bound in its direction."""

    forward_row: str
    reverse_column: str


@dataclass(frozen=True)
class Written:
    """Rows and columns go by name, so this stays true when a problem gains some or loses some.

    `constants` stood among a row's terms, and have been taken from its bounds. `limits` are by the
    name of an array and of a place in it; those of A are for whole rows. `splits` are by variable.
    """

    constants: dict[str, float] = field(default_factory=dict)
    limits: dict[tuple[str, str], Limit] = field(default_factory=dict)
    splits: dict[str, Split] = field(default_factory=dict)

"""Which answer wins, where the tolerance lets several pass. docs/answers.md has the reasons.

Nearly every LP takes one attempt. If the check has doubts about the answer, `advance` names the
next attempt, and says what becomes of each answer. It works on plain numbers,
because the CPU's kernels compile it. kernels/batch_attempts.cuh is its twin.
"""

from enum import IntEnum
from math import inf
from typing import NamedTuple

from gpusimplex.core.status import Status
from gpusimplex.core.tolerances import LEAST_EXTENT, MOST_SWAY


class Attempt(IntEnum):
    FIRST = 0  # the usual pivots, which may spend the whole tolerance
    WIDE = 1  # with each row widened by the uncertainty of its numbers
    SETTLED = 2  # none is needed
    # These go on to the finest pivots.
    FINE = 3  # without the floor
    WIDE_FINE = 4  # without the floor, and with the rows widened for the WIDE attempt's point
    LAST_RESORT = 5  # with as little of the floor as will do


class Doubt(IntEnum):
    """Bits, for what the check sees in an answer that may not be the one to give."""

    NEEDS_FLOOR = 1  # a point passes only with the floor, or a certificate only without it
    GAIN_LEFT = 2  # a reduced cost needs the floor, or would matter if its variable went far
    SENSITIVE = 4  # the optimum depends on how much of the rows' tolerance is used
    FRAGILE = 8  # and its prices cancel, so that the last digits of A could explain it


class Fate(IntEnum):
    """What becomes of an attempt's answer."""

    TAKEN = 0  # in place of the last
    DROPPED = 1
    TROUBLE = 2  # neither it nor the last may be given


class Finding(NamedTuple):
    """What the check says of one attempt's answer."""

    status: int  # that the answer claims
    passed: bool
    doubts: int
    objective: float  # of an optimum, as one to maximise
    sensitivity: float  # how far the rows' tolerance could move that
    extent: float  # its point's greatest entry, in typical bounds


class Standing(NamedTuple):
    """Where an LP stands between attempts."""

    attempt: int  # the next
    owes_fine: bool  # whether the answer that WIDE must beat still needs a FINE attempt
    to_beat: float  # that answer's objective
    zoom: float  # the factor on the typical bound, for an LP whose point is far smaller than that


UNSURE = Doubt.NEEDS_FLOOR.value | Doubt.GAIN_LEFT.value  # doubts that finer pivots settle


def advance(standing: Standing, found: Finding, tolerance: float) -> tuple[Standing, int]:
    """The standing after an attempt, and the `Fate` for its answer."""
    attempt, owes_fine, to_beat, zoom = standing
    optimal, following = found.status == Status.OPTIMAL.value, Attempt.SETTLED.value
    unsure = not found.passed or found.doubts & UNSURE != 0
    floored = optimal and found.doubts & Doubt.NEEDS_FLOOR.value != 0
    swayed = found.doubts & Doubt.SENSITIVE.value != 0 and (
        found.sensitivity > MOST_SWAY * tolerance * abs(found.objective)
    )
    # Such an optimum is whatever the floor makes it, and another route would find another.
    arbitrary = floored and swayed
    fate = Fate.TAKEN.value if found.passed and not arbitrary else Fate.TROUBLE.value
    if attempt == Attempt.LAST_RESORT.value:
        if found.passed and swayed:
            fate = Fate.DROPPED.value
    elif attempt == Attempt.WIDE.value or attempt == Attempt.WIDE_FINE.value:
        # Widening always gains a little. More than its own prices explain shows that the earlier
        # answer was held back by rounding.
        gains = found.objective - to_beat > 2.0 * found.sensitivity
        wins = gains if optimal else not unsure and to_beat == -inf
        if attempt == Attempt.WIDE.value and optimal and unsure and (wins or not found.passed):
            following, fate = Attempt.WIDE_FINE.value, Fate.DROPPED.value
        elif not found.passed or not wins or floored:
            following = Attempt.FINE.value if owes_fine else Attempt.SETTLED.value
            # An optimum that gains nothing is no reason for doubt, even if it has failed its check.
            is_harmless = not wins and (found.passed or optimal)
            fate = Fate.DROPPED.value if is_harmless else Fate.TROUBLE.value
    else:
        owes_fine = unsure and attempt == Attempt.FIRST.value
        to_beat = found.objective if found.passed else -inf
        # A pivot on the rounding in A may also be why a first answer failed.
        if found.doubts & Doubt.FRAGILE.value or (owes_fine and not found.passed and tolerance):
            following = Attempt.WIDE.value
        elif owes_fine:
            following = Attempt.FINE.value
        elif unsure and found.passed and found.status == Status.INFEASIBLE.value:
            following = Attempt.LAST_RESORT.value
    # If the floor could explain the whole objective, the point may be small because it is noise.
    is_noise = swayed and found.sensitivity > abs(found.objective)
    if zoom == 1.0 and found.extent > LEAST_EXTENT and floored and not is_noise:
        while zoom > 2.0 * found.extent:
            zoom /= 2.0
    return Standing(following, owes_fine, to_beat, zoom), fate

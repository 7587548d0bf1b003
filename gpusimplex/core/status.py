"""The codes that results carry. They are stored in files, so a value never changes."""

from enum import IntEnum


class Status(IntEnum):
    """How a solve ended. The first three are proved by a certificate that passed its check."""

    OPTIMAL = 0
    INFEASIBLE = 1
    UNBOUNDED = 2
    ITERATION_LIMIT = 3
    TIME_LIMIT = 4
    NUMERICAL_TROUBLE = 5
    INVALID = 6


DEFINITE = (Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED)


class BasisStatus(IntEnum):
    """Where a variable, or a row's activity, stands in a basis."""

    NONE = -1  # the solve ended without a basis
    BASIC = 0
    AT_LOWER = 1
    AT_UPPER = 2
    AT_ZERO = 3  # nonbasic between its bounds: a free variable

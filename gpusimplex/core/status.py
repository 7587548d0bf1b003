"""The codes that results carry. They are stored in files, so a value never changes."""

from enum import IntEnum


class Status(IntEnum):
    """How a solve ended. The first three are proved by a certificate that passed its check.

    >>> import gpusimplex as gs
    >>> result = gs.solve_batch([3, 2], [[1, 1]], [[4], [-1]])
    >>> result.status == gs.Status.OPTIMAL
    array([ True, False])
    >>> result[1].status.name
    'INFEASIBLE'
    """

    OPTIMAL = 0
    INFEASIBLE = 1
    UNBOUNDED = 2
    ITERATION_LIMIT = 3
    TIME_LIMIT = 4
    NUMERICAL_TROUBLE = 5
    INVALID = 6
    NODE_LIMIT = 7  # branch and bound
    GAP_LIMIT = 8  # branch and bound: the best solution is within the gap that the caller allowed
    RADIUS_LIMIT = 9  # the ellipsoid method: the caller's ball is too small to decide


DEFINITE = (Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED)
OF_BATCHES = tuple(status for status in Status if status <= Status.INVALID)


class BasisStatus(IntEnum):
    """Where a variable, or a row's activity, stands in a basis.

    Here the second variable is not worth making, and the one row is at its limit:

    >>> import gpusimplex as gs
    >>> solution = gs.solve(gs.Problem([3, 2], [[1, 1]], [4]))
    >>> [gs.BasisStatus(code).name for code in solution.basis]
    ['BASIC', 'AT_LOWER', 'AT_UPPER']
    """

    NONE = -1  # the solve ended without a basis
    BASIC = 0
    AT_LOWER = 1
    AT_UPPER = 2
    AT_ZERO = 3  # nonbasic between its bounds: a free variable

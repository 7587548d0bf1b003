"""What the phases ask of a condensed tableau, whichever way it is stored.

A tableau is a named tuple with these fields, of a scaled LP to be maximised:

    rows, columns   the `Side`s. `rows.value = T @ columns.value`.
    n               Columns from `columns.size` to n belong to equations. They can never enter, so
                    pivots leave them out.
    cost, shifted   the reduced costs, and their dual feasible stand-ins in phase 1
    places          scratch for a list of columns
    tolerance       on bounds and reduced costs
    least_pivot
    weight_offset   what must be added to a `Side`'s weights to make them squared edge lengths
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

from numba.extending import overload

from gpusimplex.backends.cpu.kernels.inlining import INTERNAL
from gpusimplex.backends.cpu.records import Pointer

Tableau = Any
_Function = TypeVar("_Function", bound=Callable[..., Any])


class End(NamedTuple):
    """How a phase ended. OPTIMAL, from phase 1, means feasible."""

    status: int
    iterations: int
    place: int  # the row that is INFEASIBLE or the column that is UNBOUNDED, left fetched
    sign: float  # the way in which its variable would move


def implemented(operation: Callable[..., Any], kind: Any) -> Callable[[_Function], _Function]:
    """Gives an operation's code for one kind of first argument: a named tuple, a record, or a
    `Pointer`."""

    def register(code: _Function) -> _Function:
        @overload(operation, {"forceinline": True, **INTERNAL}, strict=False)  # type: ignore[untyped-decorator]
        def choose(first: Any, *_: Any) -> Any:
            matches = getattr(first, "instance_class", Pointer) is kind
            return getattr(code, "py_func", code) if matches else None

        return code

    return register


def fetch_row(t: Tableau, row: int) -> None:
    """Into `columns.rate`."""


def fetch_column(t: Tableau, column: int) -> None:
    """Into `rows.rate`."""


def move_columns(t: Tableau, count: int) -> None:
    """Update the basic variables for steps of `columns.ratio` in the first `count` of `places`.
    The fetched row and column stay."""


def dual_pivot(t: Tableau, row: int, column: int, turn: int) -> None:
    """With both lines fetched and the variables swapped: update the tableau, both rows of costs
    and the rows' weights."""


def primal_pivot(t: Tableau, row: int, column: int, turn: int) -> None:
    """Likewise, for the true costs and the columns' weights."""


def weigh_columns(t: Tableau) -> None:
    """Make the columns' weights usable after dual pivots."""


def is_ready(t: Tableau, iterations: int) -> bool:
    """Upkeep before an iteration. False if the phases must stop."""
    return True


def is_trusted(t: Tableau, row: int, column: int, primal: bool) -> bool:
    """Whether to pivot where the fetched lines meet. If not, pricing must be done again."""
    return True


def perturb(t: Tableau, primal: bool) -> bool:
    """Break the ties that are stalling a phase. False if Bland's rule must do that."""
    return False


def price_fixed_columns(t: Tableau, end: End) -> None:
    """Complete the reduced costs, or the infeasible row, over all n columns."""

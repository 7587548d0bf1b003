"""The operations of `store` for the explicit tableau."""

from gpusimplex.backends.cpu.kernels import store
from gpusimplex.backends.cpu.kernels.batch import pivot, warm
from gpusimplex.backends.cpu.kernels.batch.workspace import Explicit
from gpusimplex.backends.cpu.kernels.side import substitute
from gpusimplex.backends.cpu.kernels.store import End, implemented

implemented(store.fetch_row, Explicit)(pivot.fetch_row)
implemented(store.fetch_column, Explicit)(pivot.fetch_column)
implemented(store.is_ready, Explicit)(store.is_ready)
implemented(store.is_trusted, Explicit)(store.is_trusted)
implemented(store.perturb, Explicit)(store.perturb)


@implemented(store.weigh_columns, Explicit)
def _weigh_columns(t: Explicit) -> None:
    pivot.weigh(t)


@implemented(store.move_columns, Explicit)
def _move_columns(t: Explicit, count: int) -> None:
    for k in range(count):
        if t.places[k] >= t.columns.size:  # the fixed ones come last, and move together
            warm.move_fixed_columns(t)
            break
        pivot.move_column(t, t.places[k], t.columns.ratio[t.places[k]])


@implemented(store.dual_pivot, Explicit)
def _dual_pivot(t: Explicit, row: int, column: int, turn: int) -> None:
    pivot.prepare(t, row, column)
    substitute(t.shifted, t.columns, column)
    pivot.update_and_weigh_rows(t, turn)


@implemented(store.primal_pivot, Explicit)
def _primal_pivot(t: Explicit, row: int, column: int, turn: int) -> None:
    pivot.prepare(t, row, column)
    pivot.update_and_weigh_columns(t, turn)


@implemented(store.price_fixed_columns, Explicit)
def _price_fixed_columns(t: Explicit, end: End) -> None:
    if t.columns.size < t.n:
        warm.price_fixed_columns(t, end)

"""The tableau is stored by rows, or by columns if it is tall, so that its lines are long."""

from gpusimplex.backends.cpu.kernels.float32.tableau import FloatTableau, Singles, Span, rounded_up
from gpusimplex.backends.cpu.kernels.inlining import inlined
from gpusimplex.backends.cpu.kernels.lanes import advance
from gpusimplex.backends.cpu.layout import WIDE, WIDTH


@inlined
def stride_for(m: int, n: int) -> int:
    """From one line to the next. It is negative if they are columns."""
    height, width = rounded_up(m, WIDE), rounded_up(n, WIDE)
    tall = m >= WIDTH and 5 * n * (height + WIDE) < 4 * m * (width + WIDE)
    length = height if tall else width
    length += WIDE * (length % (8 * WIDE) == 0)  # or a crossing would fall in few cache sets
    return -length if tall else length


@inlined
def sides(t: FloatTableau) -> tuple[Span, Span]:
    """That of the lines, and the one along them."""
    return (t.columns, t.rows) if t.stride < 0 else (t.rows, t.columns)


@inlined
def line_at(t: FloatTableau, place: int) -> Singles:
    """To be indexed by the places of the other side."""
    lines, along = sides(t)
    return advance(t.entries, (place - lines.start) * abs(t.stride) - along.start)

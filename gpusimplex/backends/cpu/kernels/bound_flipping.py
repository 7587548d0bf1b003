"""The dual ratio test's long step: a boxed variable that cannot mend the row by itself goes to its
other bound, and the test moves on to the next."""

from math import inf

from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.lanes import (
    append_places,
    bits,
    load,
    magnitude,
    smaller,
    smallest,
    splat,
    where,
)
from gpusimplex.backends.cpu.kernels.side import TableauSide, live_count, live_start
from gpusimplex.backends.cpu.records import Counts, Pointer

_GOOD_PIVOT = 0.1  # of the largest that was passed: the step is cut short rather than take less


@compiled
def pass_boxed(
    columns: TableauSide, places: Counts, shortfall: float, tolerance: float
) -> tuple[int, int]:
    """The entering column, and the number of columns to flip, which are first in `places`.

    `columns.ratio` has the breakpoints. The dual objective gains at the rate `shortfall` at first,
    and each flip takes away what it mends.
    """
    ratio, rate = columns.ratio, columns.rate
    count = heap = _gather(columns, places, shortfall, tolerance)
    for k in range(count // 2 - 1, -1, -1):
        _sift(places, ratio, k, count)
    # Breakpoints leave the heap in order, and pile up behind it.
    passed, peak = 0, 0.0
    while heap > 1:
        j = places[0]
        shortfall -= abs(rate[j]) * (columns.upper[j] - columns.lower[j])
        if not shortfall > 0.0:
            break
        passed, peak, heap = passed + 1, max(peak, abs(rate[j])), _pop(places, ratio, heap)
    entering, longest = places[0], inf
    while heap and ratio[places[0]] <= longest:  # as in Harris's test
        j = places[0]
        longest = min(longest, ratio[j] + tolerance / abs(rate[j]))
        entering = j if abs(rate[j]) > abs(rate[entering]) else entering
        heap = _pop(places, ratio, heap)
    while abs(rate[entering]) < _GOOD_PIVOT * peak:
        entering, passed = places[count - passed], passed - 1
    for k in range(passed):
        places[k] = places[count - passed + k]
    return entering, passed


@inlined
def _gather(columns: TableauSide, places: Counts, shortfall: float, tolerance: float) -> int:
    """List the breakpoints up to the first that is sure to stop the step."""
    stops = splat(inf)
    for k in range(live_count(columns)):
        j = live_start(columns, k)
        size, span = (
            magnitude(load(columns.rate, j)),
            load(columns.upper, j) - load(columns.lower, j),
        )
        reach = load(columns.ratio, j) + tolerance / size
        stops = smaller(where(size * span >= shortfall, reach, inf), stops)
    stop, count = min(smallest(stops), 1e300), 0
    for k in range(live_count(columns)):
        j = live_start(columns, k)
        count = append_places(places, count, j, bits(load(columns.ratio, j) <= stop))
    return count


@inlined
def _pop(heap: Counts, keys: Pointer, size: int) -> int:
    heap[0], heap[size - 1] = heap[size - 1], heap[0]
    _sift(heap, keys, 0, size - 1)
    return size - 1


@compiled
def _sift(heap: Counts, keys: Pointer, k: int, size: int) -> None:
    item = heap[k]
    while 2 * k + 1 < size:
        child = 2 * k + 1
        child += child + 1 < size and keys[heap[child + 1]] < keys[heap[child]]
        if not keys[heap[child]] < keys[item]:
            break
        heap[k], k = heap[child], child
    heap[k] = item


@inlined
def flip(columns: TableauSide, places: Counts, count: int, sign: float) -> None:
    """Send them the way that mends the row, and leave their steps in `columns.ratio`."""
    for k in range(count):
        j = places[k]
        bound = columns.upper[j] if sign * columns.rate[j] > 0.0 else columns.lower[j]
        columns.ratio[j], columns.value[j] = bound - columns.value[j], bound

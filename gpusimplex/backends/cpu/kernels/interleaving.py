"""What differs between vectors that hold one member's entries and those that interleave eight.

With these, reading, the check and publishing are written once for both. A result for each member
is a vector either way: one member's is in every lane.
"""

from typing import Any, NamedTuple

from numba import types
from numba.extending import intrinsic

from gpusimplex.backends.cpu.job import Job
from gpusimplex.backends.cpu.kernels.inlining import inlined
from gpusimplex.backends.cpu.kernels.lanes import (
    Lanes,
    advance,
    is_null,
    largest_in_each,
    load,
    load_first,
    load_strided,
    store,
    store_first,
    store_strided,
    total_in_each,
)
from gpusimplex.backends.cpu.layout import WIDTH
from gpusimplex.backends.cpu.records import Pointer

ALL = 2**WIDTH - 1  # a bit for each lane


@intrinsic  # type: ignore[untyped-decorator]
def is_interleaved(_: Any, holder: Any) -> Any:
    """A constant: whether the named tuple's class says so."""
    answer = getattr(holder.instance_class, "interleaved", False)
    return types.boolean(holder), lambda context, *_: context.get_constant(types.boolean, answer)


@inlined
def total_of(holder: Any, partial: Lanes) -> Lanes:
    return partial if is_interleaved(holder) else total_in_each(partial)


@inlined
def largest_of(holder: Any, partial: Lanes) -> Lanes:
    return partial if is_interleaved(holder) else largest_in_each(partial)


@inlined
def passing(holder: Any, passed: int) -> int:
    """The lanes whose members passed in all their entries."""
    return passed if is_interleaved(holder) or passed == ALL else 0


@inlined
def members(job: Job, holder: Any) -> int:
    """How many are held at once. If a chunk has fewer than eight, each fills all the lanes."""
    return WIDTH if is_interleaved(holder) and job.count >= WIDTH else 1


class Given(NamedTuple):
    """One of the caller's arrays, from some member on."""

    start: Pointer
    step: int  # from one lane's member to the next
    pitch: int  # from one of a member's entries to the next


@inlined
def given(job: Job, array: Pointer, step: int, k: int) -> Given:
    if step < 0:
        return Given(advance(array, k), 1, -step)
    return Given(advance(array, k * step), step if job.count >= WIDTH else 0, 1)


@inlined
def load_some(source: Pointer, start: int, size: int, padding: float) -> Lanes:
    """From a caller's vector, which is not padded."""
    if start + WIDTH <= size:
        return load(source, start)
    return load_first(source, start, size - start, padding)


@inlined
def read(side: Any, array: Given, start: int, padding: float) -> Lanes:
    """What belongs at `start` in one of the side's vectors."""
    if is_interleaved(side):
        return load_strided(array.start, (start >> 3) * array.pitch, array.step)
    return load_some(array.start, start, side.size, padding)


@inlined
def write(job: Job, side: Any, field: Pointer, k: int, start: int, values: Lanes) -> None:
    """The reverse, into a field of the answers, unless that is null."""
    if is_null(field):
        return
    if is_interleaved(side):
        target = given(job, field, side.size >> 3, k)
        store_strided(target.start, start >> 3, target.step, values)
    elif start + WIDTH <= side.size:
        store(field, k * side.size + start, values)
    else:
        store_first(field, k * side.size + start, side.size - start, values)

"""Finds the reduced members that are the same, to the bit."""

from gpusimplex.backends.cpu.job import Job
from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.lanes import advance, as_counts, copy_bytes
from gpusimplex.backends.cpu.records import Counts, Integers, Pointer

_MIXER = 0x2545F4914F6CDD1D


def drop_repeats(
    job: Job, places: Counts, table: Counts, size: int, keys: Integers, known: int
) -> int:
    """Give each member its place among the distinct ones, of which so many are `known` already.
    The new ones are moved to the front of the job, and their number is returned. Hashes are
    trusted, since a wrong answer could not pass its check."""
    new = 0
    for k in range(job.count):
        key = 0
        for array, step in _arrays(job):
            key = _hashed(key, advance(array, k * step), step)
        slot = (key >> 16 & 0x7FFFFFFF) % size
        while table[slot] >= 0 and keys[table[slot]] != key:
            slot = slot + 1 if slot + 1 < size else 0
        if table[slot] < 0:
            table[slot], keys[known + new] = known + new, key
            for array, step in _arrays(job):
                moved = 8 * step * (new < k)
                copy_bytes(advance(array, new * step), advance(array, k * step), moved)
            new += 1
        places[k] = table[slot]
    return new


@inlined
def _arrays(job: Job) -> tuple[tuple[Pointer, int], ...]:
    return (
        (job.c, job.c_step),
        (job.lower, job.lower_step),
        (job.upper, job.upper_step),
        (job.b_lower, job.b_lower_step),
        (job.b, job.b_step),
    )


@compiled
def _hashed(key: int, numbers: Pointer, size: int) -> int:
    """Each number's halves are mixed with its place. The sum leaves the loop free of any chain."""
    halves, salt = as_counts(numbers), key
    for at in range(size):
        salt += _MIXER
        mixed = (halves[2 * at] + (halves[2 * at + 1] << 32) ^ halves[2 * at + 1] ^ salt) * _MIXER
        key += (mixed ^ mixed >> 32) * _MIXER
    return key

"""Feeds a batch through a batch kernel on two streams, so that copies overlap solving."""

from collections import deque
from collections.abc import Generator
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from gpusimplex.backends.cuda.launches import Launches
from gpusimplex.backends.cuda.slot import Copier, Slot, travelling_bytes, travels_as
from gpusimplex.backends.cuda.transfer import to_device
from gpusimplex.backends.engine import Finished, Group, Terms
from gpusimplex.core.arrays import doubles, on_device
from gpusimplex.core.problem import Problem, varying, with_arrays
from gpusimplex.core.solution import kept_fields, result_bytes
from gpusimplex.errors import BackendError

_STREAMS = 2
_USABLE_MEMORY = 0.8
_CHUNK_BYTES = 2**26  # which lets the first copy end early, unless it takes more to fill the GPU
_MOST_CHUNK_BYTES = 2**28  # which bounds the pinned host memory


def solve_in_chunks(
    launches: Launches, group: Group, terms: Terms, threads: int
) -> Generator[Finished]:
    """Fill in the answers, on the host or on the device. `threads` copy to and from the host's
    pinned memory."""
    device, count = launches.device, len(group.answers)
    basis = launches.basis_for(group)
    if basis is not None and on_device(basis):
        basis = device.adopt(basis)
    elif basis is not None and basis.ndim == 1:
        basis = to_device(device, basis.astype(np.int8))
    group = Group(_with_common_arrays_sent(launches, group.lps), basis, group.answers)

    size = min(count, chunk_size(launches, group))
    firsts = range(0, count, size)
    busy: deque[Slot] = deque()
    with ThreadPoolExecutor(threads, "gpusimplex") as pool:
        slots = [
            Slot(launches, group, terms, size, Copier(pool, threads)) for _ in firsts[:_STREAMS]
        ]
        try:
            for number, first in enumerate(firsts):
                if len(busy) == len(slots):
                    yield _oldest(busy)
                busy.append(slots[number % len(slots)])
                busy[-1].start(slice(first, min(first + size, count)))
            while busy:
                yield _oldest(busy)
        finally:  # the buffers must outlive the work that uses them, after Ctrl-C too
            for slot in busy:
                device.synchronize(slot.stream)


def _oldest(busy: deque[Slot]) -> Finished:
    """It stays busy until it has finished, since that may queue more work."""
    report = busy[0].finish()
    busy.popleft()
    return report


def _with_common_arrays_sent(launches: Launches, lps: Problem) -> Problem:
    """Those that all the members share go to the device once, in doubles."""
    device, arrays = launches.device, {}
    stream = device.stream()
    for key in launches.reads:
        array, common = getattr(lps, key), key not in varying(lps)
        if on_device(array):
            array = device.adopt(array)
            arrays[key] = device.doubles(array, stream) if common else array
        elif common:
            arrays[key] = to_device(device, doubles(array))
    device.synchronize(stream)
    return with_arrays(lps, **arrays)


def chunk_size(launches: Launches, group: Group) -> int:
    """The most LPs that one launch takes."""
    lps, _, answers = group
    m, n = lps.shape
    moved = 2 * (m + n) + 16  # a starting basis, the basis reached, and the kernels' accounts
    if not on_device(answers.status):
        moved += result_bytes(m, n, kept_fields(answers))
    for key in varying(lps):
        array = getattr(lps, key)
        if not (on_device(array) and array.flags.c_contiguous and array.dtype == travels_as(array)):
            moved += travelling_bytes(array)
    workspace, free = 8 * launches.workspace, launches.device.free_memory()
    room = int(_USABLE_MEMORY * free) // _STREAMS
    # Either each LP has a workspace, or there is room for all that the launches ever use.
    by_memory = max(room // (moved + workspace), (room - launches.blocks * workspace) // moved)
    if by_memory == 0:
        raise BackendError(
            f"the GPU has {free:,} bytes free, too few for LPs that take {moved + workspace:,} "
            'each. Free some of its memory, or use backend="cpu"'
        )
    by_copies = min(max(_CHUNK_BYTES // moved, launches.filling), _MOST_CHUNK_BYTES // moved)
    return min(by_memory, max(1, by_copies), launches.most)

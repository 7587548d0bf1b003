"""Allocates the factored tableau's memory."""

import ctypes
import functools
import mmap
import sys
from contextlib import suppress
from typing import Any, NamedTuple, get_args

import numpy as np

from gpusimplex.backends.cpu.factored_layout import Workspace
from gpusimplex.backends.cpu.factored_sizes import KEPT, SCRATCH, array_lengths, least_room
from gpusimplex.backends.cpu.layout import WIDTH
from gpusimplex.backends.cpu.records import address, fields
from gpusimplex.core.arrays import Indices
from gpusimplex.errors import InputError
from gpusimplex.system.address_space import UNLIMITED, free_address_space
from gpusimplex.system.memory import HUGE_PAGE, in_units
from gpusimplex.system.shortage import shortage

_MOST_ENTRIES = 2**31 - 1024  # that an index can count
_SHARE = 1 / 8  # of the free address space, that a workspace takes at first
_UNRESERVED: dict[str, Any] = {"access": mmap.ACCESS_COPY}
if sys.platform == "linux":  # which would otherwise refuse a block larger than all its memory
    _UNRESERVED = {"flags": mmap.MAP_PRIVATE | 0x4000}  # MAP_NORESERVE


class _Size(NamedTuple):
    m: int
    n: int
    nonzeros: int
    room: int  # for the entries of a factor


class Memory:
    """Some `Workspace` records, and the block that they point into."""

    def __init__(
        self, size: _Size, parts: tuple[str, ...], count: int = 1, lender: "Memory | None" = None
    ) -> None:
        """The other parts are the lender's. Only the pages that are used come to exist."""
        self.size, self._lender, self._records = size, lender, (Workspace * count)()
        self.record = record = self._records[0]
        if lender is None:
            record.matrix.m, record.matrix.n = size.m, size.n
        else:
            record.matrix = lender.record.matrix
        record.factors.room = record.elimination.room = record.updates.room = size.room
        if "updates" not in parts and lender is not None:
            for name in SCRATCH:
                setattr(record, name, getattr(lender.record, name))
        pointers, offsets, length, busy = _layout(size, parts)
        self._block, first = _zeros(count * length, count * (length if count > 1 else busy))
        words = np.frombuffer(memoryview(self._records), np.int64).reshape(count, -1)
        words[1:] = words[0]
        words[:, pointers] = offsets + (first + length * np.arange(count))[:, None]
        self.addresses = address(words) + ctypes.sizeof(Workspace) * np.arange(count)

    @classmethod
    def for_matrix(cls, m: int, n: int, nonzeros: int, share: float = _SHARE) -> "Memory":
        return cls._within(share, m, n, nonzeros, ("matrix", *KEPT, *SCRATCH))

    def for_members(self) -> "Memory":
        """Another workspace, which reads this one's matrix."""
        return self._within(_SHARE, *self.size[:3], (*KEPT, *SCRATCH), self)

    @classmethod
    def _within(
        cls,
        share: float,
        m: int,
        n: int,
        nonzeros: int,
        parts: tuple[str, ...],
        lender: "Memory | None" = None,
    ) -> "Memory":
        """With ample room for the factors to fill in, or what that share of the free address space
        holds. Taking a share, and not all that is granted, means that a higher cap always leaves
        more for the rest of the call."""
        lean, ample = _sizes(m, n, nonzeros)
        if (free := free_address_space()) < UNLIMITED:
            lengths = [_layout(size, parts)[2] for size in (lean, ample)]
            room = np.interp(share * free, lengths, [lean.room, ample.room])
            ample = ample._replace(room=int(room))
        with suppress(InputError):  # as where the system never promises more than it has
            return cls(ample, parts, lender=lender)
        return cls(lean, parts, lender=lender)

    @property
    def was_cramped(self) -> bool:
        """Whether factors have not fitted in it, and it has less room than with no cap."""
        return bool(self.record.elimination.overflowed) and self.size < _sizes(*self.size[:3])[1]

    def for_starts(self, count: int) -> "Memory":
        """Workspaces to be used one at a time, with this one's scratch and factors like its own."""
        record, (m, n, _, _) = self.record, self.size
        nonzeros = ctypes.c_int32.from_address(record.matrix.columns.start + 4 * n).value
        entries = max(record.elimination.lower.count, record.elimination.upper.count)
        return Memory(_Size(m, n, nonzeros, 2 * entries + nonzeros + m), KEPT, count, self)


def _sizes(m: int, n: int, nonzeros: int) -> tuple[_Size, _Size]:
    """The leanest workspace that is worth trying, and an ample one."""
    least = least_room(m, n, nonzeros)
    fill = min(4 * (m + WIDTH) * (m + n + 2 * WIDTH), 100 * (nonzeros + m) + 2**22, 2**25)
    lean, ample = (min(least + each, _MOST_ENTRIES) for each in (fill // 64, fill))
    return _Size(m, n, nonzeros, lean), _Size(m, n, nonzeros, ample)


def _zeros(size: int, busy: int) -> tuple[mmap.mmap, int]:
    """A block and its address. Its first `busy` bytes will be used, and get huge pages if that
    pays: one costs as much to touch as some fifty small ones."""
    try:
        block = mmap.mmap(-1, size + 2 * HUGE_PAGE, **_UNRESERVED)
    except OSError:
        raise shortage(f"the factors of A need {in_units(size)} of address space") from None
    first = address(np.frombuffer(block, np.uint8))
    start, pages = -first % HUGE_PAGE, (busy + HUGE_PAGE * 7 // 8) // HUGE_PAGE
    with suppress(AttributeError, OSError):
        block.madvise(mmap.MADV_HUGEPAGE, start, pages * HUGE_PAGE)
    return block, first + start


@functools.lru_cache(maxsize=16)
def _layout(size: _Size, parts: tuple[str, ...]) -> tuple[Indices, Indices, int, int]:
    """Each pointer's word in the record, its array's place in the block, the block's bytes, and
    those of the arrays that are likely to be filled."""
    lengths = array_lengths(*size)
    # The short arrays come together, in few pages.
    arrays = sorted(_pointers(Workspace, {name: lengths[name] for name in parts}, 0))
    # The extra lines keep arrays of one length out of each other's cache sets.
    places = np.cumsum([0, *(-(-length // 64) * 64 + 192 for length, _ in arrays)])
    busy = sum(length for length, _ in arrays if length < min(4 * size.room, 2**24))
    return np.array([word for _, word in arrays]), places[:-1], int(places[-1]), busy // 2


def _pointers(kind: type, lengths: dict[str, Any], offset: int) -> list[tuple[int, int]]:
    """The bytes behind each of those pointers of a record, and its word there."""
    found = []
    for name, length in lengths.items():
        hint, place = fields(kind)[name], offset + getattr(kind, name).offset
        if get_args(hint):
            found.append(((length + WIDTH) * np.dtype(get_args(hint)[1]).itemsize, place // 8))
        else:
            found += _pointers(hint, length, place)
    return found

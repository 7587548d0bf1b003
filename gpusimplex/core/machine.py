"""What this process may use of the machine, and the refusal of work that would not fit."""

import functools
import os
from pathlib import Path

from gpusimplex.core.errors import InputError
from gpusimplex.core.problem import Problem, varying

_ALWAYS_FITS = 2**26  # below this many bytes, asking the system is not worth the time

HUGE_PAGE = 2**21  # bytes


def usable_cores() -> int:
    """The cores that this process may run on, within a container's quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    quota = _control_group("cpu.max")
    limit = -(-quota[0] // quota[1]) if len(quota) == 2 else cores
    return min(cores or 1, limit or 1)


def free_memory() -> int:
    """The bytes that can still be allocated and used, within a container's limit."""
    import psutil

    limit = [size - psutil.Process().memory_info().rss for size in _control_group("memory.max")]
    return int(min([psutil.virtual_memory().available, *limit]))


@functools.cache
def _control_group(name: str) -> list[int]:
    try:
        return [int(word) for word in Path("/sys/fs/cgroup", name).read_text().split()]
    except (OSError, ValueError):  # no such file, or "max"
        return []


def require_room(problem: Problem, needed: int, free: int | None = None) -> None:
    """Refuse a batch whose answers need more bytes than are free, on the host by default."""
    if free is None:
        free = free_memory() if needed > _ALWAYS_FITS else needed
    if needed > free:
        m, n = problem.shape
        source = " and ".join(varying(problem)) or "a broadcast view"
        raise InputError(
            f"the batch in {source} is too big for memory: the answers to {problem.count or 1:,} "
            f"LPs of {m:,} × {n:,} need {in_units(needed)}, and {in_units(free)} is free. Solve "
            "it in slices, or stream it with `gpusimplex batch`"
        )


def in_units(size: int) -> str:
    """A number of bytes, for people."""
    power = min(max(len(str(size)) - 1, 0) // 3, 4)
    return f"{size / 1000**power:,.{1 if power else 0}f} {('bytes', 'kB', 'MB', 'GB', 'TB')[power]}"


def require_tableau_room(m: int, n: int, needed: int) -> None:
    """Refuse a tableau that needs more bytes than the host has free."""
    if needed > _ALWAYS_FITS and needed > (free := free_memory()):
        raise InputError(
            f"A is too big for memory: the tableau of {m:,} × {n:,} needs {in_units(needed)}, and "
            f"{in_units(free)} is free. The cpu back end solves a sparse A without one"
        )

"""The memory that this process may use, and the refusal of work that would not fit."""

import functools
from pathlib import Path
from typing import NamedTuple

from gpusimplex.errors import InputError
from gpusimplex.system.address_space import UNLIMITED, free_address_space

ALWAYS_FITS = 2**26  # below this many bytes, asking the system is not worth the time
_GROUPS, _OWN_GROUPS = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")
_GROUP_FILES = {  # by controller, of which version 2 names none: limit, usage, and prefix of totals
    "": ("memory.max", "memory.current", ""),
    "memory": ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_"),
}

HUGE_PAGE = 2**21  # bytes


def free_memory() -> int:
    """The bytes that this process can still allocate and use, within every cap on it."""
    return min(free_physical_memory(), free_address_space())


def free_physical_memory() -> int:
    """The bytes left for this process and its children together, within a container's limit."""
    import psutil

    return int(min([psutil.virtual_memory().available, *map(_free_in, _capped_groups())]))


def is_ample(needed: int) -> bool:
    """Whether there is memory for so many bytes. This is for choosing a method, so it does not
    depend on what other processes use at the moment."""
    return needed <= free_address_space() and (needed <= ALWAYS_FITS or needed <= _installed())


@functools.cache
def _installed() -> int:
    import psutil

    return int(min([psutil.virtual_memory().total, *(each.limit for each in _capped_groups())]))


class _Group(NamedTuple):
    """A control group that caps memory."""

    limit: int
    usage: Path  # the file that counts its bytes, cached files among them
    cached: tuple[str, str]  # the keys in memory.stat for those, which the system can take back


@functools.cache
def _capped_groups() -> list[_Group]:
    """Of this process's group and those above it, in either version of Linux's control groups."""
    groups = []
    for line in _text(_OWN_GROUPS).splitlines():
        _, controllers, name = line.split(":", 2)
        if controllers in _GROUP_FILES:
            limit, usage, prefix = _GROUP_FILES[controllers]
            for above in Path(name), *Path(name).parents:
                folder = _GROUPS.joinpath(controllers, *above.parts[1:])
                if (size := _text(folder / limit).strip()).isdigit() and int(size) < UNLIMITED:
                    cached = f"{prefix}active_file", f"{prefix}inactive_file"
                    groups.append(_Group(int(size), folder / usage, cached))
    return groups


def _free_in(group: _Group) -> int:
    counts = dict(map(str.split, _text(group.usage.with_name("memory.stat")).splitlines()))
    cached = sum(int(counts.get(key, 0)) for key in group.cached)
    return max(0, group.limit - int(_text(group.usage) or 0) + cached)


def _text(path: Path) -> str:
    try:
        return path.read_text()
    except OSError:
        return ""


def in_units(size: int) -> str:
    """A number of bytes, for people."""
    power = min(max(len(str(size)) - 1, 0) // 3, 4)
    return f"{size / 1000**power:,.{1 if power else 0}f} {('bytes', 'kB', 'MB', 'GB', 'TB')[power]}"


def require_memory(needed: int, what: str, remedy: str, free: int | None = None) -> None:
    """Refuse work that needs more bytes than are `free`, which by default is what the host has.
    `what` ends in "needs" or "need"."""
    if free is None:
        free = free_memory() if needed > ALWAYS_FITS else needed
    if needed > free:
        raise InputError(f"{what} {in_units(needed)}, and {in_units(free)} is free. {remedy}")


def require_tableau_room(m: int, n: int, needed: int) -> None:
    what = f"A is too big for memory: the tableau of {m:,} × {n:,} needs"
    remedy = "If A is mostly zeros, the cpu back end can usually do without a tableau"
    require_memory(needed, what, f"Allow more memory. {remedy}")

"""What a piece of code asked of the simulated GPU, and what its kernels then did."""

import ctypes
import json
import re
from collections import Counter, defaultdict
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

from tests.simulator.control import library

_TALLY = "warps", "threads", "sectors", "least sectors", "passes", "least passes"
_OPCODE = re.compile(r"[\s{]*(?:@\S+\s+)?([\w.:]+)")


class Call(NamedTuple):
    name: str  # in CUDA's API
    stream: int | None  # a number for the one that it gives work to or waits for


class Launch(NamedTuple):
    kernel: str
    device: int
    blocks: int
    threads: int
    shared: int  # bytes
    instructions: int  # of PTX, once for each warp that ran one
    longest_block: int  # likewise


class Kernel(NamedTuple):
    """`lines` has a Counter for each line of `ptx` that ran, numbered from 1:

    warps, threads           that came to it, whatever its predicate
    sectors, least sectors   of global memory that it moved, and would with the best layout
    passes, least passes     through shared memory's banks, and as many with no conflicts
    """

    name: str
    ptx: str
    lines: dict[int, Counter]

    def total(self):
        return sum(self.lines.values(), Counter())

    def opcodes(self):
        """Warp instructions, by opcode in full, such as fma.rn.f64."""
        text, found = self.ptx.split("\n"), Counter()
        for line, tally in self.lines.items():
            found[_OPCODE.match(text[line - 1])[1]] += tally["warps"]
        return found


@dataclass
class Counts:
    calls: list[Call] = field(default_factory=list)  # but those that a graph captures
    launches: list[Launch] = field(default_factory=list)  # as they ran, those in graphs too
    kernels: list[Kernel] = field(default_factory=list)
    uploaded: int = 0  # bytes, by copies: a kernel's arguments are not among them
    downloaded: int = 0

    @property
    def host_calls(self):
        """The calls that queue work or wait for it, by name."""
        return Counter(call.name for call in self.calls if call.stream is not None)

    @property
    def launched(self):
        return Counter(launch.kernel for launch in self.launches)


@contextmanager
def counting():
    """Gives Counts, which are filled in when the block ends."""
    counts = Counts()
    library().simulator_finish_all()
    library().simulator_start_counting()
    try:
        yield counts
    finally:
        library().simulator_finish_all()
        report = json.loads(library().simulator_stop_counting())
    calls, launches, kernels, counts.uploaded, counts.downloaded = report
    counts.calls = [Call(*each) for each in calls]
    counts.launches = [Launch(*each) for each in launches]
    for name, address, rows in kernels:
        lines = defaultdict(Counter)
        for line, *numbers in rows:
            lines[line].update(dict(zip(_TALLY, numbers, strict=True)))
        counts.kernels.append(Kernel(name, ctypes.string_at(address).decode(), dict(lines)))

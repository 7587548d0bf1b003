"""Runs the kernel of branch and bound on a chunk of integer models, on the calling thread."""

import math
import mmap
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from gpusimplex.backends.cpu.job import Chunk
from gpusimplex.backends.cpu.kernels.batch.branching.layout import HEADER, Search
from gpusimplex.backends.cpu.layout import WIDTH, workspace_size
from gpusimplex.backends.cpu.machine_code import library
from gpusimplex.backends.cpu.records import address
from gpusimplex.backends.engine import Terms
from gpusimplex.checks.reading import without_noise
from gpusimplex.core.arrays import Floats, doubles
from gpusimplex.core.problem import Problem
from gpusimplex.core.solution import BatchSolution, allocate
from gpusimplex.core.status import Status
from gpusimplex.simplex import effort
from gpusimplex.system.memory import in_units
from gpusimplex.system.shortage import shortage

WRITTEN = ("status", "objective", "x", "iterations", "bound", "nodes")  # only `x` may be left out
NO_END = 2**62  # of a count
STRETCH = 2**22  # of `effort.work`, which takes about a millisecond

# The doubles that one search may take for its waiting nodes, and for copies of their tableaux.
_FOR_NODES, _FOR_SNAPSHOTS = 2**24, 2**22
_FOR_A_GUESS = 200  # nodes of the pilot's search
_KEPT = 2**20  # entries of the waiting nodes' tableaux, beyond which their memory is given back
_idle: deque["Searcher"] = deque(maxlen=16)

# Called before each stretch of the search. It gives the work that may be done next, or 0 to stop
# the whole chunk. It may also set `is_late` or `longest_turn`, to stop single members.
Look = Callable[[Search], int]


class Limits(NamedTuple):
    """Of each member's search."""

    terms: Terms
    gap: float = 0.0
    nodes: float = math.inf
    patience: float = math.inf  # the nodes after which it is passed on
    in_vain: float = math.inf  # likewise, if it has no solution yet


class SharedRoot(NamedTuple):
    """What members with one A take from a pilot."""

    A: Floats  # as it is read
    workspace: Floats  # with the tableau of its root
    guess: Floats | None  # its best solution


def load_branching_kernel() -> None:
    library("batch.branching")


@contextmanager
def searcher_for(m: int, n: int) -> Iterator["Searcher"]:
    """New memory is slow to touch, so a few searchers that have used little are kept."""
    try:
        searcher = _idle.pop()
    except IndexError:
        searcher = None
    if searcher is None or searcher.shape != (m, n):
        searcher = Searcher(m, n)
    yield searcher
    if searcher.most_nodes * (m + WIDTH) * (n + WIDTH) <= _KEPT:
        _idle.append(searcher)


class Searcher:
    """The memory for one search at a time. Only the pages that are used come to exist."""

    def __init__(self, m: int, n: int) -> None:
        self.shape, self.most_nodes = (m, n), 0  # that have waited at once
        height, width = (-(-size // WIDTH) * WIDTH for size in (m, n))
        snapshot = 6 * (height + width) + m * (width + WIDTH)
        room, snapshots = (
            max(_FOR_NODES // (HEADER + 2 * width), 64),
            _FOR_SNAPSHOTS // snapshot + 2,
        )
        sizes = {
            "workspace": workspace_size(m, n),
            "integer": width,
            "matrix": m * width,
            "pattern": n * height,
            "row_steps": m,
            "steps": height + width,
            "best": width,
            "tallies": 4 * width,
            "node": HEADER,
            "keys": room,
            "heap": room,
            "owners": snapshots,
            "free_snapshots": snapshots,
            "places": room * (HEADER + 2 * width),
            "snapshots": snapshots * snapshot,
        }
        ends = np.cumsum([-(-size // WIDTH) * WIDTH for size in sizes.values()])
        try:
            block = mmap.mmap(-1, 8 * int(ends[-1]), access=mmap.ACCESS_COPY)
        except OSError:
            needed = in_units(8 * int(ends[-1]))
            raise shortage(f"branch and bound needs {needed} of address space") from None
        self._arrays = dict(zip(sizes, np.split(np.frombuffer(block), ends[:-1]), strict=True))
        self._fixed = {name: address(array) for name, array in self._arrays.items()}
        self._fixed |= {"room": room, "snapshot_room": snapshots, "snapshot_size": snapshot}

    def search(
        self,
        lps: Problem,
        answers: BatchSolution,
        limits: Limits,
        look: Look = lambda _: STRETCH,
        root: SharedRoot | None = None,
        is_pilot: bool = False,
    ) -> int:
        """Fill in the WRITTEN fields. Returns how many members were reached."""
        (m, n), count = lps.shape, len(answers)
        job = Chunk(
            lps, None, answers, limits.terms, effort.pivot_budget(m, n), effort.patience(m, n)
        )
        A = doubles(lps.A) if root is None else root.A
        self._arrays["integer"][:n] = lps.integer
        state = Search(
            A=address(A),
            A_step=m * n * (A.ndim == 3),
            is_mixed=not lps.integer.all(),
            shared=root and address(root.workspace),
            guess=root and address(root.guess),
            bounds=address(answers.bound),
            node_counts=address(answers.nodes),
            gap=limits.gap,
            node_limit=int(min(limits.nodes, NO_END)),
            most_nodes=int(min(limits.patience, NO_END)),
            most_in_vain=int(min(limits.in_vain, limits.patience, NO_END)),
            longest_turn=NO_END,
            is_pilot=is_pilot,
            **self._fixed,
        )
        launch = library("batch.branching").launch("search_members", job.record, state)
        while state.member < count and (work := look(state)):
            state.pause_at = state.work + work
            launch()
            self.most_nodes = max(self.most_nodes, state.places_used)
        return state.member

    def shared_root(self, pilot: Problem, tolerance: float) -> SharedRoot | None:
        """None unless the pilot's relaxation has an optimum."""
        answers, terms = allocate(1, *pilot.shape, "", fields=WRITTEN), Terms(tolerance, NO_END)
        self.search(pilot, answers, Limits(terms), is_pilot=True)
        if answers.status[0] != Status.OPTIMAL:
            return None
        A, workspace = doubles(pilot.A), self._arrays["workspace"].copy()
        root = SharedRoot(without_noise(A) if tolerance else A, workspace, None)
        self.search(pilot, answers, Limits(terms, nodes=_FOR_A_GUESS), root=root)
        found = not np.isnan(answers.objective[0])
        return root._replace(guess=self._arrays["best"].copy()) if found else root

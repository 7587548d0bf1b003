"""Finds the graph of an A, and runs the network simplex on a chunk, on the calling thread."""

import functools
import math
from itertools import accumulate
from typing import Any, get_args

import numpy as np

from gpusimplex.backends.cpu.job import Chunk, Log, with_basis
from gpusimplex.backends.cpu.kernels.network.layout import PACKET, VECTORS, Graph, Tree
from gpusimplex.backends.cpu.layout import WIDTH, aligned
from gpusimplex.backends.cpu.machine_code import library
from gpusimplex.backends.cpu.records import Record, address, fields
from gpusimplex.backends.engine import Call, Finished, Group
from gpusimplex.core.arrays import Array, Floats, doubles, is_sparse
from gpusimplex.simplex import effort

_MOST_ARCS = 2**29  # for which 32 bits can number everything
_GLANCE = 16  # columns of a dense A that are counted before the rest
_FOR_EACH_ARC = {
    *("tail", "head", "factor", "inverse", "tail_entry", "head_entry", "out_arc", "out_head"),
    *("profit", "rough_profit", "value", "way", "excess", "place"),
}


def may_be_a_network(A: Array) -> bool:
    """Whether no column has over two entries. It takes moments to refuse nearly any other A."""
    m, n = A.shape
    if not (m and n and m + n <= _MOST_ARCS):
        return False
    if is_sparse(A):
        return bool(A.nnz <= 2 * n and np.diff(A.indptr).max() <= 2)
    return all(np.count_nonzero(part, axis=0).max() <= 2 for part in (A[:, :_GLANCE], A))


def load_graph_kernel() -> None:
    library("network.graph")


def load_network_kernel() -> None:
    library("network")


class Incidence:
    """An A that `may_be_a_network`, with its graph. It is false if it has none. `supply` is a
    typical member's activities, by which the arcs are directed."""

    def __init__(self, A: Array, supply: Floats) -> None:
        self._recipe, (m, n) = (A, supply), A.shape
        if is_sparse(A):
            starts, rows, entries = A.indptr, A.indices, A.data
        else:
            columns, rows = np.nonzero(A.T)
            starts, entries = np.searchsorted(columns, np.arange(n + 1)), A[rows, columns]
        logicals = n + -n % WIDTH
        self._graph = Graph(m, n, logicals, logicals + m + -m % WIDTH)
        self._memory = self._furnish(self._graph, np.zeros)
        lines = *(np.asarray(each, np.int32, "C") for each in (starts, rows)), doubles(entries)
        arguments = self._graph, *lines, doubles(supply), np.empty(2 * m + 2, np.int32)
        self._found = bool(library("network.graph").call("find_graph", *arguments))

    def __bool__(self) -> bool:
        return self._found

    def __reduce__(self) -> tuple[Any, ...]:
        return Incidence, self._recipe

    def solve(self, chunk: Group, call: Call, log: Log | None) -> Finished:
        """A member that is not proved is passed on with the basis that it reached."""
        (lps, basis, answers), (m, n) = chunk, chunk.lps.shape
        tree = Tree(self._graph, _block(self._graph))
        vars(tree)["owners"] = self, self._furnish(tree, np.empty)
        answers = with_basis(answers, lps)
        limits = effort.iteration_limit(m, n), effort.patience(m, n)
        job = Chunk(lps, basis, answers, call.terms, *limits)
        launch = library("network").launch("solve_members", job.record, tree, call.signal)
        finished = job.solve(launch, log)
        if not finished.unproved:
            return finished
        return finished._replace(bases=answers.basis[list(finished.unproved)])

    def _furnish(self, record: Record, make: Any) -> Floats:
        """Point the record's arrays into one new block, which is returned."""
        names, places, size = _layout(type(record), self._graph.m, self._graph.arcs)
        first = address(block := aligned((size // 8,), make))
        for name, place in zip(names, places, strict=True):
            setattr(record, name, first + place)
        return block


def _block(graph: Graph) -> int:
    """The packets to price for a pivot. From half as many to twice, the time barely changes."""
    return 12 + 2 * math.isqrt(graph.packets)


@functools.lru_cache(maxsize=16)
def _layout(kind: type, m: int, arcs: int) -> tuple[list[str], list[int], int]:
    """The record's arrays, their places in a block, and its bytes. Each has a vector to spare."""
    lengths = dict.fromkeys(_FOR_EACH_ARC, arcs) | {
        "vectors": VECTORS * (arcs + WIDTH),
        "packet": PACKET * arcs // 2,
        "room": 2 * m,
    }
    sizes = {
        name: -(-(lengths.get(name, m + 1) + WIDTH) * np.dtype(item[1]).itemsize // 64) * 64
        for name, hint in fields(kind).items()
        if (item := get_args(hint))
    }
    *places, size = accumulate(sizes.values(), initial=0)
    return list(sizes), places, size

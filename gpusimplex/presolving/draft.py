"""Runs the rules on a model, and reads off what they leave."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array

from gpusimplex.backends.cpu.contents import Contents, allocated, lines, record_of
from gpusimplex.backends.cpu.factored import Matrices
from gpusimplex.backends.cpu.factored_layout import Lines, Matrix
from gpusimplex.backends.cpu.kernels.presolve import layout
from gpusimplex.backends.cpu.kernels.presolve.layout import Rule, Tally
from gpusimplex.backends.cpu.machine_code import library
from gpusimplex.core.arrays import Array, Indices
from gpusimplex.errors import InputError
from gpusimplex.presolving.spans import Spans

RULES = "presolve.rules"  # the kernels' package
MOST_ENTRIES = 2**31 // 16  # of A, with its rows and columns, for the indices of the log

# A chain of rows can pass a deduction along by one link at a time. These limits, in entries looked
# at, keep the time linear even then. After each slice the clock and Ctrl-C are heard.
_WORK_ALLOWED, _WORK_PER_ENTRY, _SLICE = 10_000_000, 300, 2_000_000


def as_matrix(A: Array, drops_noise: bool) -> Contents | None:
    """One A by rows and by columns, with its scale factors. None if it is not finite."""
    given = Matrices(A)
    (m, n), size = given.shape, given.nonzeros
    if size + m + n > MOST_ENTRIES:
        raise InputError(f"presolve takes at most {MOST_ENTRIES:,} nonzeros: solve it as it is")
    lengths = {"m": m, "n": n, "rows": lines(m, size), "columns": lines(n, size)}
    scales = {"by_row": size, "by_column": size, "row_scale": m, "column_scale": n}
    matrix = allocated(Matrix, lengths | scales)
    record = record_of(Matrix, matrix)
    if not library(RULES).call("read_matrix", record, given.lines, int(drops_noise)):
        return None
    return {name: each for name, each in matrix.items() if not name.startswith("by_")}


class Remains(NamedTuple):
    """The columns and rows that are left, by their labels, and their A."""

    labels: Array
    A: csc_array


class Draft:
    """A model while the rules work on it. It takes over the spans.

    With `integer` and `has_negligible_cost`, which go by column, it is one model whose reduction
    must hold as it stands. Without them it is a batch of LPs, whose answers will be checked.
    """

    def __init__(self, matrix: Contents, spans: Spans, tolerance: float, **marks: Array) -> None:
        m, n = matrix["m"], matrix["n"]
        self.matrix = matrix
        self.size = size = int(matrix["rows"]["start"][m])
        labels, room, steps = m + n, size if marks else 3 * size + 1000, 8 * (m + n) + size
        links = dict.fromkeys(("next", "previous", "across"), 2 * room) | {"room": room, "a": room}
        log = dict.fromkeys(("kind", "target", "source", "side", "factor"), steps)
        self.contents = allocated(
            layout.Draft,
            {
                "m": m,
                "n": n,
                "tolerance": tolerance,
                "is_checked": int(not marks),
                "links": links | {"first": np.full(labels, -1, np.int32), "length": labels},
                "log": log | {"lines": lines(2 * steps, 3 * room + 2 * labels)},
                "bounds": spans.limits,
                "costs": spans.costs,
                **{name: np.ascontiguousarray(each, np.int8) for name, each in marks.items()},
                "is_left": np.ones(labels, np.int8),
                "tightenings": n,
                "activities": 6 * m,
                "pending": 2 * m,
                "absorbed": m,
                "peaks": m,
                **dict.fromkeys(("is_stale", "queue", "is_queued", "scratch", "keys"), labels),
                "table": 2 * labels,
                "spare_lines": room,
                "counts": len(Rule) * len(Tally),
            },
        )
        self.record, self.is_complete = record_of(layout.Draft, self.contents), False
        library(RULES).call("begin", self.record, record_of(Matrix, matrix))

    def reduce(self, stops: Callable[[], bool]) -> None:
        """Until no rule has anything left to do, or the limit on work is reached."""
        record, most = self.record, _WORK_ALLOWED + _WORK_PER_ENTRY * self.size
        while not self.is_complete and record.work < most and not stops():
            until = min(record.work + _SLICE, most)
            self.is_complete = bool(library(RULES).call("reduce", record, until))

    def drop_rows(self, labels: Indices) -> None:
        """Those that are not expected to bind."""
        library(RULES).call("drop_rows", self.record, labels.astype(np.int32), len(labels))
        self.is_complete = False

    @property
    def counts(self) -> Indices:
        """By `Rule` and `Tally`."""
        return np.reshape(self.contents["counts"][: len(Rule) * len(Tally)], (len(Rule), -1))

    def remains(self) -> Remains:
        left, n = self.contents["is_left"], self.record.n
        labels = np.empty(len(left) + 1, np.int32)
        size = int(self.contents["links"]["length"][:n].sum())
        columns = allocated(Lines, lines(n, size))
        n = library(RULES).call("read_off", self.record, labels, record_of(Lines, columns))
        count = np.count_nonzero(left)
        arrays = columns["value"][:size], columns["index"][:size], columns["start"][: n + 1]
        A = csc_array(arrays, (count - n, n))
        A.has_canonical_format = True
        return Remains(labels[:count], A)

    def log(self) -> Contents:
        """Cut to its length."""
        count, log = self.record.log.count, self.contents["log"]
        starts = log["lines"]["start"][: 2 * count + 1].copy()
        entries = {key: log["lines"][key][: starts[-1]].copy() for key in ("index", "value")}
        steps = {name: each[:count].copy() for name, each in log.items() if name != "lines"}
        return steps | {"count": count, "lines": {"start": starts, **entries}}

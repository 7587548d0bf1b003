"""Scenarios as a source of LPs, which stay their changes to the model."""

import hashlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Self

import numpy as np

from gpusimplex.core.arrays import Indices, is_sparse
from gpusimplex.core.changes import Changed, Changes, with_changes
from gpusimplex.core.problem import AXES, Problem, in_doubles, with_arrays
from gpusimplex.core.solution import FIELDS, BatchSolution, Solution, result_bytes
from gpusimplex.formats.sheets.varied import Scenarios, Varied
from gpusimplex.stores.batches import PIECE_BYTES
from gpusimplex.stores.source import Loader, Piece, Settled, Source

_CHANGE = 64  # bytes that each change counts for

Texts = Callable[[Indices, BatchSolution], list[str]]  # one for each of those scenarios' answers


@dataclass(frozen=True, kw_only=True)
class ScenarioSource(Source):
    problem: Problem
    labels: Sequence[Any]
    changes: dict[str, Changes]
    varied: Varied
    settled: Settled | None = None
    base: Solution | None = None  # the unchanged model's answer, if a table is to compare with it
    texts: Mapping[str, Texts] = field(default_factory=dict)  # more columns, by their headings
    constants: Mapping[str, float] = field(default_factory=dict)  # as in `Written`
    bulky = True

    @classmethod
    def of(cls, scenarios: Scenarios, outputs: tuple[str, ...] = FIELDS) -> "ScenarioSource":
        """In pieces that leave room for those fields of their answers."""
        problem, total = in_doubles(scenarios.problem), len(scenarios.labels)
        changes = sum(len(each.values) for each in scenarios.changes.values())
        each = result_bytes(*problem.shape, outputs) + _CHANGE * (1 + changes // max(total, 1))
        return cls(
            total=total,
            shape=problem.shape,
            length=max(1, min(PIECE_BYTES // each, total)),
            lp_bytes=each,
            sense=problem.sense,
            shares_matrix="A" not in scenarios.changes,
            problem=problem,
            labels=scenarios.labels,
            changes=scenarios.changes,
            varied=scenarios.varied,
        )

    @property
    def has_integers(self) -> bool:
        return bool(self.problem.integer.any())

    def lp(self, scenario: int) -> Problem:
        """One scenario, with the model's names."""
        span, model = slice(scenario, scenario + 1), self.problem
        own = {key: each.part(span) for key, each in self.changes.items()}
        arrays = {k: Changed(getattr(model, k), own[k])[0] for k in own if own[k].values.size}
        return with_arrays(model, **arrays, _precise={})

    def piece(self, span: slice) -> Piece:
        bare = with_arrays(self.problem, names=None, row_names=None, _precise={}, _labels={})
        changes = {key: each.part(span) for key, each in self.changes.items()}
        if self.settled is None:
            return Piece(with_changes(bare, changes, span.stop - span.start))
        settled = self.settled._replace(members=self.settled.members[span])
        rest = np.flatnonzero(~settled.members)
        return Piece(with_changes(bare, changes, len(settled.members))[rest], None, settled)

    def loaders(self) -> Iterator[Loader]:
        return (partial(Piece, *self.piece(span)) for span in self.spans())

    def unsettled(self) -> Self:
        if self.settled is None:
            return self
        count = int((rest := ~self.settled.members).sum())
        changes = {key: each.picked(rest) for key, each in self.changes.items()}
        return replace(self, total=count, labels=range(count), changes=changes, settled=None)

    def fingerprint(self) -> bytes:
        """Of all that the answers depend on, which the labels and names are not among."""
        lp, found = self.problem, hashlib.sha256()
        found.update(repr((lp.sense, lp.offset, lp.shape, self.total, [*self.changes])).encode())
        arrays = [getattr(lp, key) for key in AXES if key != "A"] + [lp.integer]
        arrays += [lp.A.indptr, lp.A.indices, lp.A.data] if is_sparse(lp.A) else [lp.A]
        for array in [*arrays, *(part for each in self.changes.values() for part in each)]:
            found.update(np.ascontiguousarray(array, np.float64).data)
        return found.digest()

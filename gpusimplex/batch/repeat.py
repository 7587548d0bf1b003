"""A small call that is made again and again, for little more than the cost of its kernel.

The general path spends as long in Python as the kernel does on a few LPs. So the kernel's launch
is kept, with arrays of its own. A call like it copies its input in, launches, and copies the
answers out. Whatever that leaves unsettled is done again by the general path, with the same bits.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from gpusimplex.backends.engine import Group, Terms
from gpusimplex.batch.run import Plan
from gpusimplex.core.arrays import Array
from gpusimplex.core.problem import Problem, in_doubles, members, with_arrays
from gpusimplex.core.solution import FIELDS, BatchSolution, allocate
from gpusimplex.simplex.budget import Budget

VECTORS = "c", "b", "b_lower", "lower", "upper"
_DOUBLES = np.dtype(np.float64)
_BLANK: dict[str, Any] = dict.fromkeys(FIELDS) | {"backend": "cpu"}
_new, _set = object.__new__, object.__setattr__


def form_of(lps: Problem, changed: dict[str, Array]) -> dict[str, tuple[int, ...]] | None:
    """The shapes of the arrays that a call gave. None unless the LPs have them as they came."""
    for key, array in changed.items():
        is_plain = type(array) is np.ndarray and array.dtype is _DOUBLES
        if not (is_plain and array.size == getattr(lps, key).size):
            return None
    return {key: array.shape for key, array in changed.items()}


class Repeat:
    """For calls that change the same arrays as this one, and have as many members. It gives up a
    call that takes `most` iterations, so that Ctrl-C need not be listened for."""

    def __init__(
        self,
        plan: Plan,
        lps: Problem,
        changed: dict[str, Array],
        basis: Array,
        fields: tuple[str, ...],
        most: int,
    ) -> None:
        from gpusimplex.backends.cpu.engine import CpuEngine

        self.count, self.name, self._most = members(lps), plan.strategies[0].name, most
        self.changed = {key: np.array(each, order="C") for key, each in changed.items()}
        inputs = [(VECTORS.index(key), each) for key, each in self.changed.items()]
        self._inputs = [(place, each, each.shape) for place, each in inputs]
        self._left_out = [place for place, key in enumerate(VECTORS) if key not in changed]
        own = {key: each.reshape(getattr(lps, key).shape) for key, each in self.changed.items()}
        self.lps = in_doubles(with_arrays(lps, **own))
        self._basis = None if basis is None else np.array(basis, order="C")
        self.form = form_of(lps, changed)
        answers = allocate(self.count, *lps.shape, "cpu", fields=fields)
        self._copiers = {name: vars(answers)[name].__copy__ for name in fields}
        self.copy_bases, self._iterations = self._copiers["basis"], answers.iterations.data
        # An engine of its own, so that nothing else borrows the launch's workspace.
        engine = CpuEngine(1, log := list[Any]())
        call = engine.call(Terms(plan.tolerance, most), Budget(most))
        plan.strategies[0].solve(Group(self.lps, self._basis, answers), call)
        self._launch, self._owners = log[0], (log, engine, plan)

    def solve(self, vectors: Sequence[Array], bases: Array) -> int | None:
        """Returns the iterations in all. `vectors` has None for each of VECTORS that is the
        model's. None for a call of another form, or one that is not settled."""
        for place in self._left_out:
            if vectors[place] is not None:
                return None
        for place, own, shape in self._inputs:
            given = vectors[place]
            if type(given) is not np.ndarray or given.shape != shape or given.dtype is not _DOUBLES:
                return None
            own[...] = given
        if self._basis is not None:
            self._basis[...] = bases if len(bases) == self.count else bases[0]
        return None if self._launch() or (spent := sum(self._iterations)) >= self._most else spent

    def copy_answers(self, outputs: tuple[str, ...]) -> BatchSolution:
        answers, fields, copiers = _new(BatchSolution), _BLANK.copy(), self._copiers
        for name in outputs:
            fields[name] = copiers[name]()
        _set(answers, "__dict__", fields)
        return answers

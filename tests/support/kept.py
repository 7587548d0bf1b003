"""Watches the Solvers that the layers for PyTorch and JAX keep."""

import gpusimplex as gs
from gpusimplex.interop.gradients import kept


def count_solvers(monkeypatch):
    """A list that gains an entry for each Solver made from now on, which counts its calls."""
    calls = []

    class Counted(gs.Solver):
        def __init__(self, *arguments, **options):
            super().__init__(*arguments, **options)
            self.number = len(calls)
            calls.append(0)

        def solve(self, **arrays):
            calls[self.number] += 1
            return super().solve(**arrays)

    monkeypatch.setattr(kept, "Solver", Counted)
    monkeypatch.setattr(kept, "_kept", {})
    return calls

"""The second stages of stochastic programs: one matrix, with random right-hand sides."""

from collections import defaultdict

import numpy as np

import gpusimplex as gs
from bench.workloads import public
from bench.workloads.loops import Loop

_FIRST_ROWS, _FIRST_COLUMNS = 3, 63  # of 20term's first stage


def moved_sides(seed: int, count: int, name: str) -> gs.Problem:
    """A Netlib LP, with each right-hand side moved by up to 3%."""
    lp = public.maximised(public.model("netlib", f"{name}.mps"))
    factor = 1 + np.random.default_rng(seed).uniform(-0.03, 0.03, (count, len(lp.b)))
    return lp.replace(b_lower=lp.b_lower * factor, b=lp.b * factor)


def decomposition(seed: int, calls: int, size: int) -> Loop:
    """The second stage of 20term for `size` scenarios, while the first stage settles on the plan
    that is best for the mean demands."""
    whole, rng = public.model("20term", "20.cor"), np.random.default_rng(seed)
    b_lower, b = np.tile(whole.b_lower, (size, 1)), np.tile(whole.b, (size, 1))
    for name, outcomes in _demands().items():
        row, (values, chances) = whole.row_names.index(name), np.transpose(outcomes)
        b_lower[:, row] = b[:, row] = rng.choice(values, size, p=chances)

    first, columns = np.s_[:_FIRST_COLUMNS], np.s_[_FIRST_COLUMNS:]
    rows = np.s_[_FIRST_ROWS:]
    plan, steps = gs.solve(whole, backend="cpu").x[first], []
    for call in range(calls):
        used = whole.A[rows, first] @ (plan * (1 + 0.8**call * rng.uniform(-0.2, 0.2, len(plan))))
        steps.append({"b_lower": b_lower[:, rows] - used, "b": b[:, rows] - used})
    A = whole.A[rows, columns]
    return Loop(gs.Problem(-whole.c[columns], A, whole.b[rows], b_lower=whole.b_lower[rows]), steps)


def _demands() -> dict[str, list[tuple[float, float]]]:
    """For each random row, its values with their chances. The file has the SMPS format."""
    demands = defaultdict(list)
    for line in public.path("20term", "20.sto").read_text("ascii").splitlines():
        if line.startswith(" "):
            _, row, value, chance = line.split()
            demands[row].append((float(value), float(chance)))
    return demands

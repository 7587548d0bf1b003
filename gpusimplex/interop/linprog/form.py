"""An LP, or a batch of them, in `linprog`'s terms, and the `Problem` that it comes to."""

import math
from dataclasses import dataclass
from operator import attrgetter
from typing import Any

import numpy as np
import scipy.sparse

from gpusimplex.checks.reading import as_read
from gpusimplex.core.arrays import Array, Floats, Indices, is_sparse
from gpusimplex.core.problem import Problem
from gpusimplex.core.stacks import is_compressed, joined
from gpusimplex.solving.ragged import padding

_SPAN = 1000  # the most that a semi-continuous variable's rows stretch its nearer bound


@dataclass(frozen=True)
class Form:
    """Minimise c·x with `A_ub x ≤ b_ub` and `A_eq x = b_eq`. Any array may have an axis of LPs."""

    c: Floats
    A_ub: Array
    b_ub: Floats
    A_eq: Array
    b_eq: Floats
    lower: Floats
    upper: Floats
    integrality: Array
    x0: Floats  # never used, but it too may say how many LPs there are

    @property
    def shape(self) -> tuple[int, int]:
        return self.A_ub.shape[-2] + self.A_eq.shape[-2], self.c.shape[-1]

    @property
    def sizes(self) -> tuple[int, int, int]:
        """The variables, the inequalities and the equations."""
        return self.c.shape[-1], self.b_ub.shape[-1], self.b_eq.shape[-1]

    @property
    def count(self) -> int:
        return next(iter(self.lengths().values()), 1)

    def lengths(self) -> dict[str, int]:
        """Of the arrays that have an axis of LPs."""
        return {k: len(a) for k, a in vars(self).items() if a.ndim > 1 + k.startswith("A")}

    def __getitem__(self, index: int | slice) -> "Form":
        return Form(**vars(self) | {key: getattr(self, key)[index] for key in self.lengths()})

    def problem(self) -> Problem:
        """Without its integrality."""
        lower, upper, b_ub = self.lower, self.upper, self.b_ub
        if not self.b_eq.shape[-1]:
            return Problem(self.c, self.A_ub, b_ub, lower=lower, upper=upper, sense="min")
        b_lower = _joined(np.full(b_ub.shape[-1], -math.inf), self.b_eq, -1)
        A, b = _joined(self.A_ub, self.A_eq, -2), _joined(b_ub, self.b_eq, -1)
        return Problem(self.c, A, b, b_lower=b_lower, lower=lower, upper=upper, sense="min")

    def integer_problem(self, tolerance: float) -> Problem:
        """One model. Its own variables and rows come first.

        A semi-continuous x is 0 or lies in [l, u], which is `l·z ≤ x ≤ u·z` for a binary z. Where
        u is far off or infinite, a nearer one serves if z may be any whole number, because the
        ranges [l·z, u·z] then overlap and reach as far as x's own bound allows.
        """
        lp, semi = as_read(self.problem(), tolerance), self.integrality >= 2
        empty = semi & ((lp.lower > lp.upper) | (lp.lower == math.inf) | (lp.upper == -math.inf))
        low, high = np.where(empty, 0, lp.lower), np.where(empty, 0, lp.upper)
        gapped = np.flatnonzero(semi & ((low > 0) | (high < 0)))
        k, n = len(gapped), len(low)
        reach = _SPAN * np.minimum(abs(low), abs(high))[gapped]
        near_low, near_high = np.maximum(low[gapped], -reach), np.minimum(high[gapped], reach)
        binary = (near_low == low[gapped]) & (near_high == high[gapped])
        low[gapped], high[gapped] = np.minimum(low[gapped], 0), np.maximum(high[gapped], 0)
        picked, diagonal = scipy.sparse.eye_array(n, format="csr")[gapped], scipy.sparse.diags_array
        blocks: Any = [[lp.A, None], [-picked, diagonal(near_low)], [picked, diagonal(-near_high)]]
        return Problem(
            np.r_[lp.c, np.zeros(k)],
            scipy.sparse.block_array(blocks) if k else lp.A,
            np.r_[lp.b, np.zeros(2 * k)],
            b_lower=np.r_[lp.b_lower, np.full(2 * k, -math.inf)],
            lower=np.r_[low, np.zeros(k)],
            upper=np.r_[high, np.where(binary, 1, math.inf)],
            integer=np.r_[self.integrality % 2 == 1, np.ones(k, bool)],
            sense="min",
        )


def padded(forms: list[Form], sizes: Indices) -> Form:
    """Dense LPs as one batch. `sizes` has each one's variables, inequalities and equations, which
    are followed by variables that are fixed at zero, and by empty rows."""
    variables, inequalities, equations = map(padding.own_places, sizes.T)
    places = dict.fromkeys(("c", "lower", "upper"), variables) | {
        "A_ub": inequalities[:, :, None] & variables[:, None, :],
        "b_ub": inequalities,
        "A_eq": equations[:, :, None] & variables[:, None, :],
        "b_eq": equations,
    }
    arrays = {
        key: padding.padded(
            list(map(attrgetter(key), forms)), own, math.inf if key == "b_ub" else 0, float
        )
        for key, own in places.items()
    }
    unused = np.zeros(variables.shape[1])
    return Form(**arrays, integrality=unused, x0=unused)


def _joined(first: Array, second: Array, axis: int) -> Array:
    """Along an LP's own first axis. If only one has an axis of LPs, the other is repeated."""
    if not first.shape[axis] and first.ndim <= second.ndim:
        return second
    if 3 in (first.ndim, second.ndim) and (is_compressed(first) or is_compressed(second)):
        return joined([first, second], (first if first.ndim == 3 else second).shape[0])
    if first.ndim == second.ndim:
        if is_sparse(first) or is_sparse(second):
            return scipy.sparse.vstack([scipy.sparse.csr_array(part) for part in (first, second)])
        return np.concatenate([first, second], axis)
    lps = max(first.shape[:axis], second.shape[:axis])
    parts = (np.broadcast_to(a, (*lps, *a.shape[axis:])) for a in (first, second))
    return np.concatenate([*parts], axis)

"""The derivatives of an LP's answer, at its optimal basis.

Let B be the basic columns, N the rows at a bound, which are as many, and K = A[N, B] the core.
While the basis stays optimal, the other variables are at their bounds, the other duals are 0, and

    A[N, :] x = those rows' bounds,      Kᵀ duals[N] = c[B],      objective = c·x.

`pullback` is the transpose of these equations' derivative. It uses only array operations that
both frameworks can trace, differentiate again and run on a device, with shapes that do not depend
on the basis. The objective's gradient needs no solve with K.
"""

from collections.abc import Callable, Sequence
from typing import Any

from gpusimplex.core.arrays import Array
from gpusimplex.core.status import BasisStatus, Status
from gpusimplex.interop.gradients.arguments import Answers, LPs

# Plain numbers, which every tracer understands.
_OPTIMAL, _BASIC = int(Status.OPTIMAL), int(BasisStatus.BASIC)
_AT_LOWER, _AT_UPPER = int(BasisStatus.AT_LOWER), int(BasisStatus.AT_UPPER)


def pullback(
    xp: Any,
    solve: Callable[[Array, Array], Array],
    lps: LPs,
    answers: Answers,
    sense: str,
    seeds: Sequence[Array | None],
    wanted: Sequence[bool],
) -> list[Array | None]:
    """A loss's gradients in the `wanted` ones of `lps`, from `seeds`, which are its gradients in
    the objective, x and the duals. None is zero. A member that is not optimal adds nothing.
    `solve` is the framework's solver of linear systems."""
    wants, n = LPs(*wanted), lps.A.shape[-1]
    solved = (answers.status == _OPTIMAL)[:, None]

    def of_solved(array: Array) -> Array:  # a product with zero would let a NaN through
        return xp.where(solved, array, 0)

    c, A, x, y = of_solved(lps.c), lps.A, of_solved(answers.x), of_solved(answers.duals)
    codes = of_solved(answers.basis)
    basic, active = solved & (codes[:, :n] == _BASIC), codes[:, n:] != _BASIC
    by_objective, by_x, by_duals = seeds
    weight = xp.zeros_like(solved) if by_objective is None else of_solved(by_objective[:, None])

    # The loss's gradients in c, in the rows' active bounds, and in x with the rows held free.
    in_c, in_rows, in_x = weight * x, weight * y, weight * c
    shift = None
    if by_x is not None and any(wanted[1:]):
        by_x = of_solved(by_x)
        in_rows = in_rows + _solve_core(xp, solve, A.mT, basic, active, by_x)
        in_x = in_x + by_x
    if by_duals is not None and (wants.c or wants.A):
        shift = _solve_core(xp, solve, A, active, basic, of_solved(by_duals))
        in_c = in_c + shift

    found: dict[str, Array] = {"c": in_c}
    sign = 1 if sense == "max" else -1
    if wants.A:
        in_A = _outer(-in_rows, x, len(A) == 1)
        found["A"] = in_A if shift is None else in_A - _outer(y, shift, len(A) == 1)
    if wants.b or wants.b_lower:
        at_lower, at_upper = _sides(xp, codes[:, n:], lps.b_lower == lps.b, sign * y)
        found |= {"b_lower": xp.where(at_lower, in_rows, 0), "b": xp.where(at_upper, in_rows, 0)}
    if wants.lower or wants.upper:
        A = xp.where(xp.isfinite(A), A, 0)
        reduced_costs, in_bounds = c - _times(y, A), in_x - _times(in_rows, A)
        at_lower, at_upper = _sides(xp, codes[:, :n], lps.lower == lps.upper, sign * reduced_costs)
        found |= {
            "lower": xp.where(at_lower, in_bounds, 0),
            "upper": xp.where(at_upper, in_bounds, 0),
        }
    return [
        (found[key].sum(0)[None] if len(array) == 1 else found[key]) if want else None
        for key, array, want in zip(LPs._fields, lps, wanted, strict=True)
    ]


def _sides(xp: Any, codes: Array, fixed: Array, gain: Array) -> tuple[Array, Array]:
    """Which are held by their lower bound, and which by their upper one. Where the two are equal
    the basis may name either, so it is the one that keeps the objective from a `gain`."""
    held = (codes == _AT_LOWER) | (codes == _AT_UPPER)
    upper = xp.where(fixed & (gain != 0), gain > 0, codes == _AT_UPPER)
    return held & ~upper, held & upper


def _solve_core(xp: Any, solve: Any, M: Array, rows: Array, columns: Array, rhs: Array) -> Array:
    """For each member, the z that is zero outside `columns` and has `(M z)[rows] = rhs[rows]`.

    The two masks pick as many each. Every core is padded with an identity to the largest size.
    """
    size = min(M.shape[-2:])
    if size == 0:
        return xp.zeros_like(columns) * rhs.sum(-1)[:, None]
    member = xp.ones_like(rows[:, 0]).cumsum(0)[:, None] - 1
    i, j = (xp.argsort(xp.where(mask, 0, 1), stable=True)[:, :size] for mask in (rows, columns))
    real = rows[member, i]
    entries = M[member[: len(M), :, None], i[:, :, None], j[:, None, :]]
    core = xp.where(real[:, :, None] & real[:, None, :], entries, i[:, :, None] == i[:, None, :])
    z = solve(core, xp.where(real, rhs[member, i], 0)[:, :, None])[:, :, 0]
    return xp.where(columns, z[member, xp.where(columns, columns.cumsum(-1) - 1, 0)], 0)


def _times(y: Array, A: Array) -> Array:
    """Each member's Aᵀy."""
    return y @ A[0] if len(A) == 1 else (y[:, None, :] @ A)[:, 0]


def _outer(left: Array, right: Array, summed: bool) -> Array:
    """Each member's outer product, or their sum, for which no array of them all is made."""
    return (left.mT @ right)[None] if summed else left[:, :, None] * right[:, None, :]

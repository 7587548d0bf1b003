"""The derivatives of an LP's answer, at its optimal basis.

Let B be the basic columns, N the rows at a bound, which are as many, and K = A[N, B] the core.
While the basis stays optimal, the other variables are at their bounds, the other duals are 0, and

    A[N, :] x = those rows' bounds,      Kᵀ duals[N] = c[B],      objective = c·x.

`pullback` is the transpose of these equations' derivative. It uses only operations that both
frameworks can trace and differentiate again, with shapes that do not depend on the basis.
The objective's gradient needs no solve with K.
"""

from collections.abc import Sequence
from typing import Any

from gpusimplex.core.arrays import Array
from gpusimplex.core.problem import AXES
from gpusimplex.core.status import BasisStatus, Status
from gpusimplex.interop.gradients.arguments import Answers, LPs
from gpusimplex.interop.gradients.matrices import Dense, Framework, Sparse

# Plain numbers, which every tracer understands.
_OPTIMAL, _BASIC = int(Status.OPTIMAL), int(BasisStatus.BASIC)
_AT_LOWER, _AT_UPPER = int(BasisStatus.AT_LOWER), int(BasisStatus.AT_UPPER)


def pullback(
    framework: Framework,
    lps: LPs,
    answers: Answers,
    sense: str,
    seeds: Sequence[Array | None],
    wanted: Sequence[bool],
) -> list[Array | None]:
    """A loss's gradients in the `wanted` ones of the six arrays, from `seeds`, its gradients in the
    objective, x and the duals. None is zero. A member that is not optimal adds nothing."""
    xp, wants, (m, n) = framework.xp, LPs(*wanted), lps.shape
    dense = lps.pattern is None
    A = Dense(framework, lps.A) if dense else Sparse(framework, lps.A, lps.pattern, (m, n))
    solved = (answers.status == _OPTIMAL)[:, None]

    def of_solved(array: Array) -> Array:  # a product with zero would let a NaN through
        return xp.where(solved, array, 0)

    c, x, y = of_solved(lps.c), of_solved(answers.x), of_solved(answers.duals)
    codes = of_solved(answers.basis)
    basic, active = solved & (codes[:, :n] == _BASIC), codes[:, n:] != _BASIC
    by_objective, by_x, by_duals = seeds
    weight = xp.zeros_like(solved) if by_objective is None else of_solved(by_objective[:, None])

    # The loss's gradients in c, in the rows' active bounds, and in x with the rows held free.
    in_c, in_rows, in_x = weight * x, weight * y, weight * c
    by_x = of_solved(by_x) if by_x is not None and any(wanted[1:]) else None
    by_duals = of_solved(by_duals) if by_duals is not None and (wants.c or wants.A) else None
    prices, shift = A.solve(basic, active, by_x, by_duals)
    if by_x is not None:
        in_rows, in_x = in_rows + prices, in_x + by_x
    if shift is not None:
        in_c = in_c + shift

    found: dict[str, Array] = {"c": in_c}
    sign = 1 if sense == "max" else -1
    if wants.A:
        in_A = A.outer(-in_rows, x)
        found["A"] = in_A if shift is None else in_A - A.outer(y, shift)
    if wants.b or wants.b_lower:
        at_lower, at_upper = _sides(xp, codes[:, n:], lps.b_lower == lps.b, sign * y)
        found |= {"b_lower": xp.where(at_lower, in_rows, 0), "b": xp.where(at_upper, in_rows, 0)}
    if wants.lower or wants.upper:
        reduced_costs, in_bounds = c - A.transposed_times(y), in_x - A.transposed_times(in_rows)
        at_lower, at_upper = _sides(xp, codes[:, :n], lps.lower == lps.upper, sign * reduced_costs)
        found |= {
            "lower": xp.where(at_lower, in_bounds, 0),
            "upper": xp.where(at_upper, in_bounds, 0),
        }
    return [
        (found[key].sum(0)[None] if len(array) == 1 else found[key]) if want else None
        for key, array, want in zip(AXES, lps[:6], wanted, strict=True)
    ]


def _sides(xp: Any, codes: Array, fixed: Array, gain: Array) -> tuple[Array, Array]:
    """Which are held by their lower bound, and which by their upper one. Where the two are equal
    the basis may name either, so it is the one that keeps the objective from a `gain`."""
    held = (codes == _AT_LOWER) | (codes == _AT_UPPER)
    upper = xp.where(fixed & (gain != 0), gain > 0, codes == _AT_UPPER)
    return held & ~upper, held & upper

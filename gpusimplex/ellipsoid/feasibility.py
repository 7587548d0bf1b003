"""`find_point`: does a system of inequalities have a solution?"""

import dataclasses
import math
from dataclasses import dataclass, field

import numpy as np
from gmpy2 import mpq

from gpusimplex.core.arrays import Array
from gpusimplex.core.problem import Problem, on_the_host
from gpusimplex.core.rational import fractions
from gpusimplex.core.status import Status
from gpusimplex.ellipsoid.deciding import admitted, decide, new_job
from gpusimplex.ellipsoid.options import Callback, CutName, Options, Radius, RowChoice
from gpusimplex.ellipsoid.system import inequalities, size
from gpusimplex.errors import InputError
from gpusimplex.system.shortage import within_memory


@dataclass(frozen=True, eq=False, kw_only=True)
class Feasibility:
    """What `find_point` has proved. The vectors are Fractions, or None where undefined.

    `status` is OPTIMAL with `x`, INFEASIBLE with `farkas` as in a `Solution`, RADIUS_LIMIT if no
    point lies in the caller's ball, or another limit. `bits` is the most precision that was used.
    `size` is Khachiyan's L, and `iteration_bound` is 6 n (n + 1) L.

    No x has both x ≤ 1 and −x ≤ −2, since the sum of those rows is 0 ≤ −1:

    >>> import gpusimplex as gs
    >>> found = gs.find_point([[1], [-1]], [1, -2])
    >>> found.feasible, found.farkas.tolist()
    (False, [Fraction(1, 1), Fraction(1, 1)])
    """

    status: Status
    x: Array | None
    farkas: Array | None = field(repr=False)
    iterations: int
    bits: int
    size: int
    iteration_bound: int

    @property
    def feasible(self) -> bool | None:
        """Whether there is a feasible point, or None if that was not decided."""
        return {Status.OPTIMAL: True, Status.INFEASIBLE: False}.get(self.status)


@within_memory
def find_point(
    A: Array | Problem,
    b: Array | None = None,
    *,
    cut: CutName = "deep",
    row_choice: RowChoice = "most-violated",
    radius: Radius = None,
    seed: int = 0,
    time_limit: float | None = None,
    iteration_limit: int | None = None,
    callback: Callback | None = None,
) -> Feasibility:
    """An exact solution of `A x ≤ b` in free variables, or an exact proof that there is none.

    Given a `Problem` in place of `A` and `b`, it looks for a point within that problem's rows and
    bounds. The options are those of `solve(method="ellipsoid")`.

    >>> import gpusimplex as gs
    >>> gs.find_point([[3], [-3]], [1, -1]).x.tolist()  # 3 x = 1
    [Fraction(1, 3)]
    """
    options = Options(cut=cut, row_choice=row_choice, radius=radius, seed=seed, callback=callback)
    job = new_job(options, time_limit, iteration_limit)
    lp = admitted(_problem(A, b))
    if lp is None:
        raise InputError("the system has a NaN, or an infinity where none may stand: remove it")
    n = len(lp.c)
    proof = decide(dataclasses.replace(lp, c=[mpq()] * n, offset=mpq()), job)
    L = size([each for each in inequalities(lp) if each.row], n)
    return Feasibility(
        status=proof.status,
        x=None if proof.x is None else fractions(proof.x),
        farkas=None if proof.farkas is None else fractions(proof.farkas),
        iterations=job.budget.iterations,
        bits=job.bits,
        size=L,
        iteration_bound=6 * n * (n + 1) * L,
    )


def _problem(A: Array | Problem, b: Array | None) -> Problem:
    if isinstance(A, Problem) == (b is not None):
        raise InputError("find_point takes a matrix A and a vector b, or else one gs.Problem")
    if not isinstance(A, Problem):
        try:
            columns = np.shape(A)[1:][-1]
        except (ValueError, IndexError):
            raise InputError("A is not a matrix: give it m rows of n numbers each") from None
        A = Problem(np.zeros(columns), A, b, lower=-math.inf)
    if A.count not in (None, 1):
        raise InputError(f"there is a batch of {A.count:,} systems: pass one at a time")
    if A.integer.any():
        raise InputError("find_point takes no integer variables: use gs.solve, or drop them")
    return on_the_host(A)

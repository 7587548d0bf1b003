"""`solve_batch`: many LPs in one call."""

import math
from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np

from gpusimplex.backends.selection import Backend, Devices
from gpusimplex.batch.settings import Settings, checked_settings, with_outputs
from gpusimplex.core.arrays import Array
from gpusimplex.core.problem import AXES, Problem, Sense, has_integers, members
from gpusimplex.core.solution import BatchSolution
from gpusimplex.core.tolerances import DEFAULT_TOLERANCE
from gpusimplex.errors import InputError
from gpusimplex.mip.choice import solver_for
from gpusimplex.solving.edits import require_solvable
from gpusimplex.solving.progress import counting
from gpusimplex.solving.ragged.lists import (
    Lists,
    from_arrays,
    from_problems,
    has_problems,
    is_ragged,
)
from gpusimplex.solving.ragged.solve import solve_alike, solve_ragged
from gpusimplex.system.extras import is_a
from gpusimplex.system.shortage import within_memory

_DEFAULTS: dict[str, Any] = {
    "b_lower": -math.inf,
    "lower": 0.0,
    "upper": math.inf,
    "sense": "max",
    "integer": False,
}
_PLAIN = {np.ndarray, float, bool, str, type(None)}  # types that need no closer look


@within_memory
def solve_batch(
    c: Array | Problem,
    A: Array = None,
    b: Array = None,
    *,
    b_lower: Array = _DEFAULTS["b_lower"],
    lower: Array = _DEFAULTS["lower"],
    upper: Array = _DEFAULTS["upper"],
    sense: Sense = _DEFAULTS["sense"],
    integer: Array = _DEFAULTS["integer"],
    basis: Array = None,
    backend: Backend = "auto",
    threads: int | None = None,
    devices: Devices | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
    outputs: Iterable[str] | None = None,
    time_limit: float | None = None,
    iteration_limit: int | None = None,
    node_limit: int | None = None,
    gap: float | None = None,
    progress: bool = False,
) -> BatchSolution:
    """Solve k LPs: optimise `c·x` with `b_lower ≤ A x ≤ b` and `lower ≤ x ≤ upper`.

    Each array is shared by the batch, or has a first axis of length k; a bound may be one number.
    A may be SciPy sparse, or a list of k sparse matrices. A `Problem` may be given instead of all
    the arrays. If any array is on the GPU (CuPy or DLPack), the results stay there. If any is a
    Dask array, the results are lazy.

    For LPs of different shapes, pass lists with an array for each LP, or one list of `Problem`s.
    `result[i]` and `result.x[i]` then have LP i's own shape, and are on the host.

    Each LP is called a member of the batch. If A is shared and the batch is large enough, one
    typical member is solved first, and all start from its basis. `basis` gives other starts: one
    `Solution.basis` for all, or an earlier result's `basis` for each.

    `backend` is "cuda", "cpu", "numpy" (the slow oracle), or "auto", which takes the GPU if there
    is one and it would finish sooner, and goes back to the CPU with a warning if the GPU fails.
    `threads` defaults to all the cores that the process may use. `devices` shares the batch among
    GPUs. It is "all" for all the visible ones, or how many to use, or a list of their numbers.
    Without it, the GPU is the one that holds the input, or else CuPy's current one.

    `outputs` names the fields to keep. `status` is always kept, and any other field that is not
    named is None. `time_limit` is in seconds for the whole call, and `iteration_limit` is for each
    LP. An LP that reaches a limit has that limit as its status, and finished LPs keep their
    answers. `progress` shows a bar.

    `integer` marks the integer variables, which are the same in every member: True, or a boolean
    for each. Branch and bound then runs on the CPU, and takes no `basis`. It gives no duals, but a
    `bound`, a `gap` and `nodes` for each member. A search stops at `node_limit` nodes, or within
    `gap` of its bound (0.01 is 1%), or when it has had its share of `time_limit`, and keeps its
    best point.

    Every answer has been checked against the input, to a `tolerance` from 1e-9 to 1e-4; 0 takes
    every number literally. An LP with a NaN, or an infinity where none may stand, is INVALID and
    does not affect the others.

    Two LPs that share A and b, and differ in their costs:

    >>> import gpusimplex as gs
    >>> result = gs.solve_batch([[3, 5], [9, 1]], [[1, 0], [0, 2], [3, 2]], [4, 12, 18])
    >>> result.objective, result.x.tolist()
    (array([36., 39.]), [[2.0, 6.0], [4.0, 3.0]])
    """
    settings = checked_settings(
        backend,
        threads,
        tolerance,
        None,
        iteration_limit,
        time_limit,
        devices,
        gap=gap,
        node_limit=node_limit,
    )
    options = {
        "b_lower": b_lower,
        "lower": lower,
        "upper": upper,
        "sense": sense,
        "integer": integer,
    }
    listed = A is None and has_problems(c)
    if listed or isinstance(c, Problem):
        if A is not None or b is not None or any(options[k] is not v for k, v in _DEFAULTS.items()):
            raise InputError(
                "a Problem has its own arrays and sense: change them with problem.replace(...)"
            )
        if listed:
            return _solve_lists(from_problems(c, basis), settings, outputs, progress)
        problem = c
    elif A is None or b is None:
        raise InputError(
            f"{'A' if A is None else 'b'} is missing: pass c, A and b, or one Problem. For rows "
            "with no upper bound, b may be inf"
        )
    else:
        arguments = {"c": c, "A": A, "b": b, **options}
        given = arguments | {"basis": basis}
        plain = _PLAIN.issuperset(map(type, given.values()))
        if not plain and is_ragged(given):
            if integer is not False:
                raise InputError(
                    "integer is for models of one shape: pass the others as a list of Problems"
                )
            return _solve_lists(from_arrays(given, sense), settings, outputs, progress)
        if not plain and any(is_a(each, "dask.array", "Array") for each in given.values()):
            from gpusimplex.jobs.lazy import solve_lazily

            if progress or time_limit is not None:
                raise InputError(
                    "a batch of Dask arrays is solved only when it is computed, so it takes no "
                    "time_limit or progress: use Dask's own, or an iteration_limit"
                )
            if devices is not None:
                raise InputError(
                    "a batch of Dask arrays takes no devices: start a worker for each GPU instead"
                )
            arrays = {key: given[key] for key in AXES} | ({} if basis is None else {"basis": basis})
            arrays |= {} if integer is False or integer is None else {"integer": integer}
            return solve_lazily(arrays, sense, settings, outputs)
        problem = Problem(**arguments)
    require_solvable(problem)
    searches = has_integers(problem)
    settings = with_outputs(settings, outputs, searches)
    with counting(progress, members(problem), "LPs") as advance:
        return solver_for(settings, searches).solve(problem, basis, None, advance)


def _solve_lists(
    lps: Lists, settings: Settings, outputs: Iterable[str] | None, progress: bool
) -> BatchSolution:
    settings = with_outputs(settings, outputs, lps.integer is not None)
    with counting(progress, len(lps.shapes), "LPs") as advance:
        return solve_ragged(lps, settings, partial(solve_alike, settings), advance)

"""`solve_batch`: a fast first pass over every LP, then the careful path for those that need it."""

import math
from collections.abc import Callable
from contextlib import closing
from typing import Any

from gpusimplex.backends.engine import Engine, Finished
from gpusimplex.core.arrays import Array, on_device
from gpusimplex.core.errors import InputError
from gpusimplex.core.problem import AXES, Problem, Sense
from gpusimplex.core.solution import BatchSolution
from gpusimplex.simplex import effort
from gpusimplex.solving.careful import solve_carefully
from gpusimplex.solving.selection import Backend, select

_DEFAULTS: dict[str, Any] = {"b_lower": -math.inf, "lower": 0.0, "upper": math.inf, "sense": "max"}


def solve_batch(
    c: Array | Problem,
    A: Array = None,
    b: Array = None,
    *,
    b_lower: Array = _DEFAULTS["b_lower"],
    lower: Array = _DEFAULTS["lower"],
    upper: Array = _DEFAULTS["upper"],
    sense: Sense = _DEFAULTS["sense"],
    backend: Backend = "auto",
    threads: int | None = None,
) -> BatchSolution:
    """Solve k LPs of one shape: optimise `c·x` with `b_lower ≤ A x ≤ b` and `lower ≤ x ≤ upper`.

    Each array is shared by the batch, or has a first axis of length k; a bound may be one number.
    A `Problem` may be given instead of all of them. If any array is on the GPU (CuPy or DLPack),
    the results stay there.

    `backend` is "cuda", "cpu", "numpy" (the slow oracle), or "auto", which takes the GPU if there
    is one and the job is big enough. `threads` defaults to all the cores that the process may use.

    Every answer has been checked against the input. An LP with a NaN, or an infinity where none
    may stand, is INVALID and does not affect the others.
    """
    options = {"b_lower": b_lower, "lower": lower, "upper": upper, "sense": sense}
    if isinstance(c, Problem):
        if A is not None or b is not None or any(options[k] is not v for k, v in _DEFAULTS.items()):
            raise InputError(
                "a Problem has its own arrays and sense: pass only backend and threads"
            )
        problem = c
    elif A is None or b is None:
        raise InputError(
            f"{'A' if A is None else 'b'} is missing: pass c, A and b, or one Problem. For rows "
            "with no upper bound, b may be inf"
        )
    else:
        arguments = {"c": c, "A": A, "b": b, **options}
        foreign = [key for key in AXES if on_device(arguments[key])]
        if foreign:
            adopt = select(backend, threads, on_device=True).adopt
            arguments |= {key: adopt(arguments[key]) for key in foreign}
        problem = Problem(**arguments)
    if problem.integer.any():
        raise InputError(
            "the problem has integer variables, and solve_batch solves LPs only: pass its arrays "
            "to solve the relaxation"
        )
    work = members(problem) * effort.work(*problem.shape)
    engine = select(backend, threads, work, any(on_device(getattr(problem, key)) for key in AXES))
    return run_batch(problem, engine, may_leave_gpu=backend == "auto")


def members(problem: Problem) -> int:
    """A problem with no batch axis is a batch of one."""
    return 1 if problem.count is None else problem.count


def run_batch(
    problem: Problem,
    engine: Engine,
    *,
    may_leave_gpu: bool,
    advance: Callable[[int], None] = lambda _: None,
) -> BatchSolution:
    """Solve on a chosen back end, calling `advance` with the size of each finished chunk."""
    results = engine.allocate(problem, members(problem))
    if len(results) and effort.is_small(*problem.shape):
        chunks = engine.first_pass(problem, results)
    else:
        chunks = (Finished(1, [k]) for k in range(len(results)))
    with closing(chunks):
        for size, retries in chunks:
            for k in retries:
                engine.store(
                    results, k, solve_carefully(problem[k], engine, may_leave_gpu=may_leave_gpu)
                )
            advance(size)
    return results

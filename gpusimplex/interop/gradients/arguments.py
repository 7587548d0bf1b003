"""The arrays that a layer takes and gives, and the solve between them."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from gpusimplex.backends.selection import select
from gpusimplex.checks.reading import checked_tolerance, tolerance_for
from gpusimplex.core import attributes
from gpusimplex.core.arrays import Array, is_single, is_sparse, on_host, real_array
from gpusimplex.core.labels import aligned, any_labelled
from gpusimplex.core.problem import AXES, Problem, with_arrays
from gpusimplex.core.shapes import ALONG, batch_size
from gpusimplex.core.solution import layout
from gpusimplex.core.stacks import has_sparse_matrices
from gpusimplex.core.tolerances import DEFAULT_TOLERANCE
from gpusimplex.errors import InputError
from gpusimplex.interop.gradients import entries, kept
from gpusimplex.simplex.budget import checked_limit


class LPs(NamedTuple):
    """A batch's arrays. Each has a first axis, which is of length 1 if the batch shares it.
    A sparse A is its values alone, which go with a `pattern`: see `entries.py`."""

    c: Array
    A: Array
    b: Array
    b_lower: Array
    lower: Array
    upper: Array
    pattern: Array = None

    @property
    def shape(self) -> tuple[int, int]:
        return self.b.shape[-1], self.c.shape[-1]

    def own_axes(self) -> dict[str, int]:
        """The arrays that there are, each with the number of axes that it has for one LP."""
        return AXES if self.pattern is None else AXES | {"A": 1, "pattern": 2}


class Answers(NamedTuple):
    """`objective`, `x`, `duals`, `status` and `basis`, as in `gpusimplex.BatchSolution`, but in the
    caller's kind of array. The first three are differentiable.

    >>> import torch
    >>> from gpusimplex.interop.torch import solve_batch
    >>> answers = solve_batch(torch.tensor([3.0, 2.0]), [[1, 1]], [[4], [-1]])
    >>> answers.objective, answers.status.tolist()
    (tensor([12., nan]), [0, 1])
    """

    objective: Array
    x: Array
    duals: Array
    status: Array
    basis: Array


class Options(NamedTuple):
    """The keywords of `gpusimplex.solve_batch` that a layer passes on."""

    sense: Any = "max"
    backend: Any = "auto"
    threads: int | None = None
    tolerance: float = DEFAULT_TOLERANCE
    iteration_limit: int | None = None
    integer: str = ""  # from `integer_marks`


def checked_options(given: dict[str, Any]) -> Options:
    """Checked before the solve, as an error from inside compiled code loses its type."""
    for key in given:
        if key == "integer":
            raise InputError("an integer model's x has no derivative: use solve_perturbed")
        if key not in Options._fields:
            known = ", ".join(Options._fields[:-1])
            raise InputError(f"{key} is not an option: choose from {known}")
    options = Options(**given)
    attributes.as_sense(options.sense)
    checked_tolerance(options.tolerance)
    checked_limit("iteration_limit", options.iteration_limit, 0)
    select(options.backend, options.threads)
    return options


def integer_marks(integer: Any, n: int) -> str:
    """A digit for each variable, or nothing if none is integer. Both frameworks take text as a
    constant, and can trace this for a boolean."""
    if isinstance(integer, bool):
        return "1" * (n * integer)
    if any_labelled([integer]):
        raise InputError("integer is not matched by its labels: pass it in the variables' order")
    marks = attributes.as_mask(integer.tolist() if hasattr(integer, "tolist") else integer, n)
    return "".join("01"[mark] for mark in marks.tolist()) * bool(marks.any())


def require_only_costs(options: Options, wanted: Sequence[bool]) -> None:
    """`wanted` says which of the six arrays are differentiated."""
    for key, want in zip(AXES, wanted, strict=True):
        if want and options.integer and key != "c":
            raise InputError(
                f"an integer model has derivatives only in c: pass {key} as a constant, with no "
                "gradient"
            )


def constant(name: str, value: object) -> Array:
    """A number, a list, or an array of NumPy or SciPy, as a dense array. The solver judges the
    data's precision by its type, so short floats become float32, and all else doubles."""
    array = real_array(name, value)
    dense = array.toarray() if is_sparse(array) else array
    return np.asarray(dense, np.float32 if is_single(array.dtype) else np.float64, "C")


def is_scipy_matrix(A: object) -> bool:
    """Whether it is one of SciPy's sparse arrays, or a list with some."""
    return is_sparse(A) or has_sparse_matrices(A)


def unlabelled(given: LPs) -> LPs:
    """With NumPy arrays for pandas objects, in the order that `gpusimplex.Problem` gives them."""
    arranged, _ = aligned({key: getattr(given, key) for key in AXES}, ALONG, {})
    return LPs(**{k: constant(k, v) if any_labelled([v]) else v for k, v in arranged.items()})


def shaped(
    broadcast_to: Callable[[Array, tuple[int]], Array], given: LPs, shape: Sequence[int]
) -> LPs:
    """With the shapes that `LPs` promises, by steps that the framework differentiates itself.
    `shape` is that of A. If A is sparse, its values and pattern have their shapes already."""
    if len(shape) not in (2, 3):
        raise InputError(
            f"A has shape {tuple(shape)}: it must be (m, n), or (k, m, n) for k matrices"
        )
    lengths = {"row": shape[-2], "column": shape[-1]}
    arrays = {}
    for key, array in zip(AXES, given[:6], strict=True):
        if key == "A":
            arrays[key] = array if given.pattern is not None or len(shape) == 3 else array[None]
            continue
        axis = "row" if ALONG[key][-1] == "row" else "column"
        length = lengths[axis]
        if array.ndim == 0 and key != "c":
            array = broadcast_to(array, (length,))
        if not 0 <= array.ndim - AXES[key] <= 1 or array.shape[-1] != length:
            raise InputError(
                f"{key} has shape {tuple(array.shape)}, but A has {length} {axis}s: it must be "
                f"({length},), or (k, {length}) for k LPs"
            )
        arrays[key] = array if array.ndim > AXES[key] else array[None]
    lps = LPs(**arrays, pattern=given.pattern)
    if any(array.shape[0] not in (1, members(lps)[0]) for array in lps[:6]):
        batch_size(arrays, list(arrays), "")  # words the error
    return lps


def members(lps: Sequence[Array]) -> tuple[int, ...]:
    """The shape of the batch. Under `vmap`, it has more axes than one."""
    fronts = (array.shape[: lps[0].ndim - 1] for array in lps if array is not None)
    sizes = zip(*fronts, strict=True)
    return tuple(next((size for size in along if size != 1), 1) for along in sizes)


def outline(lps: Sequence[Array]) -> list[tuple[tuple[int, ...], bool]]:
    """Each answer's shape, and whether it holds real numbers, or else codes of one byte."""
    (m, n), front = LPs(*lps).shape, members(lps)
    fields = (layout.__wrapped__(m, n)[name] for name in Answers._fields)
    return [((*front, *shape), dtype == np.float64) for shape, dtype in fields]


def solved(xp: Any, lps: LPs, options: Options) -> list[Array]:
    """The fields of `Answers`, from one batch. They are CuPy's arrays if `lps` are on the GPU."""
    front, flat = members(lps), {}
    count = math.prod(front)
    for key in lps.own_axes():
        array = getattr(lps, key)
        own = tuple(array.shape[len(front) :])
        if all(size == 1 for size in array.shape[: len(front)]):
            flat[key] = array.reshape(own)
        else:
            flat[key] = xp.broadcast_to(array, (*front, *own)).reshape((count, *own))
    flat = {key: real_array(key, array) for key, array in flat.items()}
    single = flat["A"].dtype == np.float32  # which a sparse A does not show in the solver
    if lps.pattern is not None:
        values, pattern = on_host(flat["A"]), on_host(flat.pop("pattern"))
        flat["A"] = entries.for_the_solver(values, pattern, *lps.shape)
    others = options._asdict()
    flat["integer"] = [digit == "1" for digit in others.pop("integer")] or False
    problem = with_arrays(Problem(**flat, sense=others.pop("sense")), _from_float32=single)
    others["tolerance"] = tolerance_for(problem, options.tolerance)
    fields = kept.solve(problem, Answers._fields, others)
    return [field.reshape((*front, *field.shape[1:])) for field in fields]

"""Differentiable LPs for PyTorch: `solve_batch`, and its smoothed form `solve_perturbed`."""

import functools
import math
from typing import Any

import numpy as np

from gpusimplex.core.arrays import Array
from gpusimplex.core.labels import any_labelled
from gpusimplex.core.problem import AXES
from gpusimplex.errors import InputError
from gpusimplex.interop.gradients import arguments, entries, perturbing
from gpusimplex.interop.gradients.arguments import Answers, LPs, Options
from gpusimplex.interop.gradients.perturbing import Means
from gpusimplex.system.extras import needing

with needing("torch"):
    import torch

from gpusimplex.interop.gradients.torch_operators import differentiable

__all__ = ["solve_batch", "solve_perturbed"]


def solve_batch(
    c: Array,
    A: Array,
    b: Array,
    *,
    b_lower: Array = -math.inf,
    lower: Array = 0.0,
    upper: Array = math.inf,
    **options: Any,
) -> Answers:
    """`gpusimplex.solve_batch` for tensors. `objective`, `x` and `duals` are differentiable in all
    six arrays, to any order, and also under `torch.func` and `torch.compile`.

    Each array is shared or has a first axis of length k, and the answers always have that axis.
    The options are `sense` ("max" by default), `backend`, `threads`, `tolerance` and
    `iteration_limit`. The work is in doubles. The answers have the tensors' type and device.
    pandas objects are matched by their labels. A sparse A, of SciPy or PyTorch, stays sparse, and
    has gradients in its stored entries.

    The solve waits for the GPU, so it cannot be part of a CUDA graph. `torch.compile` leaves it out
    of those that it makes, and a capture by `torch.cuda.graph` is refused.

    The derivatives are those of the optimal basis that was found. So x is flat in c, and at a
    degenerate optimum they are those of one side. A member whose `status` is not OPTIMAL has a NaN
    objective, and adds zero to every gradient.

    >>> import torch
    >>> from gpusimplex.interop.torch import solve_batch
    >>> stock = torch.tensor([4.0, 3.0], requires_grad=True)
    >>> solve_batch([3, 2], [[1, 1], [1, 0]], stock).objective.sum().backward()
    >>> stock.grad
    tensor([2., 1.])
    """
    lps, dtype = _tensors(LPs(c, A, b, b_lower, lower, upper))
    objective, x, duals, status, basis = differentiable(lps, _checked(options))
    return Answers(objective.to(dtype), x.to(dtype), duals.to(dtype), status, basis)


def solve_perturbed(
    c: Array,
    A: Array,
    b: Array,
    *,
    sigma: float = 1.0,
    samples: int = 16,
    generator: Any = None,
    b_lower: Array = -math.inf,
    lower: Array = 0.0,
    upper: Array = math.inf,
    integer: Array = False,
    **options: Any,
) -> Means:
    """The mean `objective` and `x` of `samples` LPs for each member, whose costs have Gaussian
    noise of deviation `sigma`, from `generator`. The other arguments are as for `solve_batch`.

    The first derivatives in c are unbiased estimates of those of the expected values. In the other
    arrays they are the means of the samples' own. Bound the variables, or noise may make an LP
    unbounded, and its member NaN.

    `integer` is True, or a boolean for each variable, and is a constant. An integer model has
    derivatives only in c. Its search runs on the CPU, even if the arrays are on a GPU.

    One of two goods is chosen. A higher price for the first makes it the choice more often:

    >>> import torch
    >>> from gpusimplex.interop.torch import solve_perturbed
    >>> prices = torch.tensor([3.0, 2.0], requires_grad=True)
    >>> generator = torch.Generator().manual_seed(0)
    >>> solve_perturbed(prices, [[1, 1]], [1], samples=1000, generator=generator).x[0, 0].backward()
    >>> prices.grad.round(decimals=1)
    tensor([ 0.2000, -0.2000])
    """
    lps, dtype = _tensors(LPs(c, A, b, b_lower, lower, upper))
    shape = perturbing.noise_shape(lps, sigma, samples)
    noise = torch.randn(shape, generator=generator, dtype=torch.float64, device=lps.c.device)
    chosen = _checked(options)._replace(integer=arguments.integer_marks(integer, shape[-1]))
    solve = functools.partial(differentiable, options=chosen)
    objective, x, status = perturbing.means(torch, lps, noise, sigma, solve, torch.detach)
    return Means(objective.to(dtype), x.to(dtype), status)


def _checked(options: dict[str, Any]) -> Options:
    if torch.compiler.is_compiling() and "integer" not in options:
        return Options(**options)
    return arguments.checked_options(options)


def _tensors(given: LPs) -> tuple[LPs, Any]:
    """Dense tensors on one device, in single or double precision, and the type for the answers."""
    if not all(isinstance(each, (torch.Tensor, np.ndarray, int, float)) for each in given[:6]):
        given = _by_label(given)
    tensors = [each for each in given if isinstance(each, torch.Tensor)]
    device = ([each.device for each in tensors if each.device.type != "cpu"] or ["cpu"])[0]
    floats = [each.dtype for each in tensors if each.is_floating_point()]
    pattern, shape = None, None
    if _is_sparse(given.A):
        values, pattern, shape = _entries(given.A)
        given, pattern = given._replace(A=values), pattern.to(device, torch.int64)
    converted = []
    for name, value in zip(AXES, given[:6], strict=True):
        if not isinstance(value, torch.Tensor):
            if torch.compiler.is_compiling():
                own = isinstance(value, np.ndarray)
                value = torch.as_tensor(value, dtype=None if own else torch.float64)
            else:
                value = torch.tensor(arguments.constant(name, value))
        if value.is_complex():
            raise InputError(f"{name} is complex: pass real numbers, such as its .real part")
        dense = value if value.layout == torch.strided else value.to_dense()
        single = dense.is_floating_point() and dense.dtype != torch.float64
        converted.append(dense.to(device, torch.float32 if single else torch.float64))
    dtype = torch.float64 if not floats else functools.reduce(torch.promote_types, floats)
    lps = LPs(*converted)._replace(pattern=pattern)
    return arguments.shaped(torch.broadcast_to, lps, shape or lps.A.shape), dtype


def _is_sparse(A: Array) -> bool:
    """A hybrid tensor, which stores whole rows or matrices, counts as dense."""
    if isinstance(A, torch.Tensor):
        return bool(A.layout != torch.strided and not A.dense_dim() and A.ndim in (2, 3))
    return not isinstance(A, np.ndarray) and arguments.is_scipy_matrix(A)


@torch.compiler.disable  # type: ignore[untyped-decorator]
def _entries(A: Array) -> tuple[Array, Array, tuple[int, ...]]:
    """The values, which keep their gradient, the pattern and the shape: see `entries.py`."""
    if not isinstance(A, torch.Tensor):
        values, pattern, shape = entries.from_scipy(A)
        return torch.from_numpy(values), torch.from_numpy(pattern), shape
    table = A.to_sparse_coo().coalesce()
    values, places = table.values(), table.indices().T
    if A.ndim == 2:
        return values[None], places[None], tuple(A.shape)
    sizes = torch.bincount(places[:, 0], minlength=len(A))
    own = torch.arange(max(sizes.tolist(), default=0), device=A.device) < sizes[:, None]
    pattern = places.new_zeros((*own.shape, 2)).index_put((own,), places[:, 1:])
    return values.new_zeros(own.shape).index_put((own,), values), pattern, tuple(A.shape)


def _by_label(given: LPs) -> LPs:
    """torch.compile cannot trace pandas, so only then does its graph break here."""
    if not any_labelled(given):
        return given
    unlabelled: LPs = torch.compiler.disable(arguments.unlabelled)(given)
    return unlabelled

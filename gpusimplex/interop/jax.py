"""Differentiable LPs for JAX: `solve_batch`, and its smoothed form `solve_perturbed`."""

import math
from typing import Any

import numpy as np

from gpusimplex.core.arrays import Array
from gpusimplex.core.labels import any_labelled
from gpusimplex.core.problem import AXES
from gpusimplex.errors import InputError
from gpusimplex.interop.gradients import arguments, entries, perturbing
from gpusimplex.interop.gradients.arguments import Answers, LPs
from gpusimplex.interop.gradients.buffers import packed
from gpusimplex.interop.gradients.perturbing import Means
from gpusimplex.system.extras import needing

with needing("jax"):
    import jax
    import jax.numpy as jnp
    from jax.experimental import sparse

from gpusimplex.interop.gradients.jax_operators import differentiable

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
    """`gpusimplex.solve_batch` for JAX. `objective`, `x` and `duals` are differentiable in all six
    arrays, in either mode and to any order, and also under `jit` and `vmap`.

    Each array is shared or has a first axis of length k, and the answers always have that axis.
    The options are static: `sense` ("max" by default), `backend`, `threads`, `tolerance` and
    `iteration_limit`. pandas objects are matched by their labels. A sparse A, of SciPy or a BCOO or
    BCSR array, stays sparse, and has gradients in its stored entries.

    The solve is in doubles. Without `jax_enable_x64`, the answers and the derivatives are float32,
    but NumPy arrays, lists and numbers still reach the solver in full. JAX itself rounds the
    arguments of a function under `jit`, `grad` or `vmap`, so close over the arrays that stay fixed.

    The derivatives are those of the optimal basis that was found. So x is flat in c, and at a
    degenerate optimum they are those of one side. A member whose `status` is not OPTIMAL has a NaN
    objective, and adds zero to every gradient.

    >>> import jax, jax.numpy as jnp
    >>> from gpusimplex.interop.jax import solve_batch
    >>> def profit(stock):
    ...     return solve_batch([3, 2], [[1, 1], [1, 0]], stock).objective[0]
    >>> jax.grad(profit)(jnp.array([4.0, 3.0])).tolist()
    [2.0, 1.0]
    """
    lps, data, dtype = _arrays(LPs(c, A, b, b_lower, lower, upper))
    objective, x, duals, status, basis = differentiable(
        arguments.checked_options(options), lps, data
    )
    return Answers(objective.astype(dtype), x.astype(dtype), duals.astype(dtype), status, basis)


def solve_perturbed(
    c: Array,
    A: Array,
    b: Array,
    *,
    key: Array,
    sigma: float = 1.0,
    samples: int = 16,
    b_lower: Array = -math.inf,
    lower: Array = 0.0,
    upper: Array = math.inf,
    integer: Array = False,
    **options: Any,
) -> Means:
    """The mean `objective` and `x` of `samples` LPs for each member, whose costs have Gaussian
    noise of deviation `sigma`, from the random `key`. The other arguments are as for `solve_batch`.

    The first derivatives in c are unbiased estimates of those of the expected values. In the other
    arrays they are the means of the samples' own. Bound the variables, or noise may make an LP
    unbounded, and its member NaN.

    `integer` is True, or a boolean for each variable, and is a constant. An integer model has
    derivatives only in c. Its search runs on the CPU, even if the arrays are on a GPU.

    One of two goods is chosen. A higher price for the first makes it the choice more often:

    >>> import jax, jax.numpy as jnp
    >>> from gpusimplex.interop.jax import solve_perturbed
    >>> key = jax.random.key(0)
    >>> def share(prices):
    ...     return solve_perturbed(prices, [[1, 1]], [1], key=key, samples=1000).x[0, 0]
    >>> [round(slope, 1) for slope in jax.grad(share)(jnp.array([3.0, 2.0])).tolist()]
    [0.2, -0.2]
    """
    lps, data, dtype = _arrays(LPs(c, A, b, b_lower, lower, upper))
    noise = jax.random.normal(key, perturbing.noise_shape(lps, sigma, samples), lps.c.dtype)
    marks = arguments.integer_marks(integer, noise.shape[-1])
    chosen = arguments.checked_options(options)._replace(integer=marks)

    def solve(noisy: LPs) -> Answers:
        return Answers(*differentiable(chosen, noisy, perturbing.sampled(jnp, data, noisy.c)))

    objective, x, status = perturbing.means(jnp, lps, noise, sigma, solve, jax.lax.stop_gradient)
    return Means(objective.astype(dtype), x.astype(dtype), status)


def _arrays(given: LPs) -> tuple[LPs, LPs, Any]:
    """The arrays in the widest type that JAX allows, for the derivatives; the same in the
    precision that they came in, for the solver; and the type for the answers."""
    given = arguments.unlabelled(given) if any_labelled(given) else given
    converted, floats, pattern, shape = [], [], None, None
    if _is_sparse(given.A):
        values, pattern, shape = _entries(given.A)
        given = given._replace(A=values)
    for name, value in zip(AXES, given[:6], strict=True):
        if any(isinstance(leaf, jax.Array) for leaf in jax.tree.leaves(value)):
            value = value.todense() if hasattr(value, "todense") else jnp.asarray(value)
            if jnp.iscomplexobj(value):
                raise InputError(f"{name} is complex: pass real numbers, such as its .real part")
            floats += [value] * jnp.issubdtype(value.dtype, jnp.floating)
        else:
            value = arguments.constant(name, value)
        converted.append(value)
    own = arguments.shaped(
        _broadcast_to, LPs(*converted)._replace(pattern=pattern), shape or converted[1].shape
    )
    with np.errstate(over="ignore"):
        lps = LPs(*(jnp.asarray(each, float) for each in own[:6]))._replace(pattern=pattern)
    return lps, jax.tree.map(_for_the_solver, own), jnp.result_type(float, *floats)


def _is_sparse(A: Array) -> bool:
    """A hybrid array, which stores whole rows or matrices, counts as dense."""
    if isinstance(A, sparse.BCOO | sparse.BCSR):
        return bool(A.ndim in (2, 3) and A.n_batch <= A.ndim - 2 and not A.n_dense)
    return arguments.is_scipy_matrix(A)


def _entries(A: Array) -> tuple[Array, Array, tuple[int, ...]]:
    """The values, which keep their gradient, the pattern and the shape: see `entries.py`."""
    if not isinstance(A, sparse.JAXSparse):
        return entries.from_scipy(A)
    shape, table = A.shape, A.to_bcoo() if isinstance(A, sparse.BCSR) else A
    table = table.update_layout(n_batch=len(shape) - 2, on_inefficient=None)
    count = shape[0] if len(shape) == 3 else 1
    values = jnp.broadcast_to(table.data, (count, table.nse))
    pattern = jnp.broadcast_to(table.indices, (count, table.nse, 2)).astype(jnp.int32)
    pattern = jnp.where(pattern < 0, pattern + np.array(shape[-2:], np.int32), pattern)
    stored = (pattern < np.array(shape[-2:])).all(-1)  # BCOO pads with places beyond the shape
    return jnp.where(stored, values, 0), jnp.where(stored[..., None], pattern, 0), shape


def _broadcast_to(array: Array, shape: tuple[int]) -> Array:
    return (np if isinstance(array, np.ndarray) else jnp).broadcast_to(array, shape)


def _for_the_solver(array: Array) -> Array:
    if isinstance(array, np.ndarray):
        return packed(array)
    if jnp.issubdtype(array.dtype, jnp.floating):
        return jax.lax.stop_gradient(array).astype(jnp.promote_types(array.dtype, jnp.float32))
    return array

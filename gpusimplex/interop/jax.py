"""Differentiable LPs for JAX: `solve_batch`, and its smoothed form `solve_perturbed`."""

import functools
import math
from typing import Any

import numpy as np

from gpusimplex.core.arrays import Array
from gpusimplex.core.labels import any_labelled
from gpusimplex.errors import InputError
from gpusimplex.interop.gradients import arguments, perturbing
from gpusimplex.interop.gradients.adjoint import pullback
from gpusimplex.interop.gradients.arguments import Answers, LPs, Options
from gpusimplex.interop.gradients.buffers import packed, solve_into
from gpusimplex.interop.gradients.perturbing import Means
from gpusimplex.system.extras import needing

with needing("jax"):
    import jax
    import jax.numpy as jnp
    from jax.custom_derivatives import SymbolicZero
    from jax.experimental.buffer_callback import buffer_callback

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
    `iteration_limit`. pandas objects are matched by their labels.

    The solve is in doubles. Without `jax_enable_x64`, the answers and the derivatives are float32,
    but NumPy arrays, lists and numbers still reach the solver in full. JAX itself rounds the
    arguments of a function under `jit`, `grad` or `vmap`, so close over the arrays that stay fixed.

    The derivatives are those of the optimal basis that was found. So x is flat in c, and at a
    degenerate optimum they are those of one side. A member whose `status` is not OPTIMAL has a NaN
    objective, and adds zero to every gradient.
    """
    lps, data, dtype = _arrays(LPs(c, A, b, b_lower, lower, upper))
    objective, x, duals, status, basis = _compiled(arguments.checked_options(options), lps, data)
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
    **options: Any,
) -> Means:
    """The mean `objective` and `x` of `samples` LPs for each member, whose costs have Gaussian
    noise of deviation `sigma`, from the random `key`. The other arguments are as for `solve_batch`.

    The first derivatives in c are unbiased estimates of those of the expected values. In the other
    arrays they are the means of the samples' own. Bound the variables, or noise may make an LP
    unbounded, and its member NaN.
    """
    lps, data, dtype = _arrays(LPs(c, A, b, b_lower, lower, upper))
    noise = jax.random.normal(key, perturbing.noise_shape(lps, sigma, samples), lps.c.dtype)
    chosen = arguments.checked_options(options)

    def solve(noisy: LPs) -> Answers:
        return Answers(*_compiled(chosen, noisy, perturbing.sampled(jnp, data, noisy.c)))

    objective, x, status = perturbing.means(jnp, lps, noise, sigma, solve, jax.lax.stop_gradient)
    return Means(objective.astype(dtype), x.astype(dtype), status)


def _arrays(given: LPs) -> tuple[LPs, LPs, Any]:
    """The arrays in the widest type that JAX allows, for the derivatives; the same in the
    precision that they came in, for the solver; and the type for the answers."""
    converted, floats = [], []
    for name, value in zip(LPs._fields, _by_label(given), strict=True):
        if any(isinstance(leaf, jax.Array) for leaf in jax.tree.leaves(value)):
            value = value.todense() if hasattr(value, "todense") else jnp.asarray(value)
            if jnp.iscomplexobj(value):
                raise InputError(f"{name} is complex: pass real numbers, such as its .real part")
            floats += [value] * jnp.issubdtype(value.dtype, jnp.floating)
        else:
            value = arguments.constant(name, value)
        converted.append(value)
    own = arguments.shaped(_broadcast_to, LPs(*converted))
    with np.errstate(over="ignore"):
        lps = LPs(*(jnp.asarray(each, float) for each in own))
    return lps, LPs(*map(_for_the_solver, own)), jnp.result_type(float, *floats)


def _by_label(given: LPs) -> LPs:
    return arguments.unlabelled(given) if any_labelled(given) else given


def _broadcast_to(array: Array, shape: tuple[int]) -> Array:
    return (np if isinstance(array, np.ndarray) else jnp).broadcast_to(array, shape)


def _for_the_solver(array: Array) -> Array:
    if isinstance(array, np.ndarray):
        return packed(array)
    if jnp.issubdtype(array.dtype, jnp.floating):
        return jax.lax.stop_gradient(array).astype(jnp.promote_types(array.dtype, jnp.float32))
    return array


def _answers(options: Options, lps: LPs, data: LPs) -> Answers:
    """Only `data` is solved, and only `lps`, which stands for it, has derivatives."""
    room = [
        jax.ShapeDtypeStruct(shape, lps.c.dtype if real else jnp.int8)
        for shape, real in arguments.outline(lps)
    ]
    # Under vmap there is still one batch, in which what was shared stays so.
    call = buffer_callback(functools.partial(solve_into, options), room, vmap_method="expand_dims")
    return Answers(*call(*data))


def _forward(
    options: Options, primals: tuple[LPs, LPs], tangents: tuple[LPs, LPs]
) -> tuple[Answers, Answers]:
    """The pullback is linear in its seeds, and this is its transpose. For reverse mode, JAX
    transposes it back."""
    lps, answers = primals[0], _differentiable(options, *primals)
    wanted = [not isinstance(each, SymbolicZero) for each in tangents[0]]

    def back(*seeds: Array) -> list[Array]:
        found = pullback(jnp, jnp.linalg.solve, lps, answers, options.sense, seeds, wanted)
        return [each for each in found if each is not None]

    moved = [each for each, want in zip(tangents[0], wanted, strict=True) if want]
    reals = jax.linear_transpose(back, *answers[:3])(moved)
    codes = (np.zeros(each.shape, jax.dtypes.float0) for each in answers[3:])
    return answers, Answers(*reals, *codes)


_differentiable = jax.custom_jvp(_answers, nondiff_argnums=(0,))
_differentiable.defjvp(_forward, symbolic_zeros=True)
_compiled = jax.jit(_differentiable, static_argnums=0)  # or each call would compile its callback

"""The solve as a function that JAX can trace, with its derivatives in both modes."""

import functools
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax.custom_derivatives import SymbolicZero
from jax.experimental.buffer_callback import buffer_callback

from gpusimplex.core.arrays import Array
from gpusimplex.interop.gradients import arguments, entries
from gpusimplex.interop.gradients.adjoint import pullback
from gpusimplex.interop.gradients.arguments import Answers, LPs, Options
from gpusimplex.interop.gradients.buffers import solve_into
from gpusimplex.interop.gradients.matrices import Framework, Sparse


def _answers(options: Options, lps: LPs, data: LPs) -> Answers:
    """Only `data` is solved, and only `lps`, which stands for it, has derivatives."""
    room = [
        jax.ShapeDtypeStruct(shape, lps.c.dtype if real else jnp.int8)
        for shape, real in arguments.outline(lps)
    ]
    # Under vmap there is still one batch, in which what was shared stays so.
    call = buffer_callback(functools.partial(solve_into, options), room, vmap_method="expand_dims")
    return Answers(*call(*jax.tree.leaves(data)))


def _forward(
    options: Options, primals: tuple[LPs, LPs], tangents: tuple[LPs, LPs]
) -> tuple[Answers, Answers]:
    """The pullback is linear in its seeds, and this is its transpose. For reverse mode, JAX
    transposes it back."""
    lps, answers = primals[0], _differentiable(options, *primals)
    wanted = [not isinstance(each, SymbolicZero) for each in tangents[0][:6]]
    arguments.require_only_costs(options, wanted)

    def back(*seeds: Array) -> list[Array]:
        found = pullback(_FRAMEWORK, lps, answers, options.sense, seeds, wanted)
        return [each for each in found if each is not None]

    moved = [each for each, want in zip(tangents[0][:6], wanted, strict=True) if want]
    reals = jax.linear_transpose(back, *answers[:3])(moved)
    codes = (np.zeros(each.shape, jax.dtypes.float0) for each in answers[3:])
    return answers, Answers(*reals, *codes)


def _scatter_sum(terms: Array, places: Array, length: int) -> Array:
    members = jnp.arange(len(terms))[:, None]
    return jnp.zeros((len(terms), length), terms.dtype).at[members, places].add(terms)


def _solve_cores(
    values: Array, pattern: Array, basic: Array, active: Array, by_column: Array, by_row: Array
) -> tuple[Array, Array]:
    """`Sparse.solve`, as one symmetric system for y and x together, which JAX differentiates by
    its product alone. Outside the core, that system is the identity."""
    m, inside = active.shape[-1], jnp.hstack([active, basic])
    A = Sparse(_FRAMEWORK, values, pattern, (m, basic.shape[-1]))

    def times(both: Array) -> Array:
        y, x = jnp.hsplit(jnp.where(inside, both, 0), [m])
        return jnp.where(inside, jnp.hstack([A.times(x), A.transposed_times(y)]), both)

    def on_the_host(*given: Array) -> Array:
        found = entries.solve_cores(*map(np.asarray, given))
        return np.concatenate(found, -1, dtype=given[0].dtype)

    def solve(_: Any, sides: Array) -> Array:
        room = jax.ShapeDtypeStruct(sides.shape, sides.dtype)
        given = values, pattern, basic, active, sides[:, m:], sides[:, :m]
        both = jax.pure_callback(on_the_host, room, *given, vmap_method="expand_dims")
        return jnp.where(inside, both, sides)

    sides = jnp.where(inside, jnp.hstack([by_row, by_column]), 0)
    y, x = jnp.hsplit(jax.lax.custom_linear_solve(times, sides, solve, symmetric=True), [m])
    return y, x


_FRAMEWORK = Framework(jnp, jnp.linalg.solve, _scatter_sum, _solve_cores)
_differentiable = jax.custom_jvp(_answers, nondiff_argnums=(0,))
_differentiable.defjvp(_forward, symbolic_zeros=True)
differentiable = jax.jit(_differentiable, static_argnums=0)  # or each call would compile

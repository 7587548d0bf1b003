"""Differentiable LPs for PyTorch: `solve_batch`, and its smoothed form `solve_perturbed`."""

import functools
import math
from typing import Any

from gpusimplex.core.arrays import Array
from gpusimplex.core.errors import InputError
from gpusimplex.core.extras import needing
from gpusimplex.interop.gradients import arguments, perturbing
from gpusimplex.interop.gradients.adjoint import pullback
from gpusimplex.interop.gradients.arguments import Answers, LPs, Options
from gpusimplex.interop.gradients.perturbing import Means

with needing("torch"):
    import torch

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

    The derivatives are those of the optimal basis that was found. So x is flat in c, and at a
    degenerate optimum they are those of one side. A member whose `status` is not OPTIMAL has a NaN
    objective, and adds zero to every gradient.
    """
    lps, dtype = _tensors(LPs(c, A, b, b_lower, lower, upper))
    objective, x, duals, status, basis = _differentiable(lps, _checked(options))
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
    **options: Any,
) -> Means:
    """The mean `objective` and `x` of `samples` LPs for each member, whose costs have Gaussian
    noise of deviation `sigma`, from `generator`. The other arguments are as for `solve_batch`.

    The first derivatives in c are unbiased estimates of those of the expected values. In the other
    arrays they are the means of the samples' own. Bound the variables, or noise may make an LP
    unbounded, and its member NaN.
    """
    lps, dtype = _tensors(LPs(c, A, b, b_lower, lower, upper))
    shape = perturbing.noise_shape(lps, sigma, samples)
    noise = torch.randn(shape, generator=generator, dtype=lps.c.dtype, device=lps.c.device)
    solve = functools.partial(_differentiable, options=_checked(options))
    objective, x, status = perturbing.means(torch, lps, noise, sigma, solve, torch.detach)
    return Means(objective.to(dtype), x.to(dtype), status)


def _checked(options: dict[str, Any]) -> Options:
    return (
        Options(**options) if torch.compiler.is_compiling() else arguments.checked_options(options)
    )


def _tensors(given: LPs) -> tuple[LPs, Any]:
    """Dense doubles on one device, and the type for the answers."""
    tensors = [each for each in given if isinstance(each, torch.Tensor)]
    devices = [each.device for each in tensors if each.device.type != "cpu"]
    floats = [each.dtype for each in tensors if each.is_floating_point()]
    converted = []
    for name, value in zip(LPs._fields, given, strict=True):
        if not isinstance(value, torch.Tensor):
            if torch.compiler.is_compiling():
                value = torch.as_tensor(value, dtype=torch.float64)
            else:
                value = torch.tensor(arguments.constant(name, value))
        if value.is_complex():
            raise InputError(f"{name} is complex: pass real numbers, such as its .real part")
        dense = value if value.layout == torch.strided else value.to_dense()
        converted.append(dense.to(devices[0] if devices else "cpu", torch.float64))
    dtype = torch.float64 if not floats else functools.reduce(torch.promote_types, floats)
    return arguments.shaped(torch, LPs(*converted)), dtype


def _differentiable(lps: LPs, options: Options) -> Answers:
    return Answers(*_apply(*lps, *options))


def _apply(*given: Any) -> Any:
    return _Solve.apply(*given)


# The first stage of torch.compile cannot trace a function that has a forward mode, or one under
# vmap. The second can.
torch.compiler.allow_in_graph(_apply)


def _run(*given: Any) -> tuple[Array, ...]:
    lps, options = [each.detach() for each in given[:6]], Options(*given[6:])
    with torch.cuda.device_of(lps[0]):
        return tuple(map(torch.from_dlpack, arguments.solved(torch, lps, options)))


def _outline(*given: Any) -> tuple[Array, ...]:
    return tuple(
        given[0].new_empty(shape, dtype=torch.float64 if real else torch.int8)
        for shape, real in arguments.outline(given[:6])
    )


def _mapped(_: Any, axes: tuple[int | None, ...], *given: Any) -> tuple[Any, tuple[int, ...]]:
    """Under `vmap` there is still one batch, in which what was shared stays so."""
    pairs = zip(given[:6], axes, strict=False)
    lps = (each[None] if axis is None else each.movedim(axis, 0) for each, axis in pairs)
    return _solve(*lps, *given[6:]), (0,) * len(Answers._fields)


_solve = torch.library.custom_op(
    "gpusimplex::solve_batch",
    _run,
    mutates_args=(),
    schema="(Tensor c, Tensor A, Tensor b, Tensor b_lower, Tensor lower, Tensor upper, str sense, "
    "str backend, int? threads, float tolerance, int? iteration_limit) "
    "-> (Tensor, Tensor, Tensor, Tensor, Tensor)",
)
_solve.register_fake(_outline)
_solve.register_vmap(_mapped)


class _Solve(torch.autograd.Function):  # type: ignore[misc]
    generate_vmap_rule = True

    @staticmethod
    def forward(*given: Any) -> Any:
        return _solve(*given)

    @staticmethod
    def setup_context(ctx: Any, inputs: Any, output: Any) -> None:
        ctx.sense = inputs[6]
        ctx.save_for_backward(*inputs[:6], *output)
        ctx.save_for_forward(*inputs[:6], *output)
        ctx.mark_non_differentiable(*output[3:])
        ctx.set_materialize_grads(False)  # an unused x then costs no solve

    @staticmethod
    def backward(ctx: Any, *seeds: Any) -> Any:
        lps, answers = LPs(*ctx.saved_tensors[:6]), Answers(*ctx.saved_tensors[6:])
        found = pullback(torch, lps, answers, ctx.sense, seeds[:3], ctx.needs_input_grad[:6])
        return *found, *[None] * len(Options._fields)

    @staticmethod
    def jvp(ctx: Any, *tangents: Any) -> Any:
        """The pullback is linear in its seeds, and this is its transpose."""
        lps, answers = LPs(*ctx.saved_tensors[:6]), Answers(*ctx.saved_tensors[6:])
        wanted = [each is not None for each in tangents[:6]]

        def back(*seeds: Array) -> list[Array]:
            found = pullback(torch, lps, answers, ctx.sense, seeds, wanted)
            return [each for each in found if each is not None]

        _, transpose = torch.func.vjp(back, *map(torch.zeros_like, answers[:3]))
        return *transpose([each for each in tangents[:6] if each is not None]), None, None

"""The solve as an operator of PyTorch, with its derivatives in both modes."""

from collections.abc import Callable
from typing import Any

import torch

from gpusimplex.core.arrays import Array
from gpusimplex.errors import InputError
from gpusimplex.interop.gradients import arguments
from gpusimplex.interop.gradients.adjoint import pullback
from gpusimplex.interop.gradients.arguments import Answers, LPs, Options


def differentiable(lps: LPs, options: Options) -> Answers:
    """The answers are doubles, whatever the precision of `lps`."""
    return Answers(*_apply(*lps, *options))


def _apply(*given: Any) -> Any:
    return _Solve.apply(*given)


# The first stage of torch.compile cannot trace a function that has a forward mode, or one under
# vmap. The second can.
torch.compiler.allow_in_graph(_apply)


def _operator(name: str, schema: str, run: Callable[..., Any], outline: Callable[..., Any]) -> Any:
    """An operator that waits for the GPU, which no CUDA graph may do. The tag tells torch.compile
    to run it between graphs. `outline` gives empty tensors in the shapes of its results."""

    def outside_capture(*given: Any) -> Any:
        with torch.cuda.device_of(given[0]):
            if given[0].is_cuda and torch.cuda.is_current_stream_capturing():
                raise InputError(
                    "solve_batch waits for the GPU, so a CUDA graph cannot capture it: call it "
                    'outside the capture, or use torch.compile(mode="reduce-overhead")'
                )
            return run(*given)

    tags = (torch.Tag.cudagraph_unsafe,)
    operator = torch.library.custom_op(
        f"gpusimplex::{name}", outside_capture, mutates_args=(), schema=schema, tags=tags
    )
    operator.register_fake(outline)

    def mapped(_: Any, axes: tuple[int | None, ...], *given: Any) -> tuple[Any, int]:
        """Under `vmap` there is still one batch, in which what was shared stays so."""
        tensors = [each for each in given if isinstance(each, torch.Tensor)]
        pairs = zip(tensors, axes, strict=False)
        moved = (each[None] if axis is None else each.movedim(axis, 0) for each, axis in pairs)
        return operator(*moved, *given[len(tensors) :]), 0

    operator.register_vmap(mapped)
    return operator


def _run(*given: Any) -> tuple[Array, ...]:
    lps, options = [each.detach() for each in given[:6]], Options(*given[6:])
    return tuple(map(torch.from_dlpack, arguments.solved(torch, lps, options)))


def _outline(*given: Any) -> tuple[Array, ...]:
    return tuple(
        given[0].new_empty(shape, dtype=torch.float64 if real else torch.int8)
        for shape, real in arguments.outline(given[:6])
    )


_solve = _operator(
    "solve_batch",
    "(Tensor c, Tensor A, Tensor b, Tensor b_lower, Tensor lower, Tensor upper, str sense, "
    "str backend, int? threads, float tolerance, int? iteration_limit) "
    "-> (Tensor, Tensor, Tensor, Tensor, Tensor)",
    _run,
    _outline,
)
# torch.linalg.solve waits for the GPU too, to report a singular matrix, but it has no such tag.
_solve_linear = _operator(
    "solve_linear",
    "(Tensor matrix, Tensor rhs) -> Tensor",
    lambda matrix, rhs: torch.linalg.solve(matrix, rhs).contiguous(),
    lambda matrix, rhs: rhs.new_empty((*torch.broadcast_shapes(matrix.shape, rhs.shape)[:-1], 1)),
)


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
        found = _pulled_back(ctx, seeds[:3], ctx.needs_input_grad[:6])
        return *found, *[None] * len(Options._fields)

    @staticmethod
    def jvp(ctx: Any, *tangents: Any) -> Any:
        """The pullback is linear in its seeds, and this is its transpose."""
        wanted = [each is not None for each in tangents[:6]]

        def back(*seeds: Array) -> list[Array]:
            return [each for each in _pulled_back(ctx, seeds, wanted) if each is not None]

        _, transpose = torch.func.vjp(back, *map(torch.zeros_like, ctx.saved_tensors[6:9]))
        return *transpose([each.double() for each in tangents[:6] if each is not None]), None, None


def _pulled_back(ctx: Any, seeds: Any, wanted: Any) -> list[Array | None]:
    saved = ctx.saved_tensors
    lps, answers = LPs(*(each.double() for each in saved[:6])), Answers(*saved[6:])
    return pullback(torch, _SolveLinear.apply, lps, answers, ctx.sense, seeds, wanted)


class _SolveLinear(torch.autograd.Function):  # type: ignore[misc]
    """The column z with `matrix @ z = rhs`, for each of a stack."""

    generate_vmap_rule = True

    @staticmethod
    def forward(matrix: Array, rhs: Array) -> Array:
        return _solve_linear(matrix, rhs)

    @staticmethod
    def setup_context(ctx: Any, inputs: Any, output: Any) -> None:
        ctx.save_for_backward(inputs[0], output)
        ctx.save_for_forward(inputs[0], output)

    @staticmethod
    def backward(ctx: Any, seed: Array) -> Any:
        matrix, z = ctx.saved_tensors
        in_rhs = _SolveLinear.apply(matrix.mT, seed)
        return -in_rhs @ z.mT if ctx.needs_input_grad[0] else None, in_rhs

    @staticmethod
    def jvp(ctx: Any, of_matrix: Array, of_rhs: Array) -> Array:
        matrix, z = ctx.saved_tensors
        return _SolveLinear.apply(matrix, of_rhs - of_matrix @ z)

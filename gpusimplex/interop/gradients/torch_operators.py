"""The solve as an operator of PyTorch, with its derivatives in both modes."""

from collections.abc import Callable
from typing import Any

import torch

from gpusimplex.core.arrays import Array
from gpusimplex.errors import InputError
from gpusimplex.interop.gradients import arguments, entries
from gpusimplex.interop.gradients.adjoint import pullback
from gpusimplex.interop.gradients.arguments import Answers, LPs, Options
from gpusimplex.interop.gradients.matrices import Framework, Sparse


def differentiable(lps: LPs, options: Options) -> Answers:
    """The answers are doubles, whatever the precision of `lps`."""
    if options.integer:
        wanted = [torch.is_grad_enabled() and each.requires_grad for each in lps[:6]]
        arguments.require_only_costs(options, wanted)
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
    lps = LPs._make([*(each.detach() for each in given[:6]), given[6]])
    return tuple(map(torch.from_dlpack, arguments.solved(torch, lps, Options(*given[7:]))))


def _outline(*given: Any) -> tuple[Array, ...]:
    return tuple(
        given[0].new_empty(shape, dtype=torch.float64 if real else torch.int8)
        for shape, real in arguments.outline(given[:7])
    )


_solve = _operator(
    "solve_batch",
    "(Tensor c, Tensor A, Tensor b, Tensor b_lower, Tensor lower, Tensor upper, Tensor? pattern, "
    "str sense, str backend, int? threads, float tolerance, int? iteration_limit, "
    "str integer) -> (Tensor, Tensor, Tensor, Tensor, Tensor)",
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


def _run_cores(*given: Array) -> tuple[Array, ...]:
    found = entries.solve_cores(*(each.numpy(force=True) for each in given))
    return tuple(torch.from_numpy(each).to(given[0].device) for each in found)


def _outline_cores(values: Array, *given: Array) -> tuple[Array, ...]:
    front = arguments.members([values, *given])
    return tuple(values.new_empty((*front, mask.shape[-1])) for mask in (given[2], given[1]))


_solve_cores = _operator(
    "solve_cores",
    "(Tensor values, Tensor pattern, Tensor basic, Tensor active, Tensor by_column, Tensor by_row) "
    "-> (Tensor, Tensor)",
    _run_cores,
    _outline_cores,
)


class _Solve(torch.autograd.Function):  # type: ignore[misc]
    generate_vmap_rule = True

    @staticmethod
    def forward(*given: Any) -> Any:
        return _solve(*given)

    @staticmethod
    def setup_context(ctx: Any, inputs: Any, output: Any) -> None:
        ctx.sense = inputs[7]
        ctx.save_for_backward(*inputs[:7], *output)
        ctx.save_for_forward(*inputs[:7], *output)
        ctx.mark_non_differentiable(*output[3:])
        ctx.set_materialize_grads(False)  # an unused x then costs no solve

    @staticmethod
    def backward(ctx: Any, *seeds: Any) -> Any:
        found = _pulled_back(ctx, seeds[:3], ctx.needs_input_grad[:6])
        return *found, *[None] * (1 + len(Options._fields))

    @staticmethod
    def jvp(ctx: Any, *tangents: Any) -> Any:
        """The pullback is linear in its seeds, and this is its transpose."""
        wanted = [each is not None for each in tangents[:6]]

        def back(*seeds: Array) -> list[Array]:
            return [each for each in _pulled_back(ctx, seeds, wanted) if each is not None]

        _, transpose = torch.func.vjp(back, *map(torch.zeros_like, ctx.saved_tensors[7:10]))
        return *transpose([each.double() for each in tangents[:6] if each is not None]), None, None


def _pulled_back(ctx: Any, seeds: Any, wanted: Any) -> list[Array | None]:
    saved = ctx.saved_tensors
    lps = LPs._make([*(each.double() for each in saved[:6]), saved[6]])
    return pullback(_framework(), lps, Answers(*saved[7:]), ctx.sense, seeds, wanted)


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


class _SolveCores(torch.autograd.Function):  # type: ignore[misc]
    """`Sparse.solve`. It is linear in the two right-hand sides, and is its own transpose once the
    two are exchanged."""

    generate_vmap_rule = True

    @staticmethod
    def forward(*given: Array) -> Any:
        return _solve_cores(*given)

    @staticmethod
    def setup_context(ctx: Any, inputs: Any, output: Any) -> None:
        ctx.save_for_backward(*inputs[:4], *output)
        ctx.save_for_forward(*inputs[:4], *output)

    @staticmethod
    def backward(ctx: Any, by_y: Array, by_x: Array) -> Any:
        values, pattern, basic, active, y, x = ctx.saved_tensors
        in_rows, in_columns = _SolveCores.apply(values, pattern, basic, active, by_x, by_y)
        A = Sparse(_framework(), values, pattern, (y.shape[-1], x.shape[-1]))
        in_A = -A.outer(in_rows, x) - A.outer(y, in_columns) if ctx.needs_input_grad[0] else None
        return in_A, None, None, None, in_columns, in_rows

    @staticmethod
    def jvp(ctx: Any, of_values: Array, *others: Any) -> Any:
        values, pattern, basic, active, y, x = ctx.saved_tensors
        change = Sparse(_framework(), of_values, pattern, (y.shape[-1], x.shape[-1]))
        by_column, by_row = others[-2] - change.transposed_times(y), others[-1] - change.times(x)
        return _SolveCores.apply(values, pattern, basic, active, by_column, by_row)


def _scatter_sum(terms: Array, places: Array, length: int) -> Array:
    return terms.new_zeros((len(terms), length)).scatter_add(1, places.expand(terms.shape), terms)


def _framework() -> Framework:
    return Framework(torch, _SolveLinear.apply, _scatter_sum, _SolveCores.apply)

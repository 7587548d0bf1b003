"""The two kinds of compiled function that other compiled functions call."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba import types
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

_Function = TypeVar("_Function", bound=Callable[..., Any])

# No fast-math flag is set: bounds are infinite, and NaN must fail the checks.
OPTIONS = {"error_model": "numpy", "_nrt": False, "no_rewrites": True}
INTERNAL = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, **OPTIONS}
LIBRARIES: list[Any] = []


def inlined(function: _Function) -> _Function:
    """A small function, which its callers absorb."""
    return cast(_Function, numba.njit(forceinline=True, **INTERNAL)(function))


def compiled(function: _Function) -> _Function:
    """A larger one, which stays a function, with the registers to itself.

    Its callers only declare it. Numba would otherwise compile it again inside each of them, and
    again for each constant that is passed to it. `LIBRARIES` has the definitions, to be linked.
    """
    dispatcher = numba.njit(forceinline=False, **INTERNAL)(function)

    class Call(AbstractTemplate):  # type: ignore[misc]
        key = function

        def generic(self, arguments: Any, _: Any) -> Any:
            kinds = tuple(map(_widened, arguments))
            if kinds not in dispatcher.overloads:
                dispatcher.compile(kinds)
                LIBRARIES.append(dispatcher.overloads[kinds].library)
            return dispatcher.overloads[kinds].signature

    infer_global(function, types.Function(Call))

    @lower_builtin(function, types.VarArg(types.Any))  # type: ignore[untyped-decorator]
    def call(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        described = dispatcher.overloads[signature.args].fndesc
        return context.call_internal(builder, described, signature, values)

    return function


def _widened(kind: Any) -> Any:
    return types.int64 if isinstance(kind, types.Integer) else types.unliteral(kind)

"""The two kinds of compiled function that other compiled functions call."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])

# No fast-math flag is set: bounds are infinite, and NaN must fail the checks.
OPTIONS = {"error_model": "numpy", "_nrt": False, "no_rewrites": True}
_INTERNAL = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, **OPTIONS}


def inlined(function: _Function) -> _Function:
    """A small function, which its callers absorb."""
    return cast(_Function, numba.njit(forceinline=True, **_INTERNAL)(function))


def compiled(function: _Function) -> _Function:
    """A larger one, which stays a function, with the registers to itself."""
    return cast(_Function, numba.njit(**_INTERNAL)(function))

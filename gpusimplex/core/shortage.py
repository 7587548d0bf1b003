"""Turns running out of memory into an InputError, wherever in a call it happens.

This imports nothing large, so that it can also guard the loading of NumPy.
"""

import errno
import functools
from collections.abc import Callable
from typing import ParamSpec, TypeVar

from gpusimplex.core.address_space import address_caps, prepare_for_a_cap
from gpusimplex.core.errors import InputError

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")

_OPTIONS = {"vms": "-v", "data": "-d"}  # of ulimit
# What Python, the dynamic loader and the compiling process say when a cap leaves them no room.
_SIGNS = (
    "can't start new thread",
    "can't allocate",
    "without exception set",
    "failed to map segment",
    "cannot map zero-fill",
    "MemoryError",
    "Memory allocation",
    "LLVM ERROR: out of memory",
    "bad_alloc",
)


def _is_shortage(error: BaseException | None) -> bool:
    """Whether the error, or one that led to it, came of a lack of memory."""
    if error is None:
        return False
    if isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM:
        return True
    if address_caps() and any(sign in str(error) for sign in _SIGNS):
        return True
    return _is_shortage(error.__cause__ or error.__context__)


def shortage(cause: str) -> InputError:
    """The refusal, with the remedy that suits this process's caps."""
    caps = [f"ulimit {_OPTIONS[name]} {cap // 1024}" for name, cap in address_caps().items()]
    remedy = f"Raise the cap ({', '.join(caps)})" if caps else "Free some"
    return InputError(
        f"there is not enough memory: {cause}. {remedy}, or use fewer threads, fewer outputs or "
        "fewer LPs at a time"
    )


def within_memory(call: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Decorates a public call. It adds one frame, which a warning's `stacklevel` must count."""

    @functools.wraps(call)
    def guarded(*arguments: _Arguments.args, **options: _Arguments.kwargs) -> _Result:
        try:
            prepare_for_a_cap()
            return call(*arguments, **options)
        except Exception as error:
            if isinstance(error, InputError) or not _is_shortage(error):
                raise
            cause = str(error).strip().rpartition("\n")[2].rstrip(".")
        # Raised out here, the refusal holds none of the failed call's arrays.
        raise shortage(cause or "the system refused an allocation")

    return guarded

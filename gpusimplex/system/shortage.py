"""Turns running out of memory into an InputError, wherever in a call it happens.

This imports nothing large, so that it can also guard the loading of NumPy.
"""

import errno
import functools
import re
from collections.abc import Callable
from typing import ParamSpec, TypeVar

from gpusimplex.errors import InputError
from gpusimplex.system.address_space import address_caps, prepare_for_a_cap

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")

_OPTIONS = {"vms": "-v", "data": "-d"}  # of ulimit
_REFUSED = "the system refused an allocation"
# What Python, the dynamic loader and the compiling process say when a cap leaves them no room.
_SIGNS = {
    "the CPU kernels could not be compiled": "(?s)did not compile.*(Memory|memory|alloc|to map)",
    "a thread could not be started": "can't start new thread",
    "a library could not be loaded": "failed to map segment|cannot map zero-fill",
    _REFUSED: "can't allocate|without exception set",
}


def cause_of_shortage(error: BaseException | None) -> str | None:
    """What failed, if the error or one that led to it came of a lack of memory."""
    if error is None or type(error).__module__.startswith("cupy"):  # the GPU's has its own remedy
        return None
    if isinstance(error, MemoryError):
        return str(error).rstrip(".") or _REFUSED
    if getattr(error, "errno", None) == errno.ENOMEM:
        return _REFUSED
    for cause, sign in _SIGNS.items() if address_caps() else ():
        if re.search(sign, str(error)):
            return cause
    return cause_of_shortage(error.__cause__ or error.__context__)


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
            if isinstance(error, InputError) or not (cause := cause_of_shortage(error)):
                raise
        # Raised out here, the refusal holds none of the failed call's arrays.
        raise shortage(cause)

    return guarded

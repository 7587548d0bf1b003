"""Holds BLAS to one thread while a solve runs.

The CPU back end spreads fixed tiles over its own threads. That keeps `threads=` honest, and an
answer's bits independent of how many there are.
"""

import functools
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from gpusimplex.system.address_space import prepare_scipy

_lock = threading.Lock()
_limit = ExitStack()
_users = 0  # the limit is process-wide, so the last solve to end is the one to lift it


@contextmanager
def one_blas_thread() -> Iterator[None]:
    global _users
    prepare_scipy()
    with _lock:
        if _users == 0:
            _limit.enter_context(_controller().limit(limits=1, user_api="blas"))
        _users += 1
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            if _users == 0:
                _limit.close()


@functools.cache
def _controller() -> Any:
    import scipy.linalg  # noqa: F401  (its BLAS must be loaded to be found)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()

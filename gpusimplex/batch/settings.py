"""The keywords of the public calls, checked once at the door and then carried as one record."""

import math
import warnings
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from gpusimplex.backends.engine import Engine
from gpusimplex.backends.selection import Backend, select
from gpusimplex.backends.workload import AT_ONCE, Delivery, Workload
from gpusimplex.checks.reading import checked_tolerance
from gpusimplex.core.arrays import Array, gpu_of, on_device, on_host, real_array
from gpusimplex.core.problem import AXES, Problem
from gpusimplex.core.solution import FIELDS, checked_outputs
from gpusimplex.core.status import BasisStatus
from gpusimplex.core.tolerances import DEFAULT_TOLERANCE
from gpusimplex.errors import BackendError, InputError
from gpusimplex.simplex import effort
from gpusimplex.simplex.budget import Budget, checked_limit

_MOST_ITERATIONS = 2**31 - 1  # that an answer can count


class Settings(NamedTuple):
    backend: Backend = "auto"
    threads: int | None = None  # None for all the usable cores
    tolerance: float = DEFAULT_TOLERANCE
    outputs: tuple[str, ...] = FIELDS
    iteration_limit: float | None = None  # for each LP; None for a default that follows its size
    time_limit: float = math.inf  # seconds, for the call

    def engine(self, gpu: int | None = None) -> Engine:
        """The back end that is named, or else the CPU's. Or that of a GPU."""
        return select(self.backend, self.threads, None, gpu)

    def engine_for(
        self,
        lps: Problem,
        basis: Array = None,
        total: int | None = None,
        delivery: Delivery = AT_ONCE,
    ) -> Engine:
        """For these LPs, or for a job of `total` that begins with them. From a `basis` there are
        too few pivots to repay copying them to a GPU."""
        count = (1 if lps.count is None else lps.count) if total is None else total
        load = Workload(lps, count, self.outputs, self.tolerance, delivery)
        gpu = gpu_of(*map(vars(lps).get, AXES))
        return select(self.backend, self.threads, load if basis is None else None, gpu)

    def after_failure(self, engine: Engine, error: BackendError) -> "Settings":
        """Those with which to try again on the CPU, if "auto" chose the back end that failed."""
        if not engine.optional:
            raise error
        warnings.warn(f"{error}. Solving on the CPU", RuntimeWarning, stacklevel=2)
        return self._replace(backend="cpu")

    def budget(self, m: int, n: int) -> Budget:
        most = (
            effort.iteration_limit(m, n) if self.iteration_limit is None else self.iteration_limit
        )
        return Budget(int(min(most, _MOST_ITERATIONS)), self.time_limit)


def checked_settings(
    backend: Backend = "auto",
    threads: int | None = None,
    tolerance: float | None = None,
    outputs: Iterable[str] | None = None,
    iteration_limit: float | None = None,
    time_limit: float | None = None,
) -> Settings:
    """`backend` and `threads` are checked when the engine is chosen."""
    return Settings(
        backend,
        threads,
        checked_tolerance(tolerance),
        checked_outputs(outputs),
        None if iteration_limit is None else checked_limit("iteration_limit", iteration_limit, 0),
        checked_limit("time_limit", time_limit, math.inf),
    )


def checked_basis(
    basis: object, size: int, count: int | None = None, engine: Engine | None = None
) -> Array:
    """None, one basis or, given a count, one for each LP. Any codes are a usable start.

    Bases for each LP stay on the GPU if the engine works there. Any others come to the host.
    """
    if basis is None:
        return None
    codes = real_array("basis", basis)
    stays = engine is not None and engine.name == "cuda" and codes.ndim == 2
    if stays and on_device(codes) and codes.dtype == np.int8:
        with codes.device:
            codes, valid = codes.astype(np.int8, "C", copy=False), True
    else:
        codes = on_host(codes)
        whole = codes.dtype.kind == "i" or np.isin(codes, list(BasisStatus)).all()
        least, greatest = codes.min(initial=0), codes.max(initial=0)
        valid = bool(whole and min(BasisStatus) <= least <= greatest <= max(BasisStatus))
    if codes.shape not in ((size,), (count, size)) or not valid:
        each = "" if count is None else f", for the batch or for each of its {count:,} LPs"
        raise InputError(
            f"basis must hold a BasisStatus for each variable and each row, {size} in all{each}: "
            "pass the basis of an earlier result of this shape"
        )
    return codes

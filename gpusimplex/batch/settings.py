"""The keywords of the public calls, checked once at the door and then carried as one record."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from gpusimplex.backends.engine import Engine
from gpusimplex.backends.selection import Backend, Devices, checked_devices
from gpusimplex.checks.reading import checked_tolerance
from gpusimplex.core.arrays import Array, on_device, on_host, real_array
from gpusimplex.core.solution import FIELDS, checked_outputs
from gpusimplex.core.status import BasisStatus
from gpusimplex.core.tolerances import DEFAULT_TOLERANCE
from gpusimplex.errors import InputError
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
    gpus: tuple[int, ...] = ()  # among which to share a batch
    exact_fallback: bool = True  # whether fractions may decide what doubles cannot
    gap: float = 0.0  # at which an integer model's search stops, relative to its best objective
    node_limit: float = math.inf  # for each integer model

    def budget(self, m: int, n: int) -> Budget:
        most = (
            effort.iteration_limit(m, n) if self.iteration_limit is None else self.iteration_limit
        )
        return Budget(int(min(most, _MOST_ITERATIONS)), self.time_limit)

    def search_budget(self) -> Budget:
        """A search's limit is on the sum over its nodes, and by default there is none."""
        limit = math.inf if self.iteration_limit is None else self.iteration_limit
        return Budget(int(min(limit, 2**62)), self.time_limit)


def checked_settings(
    backend: Backend = "auto",
    threads: int | None = None,
    tolerance: float | None = None,
    outputs: Iterable[str] | None = None,
    iteration_limit: float | None = None,
    time_limit: float | None = None,
    devices: Devices | None = None,
    *,
    gap: float | None = None,
    node_limit: float | None = None,
    integer: bool = False,
) -> Settings:
    """`backend` and `threads` are checked when the engine is chosen. `integer` says whether the
    models have integer variables, and so the fields of a search."""
    return Settings(
        backend,
        threads,
        checked_tolerance(tolerance),
        checked_outputs(outputs, integer),
        None if iteration_limit is None else checked_limit("iteration_limit", iteration_limit, 0),
        checked_limit("time_limit", time_limit, math.inf),
        () if devices is None else checked_devices(devices, backend),
        True,
        checked_limit("gap", gap, 0.0),
        checked_limit("node_limit", node_limit, math.inf),
    )


def with_outputs(settings: Settings, outputs: Iterable[str] | None, integer: bool) -> Settings:
    """For a call that learns only later whether its models have integer variables."""
    if outputs is None and not integer:
        return settings
    return settings._replace(outputs=checked_outputs(outputs, integer))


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

"""The whole public calls that are timed: a back end, and where it finds its LPs."""

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple, cast

import numpy as np

from gpusimplex.backends.selection import Backend, select
from gpusimplex.batch.settings import checked_settings
from gpusimplex.core.arrays import Array
from gpusimplex.core.problem import AXES, Problem
from gpusimplex.core.report import Report
from gpusimplex.core.solution import BatchSolution
from gpusimplex.diagnostics.workloads import SEED, BenchmarkCase
from gpusimplex.errors import BackendError
from gpusimplex.jobs.batch import solve_source
from gpusimplex.solving.batch import solve_batch
from gpusimplex.stores.batches import random_source
from gpusimplex.system.threads import usable_cores

if TYPE_CHECKING:
    from gpusimplex.backends.cuda.engine import CudaEngine


class Contender(NamedTuple):
    backend: Backend
    input: str  # as in a `Measurement`
    threads: int


class Outcome(NamedTuple):
    chunks: list[BatchSolution]  # the answers, in order, and where the call left them
    report: Report


# Given a count, the call that solves so many of the first LPs.
Calls = Callable[[int], Callable[[], Outcome]]


def contenders(workload: BenchmarkCase, *, has_gpu: bool) -> list[Contender]:
    """All the CPU's cores, and then the GPU with its LPs in each place."""
    places: list[tuple[Backend, str]] = [("cpu", "host"), ("cpu", "drawn")]
    if has_gpu:
        places += [("cuda", place) for place in ("drawn", "device", "pinned", "host")]
    able = (each for each in places if workload.family or each[1] != "drawn")
    return [Contender(backend, place, usable_cores()) for backend, place in able]


def calls_of(
    contender: Contender, workload: BenchmarkCase, lps: Problem, tolerance: float
) -> Calls:
    """Puts the workload's LPs where the contender wants them, which is not part of any call."""
    backend, place, threads = contender
    settings = checked_settings(backend, threads, tolerance, ["objective"])

    def drawing(count: int) -> Callable[[], Outcome]:
        """What `gpusimplex batch --random` does."""

        def call() -> Outcome:
            source = random_source(str(workload.family), count, *lps.shape, SEED, "counter")
            chunks: list[BatchSolution] = []
            tally = solve_source(source, None, settings, watch=lambda _, each: chunks.append(each))
            return Outcome(chunks, tally.report)

        return call

    if place == "drawn":
        return drawing
    placed = {key: _placed(getattr(lps, key), place) for key in ("c", "A", "b")}

    def solving(count: int) -> Callable[[], Outcome]:
        c, A, b = (each[:count] if each.ndim > AXES[key] else each for key, each in placed.items())

        def call() -> Outcome:
            found = solve_batch(
                c, A, b, sense=lps.sense, backend=backend, threads=threads, tolerance=tolerance
            )
            return Outcome([found], found.report or Report({}))

        return call

    return solving


def _placed(array: Array, place: str) -> Array:
    if place == "host":
        return array
    from gpusimplex.backends.cuda.transfer import to_device

    device = cast("CudaEngine", select("cuda", 1)).device
    if place == "device":
        return to_device(device, array)
    pinned = device.pinned(array.shape, array.dtype)
    if not device.is_pinned(pinned):
        raise BackendError("the system refuses to pin that much memory")
    np.copyto(pinned, array)
    return pinned

"""Which back end solves a batch."""

from gpusimplex.backends.engine import Engine
from gpusimplex.backends.selection import select
from gpusimplex.backends.workload import AT_ONCE, Delivery, Workload
from gpusimplex.batch.settings import Settings
from gpusimplex.core.arrays import Array, gpu_of
from gpusimplex.core.changes import formed, unformed
from gpusimplex.core.problem import AXES, Problem, members


def choose_engine(
    settings: Settings,
    sample: Problem,
    basis: Array = None,
    total: int | None = None,
    delivery: Delivery = AT_ONCE,
) -> Engine:
    """For these LPs, or for `total` like them. From a `basis` there are too few pivots to repay
    copying them to a GPU."""
    total = members(sample) if total is None else total
    load = Workload(
        formed(sample[:2]) if unformed(sample) else sample,
        total,
        settings.outputs,
        settings.tolerance,
        delivery,
    )
    gpu = gpu_of(*map(vars(sample).get, AXES))
    backend, threads, gpus = settings.backend, settings.threads, settings.gpus
    return select(backend, threads, load if basis is None else None, gpu, gpus)

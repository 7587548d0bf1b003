"""Whether a job is worth taking to the GPU, with what starting there would cost now."""

from gpusimplex.backends.cuda import cupy_device, forecast, notes
from gpusimplex.backends.cuda.device import Limits
from gpusimplex.backends.cuda.forecast import Kernels
from gpusimplex.backends.cuda.geometry import plan, tiling
from gpusimplex.backends.cuda.source import assemble
from gpusimplex.backends.cuda.tableau import KERNELS
from gpusimplex.backends.workload import Workload
from gpusimplex.errors import BackendError

# What a card is taken for until it has been seen. Asking it would cost most of CUDA's start.
H100 = Limits("H100 SXM", 90, 132, 227 * 1024, False, 2, 3350e9)


def is_worth_a_gpu(load: Workload, cores: int) -> bool:
    """CUDA is started only if what is known without it says yes. For a resumable job, what earlier
    runs have left is ignored, so that each of its runs chooses alike."""
    afresh = load.delivery.resumable
    started = not afresh and cupy_device.is_started()
    if not started:
        card = (None if afresh else notes.noted_card()) or H100
        if not wins(load, card, cores, forecast.CUDA_START):
            return False
    try:
        card = cupy_device.open_device().limits
    except BackendError:
        return False
    return wins(load, card, cores, forecast.CUDA_START if afresh else 0.0)


def wins(load: Workload, card: Limits, cores: int, starting: float) -> bool:
    """After so many seconds to start CUDA, and those to compile."""
    if (kernels := forecast.kernels_for(load, card)) is None:
        return False
    on_cpu, on_gpu = forecast.seconds(load, kernels, card, cores)
    spare = on_cpu / forecast.MARGIN - on_gpu - starting
    return spare > 0 and spare > compiling_seconds(load, kernels, card)


def compiling_seconds(load: Workload, kernels: Kernels, card: Limits) -> float:
    (m, n), batch, small = load.head.shape, [], {"draw.cu"} if load.delivery.drawn else set()
    if kernels == "driven":
        small |= set(KERNELS.values())
    else:
        batch.append(assemble("batch.cu", IN_SHARED=int(plan(m, n, card).in_shared)))
    if kernels == "shared model":
        batch.append(assemble("batch_shared.cu"))
    if kernels in ("registers", "shared model") and load.tolerance and (tile := tiling(m, n, card)):
        batch.append(assemble("batch_single.cu", **tile.macros))
    costs = dict.fromkeys(batch, forecast.COMPILING)
    costs |= dict.fromkeys(map(assemble, small), forecast.COMPILING_SMALL)
    if load.delivery.resumable:
        return sum(costs.values())
    return sum(cost for source, cost in costs.items() if not notes.is_compiled(card, source))

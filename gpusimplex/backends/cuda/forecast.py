"""How long a job would take on the CPU and on a GPU, by which "auto" chooses between them.

All of the rule's constants are here. The CPU's are fitted to measurements on an AMD EPYC. The GPU's
for a call, for copying and for LPs in registers follow times on an H200. The others are estimates,
and `gpusimplex check --benchmark` gives the times with which to correct them.
"""

import math
from typing import TYPE_CHECKING, Literal

import numpy as np

from gpusimplex.backends.workload import Workload
from gpusimplex.core.arrays import Array
from gpusimplex.core.problem import Problem, varying
from gpusimplex.core.solution import result_bytes
from gpusimplex.simplex import effort

if TYPE_CHECKING:
    from gpusimplex.backends.cuda.device import Limits

MARGIN = 1.2  # times the GPU's time, which the CPU's must exceed

# The share of `effort.work` that an LP needs. It needs all if a quarter of its rows start violated.
_FEASIBLE_START = 0.25
_SHARED_START = 0.06  # from a pilot's basis
_MANY_VIOLATED = 0.25

# One core.
_CORE_WORK = 2.4e10  # `effort.work` a second, in float32
_CORE_LINE = 6e-8  # further seconds for an LP, for each line of its shorter side
_CORE_PIVOT_LINE = 2.5e-8  # seconds for each row and column in a driven pivot, on one thread
_CORE_UPDATES = 2e10  # entries of a driven tableau a second

# Starting, in seconds.
CUDA_START = 1.0  # to import CuPy, make a context and pin memory
COMPILING = 5.0  # a batch kernel, which took 2.6 to 7.5 s
COMPILING_SMALL = 0.5  # any other file of kernels

# The host's part.
CALL = 2e-3  # seconds of Python and of waiting in each call
_SHARED_CALL = 5.5e-3  # with a shared A
_DRIVING = 2.2e-8  # seconds for each entry of a large LP, to scale, refine and check it
_LINK = 15e9  # bytes a second between the host and the GPU
_STAGING = 5e9  # bytes a second that one thread copies to or from pinned memory
_FIRST_COPY = 2**26  # bytes in each call whose copying no solving overlaps

# In registers, by the side of a square LP: the cores that a multiprocessor matches, and the share
# of its instructions that are in doubles.
_SIDES = (8, 32, 128)
_CORES_MATCHED = (1.5, 1.0, 0.6)
_IN_DOUBLES = (0.075, 0.04, 0.011)
_OLDER = 0.6  # of that, for a multiprocessor before sm_86, which has half the lanes for float32
_ISSUED = 0.3  # the share of the issue slots that those rates assume

# In doubles.
_WEAK = 8  # a card with more `floats_per_double` is given no such work
_BANDWIDTH_USED = 0.6
_BYTES_FOR_WORK = 12  # that a batch kernel reads and writes, for a unit of `effort.work`
_PIVOT = 20e-6  # seconds for a driven pivot's five launches
_PIVOT_LINE = 6e-9  # and for each row and column, which one block prices and tests
_PIVOT_BYTES = 0.5  # for each entry, which is read and written once in 32 pivots

Kernels = Literal["registers", "shared model", "doubles", "driven"]


def is_brief(count: int, m: int, n: int) -> bool:
    """Whether one core would finish before any call on a GPU could. This costs next to nothing."""
    return count * _on_a_core(m, n, 1.0) < CALL


def kernels_for(load: Workload, card: "Limits") -> Kernels | None:
    """The GPU's that would do most of the work. None where the CPU is the better in any case: it
    has factors for a sparse or a large shared A, and few cards are quick in doubles."""
    from gpusimplex.backends.cuda.geometry import tiling

    (m, n), shares = load.head.shape, load.shares_matrix
    if effort.is_sparse(load.head.A, shares, load.total) or (shares and not effort.is_small(m, n)):
        return None
    floats = load.total > 1 and load.tolerance > 0 and tiling(m, n, card) is not None
    if floats and (not shares or effort.starts_quickly(m, n)):
        return "registers"
    if card.floats_per_double > _WEAK or not card.bandwidth:  # which not every card reports
        return None
    return "shared model" if shares else "doubles" if effort.is_small(m, n) else "driven"


def seconds(load: Workload, kernels: Kernels, card: "Limits", cores: int) -> tuple[float, float]:
    """On the CPU, and on a GPU that is ready."""
    (m, n), count = load.head.shape, load.total
    share = _SHARED_START if kernels == "shared model" else _share_of_work(load.head[0])
    alone, bandwidth = _on_a_core(m, n, share), _BANDWIDTH_USED * card.bandwidth
    on_cpu = alone * -(-count // cores)
    copying = _copied_bytes(load) / min(_LINK, _STAGING * cores)
    if kernels == "driven":
        pivots = share * effort.work(m, n) / max(m * n, 1)
        driving = _DRIVING * m * n
        if not effort.suits_floats(m, n):  # so the CPU's tableau is driven too
            pivot = _CORE_PIVOT_LINE * (m + n) + m * n / _CORE_UPDATES / cores
            on_cpu = count * (driving + pivots * pivot)
        pivot = _PIVOT + _PIVOT_LINE * (m + n) + _PIVOT_BYTES * m * n / bandwidth
        return on_cpu, count * (CALL + driving + copying + pivots * pivot)

    solving = alone / _cores_matched(card, math.sqrt(m * n))
    if kernels != "registers":
        solving = max(solving, _BYTES_FOR_WORK * share * effort.work(m, n) / bandwidth)
    solving *= max(1, card.multiprocessors / load.length)  # an LP has one at most
    in_turn = min(1, _FIRST_COPY / (load.length * _copied_bytes(load)))
    each = max(solving, copying) + in_turn * min(solving, copying)
    calls = -(-count // load.length)
    return on_cpu, count * each + calls * (_SHARED_CALL if load.shares_matrix else CALL)


def _on_a_core(m: int, n: int, share: float) -> float:
    return share * effort.work(m, n) / _CORE_WORK + _CORE_LINE * min(m, n)


def _cores_matched(card: "Limits", side: float) -> float:
    """By the whole card. An instruction in doubles takes `floats_per_double` issue slots, and the
    rates allow for an H100's two."""
    further = max(card.floats_per_double - 2, 0)
    slowing = 1 + np.interp(side, _SIDES, _IN_DOUBLES) * _ISSUED * further
    each = np.interp(side, _SIDES, _CORES_MATCHED) * (1 if card.architecture >= 86 else _OLDER)
    return float(card.multiprocessors * each / slowing)


@np.errstate(all="ignore")
def _share_of_work(lp: Problem) -> float:
    """An LP that needs few pivots takes as long to copy as one that needs many."""
    activity: Array = lp.A @ np.clip(0.0, lp.lower, lp.upper)
    violated = np.count_nonzero((activity > lp.b) | (activity < lp.b_lower))
    return 1.0 if violated >= _MANY_VIOLATED * len(activity) else _FEASIBLE_START


def _copied_bytes(load: Workload) -> int:
    """For each LP, up and down."""
    from gpusimplex.backends.cuda.chunks import travelling_bytes

    head, sent = load.head, 0
    if not load.delivery.drawn:
        sent = sum(travelling_bytes(getattr(head, key)) for key in varying(head))
        sent = sent or 8 * math.prod(head.shape)  # one LP's matrix
    return sent + result_bytes(*head.shape, load.outputs)

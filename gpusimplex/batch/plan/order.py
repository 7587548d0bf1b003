"""The strategies in the order in which they are tried, and the batches that each suits."""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from gpusimplex.backends.selection import select
from gpusimplex.batch.nested.dual import Dual
from gpusimplex.batch.nested.host import OnTheHost
from gpusimplex.batch.nested.reduced import Reduced
from gpusimplex.batch.sample import Batch
from gpusimplex.batch.strategies.base import Strategy
from gpusimplex.batch.strategies.float32 import Interleaved, Lined
from gpusimplex.batch.strategies.gpu import Registers, SharedModel
from gpusimplex.batch.strategies.network import Network
from gpusimplex.batch.strategies.one_by_one import Driven, Fractions, Oracle, Piloted
from gpusimplex.batch.strategies.small import Cold, Shared, Warm
from gpusimplex.batch.strategies.sparse import Factored, Pooled
from gpusimplex.batch.trials import Trials
from gpusimplex.core.arrays import Array
from gpusimplex.core.problem import is_resident, varying
from gpusimplex.core.stacks import nonzeros
from gpusimplex.simplex import effort
from gpusimplex.system.memory import is_ample

# The least `effort.work` of a batch that repays a pilot, and pivots in float32.
_WORTH_A_PILOT, _WORTH_FLOATS = 2 * 10**6, 10**6
_WORTH_A_GRAPH = 10**6  # and looking for a network in A
# The fewest members that repay a trial, on the CPU and on a tableau that they would share.
WORTH_A_TRIAL, WORTH_A_LONG_TRIAL = 16, 32
PROBE, POOLS_PROBE = 8, 32  # members on which a strategy is tried, and at most a pool
FLOAT_PIVOT = 0.6  # its cost, beside a pivot on a shared tableau
WORTH_SCREENING = 250  # members, that repay a kernel for those that need no pivot
_WARM_FLOATS = 2048  # entries of A, from which a given basis is quicker to set up in float32
_WORTH_PRESOLVE = 10_000  # rows and columns of a call, if its LPs are small
_MOSTLY_ZEROS = 0.4  # the greatest density of an A that presolve is tried on
_MOST_PRESOLVED, _PRESOLVE_BYTES = 2**26, 400  # its greatest size, and the memory for each unit
TALL_PILOT = 1200  # rows, from which a pool's pilot may be presolved though its members are not
_WORTH_A_DUAL, _LEAST_TURNED = 10**8, 64  # the work of a call, and the rows and columns of its LPs


class Traits(NamedTuple):
    backend: str
    shape: tuple[int, int]
    small: bool  # a batch kernel can hold its dense tableau
    sparse: bool  # factors are likely to be quicker than that
    has_basis: bool
    shares_start: bool  # one A, and either one given basis or enough work for a pilot
    shares_factors: bool  # and that start is better kept as factors
    starts_quickly: bool  # it is small, and takes few pivots even from cold
    floats: type[Strategy] | None  # the one that may pivot it in float32 first
    network: bool  # one A, with at most two entries in each column
    may_turn: bool  # it is worth looking for residuals, which would make the dual far smaller
    may_shrink: bool  # presolve is worth a try


Order = Mapping[type[Strategy], Callable[[Traits], bool]]
# Each strategy, and when it suits a batch. Those that suit are tried in this order, each on the
# members that the ones before it could not prove.
ORDER: Order = {
    Network: lambda it: it.network,
    Dual: lambda it: it.may_turn,
    Reduced: lambda it: it.may_shrink,
    Pooled: lambda it: it.shares_factors,
    Factored: lambda it: it.sparse,
    SharedModel: lambda it: it.shares_start and it.backend == "cuda" and not it.starts_quickly,
    Shared: lambda it: (
        it.small and it.shares_start and not it.shares_factors and it.floats is not Registers
    ),
    Registers: lambda it: it.floats is Registers,
    Interleaved: lambda it: it.floats is Interleaved,
    Lined: lambda it: it.floats is Lined,
    Warm: lambda it: (
        it.small and (it.sparse or bool(it.floats) or (it.has_basis and not it.shares_start))
    ),
    Cold: lambda it: it.small,
    Oracle: lambda it: (
        it.backend == "numpy" and not it.has_basis and effort.suits_the_oracle(*it.shape)
    ),
    Piloted: lambda it: (
        it.shares_start and not (it.has_basis or it.shares_factors or effort.is_small(*it.shape))
    ),
    Driven: lambda it: not it.sparse or effort.fits_densely(*it.shape),
    Fractions: lambda it: effort.suits_fractions(*it.shape),
}
IN_DOUBLES: Order = {kind: ORDER[kind] for kind in ORDER if kind is not Fractions}
FOR_REDUCED_LPS: Order = {kind: ORDER[kind] for kind in IN_DOUBLES if kind is not Reduced}
FOR_DUALS: Order = {kind: ORDER[kind] for kind in FOR_REDUCED_LPS if kind is not Dual}
FOR_A_PILOT: Order = {kind: ORDER[kind] for kind in (Reduced, Factored, Lined, Warm, Cold, Driven)}
_PLAIN = Factored, Warm, Cold, Driven, Fractions  # they need no pilot and no trial


def traits_of(batch: Batch) -> Traits:
    A, basis, backend, total = batch.sample.A, batch.basis, batch.engine.name, batch.total
    shape, on_cpu, shares = A.shape[-2:], backend == "cpu", A.ndim == 2 and total > 1
    small = backend != "numpy" and effort.is_small(*shape)
    small = small or (backend == "cuda" and effort.suits_blocks(total, *shape))
    sparse = on_cpu and effort.is_sparse(A, basis is not None, total)
    if basis is None:
        shares = shares and total * effort.work(*shape) >= _WORTH_A_PILOT
    else:
        shares = shares and basis.ndim == 1
    factors = shares and on_cpu and (sparse or not small or effort.is_sparse(A, True, total))
    quick, floats = small and effort.starts_quickly(*shape), _floats(batch)
    shares = shares and not (floats and quick and not factors)
    network = on_cpu and _repays_a_graph(batch) and Network.may_suit(A)
    starts = basis is not None, shares, factors, quick
    structure = network, _may_turn(batch), _may_shrink(batch)
    return Traits(backend, shape, small, sparse, *starts, floats, *structure)


def _may_turn(batch: Batch) -> bool:
    shape, count = batch.sample.shape, batch.per_call or batch.total
    is_worthwhile = min(shape) >= _LEAST_TURNED and count * effort.work(*shape) >= _WORTH_A_DUAL
    return is_worthwhile and batch.engine.name == "cpu" and batch.basis is None


def moves_only_bounds(batch: Batch) -> bool:
    differ = varying(batch.sample)
    return bool(differ) and not {"c", "A"} & {*differ} and batch.total >= WORTH_SCREENING


def _may_shrink(batch: Batch) -> bool:
    """For LPs on the host, with one A that is mostly zeros, and with work enough in each call."""
    A, engine, count = batch.sample.A, batch.engine, batch.per_call or batch.total
    m, n = A.shape[-2:]
    least = _WORTH_PRESOLVE / (2 if batch.per_call else 1 + m / 64)
    if A.ndim > 2 or batch.basis is not None or count * (m + n) < least:
        return False
    if engine.name == "numpy" or len(engine.gpus) > 1 or is_resident(batch.sample):
        return False
    if not 0 < nonzeros(A) <= _MOSTLY_ZEROS * m * n:
        return False
    return (size := sparse_size(A)) < _MOST_PRESOLVED and is_ample(_PRESOLVE_BYTES * size)


def _floats(batch: Batch) -> type[Strategy] | None:
    shape, backend = batch.sample.shape, batch.engine.name
    if batch.total * effort.work(*shape) < _WORTH_FLOATS:
        return None
    if batch.basis is not None:  # only the float32 tableau can start from one
        brief = effort.starts_quickly(*shape) or math.prod(shape) < _WARM_FLOATS
        return Lined if backend == "cpu" and effort.suits_floats(*shape) and not brief else None
    if backend == "cpu" and effort.suits_floats(*shape):
        return Interleaved if effort.is_tiny(*shape) else Lined
    return Registers if backend == "cuda" and repays_registers(batch) else None


def _repays_a_graph(batch: Batch) -> bool:
    """Tiny LPs are quicker in lanes. With two rows, any dense A would have to be looked into."""
    m, n = batch.sample.shape
    return batch.total * effort.work(m, n) >= _WORTH_A_GRAPH and m > 2 and not effort.is_tiny(m, n)


def repays_registers(batch: Batch) -> bool:
    """Whether the LPs fit, and are enough to repay compiling for their shape."""
    return batch.total >= WORTH_A_LONG_TRIAL and Registers.fits(batch.engine, *batch.sample.shape)


def usual_order() -> Order:
    return ORDER


def suitable(batch: Batch, order: Order) -> list[type[Strategy]]:
    """In the order in which they would be tried."""
    traits = traits_of(batch)
    return [kind for kind, suits in order.items() if batch.total and suits(traits)]


def plain_strategies(trials: Trials, order: Order) -> tuple[Strategy, ...]:
    """For the few members that another strategy passes on, which may bring their own bases."""
    rest = trials.batch._replace(sample=trials.batch.sample[:1], basis=np.empty((0, 0), np.int8))
    plain: Order = {kind: order[kind] for kind in order if kind in _PLAIN}
    A = rest.sample.A
    if rest.engine.name == "cuda" and not effort.is_small(*A.shape[-2:]) and effort.is_sparse(A):
        host = rest._replace(engine=select("cpu", rest.engine.threads))
        return (OnTheHost(trials.plan(host, plain)),)
    return trials.plan(rest, plain).strategies


def sparse_size(A: Array) -> int:
    """What a sparse pivot's time roughly follows."""
    return 4 * sum(A.shape) + nonzeros(A)

"""Where the driver's time goes on one large LP: pricing, the ratio test and the update.

The time in the back end's runs of pivots is measured, and is divided among the parts of an
iteration by their own clocks. The product has none, so they are added here: on the CPU by compiling
its kernels again, and on the GPU by events between its launches.
"""

import functools
import itertools
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any
from unittest import mock

import numpy as np

import gpusimplex as gs
from gpusimplex.backends.cpu import tableau as cpu_tableau
from gpusimplex.backends.cpu.machine_code import Library
from gpusimplex.backends.cuda.cupy_device import open_device
from gpusimplex.backends.cuda.device import Device
from gpusimplex.backends.cuda.tableau import CudaTableau
from gpusimplex.batch.plan import order
from gpusimplex.batch.strategies.one_by_one import Driven
from gpusimplex.checks.doubles import Standard
from gpusimplex.core.tolerances import DEFAULT_TOLERANCE
from gpusimplex.diagnostics.results import SIMULATED, Measurement
from gpusimplex.diagnostics.timing import timed
from gpusimplex.diagnostics.workloads import BenchmarkCase, drawn
from gpusimplex.system.threads import usable_cores

PRICING, RATIO_TEST, EACH_PIVOT, PASS, REST = PARTS = (
    "pricing",
    "ratio test",
    "update at each pivot",
    "update in a pass",
    "set-up and checks",
)
_FUNCTIONS = {  # that kernels/driven/iteration.py calls
    PRICING: ("entering_column", "violated_row"),
    RATIO_TEST: ("longest_primal_step", "longest_dual_step", "blocking", "long_step_ratio_test"),
    EACH_PIVOT: ("fetch_column", "fetch_row", "clear_column", "update_weights", "_pivot"),
}
_KERNELS = {"price": PRICING, "ratio_test": RATIO_TEST, "apply": PASS}  # the others: EACH_PIVOT

# Keeps the GPU busy while the host queues a round of launches, so that it never waits between them.
_HOLD = """extern "C" __global__ void hold(float* x, long long steps) {
    float y = *x;
    for (long long k = 0; k < steps; ++k) y = y * y + 0.25f;
    *x = y;
}"""
_HOLD_STEPS = 10**7  # some 20 ms, at four cycles each

_cycles = np.zeros(len(PARTS))


def measure(workload: BenchmarkCase, backend: str) -> Measurement:
    lp, tiny = workload.make(1)[0], drawn("", "two-phase", 8, 8, 1).make(1)[0]
    with _clocked_kernels() if backend == "cpu" else ExitStack():
        _driven(tiny, backend)  # which compiles, and loads the libraries
        kind = cpu_tableau.CpuTableau if backend == "cpu" else CudaTableau
        _cycles[:] = 0
        with _seconds_in(kind, "run") as runs, _seconds_in(cpu_tableau.CpuTableau, "_flush") as ups:
            answer, timing = timed(lambda: _driven(lp, backend), 0, warm_up=False)
    weights = dict(zip(PARTS, _cycles, strict=True)) if backend == "cpu" else _on_the_gpu(lp)
    each = (sum(runs) - sum(ups)) / sum(weights.values())
    parts = {part: float(each * weights.get(part, 0)) for part in PARTS}
    parts[PASS] += sum(ups)
    parts[REST] = timing.seconds - sum(runs)
    proved = Standard(lp, DEFAULT_TOLERANCE).proves(answer, adjusted=True)
    what = workload.series, workload.name, *workload.shape, backend, "host", usable_cores(), 1
    return Measurement(*what, *timing, Driven.name, 0, 1, int(not proved), parts=parts)


def _driven(lp: gs.Problem, backend: str) -> gs.Solution:
    """By the driver, whichever strategy the planner would take."""
    with mock.patch.object(order, "ORDER", {Driven: lambda _: True}):
        return gs.solve(lp, backend=backend)


@contextmanager
def _seconds_in(owner: type, name: str) -> Iterator[list[float]]:
    """Those of each call of a method."""
    method, seconds = getattr(owner, name), []

    def clocked(*arguments: Any) -> Any:
        began = time.perf_counter()
        found = method(*arguments)
        seconds.append(time.perf_counter() - began)
        return found

    with mock.patch.object(owner, name, clocked):
        yield seconds


def _clocked_kernels() -> Any:
    """A context in which the CPU's driver adds each part's cycles to `_cycles`."""
    return mock.patch.object(cpu_tableau, "library", return_value=_clocked_library())


@functools.cache
def _clocked_library() -> Library:
    with (
        mock.patch.dict("os.environ", NUMBA_OPT="0"),
        ExitStack() as patches,
    ):  # as the product does
        from llvmlite import ir
        from numba import extending, types

        from gpusimplex.backends.cpu.kernels.__main__ import build
        from gpusimplex.backends.cpu.kernels.driven import iteration
        from gpusimplex.backends.cpu.kernels.inlining import inlined
        from gpusimplex.backends.cpu.kernels.lanes import at

        @extending.intrinsic
        def now(_: Any) -> Any:
            def emit(context: Any, builder: Any, *_: Any) -> Any:
                kind = ir.FunctionType(ir.IntType(64), [])
                counter = builder.module.declare_intrinsic("llvm.readcyclecounter", fnty=kind)
                return builder.call(counter, [])

            return types.int64(), emit

        def clocked(function: Callable[..., Any], address: int) -> Callable[..., Any]:
            def call(*arguments: Any) -> Any:
                began = now()
                found = function(*arguments)
                at(address)[0] += now() - began
                return found

            return inlined(call)

        for part, names in _FUNCTIONS.items():
            address = _cycles[PARTS.index(part) :].ctypes.data
            for name in names:
                wrapped = clocked(getattr(iteration, name), address)
                patches.enter_context(mock.patch.object(iteration, name, wrapped))
        return Library(build("driven"))


def _on_the_gpu(lp: gs.Problem) -> Counter[str]:
    """Each part's time, from a solve in which the launches are made one by one, not as a graph."""
    import cupy

    simulated = open_device().limits.name == SIMULATED  # which has no clock
    elapsed = (lambda *_: 1) if simulated else cupy.cuda.get_elapsed_time
    hold, held = cupy.RawKernel(_HOLD, "hold"), cupy.zeros(1, np.float32)
    launch, marks, weights = Device.launch, [], Counter()

    def marked(device: Device, kernel: Any, how: Any, arguments: Any, stream: Any) -> None:
        launch(device, kernel, how, arguments, stream)
        marks.append((_KERNELS.get(kernel.name, EACH_PIVOT), stream.record()))

    def unrecorded(device: Device, queue: Callable[[Any], None]) -> Callable[[Any], None]:
        def play(stream: Any) -> None:
            marks.clear()
            with device.in_use(), stream:
                hold((1,), (1,), (held, 1 if simulated else _HOLD_STEPS))
                queue(stream)
                stream.synchronize()
            for (_, before), (part, after) in itertools.pairwise(marks):
                weights[part] += elapsed(before, after)

        return play

    with mock.patch.multiple(Device, launch=marked, recorded=unrecorded):
        _driven(lp, "cuda")
    if unseen := set(PARTS) - {REST} - set(weights):
        raise LookupError(f"no kernel was launched for {unseen}: has one been renamed?")
    return weights

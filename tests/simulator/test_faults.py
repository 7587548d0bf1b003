"""The simulator catches the mistakes that it is there to catch."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from tests import simulator

SOURCE = r"""
extern __shared__ double room[];
extern "C" __global__ void rotate(double* out, int wait) {
    room[threadIdx.x] = threadIdx.x;
    if (wait == 1) __syncwarp();
    if (wait == 2) __syncthreads();
    out[threadIdx.x] = room[threadIdx.x ? threadIdx.x - 1 : 0];
}
extern "C" __global__ void faulty(double* out, int fault) {
    int k = threadIdx.x;
    if (fault == 0 && k < 40) __syncthreads();
    if (fault == 1 && k < 32) { out[k] = 1; __syncthreads(); out[k] += room[k]; }
    if (fault == 1 && k >= 32) { __syncthreads(); out[k] = 2; }
    if (fault == 2 && k != 5) out[k] = __shfl_xor_sync(~0u, 1.0, 1);
    if (fault == 3) out[k + 1] = 0;
    if (fault == 4) room[k + 1] = 0;
    if (fault == 5) out[k - 1] = 0;
    if (fault == 6) *(double*)((char*)out + 4) = 0;
    if (fault == 7) while (((volatile double*)out)[0] != 0) {}
    if (fault == 8) out[k] = k < 32 ? out[k] : room[k];
}
extern "C" __global__ void strided(double* out, int stride) {
    room[threadIdx.x * stride % 64] = 1;
    __syncthreads();
    out[threadIdx.x * stride % 64] = room[0];
}
extern "C" __global__ void timed(long long* out, int) { asm volatile("pmevent 1;"); }
"""


@pytest.fixture
def cp(simulated):
    import cupy

    return cupy


def _run(cp, name, argument, threads=64, out=None):
    out = cp.empty(64) if out is None else out
    kernel = cp.RawModule(code=SOURCE).get_function(name)
    kernel((1,), (threads,), (out, np.int32(argument)), shared_mem=64 * 8)
    return out.get()[:threads]


@pytest.mark.parametrize(("threads", "apart", "wait"), [(64, False, 2), (32, True, 1)])
def test_a_missing_barrier_shows_in_some_orders(cp, threads, apart, wait):
    right = {}
    for order in simulator.ORDERS[: 2 + apart]:
        with simulator.configured(order=order, apart=apart):
            expected = [0, *range(threads - 1)]
            assert _run(cp, "rotate", wait, threads).tolist() == expected
            right[order] = _run(cp, "rotate", wait - 1, threads).tolist() == expected
    assert [order for order in right if right[order]] == ["forwards"]


FAULTS = ["barrier", "barrier", "absent lane", "every buffer", "shared memory", "every buffer"]


@pytest.mark.parametrize(("fault", "message"), list(enumerate([*FAULTS, "misaligned", "watchdog"])))
def test_faults_are_raised_and_remembered(cp, fault, message):
    cp.get_default_memory_pool().free_all_blocks()
    _neighbours = cp.empty(64), (out := cp.empty(64)), cp.empty(64)
    with simulator.configured(watchdog=10**4), pytest.raises(RuntimeError, match=message):
        _run(cp, "faulty", fault, out=out)
    (remembered,) = simulator.take_faults()
    assert "of faulty, at line" in remembered


def test_an_unknown_instruction_is_refused_by_name(cp):
    with pytest.raises(RuntimeError, match="unsupported instruction: pmevent"):
        _run(cp, "timed", 0)
    assert simulator.take_faults()


def test_fresh_memory_is_nan_even_from_the_pool(cp):
    cp.zeros(64).get()
    assert np.isnan(_run(cp, "faulty", 8)).all()


def test_another_devices_memory_is_out_of_reach(cp):
    kernel, out = cp.RawKernel(SOURCE, "rotate"), cp.empty(64)
    with simulator.configured(devices=2), cp.cuda.Device(1):
        kernel((1,), (1,), (np.uint64(out.data.ptr), np.int32(0)), shared_mem=8)
    assert "another device" in simulator.take_faults()[0]


@pytest.mark.parametrize("wait", ["nothing", "an event", "the host", "the default stream", "eager"])
def test_work_runs_as_late_as_it_may(cp, wait):
    array = cp.zeros(3)
    cp.cuda.Device().synchronize()
    stream = cp.cuda.Stream(non_blocking=wait != "the default stream")
    with simulator.configured(eager=wait == "eager"):
        with stream:
            array.fill(1)
        if wait == "an event":
            cp.cuda.Stream.null.wait_event(stream.record())
        if wait == "the host":
            stream.synchronize()
        assert array.get().any() == (wait != "nothing")


def test_a_graph_runs_only_when_it_is_launched_and_forbids_waiting(cp):
    array, stream = cp.zeros(3), cp.cuda.Stream()
    with stream:
        stream.begin_capture()
        array += 1
        graph = stream.end_capture()
        with simulator.counting() as counts:
            graph.launch(), graph.launch()
        assert array.tolist() == [2, 2, 2]
        assert (counts.host_calls, len(counts.launches)) == ({"cudaGraphLaunch": 2}, 2)
        stream.begin_capture()
        with pytest.raises(RuntimeError, match="CaptureUnsupported"):
            stream.synchronize()
        with pytest.raises(RuntimeError, match="CaptureInvalidated"):
            stream.end_capture()


@pytest.mark.parametrize(("stride", "sectors", "passes"), [(1, 8, 2), (2, 16, 4)])
def test_accesses_are_counted(cp, stride, sectors, passes):
    """Besides the stores, each half of the warp reads one word of shared memory in one pass."""
    with simulator.counting() as counts:
        _run(cp, "strided", stride, threads=32)
    (kernel,) = counts.kernels
    total = kernel.total()
    assert (total["sectors"], total["least sectors"]) == (sectors, 8)
    assert (total["passes"], total["least passes"]) == (passes + 2, 4)
    assert total["threads"] == 32 * total["warps"] == 32 * counts.launches[0].instructions
    assert (kernel.opcodes()["bar.sync"], counts.uploaded, counts.downloaded) == (1, 0, 512)


def test_any_script_runs_on_it(simulated, tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import sys, cupy\n"
        "print(cupy.cuda.runtime.getDeviceCount(), cupy.cuda.Device().compute_capability)\n"
        "print(cupy.arange(5).sum(), sys.argv[1:])\n"
    )
    command = [sys.executable, "-m", "tests.simulator", "--devices=2", "--sm=75", script, "-m", "a"]
    printed = subprocess.check_output(command, cwd=Path(__file__).parents[2], text=True)
    assert printed == "2 75\n10 ['-m', 'a']\n"

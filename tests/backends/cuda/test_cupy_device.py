"""The CuPy side of the seam, as far as it can be followed without a GPU."""

import inspect
from unittest import mock

import numpy as np
import pytest

from gpusimplex.backends.cuda.cupy_device import CupyDevice
from gpusimplex.backends.cuda.device import Device, Launch
from tests.executor.device import Executor

pytestmark = pytest.mark.cuda


@pytest.mark.parametrize("implementation", [CupyDevice, Executor])
def test_both_devices_have_the_whole_seam(implementation):
    for name, method in vars(Device).items():
        if not name.startswith("_"):
            found = inspect.signature(getattr(implementation, name))
            assert list(found.parameters) == list(inspect.signature(method).parameters)


def test_every_call_names_something_that_cupy_has():
    cupy = pytest.importorskip("cupy", reason="this needs CuPy: pip install --group simulator")

    def like(real):
        return mock.MagicMock(spec_set=real)

    stand_in, stream, kernel = like(cupy), like(cupy.cuda.Stream), like(cupy.RawKernel)
    stand_in.ndarray, stand_in.cuda = cupy.ndarray, like(cupy.cuda)
    stand_in.cuda.runtime = like(cupy.cuda.runtime)
    stand_in.cuda.get_current_stream.return_value = stand_in.cuda.Stream.return_value = stream
    stand_in.get_default_memory_pool.return_value = like(cupy.cuda.MemoryPool)
    stand_in.RawModule.return_value = like(cupy.RawModule)
    stand_in.RawModule.return_value.get_function.return_value = kernel
    stand_in.cuda.runtime.getDeviceProperties.return_value = {
        "name": b"stand-in",
        "major": 8,
        "minor": 6,
        "multiProcessorCount": 2,
        "sharedMemPerBlock": 48,
        "sharedMemPerBlockOptin": 99,
    }
    array, host = like(cupy.ndarray), np.zeros(3)
    array.data = like(cupy.cuda.MemoryPointer)

    device = CupyDevice(stand_in, 0)
    assert device.limits == ("stand-in", 86, 2, 99)
    device.free_memory(), device.empty((1,), float), device.adopt(host), device.address(array)
    device.doubles(array, device.stream()), device.synchronize(stream)
    device.upload(array, host, stream), device.download(host, array, stream)
    array.data.copy_from_host_async.assert_called_once_with(host.ctypes.data, 24, stream)
    array.data.copy_to_host_async.assert_called_once_with(host.ctypes.data, 24, stream)
    device.launch(device.compile("", "k"), Launch(3, 64, 8), (), stream)
    assert kernel.max_dynamic_shared_size_bytes == 99
    kernel.assert_called_once_with((3,), (64,), (), shared_mem=8)

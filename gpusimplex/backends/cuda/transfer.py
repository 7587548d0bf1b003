"""Whole-array copies that wait until they are done."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpusimplex.backends.cuda.device import Device
from gpusimplex.core.arrays import Array, on_device


def to_device(device: Device, array: NDArray[Any]) -> Array:
    target = device.empty(array.shape, array.dtype)
    overwrite(device, target, array)
    return target


def overwrite(device: Device, target: Array, values: Any) -> None:
    """Set a C-contiguous device array to host values."""
    source = np.require(np.broadcast_to(values, target.shape), target.dtype, "C")
    stream = device.stream()
    device.upload(target, source, stream)
    device.synchronize(stream)


def to_host(device: Device, array: Array) -> Array:
    """A host array as it is; a device array as a host copy, in doubles if it is strided."""
    if not on_device(array):
        return array
    array, stream = device.adopt(array), device.stream()  # the caller's work on it must end first
    source = array if array.flags.c_contiguous else device.doubles(array, stream)
    target = np.empty(source.shape, source.dtype)
    device.download(target, source, stream)
    device.synchronize(stream)
    return target

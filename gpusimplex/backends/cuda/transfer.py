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
    source, stream = np.require(values, target.dtype, "C").reshape(target.shape), device.stream()
    device.upload(target, source, stream)
    device.synchronize(stream)


def to_host(device: Device, array: Array) -> Array:
    """A host array as it is; a device array as a host copy, in doubles if it is strided."""
    if not on_device(array):
        return array
    stream = device.stream()
    source = array if array.flags.c_contiguous else device.doubles(array, stream)
    target = np.empty(source.shape, source.dtype)
    device.download(target, source, stream)
    device.synchronize(stream)
    return target

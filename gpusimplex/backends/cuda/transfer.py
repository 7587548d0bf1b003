"""Whole-array copies that wait until they are done."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpusimplex.backends.cuda.device import Device
from gpusimplex.core.arrays import Array, Indices, on_device


def to_device(device: Device, array: NDArray[Any]) -> Array:
    target = device.empty(array.shape, array.dtype)
    overwrite(device, target, array)
    return target


def overwrite(device: Device, target: Array, values: Any) -> None:
    """Set a C-contiguous device array to values from the host or from any GPU."""
    stream = device.stream()
    if on_device(values):
        device.assign(target, ..., source := device.adopt(values), stream)
    else:
        source = np.require(np.broadcast_to(values, target.shape), target.dtype, "C")
        device.upload(target, source, stream)
    device.synchronize(stream)


def scatter(device: Device, target: Array, places: Indices, values: NDArray[Any]) -> None:
    """Set some rows of a device array to values from the host."""
    if len(places):
        index, source = to_device(device, places), to_device(device, values)
        stream = device.stream()
        device.assign(target, index, source, stream)
        device.synchronize(stream)


def to_host(device: Device, array: Array) -> Array:
    """A host array as it is, and a device array as a copy."""
    if not on_device(array):
        return array
    array, stream = device.adopt(array), device.stream()  # the caller's work on it must end first
    source = device.contiguous(array, array.dtype, stream)
    target = np.empty(source.shape, source.dtype)
    device.download(target, source, stream)
    device.synchronize(stream)
    return target

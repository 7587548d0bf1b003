"""Whole-array copies. Each goes after the work on CuPy's current stream, and waits until it is
done."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpusimplex.backends.cuda.device import Device
from gpusimplex.core.arrays import Array, Indices, on_device, on_host


def to_device(device: Device, array: NDArray[Any]) -> Array:
    return all_to_device(device, [array])[0]


def all_to_device(device: Device, arrays: Iterable[NDArray[Any]]) -> list[Array]:
    """With one wait for them all."""
    sources, stream = [np.require(each, None, "C") for each in arrays], device.current_stream()
    targets = [device.empty(each.shape, each.dtype) for each in sources]
    for target, source in zip(targets, sources, strict=True):
        device.upload(target, source, stream)
    device.synchronize(stream)
    return targets


def overwrite(device: Device, target: Array, values: Any) -> None:
    """Set a C-contiguous device array to values from the host."""
    source = np.require(np.broadcast_to(values, target.shape), target.dtype, "C")
    device.upload(target, source, stream := device.current_stream())
    device.synchronize(stream)


def scatter(device: Device, target: Array, places: Indices, values: NDArray[Any]) -> None:
    """Set some rows of a device array to values from the host."""
    if len(places):
        index, source = all_to_device(device, [places, values])
        with device.in_use():
            target[index] = source
        device.synchronize(device.current_stream())


def to_host(device: Device, array: Array) -> Array:
    """A host array as it is, and one from any GPU as a copy."""
    if not on_device(array):
        return array
    with device.in_use():
        return on_host(array)

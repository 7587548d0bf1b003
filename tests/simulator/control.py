"""Puts the simulator under CuPy, and sets how it behaves."""

import ctypes
import functools
import os
import sys
from contextlib import contextmanager
from importlib import metadata

from tests.simulator import build

ORDERS = ("forwards", "backwards", "shuffled")
ARCHITECTURES = (89, 89, 75, 90)  # of the devices, unless `install` is given others
_CUPY = "cupy-cuda12x", "14.3."
_FENCE = 64  # the least bytes between two arrays
_PINNED = -1


class _Settings(ctypes.Structure):
    _fields_ = (
        ("devices", ctypes.c_int64),
        ("order", ctypes.c_int64),
        ("apart", ctypes.c_int64),
        ("eager", ctypes.c_int64),
        ("memory", ctypes.c_int64),
        ("pinned", ctypes.c_int64),
        ("watchdog", ctypes.c_int64),
        ("multiprocessors", ctypes.c_int64),
        ("architectures", ctypes.c_int64 * 8),
    )


def missing():
    """Why the simulator cannot run here, or None."""
    if sys.platform != "linux" or build.COMPILER is None:
        return "the simulated GPU needs Linux and g++"
    try:
        versions = [metadata.version(name) for name in (_CUPY[0], *build.HEADERS)]
    except metadata.PackageNotFoundError:
        versions = [""]
    if not versions[0].startswith(_CUPY[1]):
        return "the simulated GPU needs its own CuPy: pip install --group simulator"
    if "cupy" in sys.modules and not _settings().architectures[0]:
        return "CuPy was imported before the simulated GPU was installed"
    return None


@functools.cache
def library():
    loaded = ctypes.CDLL(str(build.library()))
    loaded.simulator_take_faults.restype = loaded.simulator_stop_counting.restype = ctypes.c_char_p
    loaded.simulator_used_bytes.restype = ctypes.c_uint64
    loaded.simulator_fence.argtypes = [ctypes.c_uint64] * 4
    return loaded


def _settings():
    return _Settings.in_dll(library(), "settings")


def install(architectures=ARCHITECTURES):
    """Call it before CuPy is imported. The devices stay hidden until `configured` shows them.

    CuPy calls CUDA through the function pointers that cuda.bindings exports to Cython modules, and
    reads them when it is imported. That is not a documented hook, so CuPy's version is pinned.
    """
    if lack := missing():
        raise RuntimeError(lack)
    settings = _settings()
    if settings.architectures[0]:
        return
    settings.architectures[: len(architectures)] = architectures
    settings.order, settings.watchdog = ORDERS.index("shuffled"), 2**32
    settings.memory = settings.pinned = 2**32
    settings.multiprocessors = 4
    os.environ["CUPY_COMPILE_WITH_PTX"], os.environ["CUPY_ACCELERATORS"] = "1", ""
    os.environ["CUPY_CACHE_DIR"] = str(build.CACHE / "kernels")

    from cuda.bindings import cydriver, cyruntime

    repoint = ctypes.PYFUNCTYPE(ctypes.c_int, ctypes.py_object, ctypes.c_void_p)(
        ("PyCapsule_SetPointer", ctypes.pythonapi)
    )
    for name, capsule in (cyruntime.__pyx_capi__ | cydriver.__pyx_capi__).items():
        if name.startswith("cu"):
            ours = (getattr(library(), each, None) for each in (name, f"{name}_v2"))
            repoint(capsule, next(filter(None, ours), library().simulator_lacks))


def _fenced(size):
    """CuPy's own pool, but with each array poisoned and fenced."""
    import cupy

    pointer = cupy.get_default_memory_pool().malloc(size and size + _FENCE)
    if size:
        stream = cupy.cuda.get_current_stream().ptr
        library().simulator_fence(pointer.ptr, size, pointer.mem.size, stream)
    return pointer


@functools.cache
def _prepared_cupy():
    """CuPy counts the devices once for each of its pools, streams and contexts: show all."""
    import cupy

    settings = _settings()
    settings.devices = sum(map(bool, settings.architectures))
    cupy.get_default_memory_pool().used_bytes()
    with cupy.cuda.get_current_stream():
        cupy.RawKernel('extern "C" __global__ void nothing() {}', "nothing").compile()
    cupy.cuda.set_allocator(_fenced)
    settings.devices = 0
    return cupy


@contextmanager
def configured(*, order=None, free=None, pinnable=None, **changes):
    """Changes these for a while. All queued work is finished before and after.

    devices   how many are visible
    order     one of ORDERS, for blocks, for warps, and for lanes that are apart
    apart     each lane runs alone until it must wait, which shows a missing __syncwarp but is slow
    eager     work runs as soon as it is queued, not as late as it may
    free      bytes of memory left on the current device
    pinnable  bytes of host memory that can still be pinned
    watchdog  the most warp instructions that one block may take
    multiprocessors  that a device reports when it is first opened
    """
    cupy, settings = _prepared_cupy(), _settings()
    library().simulator_finish_all()
    if order is not None:
        changes["order"] = ORDERS.index(order)
    if free is not None:
        cupy.get_default_memory_pool().free_all_blocks()
        changes["memory"] = library().simulator_used_bytes(cupy.cuda.Device().id) + free
    if pinnable is not None:
        cupy.get_default_pinned_memory_pool().free_all_blocks()
        changes["pinned"] = library().simulator_used_bytes(_PINNED) + pinnable
    before = {name: getattr(settings, name) for name in changes}
    try:
        for name, value in changes.items():
            setattr(settings, name, value)
        yield
    finally:
        library().simulator_finish_all()
        for name, value in before.items():
            setattr(settings, name, value)
        if free is not None:
            cupy.get_default_memory_pool().free_all_blocks()


@contextmanager
def on_architecture(architecture):
    """Makes current the first device of that compute capability, such as 75."""
    import cupy

    index = list(_settings().architectures).index(architecture)
    with configured(devices=max(index + 1, _settings().devices)), cupy.cuda.Device(index):
        yield


def take_faults():
    """What kernels have done wrong since the last call, whether or not a program noticed."""
    return library().simulator_take_faults().decode().splitlines()

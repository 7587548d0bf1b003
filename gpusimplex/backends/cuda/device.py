"""The narrow seam between the CUDA back end and whatever runs its kernels."""

from typing import Any, NamedTuple, Protocol

from numpy.typing import DTypeLike, NDArray

from gpusimplex.core.arrays import Array

Stream = Any


class Limits(NamedTuple):
    name: str
    architecture: int  # 80 for sm_80
    multiprocessors: int
    shared_per_block: int  # bytes, after opting in


class Launch(NamedTuple):
    blocks: int
    threads: int
    shared: int  # bytes of dynamic shared memory


class Device(Protocol):
    """Device arrays have NumPy's `shape`, `ndim`, `dtype` and `flags`, and index like its arrays.

    Work given to a stream happens in order, but at any time up to `synchronize`. Until then the
    caller keeps every array involved alive and unchanged.
    """

    limits: Limits

    def __hash__(self) -> int: ...

    def free_memory(self) -> int: ...

    def empty(self, shape: tuple[int, ...], dtype: DTypeLike) -> Array:
        """Uninitialised device memory. Raises MemoryError if there is too little."""

    def pinned(self, shape: tuple[int, ...], dtype: DTypeLike) -> NDArray[Any]:
        """Uninitialised host memory, whose copies can overlap kernels."""

    def is_pinned(self, array: NDArray[Any]) -> bool: ...

    def adopt(self, foreign: object) -> Array:
        """Any library's device array as one of ours, with the work queued on it finished."""

    def doubles(self, array: Array, stream: Stream) -> Array:
        """A device array as C-contiguous doubles, converted on the device if it must be."""

    def address(self, array: Array) -> int: ...

    def stream(self) -> Stream: ...

    def upload(self, target: Array, source: NDArray[Any], stream: Stream) -> None:
        """Both are C-contiguous, and of one shape and type. Likewise for `download`."""

    def download(self, target: NDArray[Any], source: Array, stream: Stream) -> None: ...

    def synchronize(self, stream: Stream) -> None: ...

    def compile(self, source: str, name: str) -> Any:
        """The kernel of that name."""

    def launch(self, kernel: Any, how: Launch, arguments: tuple[Any, ...], stream: Stream) -> None:
        """Each argument is a NumPy scalar or a one-element structured array, passed by value."""

"""Where the answers to a batch go, a chunk at a time. The chunks are those of its `Source`."""

from collections.abc import Callable
from typing import ClassVar, Protocol

from gpusimplex.core.solution import BatchSolution


class Sink(Protocol):
    # Whether one process must write every chunk, in order. If not, the sink can be sent to any
    # process, and a chunk may be written at any time, or twice.
    sequential: ClassVar[bool]

    def read(self, index: int) -> BatchSolution | None:
        """A chunk's answers, if they are there already and need not be found again."""

    def write(self, index: int, answers: BatchSolution) -> None:
        """Keep a chunk's answers. If any is TIME_LIMIT, `read` must not offer them later."""


class FileSink(Sink):
    """One file that is filled from start to end, so there is never anything to resume."""

    sequential = True

    def __init__(self, append: Callable[[BatchSolution], None]) -> None:
        self._append, self._next = append, 0

    def read(self, index: int) -> None:
        return None

    def write(self, index: int, answers: BatchSolution) -> None:
        if index != self._next:
            raise ValueError(f"a file takes its chunks in order: {self._next} is due, not {index}")
        self._append(answers)
        self._next += 1


class NoSink(Sink):
    """For a job whose answers are only counted."""

    sequential = False

    def read(self, index: int) -> None:
        return None

    def write(self, index: int, answers: BatchSolution) -> None:
        pass

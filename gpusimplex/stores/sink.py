"""Where the answers to a batch go, a chunk at a time. The chunks are those of its `Source`."""

from collections.abc import Callable, Sequence
from typing import Any, ClassVar, NamedTuple

from gpusimplex.core.solution import BatchSolution
from gpusimplex.formats.answer_columns import names_of
from gpusimplex.stores.scenarios import ScenarioSource

Watch = Callable[[int, BatchSolution], None]  # given a chunk's first member, and its answers


class Naming(NamedTuple):
    """Of scenarios, and of their model's variables and rows."""

    labels: Sequence[Any]  # a range, if they have none
    names: Sequence[str]
    row_names: Sequence[str]

    def arrays(self) -> dict[str, Sequence[Any]]:
        """By their keys in an .npz or a store."""
        return {"scenario": self.labels, "names": self.names, "row_names": self.row_names}


class AnswerForm(NamedTuple):
    """What a sink is to hold."""

    total: int
    shape: tuple[int, int]
    fields: tuple[str, ...]
    scenarios: ScenarioSource | None = None

    @property
    def naming(self) -> Naming | None:
        if self.scenarios is None:
            return None
        return Naming(self.scenarios.labels, *names_of(self.scenarios.problem))


class Sink:
    """This one keeps nothing, which suits a job whose answers are only counted."""

    # Whether one process must write every chunk, in order. If not, the sink can be sent to any
    # process, and a chunk may be written at any time, or twice.
    sequential: ClassVar[bool] = False

    def read(self, index: int) -> BatchSolution | None:
        """A chunk's answers, if they are there already and need not be found again."""
        return None

    def write(self, index: int, answers: BatchSolution) -> None:
        """Keep a chunk's answers. If any is TIME_LIMIT, `read` must not offer them later."""


class FileSink(Sink):
    """One file that is filled from start to end, so there is never anything to resume."""

    sequential = True

    def __init__(self, append: Watch) -> None:
        self._append, self._next, self._first = append, 0, 0

    def write(self, index: int, answers: BatchSolution) -> None:
        if index != self._next:
            raise ValueError(f"a file takes its chunks in order: {self._next} is due, not {index}")
        self._append(self._first, answers)
        self._next, self._first = index + 1, self._first + len(answers)

    def watched(self, watch: Watch) -> "FileSink":
        """A sink for the same file, which first shows each chunk to `watch`."""

        def append(first: int, answers: BatchSolution) -> None:
            watch(first, answers)
            self._append(first, answers)

        return FileSink(append)

"""What a job comes to: counts by status, and how the answers were found."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple, Self

import numpy as np

from gpusimplex.core.arrays import Array
from gpusimplex.core.report import Report
from gpusimplex.core.solution import BatchSolution, Solution
from gpusimplex.core.status import OF_BATCHES, Status


class Outcomes(NamedTuple):
    """All that a tally needs of some answers, which is little enough for a worker to send back."""

    status: Array
    objective: float  # if there is exactly one answer
    backend: str = ""  # if any back end ran
    report: Report | None = None
    resumed: bool = False  # an earlier run, or a worker since lost, had found the answers

    @classmethod
    def of(cls, answers: BatchSolution | Solution) -> Self:
        status = np.ascontiguousarray(answers.status)
        known = len(status) == 1 and answers.objective is not None
        objective = np.ravel(answers.objective).item() if known else math.nan
        return cls(status, objective, getattr(answers, "backend", ""), answers.report)


@dataclass
class Tally:
    counts: dict[Status, int] = field(default_factory=lambda: dict.fromkeys(OF_BATCHES, 0))
    objective: float = math.nan  # of the only LP, while there is only one
    first_invalid: int | None = None
    resumed: int = 0  # LPs
    backends: set[str] = field(default_factory=set)
    report: Report = field(default_factory=lambda: Report({}))  # of the LPs solved in this run

    @property
    def total(self) -> int:
        return sum(self.counts.values())

    @property
    def seen(self) -> list[Status]:
        return [status for status, count in self.counts.items() if count]

    @property
    def speed(self) -> float:
        """The LPs that this run finished, per second."""
        finished = self.total - self.resumed - self.counts[Status.TIME_LIMIT]
        return finished / self.report.seconds if self.report.seconds else 0.0

    def add(self, outcomes: Outcomes) -> None:
        codes, before = outcomes.status, self.total
        alike = codes.size and (codes == codes[0]).all()  # as in every chunk after a time limit
        for status in [Status(int(codes[0]))] if alike else Status:
            if count := int(np.count_nonzero(codes == status.value)):
                self.counts[status] = self.counts.get(status, 0) + count
        if self.counts[Status.INVALID] and self.first_invalid is None:
            self.first_invalid = before + int(np.argmax(codes == Status.INVALID.value))
        self.objective = math.nan if before else outcomes.objective
        self.resumed += len(codes) * outcomes.resumed
        if outcomes.backend:
            self.backends.add(outcomes.backend)
        if outcomes.report is not None:
            self.report += outcomes.report

"""Keeps some fields of a job's answers in memory, for a printed table or a plot."""

from gpusimplex.core.solution import BatchSolution, allocate, unreached
from gpusimplex.stores.source import Source


class Kept:
    """A member whose chunk never comes, as in a store that a time limit left unfinished, has the
    status TIME_LIMIT."""

    def __init__(self, source: Source, fields: tuple[str, ...]) -> None:
        self.fields, self.answers = fields, allocate(source.total, *source.shape, "", fields=fields)
        self.add(0, unreached(*source.shape, fields, source.total, source.sense))

    def add(self, first: int, answers: BatchSolution) -> None:
        for name in self.fields:
            getattr(self.answers, name)[first : first + len(answers)] = getattr(answers, name)

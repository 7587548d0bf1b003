"""Answers as a table with a row for each LP, in whichever format supplies the `Rows`."""

import itertools
import math
import pickle
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from gpusimplex.core.arrays import Indices
from gpusimplex.core.problem import Problem
from gpusimplex.core.solution import SEARCH_FIELDS, BatchSolution, Solution, allocate, layout
from gpusimplex.formats.answer_columns import STATUS_WORDS, headings, names_of
from gpusimplex.formats.faults import place
from gpusimplex.formats.names import default_names
from gpusimplex.stores.scenario_tables import INPUTS, Columns, Table, answer_table
from gpusimplex.stores.sink import AnswerForm, FileSink

# A text or a number is one cell. So is each number in a list, but there one that is not finite
# leaves its cell empty.
Cells = str | int | float | list[float]
WriteRow = Callable[[Iterable[Cells]], None]
Rows = Callable[[Path, Sequence[str]], AbstractContextManager[WriteRow]]  # given the header

DEFAULT_FIELDS = ("status", "objective", "iterations", "x")

_NUMBERS = ("status", "objective", "iterations", *SEARCH_FIELDS)
_ALONG_ROWS = ("duals", "farkas")
_BLOCK = 2**14  # cells that are Python's objects at one time


def width(m: int, n: int, fields: Iterable[str]) -> int:
    """The table's columns."""
    return 1 + sum(_widths(m, n, fields).values())


def table_of(form: AnswerForm, members: Indices, answers: BatchSolution) -> Table:
    """Of those members' answers. LPs that are no scenarios have numbers for names."""
    if (source := form.scenarios) is not None:
        table = answer_table(source, members, answers, form.fields)
        for name, labels in ("scenario", source.labels), ("case", source.varied.cases):
            if name in table and not isinstance(labels, range):  # a label is text, even 007
                table[name] = table[name]._replace(cells=[*map(str, table[name].cells)])
        return table
    table = {"index": Columns(["index"], members.tolist())}
    for name, size in _widths(*form.shape, form.fields).items():
        cells = getattr(answers, name).reshape(len(members), size)
        if name == "status":
            cells = [*map(STATUS_WORDS.get, answers.status.tolist())]
        table[name] = Columns([*_numbered({name: size})], cells)
    return table


def no_answers(form: AnswerForm) -> tuple[Indices, BatchSolution]:
    """From which a table has only its headings."""
    return np.zeros(0, np.intp), allocate(0, *form.shape, "", fields=form.fields)


def header_of(table: Table) -> list[str]:
    return [title for columns in table.values() for title in columns.headings]


def rows_of(table: Table) -> Iterator[list[Cells]]:
    """Only a few rows at a time are Python's objects."""
    count, step = len(table["status"].cells), max(1, _BLOCK // len(header_of(table)))
    for first in range(0, count, step):
        parts = []
        for name, (titles, cells) in table.items():
            block = cells[first : first + step]
            if name in INPUTS:  # where an infinity is a value like any other
                parts += [[a if a == a else [a] for a in column] for column in block.T.tolist()]
            elif titles:
                parts.append(block if isinstance(block, list) else block.tolist())
        yield from map(list, zip(*parts, strict=True))


@contextmanager
def for_batch(rows: Rows, path: Path, form: AnswerForm) -> Iterator[FileSink]:
    """The sink for a batch. The file appears only if the block ends normally."""
    with rows(path, header_of(table_of(form, *no_answers(form)))) as write:

        def append(first: int, answers: BatchSolution) -> None:
            for row in rows_of(table_of(form, first + np.arange(len(answers)), answers)):
                write(row)

        yield FileSink(append)


@contextmanager
def for_models(
    rows: Rows, path: Path, files: Sequence[str], fields: tuple[str, ...], by_name: bool = False
) -> Iterator[Callable[[Problem, Solution], None]]:
    """Yields the function that takes each file's model and answer, in order.

    The rows wait on disk until all the models' columns are known.
    """
    columns = ModelColumns(fields, by_name)
    with tempfile.TemporaryFile(dir=path.resolve().parent) as waiting:

        def keep(lp: Problem, answer: Solution) -> None:
            values = {name: np.ravel(getattr(answer, name)) for name in fields if name != "status"}
            pickle.dump((answer.status.value, *columns.add(lp), values), waiting)

        yield keep
        waiting.seek(0)
        with rows(path, columns.header()) as write:
            for file in files:
                code, *rest = pickle.load(waiting)  # of this process's own, nameless file
                write([_path_text(file), STATUS_WORDS[code], columns.numbers(*rest)])


def write_one(
    rows: Rows, path: Path, lp: Problem, status: int, values: Mapping[str, Sequence[float]]
) -> None:
    """One answer, with a line for each column that a table of many would have."""
    with rows(path, ["name", "value"]) as write:
        write(["status", STATUS_WORDS[status]])
        for field, titles in headings(("status", *values), *names_of(lp), "name").items():
            for title, value in zip(titles, values.get(field, ()), strict=False):
                write([title, [value]])


class ModelColumns:
    """The columns for models of different shapes. `by_name` gives one to each name that any model
    has. Otherwise each field is as wide as the widest model's, and is in each model's own order."""

    def __init__(self, fields: tuple[str, ...], by_name: bool) -> None:
        self._fields, self._by_name = fields, by_name
        self._names: dict[str, int] = {}
        self._row_names: dict[str, int] = {}
        self._widths = _widths(0, 0, fields)

    def add(self, lp: Problem) -> tuple[list[int], list[int]]:
        """Make room for a model. With names, returns the places of its variables and rows."""
        if not self._by_name:
            own = _widths(*lp.shape, self._fields)
            self._widths = {name: max(size, own[name]) for name, size in self._widths.items()}
            return [], []
        across, down = (
            [known.setdefault(name, len(known)) for name in names]
            for known, names in zip((self._names, self._row_names), names_of(lp), strict=True)
        )
        self._widths = _widths(len(self._row_names), len(self._names), self._fields)
        return across, down

    def header(self) -> list[str]:
        if self._by_name:
            titles = headings(self._fields, [*self._names], [*self._row_names], "file")
            return ["file", *itertools.chain(*titles.values())]
        return ["file", *_numbered(self._widths)]

    def numbers(self, across: list[int], down: list[int], values: Mapping[str, Any]) -> list[float]:
        """A model's cells after its status."""
        cells: list[float] = []
        for name, size in itertools.islice(self._widths.items(), 1, None):
            part = np.full(size, math.nan, object)
            places: slice | list[int] = down if name in _ALONG_ROWS else across
            if name in _NUMBERS or not self._by_name:
                places = slice(len(values[name]))
            elif name == "basis":
                places = across + [len(self._names) + i for i in down]
            part[places] = values[name].tolist()
            cells += part.tolist()
        return cells


def _widths(m: int, n: int, fields: Iterable[str]) -> dict[str, int]:
    """The columns that each field takes, in the table's order."""
    return {name: math.prod(layout(m, n)[name][0]) for name in headings([*fields], (), ())}


def _numbered(widths: Mapping[str, int]) -> Iterator[str]:
    for name, size in widths.items():
        yield from [name] if name in _NUMBERS else default_names(name, size)


def _path_text(path: str) -> str:
    """With ./ in front, a name such as =1+1.mps is the same file and is not a formula."""
    return place(path if path[:1].isalnum() or path.startswith(tuple("_./\\")) else f"./{path}")

"""Answers in a CSV file, one row for each LP. The calls are those of `answers_npz`."""

import itertools
import math
import re
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from gpusimplex.core.atomic import replacing
from gpusimplex.core.problem import Problem
from gpusimplex.core.solution import BatchSolution, Solution, layout
from gpusimplex.core.status import Status
from gpusimplex.formats.faults import place
from gpusimplex.formats.names import default_names
from gpusimplex.stores.sink import FileSink

DEFAULT_FIELDS = ("status", "objective", "iterations", "x")

_NUMBERS = tuple(name for name, (shape, _) in layout(0, 0).items() if not shape)
_WORDS = {status.value: status.name.lower() for status in Status}
_LONGEST_CELL = len("-2.2250738585072014e-308,")


def room(count: int, m: int, n: int, fields: tuple[str, ...]) -> int:
    """The most bytes that the answers to a batch can take."""
    return count * (1 + sum(_widths(m, n, fields).values())) * _LONGEST_CELL


@contextmanager
def for_batch(
    path: Path, count: int, m: int, n: int, fields: tuple[str, ...]
) -> Iterator[FileSink]:
    """The sink for a batch. The file appears only if the block ends normally."""
    widths, indices = _widths(m, n, fields), itertools.count()
    with replacing(path) as file:
        file.write(_header("index", widths))

        def append(answers: BatchSolution) -> None:
            columns = (_cells(name, getattr(answers, name)) for name in widths)
            for cells in zip(*columns, strict=True):
                file.write(f"{next(indices)}{''.join(cells)}\n".encode())

        yield FileSink(append)


@contextmanager
def for_models(
    path: Path, files: Sequence[str], fields: tuple[str, ...]
) -> Iterator[Callable[[Problem, Solution], None]]:
    """Yields the function that takes each file's model and answer, in order.

    Each field is as wide as the widest model's, so the rows wait on disk until that is known.
    """
    widths = _widths(0, 0, fields)
    with replacing(path) as file, tempfile.TemporaryFile(dir=Path(file.name).parent) as rows:

        def write(lp: Problem, answer: Solution) -> None:
            for name, width in _widths(*lp.shape, fields).items():
                widths[name] = max(widths[name], width)
                (cells,) = _cells(name, np.array([getattr(answer, name)]))
                rows.write(f"{cells}\n".encode())

        yield write
        file.write(_header("file", widths))
        rows.seek(0)
        for name in files:
            file.write(_path_cell(name).encode())
            for width in widths.values():
                cells = rows.readline()[:-1]
                file.write(cells + b"," * (width - cells.count(b",")))
            file.write(b"\n")


def _widths(m: int, n: int, fields: tuple[str, ...]) -> dict[str, int]:
    """The columns that each field takes, in the table's order: single numbers come first."""
    ordered = sorted(fields, key=lambda name: name not in _NUMBERS)
    return {name: math.prod(layout(m, n)[name][0]) for name in ordered}


def _header(label: str, widths: Mapping[str, int]) -> bytes:
    titles = [label]
    for name, width in widths.items():
        titles += [name] if name in _NUMBERS else default_names(name, width)
    return (",".join(titles) + "\n").encode()


def _cells(name: str, values: np.ndarray) -> Iterator[str]:
    """For each LP, the cells of one field, each after its comma."""
    if name == "status":
        return (f",{_WORDS[code]}" for code in values.tolist())
    if name in _NUMBERS:
        return map(_cell, values.tolist())
    return ("".join(map(_cell, row.tolist())) for row in values)


def _cell(value: float) -> str:
    return f",{value!r}" if math.isfinite(value) else ","


def _path_cell(path: str) -> str:
    """With ./ in front, a name such as =1+1.mps is the same file and is not a formula."""
    text = place(path if re.match(r"[\w./\\]", path) else f"./{path}")
    return '"' + text.replace('"', '""') + '"'

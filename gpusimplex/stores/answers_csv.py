"""Answers in a CSV file, one row for each LP. The calls are those of `answers_npz`."""

import itertools
import math
import re
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from gpusimplex.core.arrays import Floats
from gpusimplex.core.atomic import replacing
from gpusimplex.core.problem import Problem
from gpusimplex.core.solution import BatchSolution, Solution
from gpusimplex.core.status import Status
from gpusimplex.formats.faults import place
from gpusimplex.formats.names import default_names
from gpusimplex.stores.sink import FileSink

_WORDS = {status.value: status.name.lower() for status in Status}
_LONGEST_CELL = len("-2.2250738585072014e-308,")


def room(count: int, m: int, n: int) -> int:
    """The most bytes that the answers to a batch can take."""
    return count * (n + 3) * _LONGEST_CELL


@contextmanager
def for_batch(path: Path, count: int, m: int, n: int) -> Iterator[FileSink]:
    """The sink for a batch. The file appears only if the block ends normally."""
    with replacing(path) as file:
        file.write(_header("index", n))
        indices = map(str, itertools.count())

        def append(answers: BatchSolution) -> None:
            numbers = answers.status, answers.objective, answers.iterations
            for row in zip(*(array.tolist() for array in numbers), answers.x, strict=True):
                file.write(_row(next(indices), *row))

        yield FileSink(append)


@contextmanager
def for_models(path: Path, files: Sequence[str]) -> Iterator[Callable[[Problem, Solution], None]]:
    """Yields the function that takes each file's model and answer, in order.

    The table is as wide as the widest model, so the rows wait on disk until that is known.
    """
    with replacing(path) as file, tempfile.TemporaryFile(dir=Path(file.name).parent) as rows:
        widths: list[int] = []

        def write(_: Problem, answer: Solution) -> None:
            label = _path_cell(files[len(widths)])
            rows.write(_row(label, answer.status, answer.objective, answer.iterations, answer.x))
            widths.append(len(answer.x))

        yield write
        widest = max(widths, default=0)
        file.write(_header("file", widest))
        rows.seek(0)
        for row, width in zip(rows, widths, strict=True):
            file.write(row[:-1] + b"," * (widest - width) + b"\n")


def _header(label: str, n: int) -> bytes:
    titles = label, "status", "objective", "iterations", *default_names("x", n)
    return (",".join(titles) + "\n").encode()


def _row(label: str, status: int, objective: float, iterations: int, x: Floats) -> bytes:
    cells = label, _WORDS[status], _number(objective), str(iterations), *map(_number, x.tolist())
    return (",".join(cells) + "\n").encode()


def _number(value: float) -> str:
    return repr(float(value)) if math.isfinite(value) else ""


def _path_cell(path: str) -> str:
    """With ./ in front, a name such as =1+1.mps is the same file and is not a formula."""
    text = place(path if re.match(r"[\w./\\]", path) else f"./{path}")
    return '"' + text.replace('"', '""') + '"'

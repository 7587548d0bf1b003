"""Answers in an .npz, under the names of the result's fields."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from gpusimplex.core.problem import Problem
from gpusimplex.core.solution import FIELDS, BatchSolution, Solution, layout, result_bytes
from gpusimplex.stores.npz_writer import writing_npz
from gpusimplex.stores.sink import AnswerForm, FileSink

DEFAULT_FIELDS = FIELDS

_TEXT_BYTES = 2**22  # that are converted at a time


def room(path: str, form: AnswerForm) -> int:
    """The bytes that the answers to a batch take."""
    named = form.naming.arrays().values() if form.naming else ()
    texts = sum(len(values) * _type_of(values).itemsize for values in named)
    return form.total * result_bytes(*form.shape, form.fields) + texts


@contextmanager
def for_batch(path: Path, form: AnswerForm) -> Iterator[FileSink]:
    """The sink for a batch. The file appears only if the block ends normally."""
    with writing_npz(path) as archive:
        for key, values in form.naming.arrays().items() if form.naming else ():
            member = archive.reserve(key, (len(values),), kind := _type_of(values))
            step = max(1, _TEXT_BYTES // kind.itemsize)
            for first in range(0, len(values), step):
                member.append(list(map(str, values[first : first + step])))
        members = {
            name: archive.reserve(name, (form.total, *shape), dtype)
            for name, (shape, dtype) in layout(*form.shape).items()
            if name in form.fields
        }

        def append(_: int, answers: BatchSolution) -> None:
            for name, member in members.items():
                member.append(getattr(answers, name))

        yield FileSink(append)


@contextmanager
def for_models(
    path: Path, files: Sequence[str], fields: tuple[str, ...], by_name: bool = True
) -> Iterator[Callable[[Problem, Solution], None]]:
    """Yields the function that takes each file's model and answer, in order.

    A field that is one number has an entry for each file. The others differ in length, so file
    i has its own `x_i`, `duals_i` and so on, with `names_i` and `row_names_i`.
    """
    with writing_npz(path) as archive:
        archive.add("file", files)
        numbers = {
            name: archive.reserve(name, (len(files),), dtype)
            for name, (shape, dtype) in layout(0, 0).items()
            if name in fields and not shape
        }
        places = iter(range(len(files)))

        def write(lp: Problem, answer: Solution) -> None:
            index = next(places)
            for name in fields:
                if name in numbers:
                    numbers[name].append(getattr(answer, name))
                else:
                    archive.add(f"{name}_{index}", getattr(answer, name))
            for name in ("names", "row_names"):
                archive.add(f"{name}_{index}", np.array(getattr(lp, name) or (), str))

        yield write


def _type_of(values: Sequence[Any]) -> np.dtype[Any]:
    """That of the values as text."""
    return np.dtype((str, max(1, max(map(len, map(str, values)), default=0))))

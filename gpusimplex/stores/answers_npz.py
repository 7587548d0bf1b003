"""Answers in an .npz, under the names of the result's fields."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from gpusimplex.core.problem import Problem
from gpusimplex.core.solution import FIELDS, BatchSolution, Solution, layout, result_bytes
from gpusimplex.stores.npz_writer import writing_npz
from gpusimplex.stores.sink import FileSink

DEFAULT_FIELDS = FIELDS


def room(count: int, m: int, n: int, fields: tuple[str, ...]) -> int:
    """The bytes that the answers to a batch take."""
    return count * result_bytes(m, n, fields)


@contextmanager
def for_batch(
    path: Path, count: int, m: int, n: int, fields: tuple[str, ...]
) -> Iterator[FileSink]:
    """The sink for a batch. The file appears only if the block ends normally."""
    with writing_npz(path) as archive:
        members = {
            name: archive.reserve(name, (count, *shape), dtype)
            for name, (shape, dtype) in layout(m, n).items()
            if name in fields
        }

        def append(answers: BatchSolution) -> None:
            for name, member in members.items():
                member.append(getattr(answers, name))

        yield FileSink(append)


@contextmanager
def for_models(
    path: Path, files: Sequence[str], fields: tuple[str, ...]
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

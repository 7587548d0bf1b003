"""Where a command's LPs come from: an .npz, a random family or model files."""

from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass

import click

import gpusimplex as gs
from gpusimplex.cli.options import DEFAULT_COUNT, DEFAULT_SIDE
from gpusimplex.cli.terminal import counted
from gpusimplex.core.families import random_chunks
from gpusimplex.core.machine import require_tableau_room
from gpusimplex.core.problem import Sense
from gpusimplex.formats.batches import Stream, reading_batch
from gpusimplex.formats.npz_reader import holds_arrays

_RANDOM_BLOCKS = 8  # of 2 MB each, in a piece


@dataclass(frozen=True)
class Inputs:
    """The arguments that name the LPs. Those that contradict each other are a usage error."""

    files: tuple[str, ...] = ()
    family: str | None = None
    count: int | None = None
    rows: int | None = None
    cols: int | None = None
    seed: int | None = None
    sense: Sense | None = None
    relax: bool = False

    def __post_init__(self) -> None:
        if self.files and self.family:
            raise click.UsageError("Give files or --random, not both")
        for name in ("count", "rows", "cols", "seed"):
            if getattr(self, name) is not None and not self.family:
                raise click.UsageError(f"--{name} describes random LPs: add --random FAMILY")
        archives = [file for file in self.files if holds_arrays(file)]
        if archives and len(self.files) > 1:
            raise click.UsageError(f"{archives[0]} is a whole batch: give it as the only file")
        if self.sense and not archives:
            raise click.UsageError(
                "--sense is for an .npz: model files and random LPs have a sense of their own"
            )

    @property
    def given(self) -> bool:
        return bool(self.files or self.family)

    @property
    def are_models(self) -> bool:
        return bool(self.files) and not holds_arrays(self.files[0])

    def stream(self) -> AbstractContextManager[Stream]:
        """The LPs of the random family or of the .npz."""
        if self.family is None:
            return reading_batch(self.files[0], self.sense)
        count = DEFAULT_COUNT if self.count is None else self.count
        m, n = (DEFAULT_SIDE if side is None else side for side in (self.rows, self.cols))
        return nullcontext(random_stream(self.family, count, m, n, self.seed or 0))


def random_stream(family: str, count: int, m: int, n: int, seed: int) -> Stream:
    one_lp = 8 * (m + 1) * (n + 1)
    require_tableau_room(m, n, 2 * one_lp)  # the next is drawn while the last is still held
    blocks = max(1, _RANDOM_BLOCKS // (1 + one_lp // 2**21))
    return Stream(count, (m, n), random_chunks(family, count, m, n, seed, blocks))


def read_model(file: str, *, allow_integers: bool) -> gs.Problem:
    if holds_arrays(file):
        raise gs.InputError(
            f"{file}: it is a NumPy file or a zip archive, not an MPS or LP model. Give an .npz "
            "to `gpusimplex batch`, and unpack any other archive"
        )
    problem = gs.read(file)
    if problem.integer.any() and not allow_integers:
        raise gs.InputError(
            f"{file}: it has {counted(int(problem.integer.sum()), 'integer variable')}, and only "
            "LPs can be solved. Add --relax to solve its LP relaxation"
        )
    return problem

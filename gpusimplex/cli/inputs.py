"""Where a command's LPs come from: an .npz, a Zarr store, a random family or model files."""

import os
import re
from dataclasses import dataclass, replace
from itertools import chain

import click

import gpusimplex as gs
from gpusimplex.cli.options import DEFAULT_COUNT, DEFAULT_SIDE
from gpusimplex.core.problem import Sense
from gpusimplex.formats.compression import CODECS
from gpusimplex.formats.prose import counted
from gpusimplex.generate.families import DRAWS
from gpusimplex.stores.batches import RandomSource, random_source
from gpusimplex.stores.npz_batches import npz_source
from gpusimplex.stores.npz_reader import holds_arrays
from gpusimplex.stores.paths import names_store
from gpusimplex.stores.source import Source

_MODEL_NAME = re.compile(rf"[^.].*\.(mps|lp)({'|'.join(map(re.escape, CODECS))})?", re.I | re.S)


@dataclass(frozen=True)
class Inputs:
    """The arguments that name the LPs. Those that contradict each other are a usage error."""

    files: tuple[str, ...] = ()
    family: str | None = None
    count: int | None = None
    rows: int | None = None
    cols: int | None = None
    seed: int | None = None
    draw: str | None = None
    sense: Sense | None = None
    relax: bool = False

    def __post_init__(self) -> None:
        if self.files and self.family:
            raise click.UsageError("Give files or --random, not both")
        for name in ("count", "rows", "cols", "seed", "draw"):
            if getattr(self, name) is not None and not self.family:
                raise click.UsageError(f"--{name} describes random LPs: add --random FAMILY")
        object.__setattr__(self, "files", tuple(chain.from_iterable(map(_models_in, self.files))))
        archives = [file for file in self.files if _is_batch(file)]
        if archives and len(self.files) > 1:
            raise click.UsageError(f"{archives[0]} is a whole batch: give it as the only file")
        if self.sense and not archives:
            raise click.UsageError(
                "--sense is for an .npz or a store: model files and random LPs have a sense of "
                "their own"
            )

    @property
    def given(self) -> bool:
        return bool(self.files or self.family)

    @property
    def are_models(self) -> bool:
        return bool(self.files) and not _is_batch(self.files[0])

    def random(self) -> RandomSource:
        assert self.family is not None
        count = DEFAULT_COUNT if self.count is None else self.count
        m, n = (DEFAULT_SIDE if side is None else side for side in (self.rows, self.cols))
        return random_source(self.family, count, m, n, self.seed or 0, self.draw or DRAWS[0])

    def source(self) -> Source:
        """The LPs of the random family, the store or the .npz."""
        if self.family is not None:
            return self.random()
        if not _is_store(self.files[0]):
            return replace(npz_source(self.files[0], self.sense), relaxed=self.relax)
        from gpusimplex.stores.zarr_batches import zarr_source

        return replace(zarr_source(self.files[0], self.sense), relaxed=self.relax)


def _is_store(path: str) -> bool:
    marks = ("zarr.json", ".zgroup", "A/zarr.json", "A/.zarray")
    return names_store(path) or any(os.path.exists(os.path.join(path, mark)) for mark in marks)


def _models_in(path: str) -> list[str]:
    """A folder's model files, with 2 before 10, but none that is hidden or in a folder within it.
    Any other path stands for itself."""
    if not os.path.isdir(path) or _is_store(path):
        return [path]
    try:
        names = [name for name in os.listdir(path) if _MODEL_NAME.fullmatch(name)]
    except OSError as error:
        raise gs.InputError(f"{path}: cannot read it: {error.strerror}. Name another") from None
    names.sort(key=lambda name: (re.sub(r"\d+", lambda run: run[0].zfill(20), name.lower()), name))
    files = [file for name in names if not os.path.isdir(file := os.path.join(path, name))]
    if not files:
        raise gs.InputError(
            f"{path}: the folder has no file whose name ends in .mps or .lp, compressed or not. "
            "Name the model files themselves"
        )
    return files


def _is_batch(path: str) -> bool:
    return _is_store(path) or holds_arrays(path)


def read_model(file: str, *, allow_integers: bool, encoding: str = "utf-8") -> gs.Problem:
    if _is_store(file):
        raise gs.InputError(
            f"{file}: it is a Zarr store, not a model. Give it to `gpusimplex batch`"
        )
    if holds_arrays(file):
        raise gs.InputError(
            f"{file}: it is a NumPy file or a zip archive, not an MPS or LP model. Give an .npz "
            "to `gpusimplex batch`, and unpack any other archive"
        )
    problem = gs.read(file, encoding=encoding)
    if problem.integer.any() and not allow_integers:
        raise gs.InputError(
            f"{file}: it has {counted(int(problem.integer.sum()), 'integer variable')}, and this "
            "command takes only LPs. Use `gpusimplex solve`, or add --relax for its LP relaxation"
        )
    return problem

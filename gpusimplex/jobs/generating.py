"""The jobs that write random LPs to a file or a Zarr store."""

from contextlib import closing
from functools import partial
from pathlib import Path

from gpusimplex.backends.selection import select
from gpusimplex.core.problem import Problem
from gpusimplex.jobs.drawing import draw
from gpusimplex.jobs.spreading import HERE, Spreading, helpers
from gpusimplex.stores.batches import RandomLoader, RandomSource
from gpusimplex.stores.npz_batches import write_canonical
from gpusimplex.stores.paths import require_room
from gpusimplex.stores.source import Source
from gpusimplex.system.progress import Bar, no_bar
from gpusimplex.system.threads import in_order, usable_cores


def drawn(load: RandomLoader) -> Problem:
    """On this thread of the CPU."""
    return draw(select("cpu", 1), load) if load.by_counter else load().lps


def write_npz(
    source: RandomSource, path: str, threads: int | None = None, bar: Bar = no_bar
) -> None:
    with (
        bar(f"Writing {source.total:,} LPs", source.total) as advance,
        closing(in_order(drawn, source.loaders(), _helpers(source, threads))) as pieces,
    ):
        write_canonical(Path(path), source, pieces, advance)


def write_store(
    source: RandomSource,
    path: str,
    threads: int | None = None,
    spreading: Spreading = HERE,
    bar: Bar = no_bar,
) -> None:
    from gpusimplex.stores.zarr_batches import writing_canonical  # which loads Zarr

    source, (m, n) = spreading.cut(source, briefly=True), source.shape
    require_room(path, 8 * source.total * (m * n + m + n))
    pieces = enumerate(partial(drawn, load) for load in source.loaders())
    with (
        writing_canonical(path, source) as write,
        spreading.started(source) as spread,
        bar(f"Writing {source.total:,} LPs", source.total) as advance,
        closing(in_order(write, pieces, _helpers(source, threads))) as here,
    ):
        for count in spread(write, pieces) if spreading.on_cluster else here:
            advance(count)


def _helpers(source: Source, threads: int | None) -> int:
    return helpers(source.length * source.lp_bytes, threads or usable_cores())

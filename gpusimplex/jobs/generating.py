"""The job that writes random LPs to a Zarr store."""

from gpusimplex.core.progress import Bar, no_bar
from gpusimplex.jobs.spreading import HERE, Spreading
from gpusimplex.stores.paths import require_room
from gpusimplex.stores.source import Source
from gpusimplex.stores.zarr_batches import writing_canonical


def write_store(source: Source, path: str, spreading: Spreading = HERE, bar: Bar = no_bar) -> None:
    source, (m, n) = spreading.cut(source, briefly=True), source.shape
    require_room(path, 8 * source.total * (m * n + m + n))
    with (
        writing_canonical(path, source) as write,
        spreading.started(source) as spread,
        bar(f"Writing {source.total:,} LPs", source.total) as advance,
    ):
        for count in spread(write, enumerate(source.loaders())):
            advance(count)

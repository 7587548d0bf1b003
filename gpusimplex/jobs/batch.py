"""The job for LPs of one shape: cut the source, plan, open the sink, and run the loop."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from gpusimplex.backends.workload import Delivery
from gpusimplex.batch.settings import Settings
from gpusimplex.batch.solver import BatchSolver
from gpusimplex.jobs import drawing
from gpusimplex.jobs.loop import Task, solve_chunks
from gpusimplex.jobs.output import file_format, form_of, is_store
from gpusimplex.jobs.pieces import sample_loader
from gpusimplex.jobs.spreading import HERE, Spread, Spreading, helpers
from gpusimplex.jobs.tally import Tally
from gpusimplex.mip.choice import solver_for
from gpusimplex.stores.batches import RandomLoader, RandomSource
from gpusimplex.stores.paths import require_writable
from gpusimplex.stores.sink import FileSink, Sink, Watch
from gpusimplex.stores.source import Loader, Source
from gpusimplex.system.progress import Bar, no_bar
from gpusimplex.system.threads import usable_cores


def solve_source(
    source: Source,
    output: str | None,
    settings: Settings,
    spreading: Spreading = HERE,
    bar: Bar = no_bar,
    *,
    watch: Watch | None = None,
) -> Tally:
    """Solve the LPs into a file, a Zarr store or nothing. A store is resumed.

    `watch` is shown each chunk's answers, in order: of a store, those that are finished.
    """
    settings = settings._replace(threads=settings.threads or spreading.threads)
    source = _cut(source, output, settings, spreading)
    returning = not is_store(output) and (output is not None or watch is not None)
    with spreading.started(source, answers_return=returning) as spread:
        # Planning is a task too, because the workers may have a GPU that this machine lacks.
        rest = source.unsettled()
        planning = partial(
            _prepared,
            solver_for(settings, source.has_integers),
            rest.total,
            _delivery(source, output, spreading),
        )
        (solver,) = spread(planning, [sample_loader(rest)])
        with (
            _opened(source, output, settings, spread, bar, watch) as (sink, loaders),
            bar(f"Solving {source.total:,} LPs", source.total) as advance,
        ):
            pieces = enumerate(zip(source.spans(), loaders, strict=True))
            chunks = (Task(k, span.stop - span.start, load) for k, (span, load) in pieces)
            if source.has_integers and not is_store(output):  # a store needs whole chunks
                chunks = (task._replace(share=(task.number + 1) / source.chunks) for task in chunks)
            held = 0 if isinstance(source, RandomSource) else source.length * source.lp_bytes
            overlap = helpers(held, settings.threads or usable_cores()) > 0
            return solve_chunks(
                solver, source.shape, source.sense, chunks, sink, spread, advance, overlap=overlap
            )


def _delivery(source: Source, output: str | None, spreading: Spreading) -> Delivery:
    length, drawn = source.length, False
    if isinstance(source, RandomSource):  # which is solved a part at a time
        drawn = source.draw == "counter"
        length = min(length, drawing.part_length(*source.shape, drawn_on_gpu=drawn))
    return Delivery(length, drawn, spreading.on_cluster, is_store(output))


def _prepared(solver: BatchSolver, total: int, delivery: Delivery, load: Loader) -> BatchSolver:
    piece = load() if not isinstance(load, RandomLoader) else drawing.sample(solver, load)
    return solver.prepare(
        piece.lps, total, piece.basis, solver.settings.budget(*piece.lps.shape), delivery
    )


def _cut(source: Source, output: str | None, settings: Settings, spreading: Spreading) -> Source:
    """The source in the job's chunks, once it is known that the output can take the answers."""
    if isinstance(source, RandomSource) and (source.draw == "counter" or not is_store(output)):
        # But a store of NumPy's draw loads its first chunk whole.
        source = source.lengthened(
            settings.outputs, numerous=is_store(output) or spreading.on_cluster
        )
    if is_store(output):
        from gpusimplex.jobs import resuming  # which loads Zarr

        return resuming.cut(source, output, settings, spreading)
    if output is not None:
        size = file_format(output).room(output, form_of(source, settings))
        require_writable(output, size=size)
    return spreading.cut(source, briefly=spreading.on_cluster)


@contextmanager
def _opened(
    source: Source,
    output: str | None,
    settings: Settings,
    spread: Spread,
    bar: Bar,
    watch: Watch | None,
) -> Iterator[tuple[Sink, Iterator[Loader]]]:
    """The sink, and the loaders of the LPs that it is for."""
    form = form_of(source, settings)
    if is_store(output):
        from gpusimplex.jobs import resuming

        store, loaders = resuming.opened(source, output, settings, form.naming, spread, bar)
        yield store, loaders
        store.sweep()
        for index in range(source.chunks) if watch else ():  # other processes may have written them
            if watch and (answers := store.read(index)) is not None:
                watch(index * source.length, answers)
    elif output is None:
        yield FileSink(watch) if watch else Sink(), source.loaders()
    else:
        with file_format(output).for_batch(Path(output), form) as sink:
            yield sink.watched(watch) if watch else sink, source.loaders()

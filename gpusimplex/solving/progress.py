"""Shows on standard error how a call is going: a bar for a batch, and a live line for one LP."""

import math
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext

from gpusimplex.simplex.budget import Progress
from gpusimplex.system.progress import Advance, progress_bar


def counting(shown: bool, total: int, what: str) -> AbstractContextManager[Advance | None]:
    """Yields the function that moves a bar, or None if it is not shown."""
    return progress_bar(f"Solving {total:,} {what}", total) if shown else nullcontext()


@contextmanager
def progress_line(shown: bool) -> Iterator[Callable[[Progress], None] | None]:
    """Yields the function that updates the line, or None if it is not shown."""
    if not shown:
        yield None
        return
    from rich import console, progress

    columns = progress.SpinnerColumn(), "{task.description}", progress.TimeElapsedColumn()
    with progress.Progress(
        *columns, console=console.Console(stderr=True), redirect_stdout=False, transient=True
    ) as line:
        task = line.add_task("starting", total=None)

        def update(now: Progress) -> None:
            known = now.phase == "phase 2" and math.isfinite(now.objective)
            objective = f", objective {now.objective:.9g}" if known else ""
            line.update(task, description=f"{now.phase}: {now.iterations:,} iterations{objective}")

        yield update

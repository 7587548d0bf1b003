"""A live line on standard error that shows how a long solve is going."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from gpusimplex.simplex.budget import Progress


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

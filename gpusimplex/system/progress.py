"""A bar that shows how far a job has got, in a terminal or a notebook."""

import html
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext

Advance = Callable[[int], None]
Bar = Callable[[str, int], AbstractContextManager[Advance]]  # given a label and a total

_REFRESH = 0.2  # seconds, in a notebook


def no_bar(label: str, total: int) -> AbstractContextManager[Advance]:
    return nullcontext(lambda _: None)


@contextmanager
def progress_bar(label: str, total: int, *, transient: bool = False) -> Iterator[Advance]:
    """Yields the function that is told how many more are done."""
    ipython = sys.modules.get("IPython")
    if ipython is not None and hasattr(ipython.get_ipython(), "kernel"):
        yield from _in_notebook(label, total)
        return
    from rich import console, progress

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeRemainingColumn(elapsed_when_finished=True),
    )
    with progress.Progress(
        *columns, console=console.Console(stderr=True), redirect_stdout=False, transient=transient
    ) as bar:
        task = bar.add_task(label, total=total)
        yield lambda count: bar.advance(task, count)


def _in_notebook(label: str, total: int) -> Iterator[Advance]:
    """Plain HTML, because widgets need an extension that many notebooks lack."""
    display = sys.modules["IPython"].display
    done, shown = 0, time.monotonic()

    def picture() -> object:
        bar = f'<progress value="{done}" max="{total}"></progress>'
        return display.HTML(f"{html.escape(label)} {bar} {done:,} of {total:,}")

    def advance(count: int) -> None:
        nonlocal done, shown
        done += count
        if time.monotonic() - shown > _REFRESH:
            handle.update(picture())
            shown = time.monotonic()

    handle = display.display(picture(), display_id=True)
    try:
        yield advance
    finally:
        handle.update(picture())

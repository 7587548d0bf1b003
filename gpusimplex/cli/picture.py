"""The `--plot` of `gpusimplex batch`, whose kind follows from what the job varies."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from gpusimplex.cli import summary
from gpusimplex.core.solution import BatchSolution
from gpusimplex.formats.answer_columns import names_of
from gpusimplex.formats.names import default_names
from gpusimplex.formats.prose import counted
from gpusimplex.jobs.keeping import Kept
from gpusimplex.jobs.plots.grid import MOST_BARS, grid_of
from gpusimplex.jobs.tally import Tally
from gpusimplex.jobs.variation import Spreads
from gpusimplex.stores.paths import extension, require_writable
from gpusimplex.stores.scenario_tables import for_people, plans
from gpusimplex.stores.scenarios import ScenarioSource
from gpusimplex.stores.sink import Watch
from gpusimplex.stores.source import Source

_MOST_VALUES = 2**23  # of variables, that are kept to be drawn as lines
_MOST_TIDIED = 1000  # scenarios. Among more, none has its value written out


class Picture:
    def __init__(self, given: str, output: str | None, inputs: Iterable[str]) -> None:
        """A picture that could not be written is refused now, before any solving."""
        from gpusimplex.jobs.plots import canvas  # which loads Matplotlib

        self.path = given or str(Path(output or "answers").with_suffix(".png"))
        extension(self.path, canvas.FORMATS)
        require_writable(self.path, inputs)
        self._kept: Kept | None = None

    def watching(self, source: Source, fields: tuple[str, ...]) -> Watch:
        """Bars, lines and heat maps keep each answer. Histograms keep only a sample."""
        is_varied = isinstance(source, ScenarioSource)
        self._grid = grid_of(source.varied) if isinstance(source, ScenarioSource) else None
        if self._grid or (is_varied and 0 < source.total <= MOST_BARS):
            has_x = "x" in fields and source.total * source.shape[1] <= _MOST_VALUES
            self._kept = Kept(source, ("status", "objective", *["x"] * has_x))
            return self._kept.add
        self._spreads = Spreads(source.shape[1])
        return lambda _, answers: self._spreads.add(answers)

    def write(self, source: Source, tally: Tally) -> None:
        from gpusimplex.jobs.plots import canvas

        noun = "scenario" if isinstance(source, ScenarioSource) else "LP"
        pairs = self._grid.fixed if self._grid else []
        fixed = " and ".join(f"{change} = {canvas.tick(value)}" for change, value in pairs)
        title = counted(tally.total, noun) + f" with {fixed}" * bool(fixed)
        title += f": {summary.tally_facts(tally)['Status'].replace('_', ' ')}"
        canvas.write_plot(self.path, self._drawing(source, f"{noun}s"), title)

    def _drawing(self, source: Source, noun: str) -> Callable[[Any], None]:
        from gpusimplex.jobs.plots import bars, canvas, heat_maps, histograms, lines

        names = default_names("x", source.shape[1])
        if isinstance(source, ScenarioSource):
            names = names_of(source.problem)[0]
        if self._kept is None or not isinstance(source, ScenarioSource):
            return partial(histograms.draw, spreads=self._spreads, names=names, noun=noun)
        answers, name = _to_draw(source, self._kept.answers), source.problem.objective_name
        aim = f"Objective ({source.sense} {canvas.shortened(name, 20)})" if name else "Objective"
        if self._grid is None:
            return partial(bars.draw, labels=source.labels, answers=answers, names=names, aim=aim)
        if self._grid.suits_lines:
            return partial(lines.draw, grid=self._grid, answers=answers, names=names, aim=aim)
        return partial(heat_maps.draw, grid=self._grid, answers=answers, aim=aim)


def _to_draw(source: ScenarioSource, answers: BatchSolution) -> BatchSolution:
    """An objective that differs only by rounding is level, or an axis would magnify that."""
    if source.total <= _MOST_TIDIED:
        answers = for_people(source, np.arange(source.total), answers)
    known = answers.objective[is_solved := np.isfinite(answers.objective)]
    if known.size and np.ptp(known) <= 1e-11 * abs(known[0]):
        answers = replace(answers, objective=np.where(is_solved, known[0], np.nan))
    return answers if answers.x is None else replace(answers, x=plans(answers))

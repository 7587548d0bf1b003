"""The `--plot` of `gpusimplex batch`."""

from collections.abc import Iterable
from pathlib import Path

from gpusimplex.cli import summary
from gpusimplex.formats.answer_columns import names_of
from gpusimplex.formats.names import default_names
from gpusimplex.jobs.tally import Tally
from gpusimplex.jobs.variation import Spreads
from gpusimplex.stores.paths import extension, require_writable
from gpusimplex.stores.scenarios import ScenarioSource
from gpusimplex.stores.sink import Watch
from gpusimplex.stores.source import Source


class Picture:
    def __init__(self, given: str, output: str | None, inputs: Iterable[str]) -> None:
        """A picture that could not be written is refused now, before any solving."""
        from gpusimplex.jobs import plot  # which loads Matplotlib

        self.path = given or str(Path(output or "answers").with_suffix(".png"))
        extension(self.path, plot.FORMATS)
        require_writable(self.path, inputs)
        self._write = plot.write_plot

    def watching(self, source: Source, fields: tuple[str, ...]) -> Watch:
        self._spreads = Spreads(source.shape[1])
        return lambda _, answers: self._spreads.add(answers)

    def write(self, source: Source, tally: Tally) -> None:
        noun, names = "LPs", default_names("x", source.shape[1])
        if isinstance(source, ScenarioSource):
            noun, names = "scenarios", names_of(source.problem)[0]
        title = f"{tally.total:,} {noun}: {summary.tally_facts(tally)['Status']}"
        self._write(self.path, self._spreads, names, title, noun)

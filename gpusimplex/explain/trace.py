"""`Trace`: the steps of one solve, and all the ways to show them."""

import functools
import numbers
import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Generic, TypeVar

from gpusimplex.core.solution import Solution
from gpusimplex.errors import InputError
from gpusimplex.explain import latex, page, text
from gpusimplex.explain.pictures.marks import Film, Mark
from gpusimplex.explain.pictures.png import png
from gpusimplex.explain.pictures.svg import elements, svg
from gpusimplex.explain.slides import Deck
from gpusimplex.formats.faults import place
from gpusimplex.system.atomic import replacing

EXTENSIONS = (".html", ".svg", ".png", ".tex", ".txt")

AnyStep = TypeVar("AnyStep", covariant=True)


class Trace(Generic[AnyStep]):
    """The `steps` that a method took, and its checked `solution`. `gs.trace` makes one.

    `str` gives the steps as aligned text, and a notebook shows the page. Where a method below takes
    a `step`, that counts from 0 as the text and the page do, or back from −1.

    >>> import gpusimplex as gs
    >>> trace = gs.trace(gs.Problem([3, 2], [[1, 1], [1, 0]], [4, 3]))
    >>> len(trace.steps), trace.solution.objective
    (3, Fraction(11, 1))
    >>> trace.save("steps.html")
    >>> page, picture, tableau = trace.html(), trace.svg(step=0), trace.latex(step=-1)
    >>> picture[:4], "tabular" in tableau
    ('<svg', True)
    """

    def __init__(
        self,
        steps: Sequence[AnyStep],
        solution: Solution,
        deck: Callable[[], Deck],
        film: Callable[[], Film],
    ) -> None:
        self.steps, self.solution = tuple(steps), solution
        self._deck, self._film = functools.cache(deck), functools.cache(film)

    def html(self) -> str:
        """One self-contained page that steps back and forth."""
        return page.page(self._deck(), self._film())

    def svg(self, step: int = -1) -> str:
        """One step's picture."""
        return svg(self._film().description, elements(self._picture(step)))

    def latex(self, step: int | None = None) -> str:
        """A whole document, or one step's tableau as a `tabular` that needs no package."""
        if step is None:
            return latex.document(self._deck())
        return latex.table(self._deck().slides[self._index(step)].grid) + "\n"

    def save(self, path: str | os.PathLike[str], step: int | None = None) -> None:
        """Write the page (.html), a picture (.svg, .png), LaTeX (.tex) or the text (.txt).

        A picture is of the last step, unless `step` is given. The file is written completely
        or not at all.
        """
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"the path is a {type(path).__name__}: pass a str or a Path")
        name, pictured = os.fsdecode(path), -1 if step is None else step
        kind = next((ending for ending in EXTENSIONS if name.lower().endswith(ending)), None)
        if kind is None or "\0" in name:
            endings = " or ".join(EXTENSIONS)
            raise InputError(f"cannot write {place(name)}: end its name in {endings}")
        if kind == ".png":
            content = png(self._picture(pictured))
        elif kind == ".svg":
            content = self.svg(pictured).encode()
        elif kind == ".tex":
            content = self.latex(step).encode()
        elif step is None:
            content = (self.html() if kind == ".html" else f"{self}\n").encode()
        else:
            raise InputError(
                f"{place(name)} has every step: choose one for .svg, .png or .tex only"
            )
        with replacing(Path(name)) as file:
            file.write(content)

    def __str__(self) -> str:
        return text.text(self._deck())

    def __repr__(self) -> str:
        return f"<Trace: {len(self.steps)} steps, {self.solution.status.name.lower()}>"

    def _repr_html_(self) -> str:
        return page.framed(self.html())

    def _picture(self, step: int) -> list[Mark]:
        return self._film().backdrop + self._film().frame(self._index(step))

    def _index(self, step: int) -> int:
        count = len(self._deck().slides)
        if not (isinstance(step, int | numbers.Integral) and -count <= step < count):
            raise InputError(f"there is no step {step!r:.40}: give one from 0 to {count - 1}")
        return int(step) % count

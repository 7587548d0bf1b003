"""The named sets under RHS, RANGES or BOUNDS: alternatives, of which the first is the model's."""

from collections.abc import Hashable, Sequence

from gpusimplex.formats.faults import Doubts, Fault, quoted


class Sets:
    """Those of one section."""

    def __init__(self, section: str) -> None:
        self._section, self._current = section, ""
        self._sets: dict[str, tuple[int, set[Hashable]]] = {}  # the first line, and what it gives

    def takes(self, name: str, given: Sequence[Hashable], line: int) -> bool:
        """Note a line, and say whether it is of the first set. No name continues the last set."""
        self._current = name or self._current
        if self._current not in self._sets:
            self._sets[self._current] = line, set()
        self._sets[self._current][1].update(given)
        return self._current == next(iter(self._sets))

    def account_for_the_rest(self, doubts: Doubts) -> None:
        """A set that restates nothing of the first may be no alternative, but the rest of it."""
        first = next(iter(self._sets), "")
        for name, (line, given) in [*self._sets.items()][1:]:
            if given and given.isdisjoint(self._sets[first][1]):
                raise Fault(
                    f"the {self._section} set {quoted(name)} may add to the set {quoted(first)} "
                    "or replace it. Give their lines one set name, or remove one set",
                    line,
                )
            message = f"only the first {self._section} set is read; its alternative {{}} is skipped"
            doubts.add(message, name, line)

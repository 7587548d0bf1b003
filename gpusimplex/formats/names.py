"""Gives rows and columns names that differ from each other and that a format can hold."""

from collections.abc import Callable, Iterable, Sequence

from gpusimplex.formats.faults import Doubts
from gpusimplex.formats.text import UNREAD, composed

# Readers take 255 bytes. The rest is room for the suffix of a twin row.
MAX_NAME_BYTES = 249

Spelling = Callable[[str], str]  # the nearest name that a format can hold


def default_names(letter: str, count: int) -> tuple[str, ...]:
    """For columns x1, x2 and so on, and for rows c1, c2 and so on."""
    return tuple(f"{letter}{k}" for k in range(1, count + 1))


class Namespace:
    """Names that are in use."""

    def __init__(self, taken: Iterable[str]) -> None:
        self._taken = set(taken)
        self._tried: dict[str, int] = {}  # keeps many requests for one name linear

    def fresh(self, wish: str) -> str:
        """Take `wish`, with a number after it if it is in use."""
        name = wish
        while name in self._taken:
            self._tried[wish] = self._tried.get(wish, 1) + 1
            name = f"{wish}_{self._tried[wish]}"
        self._taken.add(name)
        return name


def legal_names(
    given: Sequence[str], defaults: Iterable[str], spelling: Spelling, doubts: Doubts
) -> list[str]:
    """Distinct names in a format's spelling. An empty name takes its default, with no warning.

    The first holder of a legal name always keeps it, whatever the others are changed to.
    """
    keepers: dict[str, int] = {}
    for i, name in enumerate(given):
        if name and _spelt(name, spelling, MAX_NAME_BYTES) == name:
            keepers.setdefault(name, i)
    taken = Namespace(keepers)
    names = []
    for i, (name, default) in enumerate(zip(given, defaults, strict=True)):
        if keepers.get(name) == i:
            names.append(name)
        elif name:
            names.append(taken.fresh(_spelt(name, spelling, MAX_NAME_BYTES - 20)))
            doubts.add(
                "the name {} is repeated or not allowed in this format, and is changed", name
            )
        else:
            names.append(taken.fresh(default))
    return names


def _spelt(name: str, spelling: Spelling, size: int) -> str:
    name = name.replace(UNREAD, "_")
    if not name.isprintable() or " " in name:
        name = "".join(char if char.isprintable() and char != " " else "_" for char in name)
    return spelling(composed(name).encode()[:size].decode(errors="ignore"))

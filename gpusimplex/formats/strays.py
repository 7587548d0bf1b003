"""Variables that a file bounds or declares, although no row or cost has them.

Programs write such variables for a model that leaves some unused. People write them by misspelling
a name, and the variable that they meant then goes without its bound.
"""

import difflib
import itertools
import re
from collections.abc import Container, Iterable, Mapping, Sequence

from gpusimplex.formats.faults import Fault, quoted

_ALIKE = 0.6  # by difflib's ratio. Names with one stem count as this much alike, at least
_COMPARED = 10  # each takes a pass over all the names, and only programs write more strays


def refuse_misspelt(
    strays: Mapping[str, int],
    columns: Mapping[str, int],
    declared: Sequence[Container[int]],
    from_a_program: bool,
) -> None:
    """A stray is misspelt if the variable most like it lacks what the stray is given.

    `strays` has the line of each. `declared` has the columns of each kind of bound or declaration.
    In a program's file, it may well be the unused x_9 beside an x_1 of another kind.
    """
    used = [name for name in columns if name not in strays] if strays else []
    for stray, line in itertools.islice(strays.items(), _COMPARED):
        given = [kind for kind in declared if columns[stray] in kind]
        alike = _most_alike(stray, used)
        if from_a_program and _stem(stray) in map(_stem, alike):
            continue
        if alike and not any(all(columns[name] in kind for kind in given) for name in alike):
            raise Fault(
                f"no row or cost has {quoted(stray)}. If it is {quoted(alike[0])}, spell it so. If "
                "it is another variable, give it a cost of 0",
                line,
            )


def _most_alike(word: str, names: Iterable[str]) -> list[str]:
    matcher, stem = difflib.SequenceMatcher(b=word[:100].casefold()), _stem(word)
    best, found = _ALIKE, list[str]()
    for name in names:
        matcher.set_seq1(name[:100].casefold())
        ratio = matcher.ratio() if matcher.quick_ratio() >= best else 0
        ratio = max(ratio, _ALIKE * (_stem(name) == stem))
        if ratio > best:
            best, found = ratio, []
        if ratio == best:
            found.append(name)
    return found


def _stem(name: str) -> str:
    """What comes before its index."""
    return re.split(r"(?<=.)[\d_(\[.#]", name, maxsplit=1)[0]

"""Variables that a file bounds or declares, although no row or cost has them.

Programs write such variables for a model that leaves some unused. People write them by misspelling
a name, and the variable that they meant then goes without its bound.
"""

import difflib
import itertools
from collections.abc import Container, Iterable, Mapping, Sequence

from gpusimplex.formats.faults import Fault, quoted

_COMPARED = 10  # each takes a pass over all the names, and only programs write more strays


def refuse_misspelt(
    strays: Mapping[str, int], columns: Mapping[str, int], declared: Sequence[Container[int]]
) -> None:
    """A stray is misspelt if the variable most like it lacks what the stray is given.

    `strays` has the line of each. `declared` has the columns of each kind of bound or declaration.
    """
    used = [name for name in columns if name not in strays] if strays else []
    for stray, line in itertools.islice(strays.items(), _COMPARED):
        given = [kind for kind in declared if columns[stray] in kind]
        alike = _most_alike(stray, used)
        if alike and not any(all(columns[name] in kind for kind in given) for name in alike):
            raise Fault(
                f"no row or cost has {quoted(stray)}. If it is {quoted(alike[0])}, spell it so. If "
                "it is another variable, give it a cost of 0",
                line,
            )


def _most_alike(word: str, names: Iterable[str]) -> list[str]:
    matcher, best, found = difflib.SequenceMatcher(b=word[:100].casefold()), 0.6, list[str]()
    for name in names:
        matcher.set_seq1(name[:100].casefold())
        if matcher.quick_ratio() >= best and (ratio := matcher.ratio()) >= best:
            if ratio > best:
                best, found = ratio, []
            found.append(name)
    return found

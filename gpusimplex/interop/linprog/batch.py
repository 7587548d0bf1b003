"""`linprog_batch`"""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from gpusimplex.backends.selection import Backend, select
from gpusimplex.core.problem import with_arrays
from gpusimplex.core.stacks import has_sparse_matrices, stored_entries
from gpusimplex.interop.linprog.arguments import WrongTypeError, invalid, read
from gpusimplex.interop.linprog.form import Form, padded
from gpusimplex.interop.linprog.lists import read_each
from gpusimplex.interop.linprog.results import LinprogBatch, Table, tabulate
from gpusimplex.interop.linprog.settings import LinprogOptions, settle
from gpusimplex.interop.linprog.single import solve_one
from gpusimplex.solving.batch import solve_batch
from gpusimplex.solving.ragged import padding
from gpusimplex.system.shortage import within_memory

_MOST_COPIED = 2**25  # entries of A at a time

# Each array's axes for one LP. For bounds and integrality, those of the longest spelling.
_AXES = {"c": 1, "A_ub": 2, "b_ub": 1, "A_eq": 2, "b_eq": 1, "bounds": 2, "x0": 1, "integrality": 1}


@within_memory
def linprog_batch(
    c: Any,
    A_ub: Any = None,
    b_ub: Any = None,
    A_eq: Any = None,
    b_eq: Any = None,
    bounds: Any = (0, None),
    method: str = "highs",
    callback: None = None,
    options: Mapping[str, Any] | None = None,
    x0: Any = None,
    integrality: Any = None,
    *,
    backend: Backend = "auto",
    threads: int | None = None,
    tolerance: float | None = None,
) -> LinprogBatch:
    """`linprog` for many LPs. `results[i]` is the result for LP i, and `results.fun` has them all.

    Any array may have a first axis with an entry for each LP. One that `linprog` would accept is
    shared, so `bounds` of shape (n, 2) is a pair for each variable: give (k, n, 2) for each LP's
    own, or (k, 1, 2) for one pair each. A list of sparse matrices of one shape, or a `coo_array`
    with three axes, counts as a whole array. In the fields for all the LPs, NaN stands for None.

    For LPs of different shapes, pass a list that has a dictionary or a tuple of `linprog`'s
    arguments for each; any other arguments are then the defaults. A list of c, a list of A_ub and
    so on will do too. The fields that are vectors are then lists. LPs of like size are padded to
    one shape, and solved as a batch.

    Integer models are solved as a batch if they share an `integrality` of zeros and ones, and
    otherwise one after another. The limits in `options` are for each LP, though LPs that are solved
    as a batch pool their time.

    >>> import gpusimplex as gs
    >>> gs.linprog_batch([-3, -2], [[1, 1], [1, 0]], b_ub=[[4, 3], [5, 2]]).fun
    array([-11., -12.])
    """
    given = {key: value for key, value in locals().items() if key not in ("backend", "threads")}
    select(backend, threads)  # which refuses bad ones even if there are no LPs
    given = {k: list(value) if isinstance(value, Iterator) else value for k, value in given.items()}
    lps = _listed(given)
    if lps is None:
        settings = settle(given)
        table = _solve(read(given, batched=True), settings, backend, threads)
        results, shown = LinprogBatch([table]), settings.shown
    else:
        results, shown = _solve_each_shape(lps, backend, threads)
    if shown:
        print(results)
    return results


def _solve(form: Form, settings: LinprogOptions, backend: Backend, threads: int | None) -> Table:
    count, lengths, kinds = form.count, form.lengths(), form.integrality
    marks_integers = count > 1 and kinds.ndim == 1 and bool((kinds <= 1).all())
    if count and form.integrality.any() and not marks_integers:
        rows = [solve_one(form[k], settings, backend, threads) for k in range(count)]
        return {key: np.array([row[key] for row in rows]) for key in rows[0]}
    # Joining A_ub to A_eq copies them for each LP, unless both are shared.
    copied = form.b_ub.size and form.b_eq.size and {"A_ub", "A_eq"} & set(lengths)
    entries = max(1, stored_entries(form.A_ub) + stored_entries(form.A_eq))
    length = max(1, _MOST_COPIED // entries if copied else count)
    tables = []
    for first in range(0, max(count, 1), length):
        part = form[first : first + length]
        # The count holds even if the only arrays that differ are not passed on.
        problem = with_arrays(part.problem(), count=part.count)
        if marks_integers:
            problem = with_arrays(problem, integer=kinds == 1)
        answers = solve_batch(
            problem,
            backend=backend,
            threads=threads,
            tolerance=settings.tolerance,
            iteration_limit=settings.iteration_limit,  # type: ignore[arg-type]
            node_limit=settings.node_limit,  # type: ignore[arg-type]
            gap=settings.gap,
            time_limit=settings.time_limit and settings.time_limit * part.count,
        )
        tables.append(tabulate(part, vars(answers)))
    if len(tables) == 1:
        return tables[0]
    return {key: np.concatenate([table[key] for table in tables]) for key in tables[0]}


def _solve_each_shape(
    lps: list[dict[str, Any]], backend: Backend, threads: int | None
) -> tuple[LinprogBatch, bool]:
    """Small LPs of like size and with the same settings go together."""
    settings, forms = read_each(lps)
    sizes = np.array([form.sizes for form in forms], np.intp).reshape(-1, 3)
    n, inequalities, equations = padding.longest_in_class(sizes).T
    pads = padding.are_small(inequalities + equations, n)
    alone = np.array([np.count_nonzero(form.integrality) > 0 for form in forms], bool)
    alone[~pads] |= ~padding.are_small(sizes[~pads, 1:].sum(1), sizes[~pads, 0])
    numbers = {each: number for number, each in enumerate(dict.fromkeys(settings))}
    keys = [
        *np.where(pads, padding.size_class(sizes).T, -1 - sizes.T),
        np.where(alone, np.arange(len(forms)), -1),
        np.array([numbers[each] for each in settings], np.intp),
    ]
    tables: list[Table] = []
    places = np.column_stack([np.zeros((len(forms), 2), np.intp), sizes])
    for members in padding.groups(keys, (inequalities + equations + 4) * (n + 4)):
        places[members, 0], places[members, 1] = len(tables), range(len(members))
        group = [forms[k] for k in members.tolist()]
        form = padded(group, sizes[members]) if len(group) > 1 else group[0]
        tables.append(_solve(form, settings[members[0]], backend, threads))
    return LinprogBatch(tables, places), any(each.shown for each in numbers)


def _listed(given: dict[str, Any]) -> list[dict[str, Any]] | None:
    """The arguments of each LP, unless they can be taken as whole arrays."""
    first = given["c"]
    if isinstance(first, list | tuple) and (not first or _is_one_lp(first[0])):
        return [_arguments(lp, given, index) for index, lp in enumerate(first)]
    if not any(_is_ragged(given[key]) for key in _AXES):
        return None
    own = {key: given[key] for key, axes in _AXES.items() if _depth(given[key]) > axes}
    if len(lengths := {len(value) for value in own.values()}) != 1:
        found = ", ".join(f"{key} has {len(value)}" for key, value in own.items())
        raise invalid(
            f"the arguments are not rectangular, and are not lists with an entry for each LP "
            f"({found or 'none is a list of arrays'}). Pass a list with a dictionary for each LP"
        )
    return [given | {key: value[k] for key, value in own.items()} for k in range(lengths.pop())]


def _is_one_lp(entry: Any) -> bool:
    return isinstance(entry, Mapping) or (isinstance(entry, tuple | list) and _depth(entry) > 1)


def _arguments(lp: Any, defaults: dict[str, Any], index: int) -> dict[str, Any]:
    positional = isinstance(lp, (tuple, list)) and len(lp) <= len(defaults)
    named = dict(zip(defaults, lp, strict=False)) if positional else lp
    if not isinstance(named, Mapping) or "c" not in named or not named.keys() <= defaults.keys():
        others = ", ".join(list(defaults)[1:])
        cause = f"LP {index} must be a tuple or a dictionary with c, and any of {others}"
        raise invalid(cause, WrongTypeError)
    return {**defaults, **named}


def _is_ragged(value: Any) -> bool:
    if not isinstance(value, list | tuple):
        return False
    if has_sparse_matrices(value):
        return len({getattr(A, "shape", None) for A in value}) > 1
    try:
        np.asarray(value, float)
    except (ValueError, TypeError):
        return True
    return False


def _depth(value: Any) -> int:
    """How many axes the deepest part has, where lists may be ragged and hold None."""
    if isinstance(value, list | tuple):
        return 1 + max(map(_depth, value), default=0)
    return int(getattr(value, "ndim", 0))

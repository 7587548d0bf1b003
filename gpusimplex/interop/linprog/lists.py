"""Reads a list of LPs. `read` takes longer over a tiny LP than the solver does, so it is kept for
those that are not plain arrays of the right shapes, and for wording the errors."""

import functools
from operator import attrgetter, itemgetter
from typing import Any

import numpy as np

from gpusimplex.core.arrays import Array, Floats
from gpusimplex.errors import InputError
from gpusimplex.interop.linprog.arguments import read, read_bounds
from gpusimplex.interop.linprog.form import Form
from gpusimplex.interop.linprog.settings import LinprogOptions, settle
from gpusimplex.simplex import effort

_Bounds = dict[tuple[int, int], tuple[Floats, Floats]]  # by the argument's identity, and n

_FINITE = ("c", "A_ub", "b_ub", "A_eq", "b_eq")
_PLAIN = {np.ndarray, list, tuple, type(None)}
_CHECKED_AT_ONCE = 256  # LPs

_arrays = itemgetter(*_FINITE)
_settings = itemgetter("method", "callback", "options", "x0", "integrality", "tolerance")


def read_each(lps: list[dict[str, Any]]) -> tuple[list[LinprogOptions], list[Form]]:
    """The first LP that is at fault is refused, before any work."""
    settings: list[LinprogOptions] = []
    forms: list[Form] = []
    known: dict[tuple[int, ...], LinprogOptions] = {}  # by the identities of the arguments
    bounds: _Bounds = {}
    for first in range(0, len(lps), _CHECKED_AT_ONCE):
        part = lps[first : first + _CHECKED_AT_ONCE]
        plain = [_plain(given, bounds) for given in part]
        if not _are_finite([form for form in plain if form is not None]):
            plain = [None] * len(part)
        for given, form in zip(part, plain, strict=True):
            try:
                if form is None:
                    settings.append(settle(given))
                else:
                    key = tuple(map(id, _settings(given)))
                    settings.append(known.get(key) or known.setdefault(key, settle(given)))
                forms.append(read(given, batched=False) if form is None else form)
            except InputError as error:
                raise type(error)(f"LP {len(forms)}: {error}") from None
    return settings, forms


def _plain(given: dict[str, Any], known: _Bounds) -> Form | None:
    """A small LP's `Form`, whose numbers are not yet known to be finite, or else None. `known`
    keeps the bounds that have been read, since many LPs share theirs."""
    arrays, bounds = _arrays(given), given["bounds"]
    if given["x0"] is not None or given["integrality"] is not None:
        return None
    if not _PLAIN.issuperset(map(type, (*arrays, bounds))):
        return None
    try:
        floats: list[Array] = [a if a is None else np.asarray(a, float) for a in arrays]
        c, A_ub, b_ub, A_eq, b_eq = floats
        (n,) = c.shape
        no_matrix, no_side, zeros = _blanks(n)
        if A_ub is None and b_ub is None:
            A_ub, b_ub = no_matrix, no_side
        if A_eq is None and b_eq is None:
            A_eq, b_eq = no_matrix, no_side
        (inequalities,), (equations,) = b_ub.shape, b_eq.shape
        fits = A_ub.shape == (inequalities, n) and A_eq.shape == (equations, n)
        if (key := (id(bounds), n)) not in known:
            known[key] = read_bounds(bounds, n, batched=False)
    except (AttributeError, ValueError, TypeError, OverflowError):
        return None
    if not (n and fits and effort.is_small(inequalities + equations, n)):
        return None
    return Form(c, A_ub, b_ub, A_eq, b_eq, *known[key], zeros, zeros)


@functools.lru_cache(maxsize=256)
def _blanks(n: int) -> tuple[Floats, Floats, Floats]:
    return np.empty((0, n)), np.empty(0), np.zeros(n)


def _are_finite(forms: list[Form]) -> bool:
    columns = ([a for a in map(attrgetter(key), forms) if a.size] for key in _FINITE)
    return all(np.isfinite(np.concatenate(each, axis=None)).all() for each in columns if each)

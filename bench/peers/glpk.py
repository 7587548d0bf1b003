"""GLPK. Its setters of one bound or cost are not timed, since Python is most of their time."""

import ctypes
import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
import swiglpk as glpk
from scipy import sparse

import gpusimplex as gs
from bench.contender import Answer, Clock
from bench.peers.changes import Change, changes

_STATUSES = {
    glpk.GLP_OPT: gs.Status.OPTIMAL,
    glpk.GLP_NOFEAS: gs.Status.INFEASIBLE,
    glpk.GLP_UNBND: gs.Status.UNBOUNDED,
}
_BOUNDS = [[glpk.GLP_FR, glpk.GLP_UP], [glpk.GLP_LO, glpk.GLP_DB]]  # by which of them are finite


def simplex(
    lps: Sequence[gs.Problem], clock: Clock, *, dual: bool, warm: bool = False, scaled: bool = False
) -> Iterator[Answer]:
    """`scaled` scales the matrix and starts from GLPK's crash basis, as `glpsol` does."""
    settings = _settings()
    settings.meth = glpk.GLP_DUALP if dual else glpk.GLP_PRIMAL
    for model, change in _models(lps, warm):
        settings.it_lim = 1000 + 20 * sum(change.lp.shape)  # since it may cycle
        settings.tm_lim = math.ceil(1000 * clock.left)
        if change.new_matrix:
            clock(_loader(model, change.lp.A))
            if scaled:
                clock(glpk.glp_scale_prob, model, glpk.GLP_SF_AUTO)
        if scaled and change.fresh:
            clock(glpk.glp_adv_basis, model, 0)
        failure = clock(glpk.glp_simplex, model, settings)
        if failure not in (0, glpk.GLP_ETMLIM) and not change.fresh:  # the kept basis was no good
            clock(glpk.glp_std_basis, model)
            failure = clock(glpk.glp_simplex, model, settings)
        yield _status(glpk.glp_get_status(model), failure), glpk.glp_get_obj_val(model)


def branch_and_bound(
    lps: Sequence[gs.Problem], clock: Clock, *, cuts: bool = False
) -> Iterator[Answer]:
    settings, search = _settings(), glpk.glp_iocp()
    glpk.glp_init_iocp(search)
    search.mir_cuts = search.cov_cuts = glpk.GLP_ON if cuts else glpk.GLP_OFF
    for model, change in _models(lps, warm=False):
        _loader(model, change.lp.A)()
        for j in np.flatnonzero(change.lp.integer).tolist():
            glpk.glp_set_col_kind(model, j + 1, glpk.GLP_IV)
        search.tm_lim = math.ceil(1000 * clock.left)
        failure = clock(glpk.glp_simplex, model, settings)
        if (code := glpk.glp_get_status(model)) == glpk.GLP_OPT:
            failure, code = clock(glpk.glp_intopt, model, search), glpk.glp_mip_status(model)
        yield _status(code, failure), glpk.glp_mip_obj_val(model)


def exact(lps: Sequence[gs.Problem], clock: Clock) -> Iterator[Answer]:
    """The simplex method in doubles, and then in rationals. It takes and returns doubles."""
    settings = _settings()
    for model, change in _models(lps, warm=False):
        clock(_loader(model, change.lp.A))
        clock(glpk.glp_simplex, model, settings)
        failure = clock(glpk.glp_exact, model, settings)
        yield _status(glpk.glp_get_status(model), failure), glpk.glp_get_obj_val(model)


def _settings() -> Any:
    glpk.glp_term_out(glpk.GLP_OFF)
    settings = glpk.glp_smcp()
    glpk.glp_init_smcp(settings)
    settings.msg_lev = glpk.GLP_MSG_OFF
    return settings


def _status(code: int, failure: int) -> gs.Status:
    if failure == glpk.GLP_ETMLIM:
        return gs.Status.TIME_LIMIT
    return _STATUSES.get(code, gs.Status.NUMERICAL_TROUBLE)


def _models(lps: Sequence[gs.Problem], warm: bool) -> Iterator[tuple[Any, Change]]:
    """One GLPK model, given each LP's costs and bounds in turn. The caller loads a new matrix."""
    model = glpk.glp_create_prob()
    try:
        for change in changes(lps, warm):
            lp = change.lp
            if change.fresh:
                glpk.glp_erase_prob(model)
                glpk.glp_set_obj_dir(model, glpk.GLP_MAX if lp.sense == "max" else glpk.GLP_MIN)
                glpk.glp_add_rows(model, lp.shape[0])
                glpk.glp_add_cols(model, lp.shape[1])
                glpk.glp_set_obj_coef(model, 0, lp.offset)
            for j, cost in zip(change.costs.tolist(), lp.c[change.costs].tolist(), strict=True):
                glpk.glp_set_obj_coef(model, j + 1, cost)
            _set_bounds(partial(glpk.glp_set_row_bnds, model), change.rows, lp.b_lower, lp.b)
            _set_bounds(partial(glpk.glp_set_col_bnds, model), change.columns, lp.lower, lp.upper)
            yield model, change
    finally:
        glpk.glp_delete_prob(model)


def _set_bounds(setter: Callable[..., None], places: Any, lower: Any, upper: Any) -> None:
    lists = (each.tolist() for each in (places, lower[places], upper[places]))
    for place, low, high in zip(*lists, strict=True):
        kind = glpk.GLP_FX if low == high else _BOUNDS[low > -math.inf][high < math.inf]
        setter(place + 1, kind, low, high)


def _loader(model: Any, A: Any) -> Callable[[], None]:
    """The one call that loads the matrix, with its arguments made.

    GLPK is quicker if the entries come row by row. A dense matrix is not put through SciPy, whose
    conversions would push GLPK's code out of the processor's caches between two tiny LPs.
    """
    if sparse.issparse(A):
        by_rows = A.tocsr().tocoo()
        places, entries = by_rows.coords, by_rows.data
    else:
        places, entries = np.nonzero(A), A[A != 0]
    arrays = [_from_one(glpk.intArray, (at + 1).astype(np.intc)) for at in places]
    arrays.append(_from_one(glpk.doubleArray, entries))
    return partial(glpk.glp_load_matrix, model, len(entries), *arrays)


def _from_one(kind: Callable[[int], Any], values: Any) -> Any:
    """A C array with the values from index 1, as GLPK counts."""
    array = kind(len(values) + 1)
    ctypes.memmove(int(array.this) + values.itemsize, values.ctypes.data, values.nbytes)
    return array

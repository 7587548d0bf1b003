"""The starts: how each turns the basis of slacks into the first one of its walk."""

from collections.abc import Callable
from typing import Literal

import numpy as np

from gpusimplex.textbook.standard_form import StandardForm

Start = Literal["artificial", "single-artificial", "all-artificial", "big-m", "balinski-gomory"]


def _artificial(form: StandardForm) -> None:
    form.add_artificials([[row] for row in _needy_rows(form)])


def _single_artificial(form: StandardForm) -> None:
    """The violated inequalities share one, which is basic in the most violated.

    That subtracts each of the others from it, and leaves their slacks basic and feasible. An
    equation has no slack for that, and a range may have too little, so these get their own.
    """
    rows = _needy_rows(form)
    slack, room = form.values[form.n :], form.upper[form.n :]
    sharing = sorted((row for row in rows if room[row] > 0), key=lambda row: slack[row])
    sharing = [row for row in sharing if slack[row] - slack[sharing[0]] <= room[row]]
    groups = [[row] for row in rows if row not in sharing] + ([sharing] if sharing else [])
    form.add_artificials(sorted(groups))


def _all_artificial(form: StandardForm) -> None:
    form.add_artificials([[row] for row in range(form.m)])


def _balinski_gomory(form: StandardForm) -> None:
    _use_own_slacks(form, within_bounds=False)


STARTS: dict[Start, Callable[[StandardForm], None]] = {
    "artificial": _artificial,
    "single-artificial": _single_artificial,
    "all-artificial": _all_artificial,
    "big-m": _artificial,
    "balinski-gomory": _balinski_gomory,
}


def _needy_rows(form: StandardForm) -> list[int]:
    """The equations and violated rows that are left once the model's own slacks are basic."""
    _use_own_slacks(form, within_bounds=True)
    needy = form.auxiliary | (form.values < form.lower)
    return np.flatnonzero(needy[form.basis]).tolist()


def _use_own_slacks(form: StandardForm, within_bounds: bool) -> None:
    """A model in standard form brings slacks of its own: free of cost, and in one equation only."""
    A = form.tableau[:, : form.n]
    lone = ((A != 0).sum(axis=0) == 1) & ((form.cost == 0) & (form.lower < form.upper))[: form.n]
    for row in np.flatnonzero(form.auxiliary[form.basis]).tolist():
        for j in reversed(np.flatnonzero(lone & (A[row] != 0)).tolist()):
            value = form.values[j] + form.values[form.n + row] / A[row, j]
            if not within_bounds or form.lower[j] <= value <= form.upper[j]:
                form.replace_slack(row, j)
                break

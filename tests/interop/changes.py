"""A random model as people write one, and a random change, to be made in a library and as a
scenario. Each row is written in one of several ways, and the change is to a number as it stands."""

import operator
from typing import NamedTuple

import numpy as np
import pytest

import gpusimplex as gs
from tests.interop.samples import dot

RELATIONS = {"<=": operator.le, ">=": operator.ge, "==": operator.eq}
_MIRRORED = {"<=": ">=", ">=": "<=", "==": "=="}
ONE_SIDED = "a·x ≤ rhs", "rhs ≥ a·x", "a·x + k ≤ rhs", "rhs ≥ a·x + k"
_SPREAD = "a·x ≤ rhs + d·y", "rhs + d·y ≥ a·x"
_IN_DOUBT = "a·x ≤ d·y", "a·x + k ≤ rhs + d·y"
FORMS = ONE_SIDED + _SPREAD + _IN_DOUBT


class Row(NamedTuple):
    form: str
    a: list  # where the form has d·y, that is the last two terms, negated
    relation: str
    k: float
    rhs: float

    def written(self, x, number=float, more=0):
        """`number` makes a constant of the library's, and `more` is added to a·x."""
        cut = 3 if "d·y" in self.form else len(x)
        left, right = dot(self.a[:cut], x[:cut]) + more, -dot(self.a[cut:], x[cut:])
        left = left + number(self.k) if "k" in self.form else left
        right = right + number(self.rhs) if "rhs" in self.form else right
        if self.form.startswith("rhs"):
            return RELATIONS[_MIRRORED[self.relation]](right, left)
        return RELATIONS[self.relation](left, right)


class Model(NamedTuple):
    maximise: bool
    cost: list
    lower: list
    upper: list
    rows: list


class Change(NamedTuple):
    kind: str
    i: int
    j: int
    value: float

    def heading(self, names, row_names):
        row, column = row_names[self.i], names[self.j]
        return f"{self.kind}:" + {"rhs": row, "entry": f"{row}:{column}"}.get(self.kind, column)

    def made_in(self, model):
        rows, row = list(model.rows), model.rows[self.i]
        if self.kind == "rhs":
            rows[self.i] = row._replace(rhs=self.value)
        elif self.kind == "entry":
            rows[self.i] = row._replace(a=self._put_in(row.a))
        else:
            return model._replace(**{self.kind: self._put_in(getattr(model, self.kind))})
        return model._replace(rows=rows)

    def is_in_doubt(self, model):
        """Whether it is a change that has to be refused."""
        form = model.rows[self.i].form
        return form in {"rhs": _IN_DOUBT, "entry": _SPREAD + _IN_DOUBT}.get(self.kind, ())

    def _put_in(self, values):
        return [self.value if j == self.j else value for j, value in enumerate(values)]


def drawn(seed, forms=FORMS):
    """A model of 3 rows and 5 columns, which is feasible at 0, and a change of each kind to it."""
    rng = np.random.default_rng(seed)
    rows = []
    for relation in rng.permutation([*RELATIONS]).tolist():
        form, room = forms[rng.integers(len(forms))], {"<=": 1, ">=": -1, "==": 0.1}[relation]
        k = rng.uniform(1, 2) * ("k" in form)
        rhs = (k + room * rng.uniform(1, 2)) * ("rhs" in form)
        rows.append(Row(form, rng.normal(size=5).tolist(), relation, k, rhs))
    lower, upper = ((side * rng.uniform(1, 2, 5)).tolist() for side in (-1, 1))
    model = Model(bool(rng.integers(2)), rng.normal(size=5).tolist(), lower, upper, rows)
    values = {"lower": rng.uniform(-6, 0.9), "upper": rng.uniform(-0.9, 6)}
    values |= {kind: 2 * rng.normal() for kind in ("cost", "rhs", "entry")}
    places = rng.integers(0, (3, 5), (len(values), 2)).tolist()
    return model, [Change(kind, *at, values[kind]) for kind, at in zip(values, places, strict=True)]


def assert_scenarios_are_the_librarys(model, changes, build, optimum, in_doubt=Change.is_in_doubt):
    """`build` makes the library's model, and `optimum` solves one there, or gives NaN."""
    problem = gs.from_model(build(model))
    for change in changes:
        table = {change.heading(problem.names, problem.row_names): [change.value]}
        if in_doubt(change, model):
            with pytest.raises(gs.InputError, match="Write the constraint with its variables on"):
                gs.solve_scenarios(problem, table)
            continue
        found = gs.solve_scenarios(problem, table).objective[0]
        expected = optimum(build(change.made_in(model)))
        assert found == pytest.approx(expected, abs=1e-6, nan_ok=True), (change, model)

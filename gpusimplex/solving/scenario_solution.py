"""The answers to scenarios, with their labels and the model's names."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, overload

import numpy as np
from numpy.typing import NDArray

from gpusimplex.batch.settings import Settings
from gpusimplex.conflicts.conflict import Conflict
from gpusimplex.core.arrays import Indices, positions
from gpusimplex.core.solution import BatchSolution, Solution, kept_fields
from gpusimplex.core.status import Status
from gpusimplex.errors import InputError
from gpusimplex.formats.answer_columns import table_fields
from gpusimplex.formats.faults import quoted
from gpusimplex.formats.sheets.targets import nearest
from gpusimplex.simplex.budget import checked_limit
from gpusimplex.stores.scenario_tables import answer_table
from gpusimplex.stores.scenarios import ScenarioSource
from gpusimplex.system.extras import needing

if TYPE_CHECKING:
    from pandas import DataFrame

_MOST_COMPARED = 1000  # labels, with one that is not found


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class ScenarioSolution(BatchSolution):
    """A `BatchSolution` with a member for each scenario, in the table's order.

    `labels` are the table's, or 0, 1, 2 and so on if it has none. A sweep's labels state its
    values, as "rhs:wood=16" does, or "dry year, rhs:wood=16" if there is a table too. `names` and
    `row_names` are those of the variables and the rows. `result["dry year"]` is the `Solution`
    with that label, and a part of a result keeps its labels.

    >>> import gpusimplex as gs
    >>> model = gs.Problem([5, 4], [[2, 3]], [24], names=["chairs", "tables"], row_names=["wood"])
    >>> result = gs.solve_scenarios(model, vary="rhs:wood=10,16")
    >>> result.labels
    ['rhs:wood=10', 'rhs:wood=16']
    >>> result["rhs:wood=16"].objective
    40.0
    """

    labels: Sequence[Any]
    names: tuple[str, ...]
    row_names: tuple[str, ...]
    _source: ScenarioSource
    _places: Indices  # of the members, among the source's scenarios
    _settings: Settings

    def to_frame(self, *, duals: bool = False) -> "DataFrame":
        """A pandas frame with a row for each scenario: `scenario`, `status` as a word, `objective`
        and each variable, as far as `outputs` kept them.

        Each change is a column too. The changes of `vary` come right after `scenario`, and after
        `case`, which has the table's label if there is a table too. The table's own changes come
        last. They are left out if there are more than 100, or if a table in the long form would
        leave most of their cells empty.

        `duals` adds `dual:ROW` for each row and `reduced_cost:NAME` for each variable.

        >>> import gpusimplex as gs
        >>> model = gs.Problem([5], [[2]], [24], names=["chairs"], row_names=["wood"])
        >>> gs.solve_scenarios(model, vary={"rhs:wood": [10, 16]}).to_frame(duals=True)
              scenario  rhs:wood   status  objective  chairs  dual:wood  reduced_cost:chairs
        0  rhs:wood=10      10.0  optimal       25.0     5.0        2.5                  0.0
        1  rhs:wood=16      16.0  optimal       40.0     8.0        2.5                  0.0
        """
        if duals and self.duals is None:
            raise InputError('the duals were not kept: solve again with "duals" among the outputs')
        with needing("sheets"):
            import pandas
        fields = set(table_fields(duals)).intersection(kept_fields(self))
        parts = [
            pandas.DataFrame({titles[0]: cells})
            if isinstance(cells, list)
            else pandas.DataFrame(cells, columns=titles)
            for titles, cells in answer_table(self._source, self._places, self, fields).values()
            if titles
        ]
        return pandas.concat(parts, axis=1)

    def why(self, label: Any, *, time_limit: float | None = None) -> Conflict:
        """Why the scenario with that label is infeasible, as `why_infeasible` says it. The answer
        also has `changes`, which lists the scenario's changes that take part in the conflict. If no
        label is a number, you may pass the scenario's position in place of its label.

        >>> import gpusimplex as gs
        >>> model = gs.Problem([5], [[2]], [24], lower=8, names=["chairs"], row_names=["wood"])
        >>> why = gs.solve_scenarios(model, vary="rhs:wood=10,16").why("rhs:wood=10")
        >>> why
        1 row and 1 bound cannot all hold, but without any one of them the rest can:
          wood: 2 chairs ≤ 10
          chairs ≥ 8
        The scenario's changes that take part: rhs:wood.
        To end this conflict, the upper limit of wood would have to rise by 6, to 16.
        The whole scenario is then feasible.
        >>> why.changes
        ('rhs:wood',)
        """
        from gpusimplex.conflicts.scenarios import Reasons
        from gpusimplex.conflicts.search import known_infeasible

        is_position = isinstance(label, int | np.integer) and not any(
            str(each).lstrip("-").isdigit() for each in self.labels
        )
        is_position = is_position and -len(self) <= label < len(self)
        k = label if is_position else self._position(str(label))
        limit = checked_limit("time_limit", time_limit, math.inf)
        if self.status[k] in (Status.OPTIMAL, Status.UNBOUNDED, Status.GAP_LIMIT):
            name = quoted(str(self.labels[k]))
            return Conflict(
                note=f"The scenario {name} is feasible: it has no conflict.", changes=()
            )
        settings = self._settings._replace(time_limit=limit, iteration_limit=None)
        reasons = Reasons(self._source, settings, settings.budget(*self._source.shape))
        found = next(reasons.of(self._places[[k]]))
        return known_infeasible(found) if self.status[k] == Status.INFEASIBLE else found

    def _position(self, label: str) -> int:
        found = [k for k, each in enumerate(self.labels) if str(each) == label]
        if len(found) > 1:
            raise KeyError(f"{len(found)} scenarios have the label {label!r}")
        if not found:
            guess = nearest(label, [*map(str, self.labels[:_MOST_COMPARED])])
            hint = "" if guess is None else f". One label is {guess!r}"
            raise KeyError(f"no scenarios have the label {label!r}{hint}")
        return found[0]

    @overload
    def __getitem__(self, index: int | str) -> Solution: ...
    @overload
    def __getitem__(self, index: slice | Sequence[int] | NDArray[Any]) -> "ScenarioSolution": ...
    def __getitem__(self, index: Any) -> "Solution | ScenarioSolution":
        if isinstance(index, str):
            return super().__getitem__(self._position(index))
        part: Solution | BatchSolution = super().__getitem__(index)
        if isinstance(part, Solution):
            return part
        if isinstance(index, slice):
            labels, places = self.labels[index], self._places[index]
        else:
            picked = np.ravel(positions(index, len(self)))
            labels, places = [self.labels[k] for k in picked], self._places[picked]
        return replace(self, **vars(part), labels=labels, _places=places)

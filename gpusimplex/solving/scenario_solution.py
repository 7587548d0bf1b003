"""The answers to scenarios, with their labels and the model's names."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, overload

import numpy as np
from numpy.typing import NDArray

from gpusimplex.core.arrays import positions
from gpusimplex.core.solution import BatchSolution, Solution, kept_fields
from gpusimplex.errors import InputError
from gpusimplex.formats.answer_columns import STATUS_WORDS, headings, table_fields
from gpusimplex.system.extras import needing

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class ScenarioSolution(BatchSolution):
    """A `BatchSolution` with a member for each scenario, in the table's order.

    `labels` are the table's, or 0, 1, 2 and so on if it has none. `names` and `row_names` are
    those of the variables and the rows. `result["dry year"]` is the `Solution` with that label,
    and a part of a result keeps its labels.
    """

    labels: Sequence[Any]
    names: tuple[str, ...]
    row_names: tuple[str, ...]

    def to_frame(self, *, duals: bool = False) -> "DataFrame":
        """A pandas frame with a row for each scenario: `scenario`, `status` as a word, `objective`
        and each variable, as far as `outputs` kept them.

        `duals` adds `dual:ROW` for each row and `reduced_cost:NAME` for each variable.
        """
        if duals and self.duals is None:
            raise InputError('the duals were not kept: solve again with "duals" among the outputs')
        with needing("sheets"):
            import pandas
        fields = set(table_fields(duals)).intersection(kept_fields(self))
        words = [STATUS_WORDS[code] for code in self.status.tolist()]
        parts = [pandas.DataFrame({"scenario": self.labels, "status": words})]
        for field, columns in headings(fields, self.names, self.row_names).items():
            if field != "status":
                parts.append(pandas.DataFrame(getattr(self, field), columns=columns))
        return pandas.concat(parts, axis=1)

    @overload
    def __getitem__(self, index: int | str) -> Solution: ...
    @overload
    def __getitem__(self, index: slice | Sequence[int] | NDArray[Any]) -> "ScenarioSolution": ...
    def __getitem__(self, index: Any) -> "Solution | ScenarioSolution":
        if isinstance(index, str):
            found = [k for k, label in enumerate(self.labels) if str(label) == index]
            if len(found) != 1:
                raise KeyError(f"{len(found) or 'no'} scenarios have the label {index!r}")
            return super().__getitem__(found[0])
        part: Solution | BatchSolution = super().__getitem__(index)
        if isinstance(part, Solution):
            return part
        if isinstance(index, slice):
            labels = self.labels[index]
        else:
            labels = [self.labels[k] for k in np.ravel(positions(index, len(self)))]
        return ScenarioSolution(
            **vars(part), labels=labels, names=self.names, row_names=self.row_names
        )

"""What a solver remembers of its calls, in order to start the next one well."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from gpusimplex.batch.plan.calls import MemberCost, is_settled
from gpusimplex.batch.repeat import Repeat
from gpusimplex.batch.run import Plan
from gpusimplex.batch.sample import SAMPLE, joined, sample_of, scattered
from gpusimplex.batch.strategies.kept import Kept
from gpusimplex.core.arrays import Array
from gpusimplex.core.problem import Problem, members, with_arrays
from gpusimplex.core.status import BasisStatus

GROWTH = 16  # a solver plans anew each time that it has seen so many times more members
_INERTIA = 4  # members that an average counts for, beside those of a new call


@dataclass
class Route:
    """One way to start the members, and the pivots that it has lately taken. These begin at zero,
    so that a route is tried until it has shown itself to be the dearer."""

    plan: Plan
    cost: MemberCost
    total: int = 0  # members that it was planned for
    pivots: float = 0.0
    repeat: Repeat | None = None  # for more calls like a recent one

    def __post_init__(self) -> None:
        first = self.plan.strategies[0]
        self.tableaux = first.tableaux if isinstance(first, Kept) else None

    def copy(self) -> "Route":
        plan = self.plan
        if self.tableaux:
            plan = plan._replace(strategies=(Kept(self.tableaux.copy()), *plan.strategies[1:]))
        return replace(self, plan=plan, repeat=None)

    @property
    def is_settled(self) -> bool:
        return is_settled(self.plan, self.total, self.pivots)


@dataclass
class Experience:
    usual: Route | None = None  # from cold, a pilot or a pool
    from_last: Route | None = None  # from each member's last basis
    bases: Array = None  # of the last call
    form: object = None  # of the last call that was no repeat
    seen: int = 0  # members
    due: int = 0  # the members after which to plan anew
    kept: list[Problem] = field(default_factory=list)  # calls, for that plan's sample
    next_kept: int = 0  # the members after which to keep another

    def route(self) -> Route | None:
        """The cheaper."""
        usual, from_last = self.usual, self.from_last
        if usual is None or from_last is None:
            return usual or from_last
        (opening, pivot), (reopening, later_pivot) = usual.cost, from_last.cost
        is_cheaper = reopening + from_last.pivots * later_pivot < opening + usual.pivots * pivot
        return from_last if is_cheaper else usual

    def lacks_from_last(self, count: int) -> bool:
        """Whether that route must be planned for a call of so many members."""
        if self.from_last is None:
            return self.bases is not None
        return self.from_last.tableaux is not None and len(self.from_last.tableaux) < count

    def postpone(self, seen: int) -> None:
        """Put off a plan that is due, if the usual route cannot be bettered or is not in use."""
        if seen <= self.due or not (self.usual and self.from_last):
            return
        if self.usual.is_settled:
            self.due, self.kept = GROWTH * seen, []
        elif self.route() is self.from_last and seen < GROWTH * self.usual.total:
            self.due = 2 * seen

    def note(self, route: Route, bases: Array, iterations: int) -> None:
        """Of a call. The bases become this record's own."""
        count, self.bases = len(bases), bases
        route.pivots += (iterations - count * route.pivots) / (count + _INERTIA)
        if route.tableaux is not None:
            route.tableaux.accept(count)

    def copy(self) -> "Experience":
        usual, from_last = (route and route.copy() for route in (self.usual, self.from_last))
        return replace(self, usual=usual, from_last=from_last, kept=list(self.kept))

    def bases_for(self, count: int) -> Array:
        """Each member's last. A call of another length has other members, so all get the first."""
        if len(self.bases) == count:
            return self.bases
        return np.broadcast_to(self.bases[0], (count, self.bases.shape[1]))

    def count_in(self, lps: Problem, count: int, changed: dict[str, Any]) -> None:
        """A call's members. Some calls are kept for the next plan's sample, at even intervals,
        since neighbours are often alike. The caller may write over the `changed` arrays."""
        self.seen += count
        if self.seen < self.next_kept:
            return
        self.next_kept = self.seen + count * self.due // SAMPLE
        if changed and lps.A.ndim == 2 and not (self.usual and self.usual.is_settled):
            some = lps if count <= SAMPLE else sample_of(lps, None)
            self.kept.append(with_arrays(some, **{k: vars(some)[k].copy() for k in changed}))

    def sample_with(self, lps: Problem) -> Problem:
        """Members of the kept calls and of this one, scattered so that any part is as varied."""
        own = sample_of(lps, None)
        if not self.kept or members(own) >= SAMPLE:
            return own
        known = joined([*self.kept, own])
        return known[scattered(members(known))[:SAMPLE]]

    def with_rows(self, count: int) -> "Experience":
        """For the model with so many more rows, which begin basic. Only the bases carry over."""
        if self.bases is None:
            return Experience()
        more = np.full((len(self.bases), count), BasisStatus.BASIC, np.int8)
        return Experience(bases=np.hstack([self.bases, more]), due=GROWTH * len(more))

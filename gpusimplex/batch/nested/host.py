"""Members that a GPU passes on are solved by a plan of their own, on the CPU."""

from dataclasses import dataclass

from gpusimplex.backends.engine import Call, Engine, Finished, Group, Pace
from gpusimplex.backends.selection import select
from gpusimplex.batch.run import Plan, run
from gpusimplex.batch.strategies.base import Strategy


@dataclass
class OnTheHost(Strategy):
    """For large sparse LPs. The CPU's factors take milliseconds over one, where the GPU's dense
    tableau would take seconds."""

    name = "factors on the CPU"
    plan: Plan

    def pace(self, group: Group, engine: Engine) -> Pace:
        return Pace(len(group.answers))

    def solve(self, chunk: Group, call: Call) -> Finished:
        host = select("cpu", call.engine.threads)
        call.budget.off_the_clock(self.plan.strategies[0].load, host, *chunk.lps.shape)
        run(host, self.plan, chunk, call.budget.share(call.terms.iteration_limit))
        return Finished(len(chunk.answers))

"""What Python calls for members that share a pool of piecewise tableaux."""

from gpusimplex.backends.cpu.job import Job
from gpusimplex.backends.cpu.kernels.piecewise.answer import find_prices, publish
from gpusimplex.backends.cpu.kernels.piecewise.dual import pivot_on
from gpusimplex.backends.cpu.kernels.piecewise.first import begin
from gpusimplex.backends.cpu.kernels.piecewise.layout import Pool, Variables, Work
from gpusimplex.backends.cpu.kernels.piecewise.starts import adopt, entries_of, keep, nearest
from gpusimplex.core.status import Status


def solve_members(job: Job, v: Variables, pool: Pool, w: Work) -> int:
    """Returns the number of LPs that are left NUMERICAL_TROUBLE. While the pool has room, each that
    takes a pivot to its optimum becomes a start."""
    unsettled = 0
    for k in range(job.count):
        start, grows = nearest(job, k, v, pool, w), pool.count < pool.room
        adopt(v, pool, w, start)
        width = v.n if grows else pool.movable
        end = pivot_on(v, w, entries_of(v, pool, start), width, job.iteration_limit)
        find_prices(v, pool, w, start, width, end)
        publish(job, k, v, w, end.status)
        job.iterations[k] = end.iterations
        unsettled += end.status == Status.NUMERICAL_TROUBLE.value
        if grows and end.status == Status.OPTIMAL.value and end.iterations:
            keep(v, pool, w, w.own.entries)
    return unsettled


ENTRIES = begin, solve_members

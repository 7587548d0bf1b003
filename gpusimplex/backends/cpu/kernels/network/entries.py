"""What Python calls for LPs on one graph."""

from gpusimplex.backends.cpu.job import Job, Signal
from gpusimplex.backends.cpu.kernels.answer import publish
from gpusimplex.backends.cpu.kernels.interleaving import ALL
from gpusimplex.backends.cpu.kernels.lanes import advance, ints, is_null, lane
from gpusimplex.backends.cpu.kernels.member import read_vectors
from gpusimplex.backends.cpu.kernels.network.answer import publish_basis
from gpusimplex.backends.cpu.kernels.network.arcs import clear_profits, input_vectors
from gpusimplex.backends.cpu.kernels.network.layout import Tree
from gpusimplex.backends.cpu.kernels.network.planting import (
    plant_basis,
    plant_shortest_paths,
    rest_arcs,
)
from gpusimplex.backends.cpu.kernels.network.rounds import solve
from gpusimplex.backends.cpu.kernels.side import fill
from gpusimplex.core.status import Status


def solve_members(job: Job, t: Tree, signal: Signal) -> int:
    """Returns the number of LPs that are left NUMERICAL_TROUBLE, or unconfirmed."""
    (rows, columns), unsettled, readable = input_vectors(t), 0, False
    fill(columns.scale, 1.0, t.graph.arcs)
    clear_profits(t, t.graph.logicals, t.graph.arcs)
    for k in range(job.count):
        status = lane(read_vectors(job, k, rows, columns, readable), 0)
        status = Status.TIME_LIMIT.value if signal.stop else status
        t.iterations = job.unconfirmed[k] = 0
        readable = status == Status.OPTIMAL.value
        if readable:
            rest_arcs(t)
            basis = advance(job.first_basis, k * job.first_basis_step)
            if is_null(job.first_basis) or not plant_basis(t, basis):
                plant_shortest_paths(t)
            status = solve(job, k, t, signal)
        job.iterations[k] = t.iterations
        publish_basis(job, k, t, readable)
        publish(job, k, ints(status), rows, columns, ALL * readable)
        unsettled += status == Status.NUMERICAL_TROUBLE.value or job.unconfirmed[k] != 0
    return unsettled


ENTRIES = (solve_members,)

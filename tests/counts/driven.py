"""What 32 pivots on one large tableau ask of the simulated GPU."""

from gpusimplex.backends.cuda.cupy_device import open_device
from gpusimplex.backends.cuda.tableau import CudaTableau
from gpusimplex.checks.doubles import Standard
from gpusimplex.core.tolerances import DEFAULT_TOLERANCE
from gpusimplex.generate.families import random_batch
from gpusimplex.simplex.contract import Method, Rules
from gpusimplex.simplex.scaled import Scaled
from gpusimplex.simplex.vertex import Vertex
from tests import simulator

PIVOTS = 32


def driven_round(size: int = 512) -> simulator.Counts:
    """The first pivots of a square `packing` LP, once its tableau is on the device."""
    lp = random_batch("packing", 1, size, size, seed=1)[0]
    scaled = Scaled(Standard(lp, DEFAULT_TOLERANCE))
    tableau, vertex = CudaTableau(open_device(), size, size), Vertex(scaled, None)
    vertex.restore()
    for start, block in scaled.row_blocks():
        tableau.write(start, block)
    tableau.weigh(vertex.sketch(True), True)
    tableau.begin(vertex.position(False), Rules(Method.PRIMAL, 1e-9, 1e-9, 99, False))
    with simulator.counting() as counts:
        made = tableau.run(PIVOTS).iterations
    assert made == PIVOTS
    return counts

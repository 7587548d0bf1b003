"""What Python calls for a batch of small LPs."""

from gpusimplex.backends.cpu.kernels.batch import warm
from gpusimplex.backends.cpu.kernels.batch.answer import Answer, extract, publish
from gpusimplex.backends.cpu.kernels.batch.checks import holds
from gpusimplex.backends.cpu.kernels.batch.loading import load_matrix, load_vectors, rest
from gpusimplex.backends.cpu.kernels.batch.phases import End, phase_one, phase_two
from gpusimplex.backends.cpu.kernels.batch.workspace import LP, carve, narrowed
from gpusimplex.backends.cpu.kernels.inlining import inlined
from gpusimplex.backends.cpu.kernels.lanes import (
    Codes,
    Counts,
    Integers,
    Pointer,
    advance,
    at,
    store,
)
from gpusimplex.backends.cpu.layout import WIDTH
from gpusimplex.core.status import BasisStatus, Status
from gpusimplex.simplex.contract import Opening


def solve_members(
    inputs: Integers,
    basis: Codes,
    basis_step: int,
    opening: int,
    anchor: Pointer,
    status: Codes,
    objective: Pointer,
    x: Pointer,
    duals: Pointer,
    reduced_costs: Pointer,
    ray: Pointer,
    farkas: Pointer,
    last_basis: Codes,
    iterations: Counts,
    memory: Pointer,
    count: int,
    m: int,
    n: int,
    direction: float,
    offset: float,
    budget: int,
    patience: int,
) -> int:
    """`inputs` has each array's address, and the bytes from one LP's part of it to the next.

    Under Opening.PREPARE there is one LP and no answer: `memory` becomes the anchor for `basis`.
    Returns the number of LPs that are left NUMERICAL_TROUBLE, or that cannot make an anchor.
    """
    t, rows, columns = carve(memory, m, n)
    failures = 0
    for k in range(count):
        lp, wanted = _member(inputs, k, m, n, direction), advance(basis, k * basis_step)
        out = Answer(
            advance(x, k * n),
            advance(duals, k * m),
            advance(reduced_costs, k * n),
            advance(ray, k * n),
            advance(farkas, k * m),
            advance(last_basis, k * (n + m)),
        )
        how, made, proved = opening, 0, False
        while True:  # a warm start that fails is followed by a cold one
            anchored = how == Opening.ANCHOR.value and warm.suits(anchor, lp)
            finite = anchored or load_matrix(t, rows, columns, lp)
            if anchored:
                warm.copy_scales(anchor, rows, columns)
            outcome, unit = load_vectors(t, rows, columns, lp)
            outcome = outcome if finite else Status.INVALID.value
            if outcome != Status.OPTIMAL.value:
                break
            active = n
            if anchored:
                active = warm.adopt(t, anchor, rows, columns)
            elif how != Opening.COLD.value:
                warm.install(t, wanted)
            if how == Opening.PREPARE.value:
                warm.become_anchor(t, rows, columns)
                return 0
            entries = carve(anchor, m, n)[0].entries if anchored else t.entries
            rest(t, entries, wanted, how != Opening.COLD.value)

            end: End = phase_one(narrowed(t, active), budget, patience)
            if end.status == Status.OPTIMAL.value:
                end = phase_two(narrowed(t, active), end.iterations, budget, patience)
            made += end.iterations
            if end.status <= Status.UNBOUNDED.value:
                if active < n:
                    warm.price_parked(t, anchor, active, end)
                extract(t, rows, columns, lp, end, unit, out.basis)
                proved = holds(lp, end.status, rows, columns)
            outcome = end.status if proved else Status.NUMERICAL_TROUBLE.value
            if proved or how == Opening.COLD.value:
                break
            how = Opening.COLD.value
        if opening == Opening.PREPARE.value:
            return 1
        if not proved:
            for label in range(n + m):
                out.basis[label] = BasisStatus.NONE.value
            for i in range(0, m, WIDTH):
                store(rows.point, i, 0.0)
        failures += outcome == Status.NUMERICAL_TROUBLE.value
        status[k], iterations[k] = outcome, made
        objective[k] = publish(out, lp, outcome, rows, columns) + offset
    return failures


@inlined
def _member(inputs: Integers, k: int, m: int, n: int, direction: float) -> LP:
    return LP(
        m,
        n,
        direction,
        at(inputs[0] + k * inputs[1]),
        at(inputs[2] + k * inputs[3]),
        at(inputs[4] + k * inputs[5]),
        at(inputs[6] + k * inputs[7]),
        at(inputs[8] + k * inputs[9]),
        at(inputs[10] + k * inputs[11]),
    )


ENTRIES = (solve_members,)

"""The layers over many steps, between which they keep a Solver."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
import scipy.sparse
import torch
from numpy.testing import assert_allclose, assert_array_equal
from torch.utils.checkpoint import checkpoint

from gpusimplex.interop import jax as for_jax
from gpusimplex.interop import torch as for_torch
from tests.extras.lps import KEYS, batch, caller, highs
from tests.support.kept import count_solvers
from tests.support.lps import assignment

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning:torch")

C, A, *BOUNDS = batch(KEYS[1:])
MATCHING = assignment(4, 0)  # degenerate at every vertex


def gradient_in_torch(matrix, transform=lambda f: f):
    total = transform(lambda c: caller(for_torch.solve_batch)(c, matrix, *BOUNDS)[0].sum())
    return lambda c: torch.autograd.grad(total(c := torch.tensor(c).requires_grad_()), c)[0]


def gradient_in_jax(matrix):
    return jax.jit(jax.grad(lambda c: caller(for_jax.solve_batch)(c, matrix, *BOUNDS)[0].sum()))


@pytest.mark.parametrize(
    "make",
    [
        lambda: gradient_in_torch(torch.tensor(A)),
        lambda: gradient_in_torch(torch.tensor(A).to_sparse()),
        lambda: gradient_in_torch(A, torch.compile(backend="aot_eager", fullgraph=True)),
        lambda: gradient_in_jax(jnp.asarray(A)),
        lambda: gradient_in_jax(scipy.sparse.csr_array(A)),
    ],
    ids=["torch", "torch sparse", "torch compiled", "jax", "jax sparse"],
)
def test_one_solver_takes_every_step_but_the_first(monkeypatch, make):
    calls, gradient = count_solvers(monkeypatch), make()
    for c in np.random.default_rng(1).normal(size=(6, *C.shape)):
        assert_allclose(gradient(c), [highs(each, A, *BOUNDS)[1] for each in c], atol=1e-5)
    assert calls == [5]


def test_an_optimisers_step_on_the_matrix_is_seen(monkeypatch):
    calls, matrix = count_solvers(monkeypatch), torch.tensor(A, requires_grad=True)
    optimiser = torch.optim.SGD([matrix], 0.05)
    for _ in range(3):
        for c in C:
            objective = caller(for_torch.solve_batch)(c, matrix, *BOUNDS)[0]
            assert_allclose(objective.detach(), highs(c, matrix.detach().numpy(), *BOUNDS)[0])
            objective.backward()
        assert matrix.grad.any()
        optimiser.step()
    assert calls == [2, 2, 2]


def matched(c):
    return for_torch.solve_batch(c, MATCHING.A, MATCHING.b, b_lower=MATCHING.b_lower)


def test_checkpointing_finds_the_same_tied_optima_again(monkeypatch):
    calls = count_solvers(monkeypatch)
    costs = torch.tensor(np.random.default_rng(0).integers(0, 2, (10, 3, 16)), dtype=float)
    costs.requires_grad_()
    steps = [checkpoint(lambda c: matched(c)[:2], c, use_reentrant=False) for c in costs]
    sum(objective.sum() for objective, _ in steps).backward()
    assert_array_equal(costs.grad, torch.stack([x.detach() for _, x in steps]))
    assert calls == [9]


def test_gradcheck_at_degenerate_vertices_from_warm_starts(monkeypatch):
    """The point is unique and the basis is not. Scaling all the sides moves it smoothly."""
    calls, rng = count_solvers(monkeypatch), np.random.default_rng(1)

    def call(c, scale):
        b = scale * torch.tensor(MATCHING.b)
        objective, x, *_ = for_torch.solve_batch(c, MATCHING.A, b, b_lower=b)
        return objective**2, x**3

    for _ in range(2):
        arrays = [torch.tensor(each, requires_grad=True) for each in (rng.random((2, 16)), 1.5)]
        arrays[1] = arrays[1].double()
        assert torch.autograd.gradcheck(call, arrays)
        assert torch.autograd.gradgradcheck(call, arrays)
    assert len(calls) == 1
    assert calls[0] > 100

"""A sparse A in the layers, whose dense path is checked against finite differences elsewhere."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
import scipy.sparse
import torch
from jax.experimental import sparse
from jax.test_util import check_grads
from numpy.testing import assert_allclose

from gpusimplex.core.stacks import is_compressed
from gpusimplex.interop import jax as for_jax
from gpusimplex.interop import torch as for_torch
from gpusimplex.interop.gradients import entries, matrices
from tests.extras.lps import batch, caller, watch_the_solver, with_failures

pytestmark = pytest.mark.filterwarnings(
    "ignore::DeprecationWarning:torch", "ignore:Sparse (CSR|CSC|invariant)"
)


@pytest.fixture(autouse=True)
def _doubles_and_short_parts(monkeypatch):
    monkeypatch.setattr(matrices, "_MOST_TERMS", 30)
    monkeypatch.setattr(entries, "_MOST_FACTORISED", 60)
    jax.config.update("jax_enable_x64", True)
    yield
    jax.config.update("jax_enable_x64", False)


def thinned(shared):
    c, A, *bounds = batch(("A",) * shared)
    return [c, A * (np.random.default_rng(1).random(A.shape) < 0.7), *bounds]


def loss(layer, xp, *arrays):
    objective, x, duals = (xp.nan_to_num(each) for each in caller(layer.solve_batch)(*arrays))
    return (objective**2).sum() + xp.sin(x).sum() + (duals**3).sum()


def torch_gradients(arrays):
    wanted = [each.requires_grad_() for each in arrays if isinstance(each, torch.Tensor)]
    return torch.autograd.grad(loss(for_torch, torch, *arrays), wanted)


def in_scipy(A):
    return scipy.sparse.csr_array(A) if A.ndim == 2 else [*map(scipy.sparse.csc_array, A)]


CASES = {"shared": thinned(True), "own": thinned(False), "failures": with_failures()}


@pytest.mark.parametrize("case", CASES)
def test_torch_gives_the_dense_gradients_at_the_stored_entries(monkeypatch, case):
    c, A, *bounds = (torch.tensor(each, dtype=float) for each in CASES[case])
    in_c, in_A, *in_bounds = torch_gradients([c, A.clone(), *bounds])
    seen = watch_the_solver(monkeypatch)
    compressed = [A.to_sparse_csr(), A.to_sparse_csc()] if A.ndim == 2 else []
    for matrix in A.to_sparse(), *compressed:
        found = torch_gradients([c, matrix, *bounds])
        for ours, wanted in zip(found, [in_c, in_A * (A != 0), *in_bounds], strict=True):
            assert_allclose(ours.to_dense(), wanted, atol=1e-10)
    found = torch_gradients([c, in_scipy(A.numpy()), *bounds])
    for ours, wanted in zip(found, [in_c, *in_bounds], strict=True):
        assert_allclose(ours, wanted, atol=1e-10)
    assert {is_compressed(each["A"]) for each in seen} == {True}


@pytest.mark.parametrize("shared", [True, False])
def test_torch_gives_the_dense_second_derivatives(shared):
    c, A, *bounds = map(torch.tensor, thinned(shared))

    def second(matrix):
        arrays = [each.clone().requires_grad_() for each in (c, matrix, *bounds)]
        in_c, in_A, *others = torch.autograd.grad(
            loss(for_torch, torch, *arrays), arrays, create_graph=True
        )
        stored = in_A.coalesce().values() if in_A.is_sparse else in_A[A != 0]
        return torch.autograd.grad(sum(g.sin().sum() for g in (in_c, stored, *others)), arrays)

    in_c, in_A, *in_bounds = second(A)
    for ours, wanted in zip(
        second(A.to_sparse()), [in_c, in_A * (A != 0), *in_bounds], strict=True
    ):
        assert_allclose(ours.to_dense(), wanted, atol=1e-9)


@pytest.mark.filterwarnings("ignore:The .grad attribute")  # from torch.compile, at a graph break
def test_torch_transforms_take_a_sparse_constant():
    c, A, b, *bounds = thinned(True)

    def of(A):
        return lambda b: loss(for_torch, torch, c, A, b, *bounds)

    b, each = torch.tensor(b), lambda f: torch.func.vmap(torch.func.grad(f))
    assert_allclose(each(of(in_scipy(A)))(b), each(of(A))(b), atol=1e-10)
    assert_allclose(torch.func.hessian(of(in_scipy(A)))(b), torch.func.hessian(of(A))(b), atol=1e-9)
    compiled, b = torch.compile(of(in_scipy(A)), backend="aot_eager"), b.requires_grad_()
    assert_allclose(*(torch.autograd.grad(f(b), b)[0] for f in (compiled, of(A))), atol=1e-10)


@pytest.mark.parametrize("case", CASES)
def test_jax_gives_the_dense_gradients_at_the_stored_entries(monkeypatch, case):
    c, A, *bounds = (np.asarray(each, float) for each in CASES[case])
    table = sparse.BCOO.fromdense(A, nse=np.count_nonzero(A) + 2)  # the last two are padding

    def gradients(matrix):
        def total(c, values, *bounds):
            return loss(for_jax, jnp, c, matrix(values), *bounds)

        return jax.jit(jax.grad(total, range(6)))(c, table.data, *bounds)

    def with_values(values):
        return sparse.BCOO((values, table.indices), shape=A.shape)

    wanted = jax.block_until_ready(gradients(lambda values: with_values(values).todense()))
    seen = watch_the_solver(monkeypatch)
    for ours, right in zip(gradients(with_values), wanted, strict=True):
        assert_allclose(ours, right, atol=1e-10)
    assert_allclose(gradients(lambda _: in_scipy(A))[4], wanted[4], atol=1e-10)
    assert {is_compressed(each["A"]) for each in seen} == {True}


@pytest.mark.parametrize("at", [0, 2, 4])
def test_jax_takes_one_array_alone(at):
    c, A, *bounds = thinned(True)
    ours, wanted = (
        jax.jit(jax.grad(lambda *a, A=each: loss(for_jax, jnp, a[0], A, *a[2:]), at))(c, 0, *bounds)
        for each in (in_scipy(A), A)
    )
    assert_allclose(ours, wanted, atol=1e-10)


def test_jax_to_the_second_order_and_under_vmap():
    c, A, *bounds = thinned(True)
    table = sparse.BCSR.fromdense(A)

    def total(c, values):
        A = sparse.BCSR((values, table.indices, table.indptr), shape=table.shape)
        return loss(for_jax, jnp, c, A, *bounds)

    check_grads(jax.jit(jax.grad(total, (0, 1))), (c, table.data), 1, eps=1e-6)
    each, values = jax.jit(jax.grad(total, 1)), jnp.stack([table.data, 2 * table.data])
    assert_allclose(jax.vmap(each, (None, 0))(c, values)[1], each(c, values[1]), atol=1e-10)


@pytest.mark.parametrize("layer", ["torch", "jax"])
def test_a_matrix_of_eighty_gigabytes_if_dense(monkeypatch, layer):
    """With 2x ≤ b, each x is b / 2 if it gains, and else at its lower bound of 1."""
    monkeypatch.undo()
    n = 100_000
    A, b, c = 2 * scipy.sparse.eye_array(n), np.arange(3.0, n + 3), -np.ones(n)
    c[::5000] = 1
    arrays = c, b, np.ones(n)

    def total(layer, c, b, lower):
        answers = layer.solve_batch(c, A, b, lower=lower)
        return (answers.x**2).sum() + answers.duals.sum()

    if layer == "jax":
        found = jax.grad(total, (1, 2, 3))(for_jax, *arrays)
    else:
        arrays = [torch.tensor(each, requires_grad=True) for each in arrays]
        found = torch.autograd.grad(total(for_torch, *arrays), arrays)
    assert_allclose(found, [(c > 0) / 2, (c > 0) * b / 2, (c < 0) * 2], atol=1e-9)


def test_a_sparse_matrix_in_float32_has_that_tolerance():
    A = np.array([[1], [1 + 2.0**-21]])
    for kind, status in (np.float32, 0), (np.float64, 1):
        for layer in for_torch, for_jax:
            found = layer.solve_batch([1.0], scipy.sparse.csr_array(A.astype(kind)), 1, b_lower=1)
            assert found.status.tolist() == [status]


def test_the_perturbed_layers_take_sparse_matrices():
    c, A, b, _, lower, upper = thinned(False)
    for layer, noise in (
        (for_torch, lambda: {"generator": torch.Generator().manual_seed(0)}),
        (for_jax, lambda: {"key": jax.random.key(0)}),
    ):
        ours, wanted = (
            layer.solve_perturbed(c, each, b, lower=lower, upper=upper, **noise()).x
            for each in (in_scipy(A), A)
        )
        assert_allclose(ours, wanted, atol=1e-10)

from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
import pytest
import scipy.sparse
from jax.test_util import check_grads
from numpy.testing import assert_allclose

import gpusimplex as gs
from gpusimplex.interop.jax import solve_batch, solve_perturbed
from tests.extras.lps import (
    CASES,
    KEYS,
    batch,
    caller,
    highs,
    labelled,
    normal,
    redundant,
    watch_the_solver,
    with_failures,
)


@pytest.fixture(autouse=True)
def _doubles():
    jax.config.update("jax_enable_x64", True)
    yield
    jax.config.update("jax_enable_x64", False)


def loss(*arrays):
    objective, x, duals = caller(solve_batch)(*arrays)
    return (objective**2).sum() + jnp.sin(x).sum() + (duals**3).sum()


gradients = jax.jit(jax.grad(loss, range(6)))


@pytest.mark.parametrize(("shared", "sense"), CASES)
def test_check_grads(shared, sense):
    call = jax.jit(caller(solve_batch, sense=sense))
    check_grads(call, batch(shared), order=1, eps=1e-6)


def test_second_derivatives():
    check_grads(gradients, batch(), order=1, modes=["fwd"], eps=1e-6)


@pytest.mark.parametrize("at", [0, 2])
def test_check_grads_of_one_array_without_jit(at):
    arrays = batch(("A",))
    check_grads(lambda a: loss(*arrays[:at], a, *arrays[at + 1 :]), [arrays[at]], 1, eps=1e-6)


def test_the_answers_are_highs():
    answers = caller(solve_batch, sense="min")(*map(jnp.asarray, batch()))
    for k, lp in enumerate(zip(*batch(), strict=True)):
        assert_allclose(np.r_[answers[0][k], answers[1][k]], np.hstack(highs(*lp, "min")))


def test_failed_members_add_nothing_to_any_gradient():
    arrays, good = with_failures(), np.array([0, 5])
    assert solve_batch(*arrays[:3]).status.tolist() == [0, 1, 2, 6, 6, 0]
    expected = gradients(*[a[good] if len(a) == 6 else a for a in arrays])
    for found, wanted in zip(gradients(*arrays), expected, strict=True):
        if len(found) == 6:
            assert not found[1:5].any()
            found = found[good]
        assert_allclose(found, wanted, equal_nan=False)


def test_vmap_makes_one_batch_that_still_shares_its_matrix(monkeypatch):
    c, A, b, *bounds = batch(("A", "b_lower", "lower", "upper"))
    seen = watch_the_solver(monkeypatch)
    each = jax.vmap(jax.grad(lambda c, b: loss(c, A, b, *bounds), (0, 1)), (1, None))
    found = jax.block_until_ready(jax.jit(jax.vmap(each, (None, 0)))(c.T, b))
    assert [(k["c"].shape, k["A"].shape) for k in seen] == [((9, 5), (4, 5))]
    for i, j in np.ndindex(3, 3):
        expected = gradients(c[j], A, b[i], *bounds)
        assert_allclose(found[0][i, j], expected[0], atol=1e-12)
        assert_allclose(found[1][i, j], expected[2], atol=1e-12)


def test_the_objectives_gradient_factorises_nothing():
    def factorises(field):
        total = jax.grad(lambda *a: caller(solve_batch)(*a)[field].sum(), range(6))
        return "getrf" in jax.jit(total).lower(*batch(KEYS)).compile().as_text()

    assert (factorises(0), factorises(1)) == (False, True)


def test_floats_and_other_kinds_of_arrays():
    expected, c = gradients(*batch()), jnp.array([3, 2], jnp.float32)
    answers = solve_batch(c, scipy.sparse.csr_array([[1, 1], [1, 0]]), [4, jnp.array(3)])
    assert (answers.x.dtype, answers.x.tolist()) == (jnp.float32, [[3, 1]])
    assert solve_batch(jnp.ones((0, 2)), np.ones((1, 2)), 1).x.shape == (0, 2)
    jax.config.update("jax_enable_x64", False)
    for found, wanted in zip(gradients(*batch()), expected, strict=True):
        assert found.dtype == jnp.float32
        assert_allclose(found, wanted, rtol=1e-4, atol=1e-4)


@pytest.mark.parametrize(
    "transform", [lambda f: f, jax.jit, jax.grad, jax.hessian, lambda f: jax.jit(jax.vmap(f))]
)
@pytest.mark.parametrize("layer", [solve_batch, partial(solve_perturbed, key=jax.random.key(0))])
def test_constants_reach_the_solver_unrounded(monkeypatch, transform, layer):
    jax.config.update("jax_enable_x64", False)
    (c, A, b), seen = redundant(2), watch_the_solver(monkeypatch)

    def total(c):
        return layer(c, A, b, b_lower=b.tolist(), upper=100.1).objective.sum()

    jax.block_until_ready(transform(total)(jnp.asarray([c, c])))
    assert (seen[0]["c"].dtype, seen[0]["A"].tolist()) == (np.float32, A.tolist())
    assert set(seen[0]["b"].flat) == set(seen[0]["b_lower"].flat) == set(b.flat)
    assert seen[0]["upper"].tolist() == [100.1] * 8


def test_redundant_equations_stay_redundant():
    jax.config.update("jax_enable_x64", False)
    c, A, b = redundant()
    expected = [highs(c, A[:3], each[:3], each[:3], 0, 100) for each in b]

    def total(c):
        return solve_batch(c, A, b, b_lower=b, upper=100.0).objective.sum()

    value, in_c = jax.jit(jax.value_and_grad(total))(c)
    assert_allclose(value, sum(objective for objective, _ in expected), rtol=1e-5)
    assert_allclose(in_c, sum(x for _, x in expected), rtol=1e-5)


def test_no_array_is_widened_before_the_solver(monkeypatch):
    seen, single = watch_the_solver(monkeypatch), np.float32
    c, A, b = jnp.array([3, 2], single), np.ones((1, 2), single), jnp.array([2**24 + 1], "uint32")
    bounds = {"lower": jnp.zeros(2, jnp.bfloat16), "upper": jnp.full(2, 2.0**30)}
    jax.block_until_ready(solve_batch(c, A, b, **bounds))
    assert seen[0]["b"].tolist() == [2**24 + 1]
    kinds = "float32", "float32", "uint32", "float64", "float32", "float64"
    assert tuple(array.dtype.name for array in seen[0].values()) == kinds


def test_pandas_objects_are_matched_by_label():
    c, A, upper = labelled()
    assert jax.jit(lambda b: solve_batch(c, A, b, upper=upper).x)(jnp.array([8.0, 9])).tolist() == [
        [3, 1.25]
    ]
    with pytest.raises(gs.InputError, match="c has the label 'table'"):
        solve_batch(c.rename({"tables": "table"}), A, jnp.ones(2))


def test_the_perturbed_layer_has_the_mean_and_gradients_of_the_formula():
    c, how = np.array([[0.3, -0.6], [0.0, 1.0], [np.nan, 0]]), {"samples": 20_000, "upper": 1}

    def total(c, sigma, key):
        means = solve_perturbed(c, np.ones((1, 2)), 5, sigma=sigma, key=key, **how)
        return means.x.sum(), means

    in_c, means = jax.jit(jax.grad(total, has_aux=True))(c, 0.5, jax.random.key(0))
    share, density = normal(c / 0.5)
    assert (means.status.tolist(), np.isnan(means.x[2]).all()) == ([0, 0, 6], True)
    assert_allclose(means.x[:2], share[:2], atol=0.015)
    assert_allclose(in_c, np.vstack([density[:2] / 0.5, [0, 0]]), atol=0.03)


def test_a_knapsack_can_be_learnt_through():
    """Only one item fits, though half of the other would. So x is its chance to be dearer."""
    c, how = np.array([[5.3, 5.0]]), {"integer": True, "upper": 1, "samples": 20_000}

    def first(c, b):
        x = solve_perturbed(c, np.ones((1, 2)), b, key=jax.random.key(0), **how).x
        return x[0, 0], x

    in_c, x = jax.jit(jax.grad(first, has_aux=True))(c, 1.5)
    share, density = normal(np.array(0.3 / 2**0.5))
    assert_allclose(x, [[share, 1 - share]], atol=0.015)
    assert_allclose(in_c, np.array([[1, -1]]) * density / 2**0.5, atol=0.02)
    with pytest.raises(gs.InputError, match="derivatives only in c"):
        jax.grad(first, 1, has_aux=True)(c, 1.5)
    with pytest.raises(gs.InputError, match="use solve_perturbed"):
        solve_batch(c, np.ones((1, 2)), 1.5, integer=True)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"upper": np.ones(3)}, r"upper has shape \(3,\), but A has 2 columns"),
        ({"b": jnp.ones(1) * 1j}, "b is complex"),
        ({"backend": "gpu"}, "backend is 'gpu'"),
    ],
)
def test_mistakes_are_refused_while_tracing(changes, message):
    with pytest.raises(gs.InputError, match=message):
        jax.jit(lambda c: solve_batch(**{"c": c, "A": [[1, 1]], "b": 1} | changes))(jnp.ones(2))

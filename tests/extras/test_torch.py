import contextlib

import numpy as np
import pytest
import scipy.sparse
import torch
from functorch.compile import make_boxed_func
from numpy.testing import assert_allclose
from torch._dynamo.backends.common import aot_autograd

import gpusimplex as gs
from gpusimplex.interop.torch import solve_batch, solve_perturbed
from tests.extras.lps import (
    CASES,
    KEYS,
    batch,
    caller,
    highs,
    labelled,
    normal,
    watch_the_solver,
    with_failures,
)

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning:torch")


def leaves(arrays, **how):
    return [torch.tensor(array, dtype=float, **how).requires_grad_() for array in arrays]


def loss(*arrays):
    objective, x, duals = caller(solve_batch)(*arrays)
    return (objective**2).sum() + x.sin().sum() + (duals**3).sum()


def gradients(function, arrays):
    arrays = leaves(arrays)
    return torch.autograd.grad(function(*arrays), arrays)


@pytest.mark.parametrize(("shared", "sense"), CASES)
def test_gradcheck(shared, sense):
    call, arrays = caller(solve_batch, sense=sense), leaves(batch(shared))
    assert torch.autograd.gradcheck(call, arrays)
    others = {"check_forward_ad": True, "check_batched_grad": True}
    assert torch.autograd.gradcheck(call, arrays, fast_mode=True, **others)
    assert torch.autograd.gradgradcheck(call, arrays, fast_mode=True)


@pytest.mark.parametrize("shape", [(6, 2), (1, 7), (40, 60)])
def test_gradcheck_on_other_shapes(shape):
    arrays = leaves(batch(("A",), m=shape[0], n=shape[1]))
    assert torch.autograd.gradcheck(caller(solve_batch), arrays, eps=1e-7, fast_mode=True)


@pytest.mark.parametrize("key", KEYS)
def test_each_array_alone_has_a_gradient_that_is_not_zero(key):
    arrays = [*map(torch.tensor, batch())]
    arrays[KEYS.index(key)].requires_grad_()
    loss(*arrays).backward()
    found = arrays[KEYS.index(key)].grad
    assert found.any()
    assert_allclose(found, gradients(loss, batch())[KEYS.index(key)])


@pytest.mark.parametrize("sense", ["max", "min"])
def test_the_answers_are_highs(sense):
    answers = caller(solve_batch, sense=sense)(*map(torch.tensor, batch()))
    for k, lp in enumerate(zip(*batch(), strict=True)):
        assert_allclose(np.r_[answers[0][k], answers[1][k]], np.hstack(highs(*lp, sense)))


@pytest.mark.parametrize("sense", ["max", "min"])
def test_an_equations_gradient_goes_to_the_side_that_binds(sense):
    """Loosening either side of an equation or a fixed variable is a one-sided difference."""
    arrays = [array[0] for array in batch(seed=3)]
    arrays[2][:2] = arrays[3][:2] = arrays[4][:2] = arrays[5][:2] = 0.1
    found = gradients(lambda *a: caller(solve_batch, sense=sense)(*a)[0].sum(), arrays)
    for at, step in (2, 1e-5), (3, -1e-5), (4, -1e-5), (5, 1e-5):
        for i in range(2):
            moved = [array.copy() for array in arrays]
            moved[at][i] += step
            slope = (highs(*moved, sense)[0] - highs(*arrays, sense)[0]) / step
            assert found[at][i].item() == pytest.approx(slope, abs=1e-6)


def test_one_tensor_for_both_sides_of_equations_that_are_redundant():
    A, (supply,) = [[1, 1, 0], [0, 1, 1], [1, 2, 1]], leaves([[2.0, 3.0]])

    def call(supply):
        b = torch.cat([supply, supply.sum()[None]])
        return solve_batch([1, 1, 1], A, b, b_lower=b, sense="min")[:2]

    assert torch.autograd.gradcheck(call, supply)


def test_a_degenerate_optimum_has_the_gradient_of_one_side():
    (b,) = leaves([[1.0, 1.0]])
    solve_batch([1], [[1], [1]], b).x.sum().backward()
    assert sorted(b.grad.tolist()) == [0, 1]


@pytest.mark.parametrize("own_matrices", [False, True])
def test_failed_members_add_nothing_to_any_gradient(own_matrices):
    arrays, good = with_failures(), [0, 5]
    if own_matrices:
        arrays[1] = np.tile(arrays[1], (6, 1, 1))
        arrays[1][3, 0, 0] = np.nan
    assert solve_batch(*arrays[:3]).status.tolist() == [0, 1, 2, 6, 6, 0]
    expected = gradients(loss, [a[good] if len(a) == 6 else a for a in arrays])
    for found, wanted in zip(gradients(loss, arrays), expected, strict=True):
        if len(found) == 6:
            assert not found[1:5].any()
            found = found[good]
        assert_allclose(found, wanted, equal_nan=False)


def test_vmap_makes_one_batch_that_still_shares_its_matrix(monkeypatch):
    c, A, b, *bounds = map(torch.tensor, batch(("A", "b_lower", "lower", "upper")))
    seen = watch_the_solver(monkeypatch)

    def one(c, b):
        return loss(c, A, b, *bounds)

    each = torch.func.vmap(torch.func.grad(one, (0, 1)), (1, None))
    found = torch.func.vmap(each, (None, 0))(c.T, b)
    assert [(k["c"].shape, k["A"].shape) for k in seen] == [((9, 5), (4, 5))]
    for i, j in np.ndindex(3, 3):
        for ours, wanted in zip(found, gradients(one, [c[j].numpy(), b[i].numpy()]), strict=True):
            assert_allclose(ours[i, j], wanted, atol=1e-12)


def test_a_hessian_by_both_modes():
    c, A, b, *bounds = map(torch.tensor, batch(KEYS, seed=2))
    mixed = torch.func.hessian(lambda c, b: caller(solve_batch)(c, A, b, *bounds)[0][0], (0, 1))
    moves = torch.func.jacrev(lambda b: caller(solve_batch)(c, A, b, *bounds)[1][0])(b)
    assert moves.any()
    assert_allclose(mixed(c, b)[0][1], moves, atol=1e-12)


@pytest.mark.parametrize("backend", ["aot_eager", "inductor"])
def test_compile_takes_the_whole_graph(backend):
    compiled = torch.compile(loss, fullgraph=True, backend=backend)
    for arrays in [batch(("A",), k=k) for k in ((3, 4) if backend == "aot_eager" else (3,))]:
        for ours, wanted in zip(gradients(compiled, arrays), gradients(loss, arrays), strict=True):
            assert_allclose(ours, wanted, atol=1e-12)


def test_compile_around_vmap_and_grad():
    c, A, b, *bounds = map(torch.tensor, batch(("A", "b_lower", "lower", "upper")))
    each = torch.func.vmap(torch.func.grad(lambda c, b: loss(c, A, b, *bounds), 1))
    assert_allclose(torch.compile(each, fullgraph=True, backend="aot_eager")(c, b), each(c, b))


def test_compile_takes_constants_and_the_perturbed_layer():
    A = np.ones((1, 2))

    def call(c):
        return solve_perturbed(c, A, [5], upper=1, sigma=0.5, samples=8, sense="min").x[:, 0].sum()

    found = []
    for function in call, torch.compile(call, fullgraph=True, backend="aot_eager"):
        torch.manual_seed(0)
        found.append(gradients(function, [[[0.1, 0.2]]])[0])
    assert found[0].any()
    assert_allclose(*found)


def test_each_step_that_waits_for_the_gpu_is_kept_out_of_cuda_graphs():
    steps = []

    def listing(graph, _):
        steps.extend(node.target for node in graph.graph.nodes if node.op == "call_function")
        return make_boxed_func(graph)

    backend = aot_autograd(fw_compiler=listing, bw_compiler=listing)
    gradients(torch.compile(loss, fullgraph=True, backend=backend), batch())
    tagged = {str(s) for s in steps if torch.Tag.cudagraph_unsafe in getattr(s, "tags", ())}
    assert tagged == {"gpusimplex.solve_batch.default", "gpusimplex.solve_linear.default"}
    assert not [step for step in steps if "linalg" in str(step)]


@pytest.mark.skipif(not torch.cuda.is_available(), reason="CUDA graphs need a GPU")
def test_cuda_graphs_are_replayed_around_the_solve():
    compiled = torch.compile(loss, mode="reduce-overhead")
    for seed in range(4):  # the first call warms up, and the second records
        arrays = leaves(batch(seed=seed), device="cuda")
        found = [each.cpu() for each in torch.autograd.grad(compiled(*arrays), arrays)]
        for ours, wanted in zip(found, gradients(loss, batch(seed=seed)), strict=True):
            assert_allclose(ours, wanted, atol=1e-8)


def test_a_capture_by_hand_is_refused(monkeypatch):
    monkeypatch.setattr(torch.cuda, "device_of", lambda _: contextlib.nullcontext())
    monkeypatch.setattr(torch.cuda, "is_current_stream_capturing", lambda: True)
    monkeypatch.setattr(torch.Tensor, "is_cuda", True)
    with pytest.raises(gs.InputError, match="a CUDA graph cannot capture it"):
        solve_batch(torch.ones(2), [[1, 1]], 1)


@pytest.mark.parametrize("compiled", [False, True])
def test_each_array_reaches_the_solver_in_its_own_precision(monkeypatch, compiled):
    seen, A = watch_the_solver(monkeypatch), np.ones((1, 2), np.float32)

    def profit(c):
        bounds = {"lower": torch.zeros(2, dtype=torch.bfloat16), "upper": [0.1, 9.0]}
        return solve_batch(c, A, torch.tensor([4]), **bounds).objective.sum()

    c = torch.tensor([3.0, 2.0], requires_grad=True)
    call = torch.compile(profit, fullgraph=True, backend="aot_eager") if compiled else profit
    assert_allclose(torch.autograd.grad(call(c), c)[0], [0.1, 3.9])
    kinds = "float32", "float32", "float64", "float64", "float32", "float64"
    assert tuple(array.dtype.name for array in seen[0].values()) == kinds
    assert seen[0]["upper"].tolist() == [0.1, 9]
    assert_allclose(torch.func.jvp(profit, (c,), (torch.ones(2),))[1].detach(), 4)


@pytest.mark.parametrize("compiled", [False, True])
def test_pandas_objects_are_matched_by_label(compiled):
    c, A, upper = labelled()

    def plan(b):
        return solve_batch(c, A, b, upper=upper).x

    call = torch.compile(plan, backend="aot_eager") if compiled else plan
    assert call(torch.tensor([8.0, 9])).tolist() == [[3, 1.25]]


def test_nothing_but_the_solve_leaves_the_device():
    """A tensor on the meta device has no numbers, so any copy to the host would raise."""
    arrays = leaves(batch(("A",)), device="meta")
    smooth = solve_perturbed(*arrays[:3], upper=np.ones(5))
    found = torch.autograd.grad(loss(*arrays) + smooth.x.sum(), arrays)
    assert {each.device.type for each in (*found, *smooth)} == {"meta"}


def test_types_and_other_kinds_of_arrays():
    c, A = torch.tensor([3.0, 2.0], requires_grad=True), np.array([[1.0, 1], [1, 0]])
    for matrix in A.tolist(), scipy.sparse.csr_array(A), torch.tensor(A).float().to_sparse():
        answers = solve_batch(c, matrix, torch.tensor([4, 3]))
        assert (answers.x.dtype, answers.x.tolist()) == (torch.float32, [[3, 1]])
    assert torch.autograd.grad(answers.objective, c)[0].tolist() == [3, 1]
    no_rows = solve_batch(c, np.ones((0, 2)), 1, upper=c**2).x.sum()
    assert torch.autograd.grad(no_rows, c)[0].tolist() == [6, 4]
    assert solve_batch(c.expand(0, 2), A, 1).x.shape == (0, 2)
    assert solve_batch(c, A, 1, iteration_limit=0).status.item() == gs.Status.ITERATION_LIMIT


def test_the_perturbed_layer_has_the_mean_and_gradients_of_the_formula():
    c, upper = leaves([[[0.3, -0.6], [0.0, 1.0], [np.nan, 0]], [1.0, 1.0]])
    generator = torch.Generator().manual_seed(0)
    how = {"sigma": 0.5, "samples": 20_000, "generator": generator}
    objective, x, status = solve_perturbed(c, np.ones((1, 2)), [[5], [6], [7]], upper=upper, **how)
    assert (status.tolist(), x[2].isnan().all().item()) == ([0, 0, 6], True)
    known = c[:2].detach().numpy()
    share, density = normal(known / 0.5)
    assert_allclose(x[:2].detach(), share, atol=0.015)
    assert_allclose(objective[:2].detach(), (known * share + 0.5 * density).sum(1), atol=0.015)
    in_c, in_upper = torch.autograd.grad(x.sum(), (c, upper), retain_graph=True)
    assert_allclose(in_c, np.vstack([density / 0.5, [0, 0]]), atol=0.03)
    assert_allclose(in_upper, share.sum(0), atol=0.02)
    assert_allclose(torch.autograd.grad(objective.sum(), c)[0], x.detach().nan_to_num())


def test_a_knapsack_can_be_learnt_through():
    """Only one item fits, though half of the other would. So x is its chance to be dearer."""
    c, how = np.array([[5.3, 5.0]]), {"integer": True, "upper": 1, "samples": 20_000}
    (leaf,), A = leaves([c]), np.ones((1, 2))
    torch.manual_seed(0)

    def call(c):
        return solve_perturbed(c, A, 1.5, **how).x

    x = torch.compile(call, fullgraph=True, backend="aot_eager")(leaf)
    (in_c,), x = torch.autograd.grad(x[0, 0], leaf), x.detach()
    mixed = solve_perturbed(c, A, 1.5, **how | {"integer": torch.tensor([True, False])})
    assert_allclose(mixed.x.sum(), 1.5, atol=0.01)
    share, density = normal(np.array(0.3 / 2**0.5))
    assert_allclose(x, [[share, 1 - share]], atol=0.015)
    assert_allclose(in_c, np.array([[1, -1]]) * density / 2**0.5, atol=0.02)
    with pytest.raises(gs.InputError, match="derivatives only in c"):
        solve_perturbed(c, A, *leaves([[1.5]]), **how)
    with pytest.raises(gs.InputError, match="use solve_perturbed"):
        solve_batch(c, np.ones((1, 2)), 1.5, integer=True)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"c": torch.ones(3)}, r"c has shape \(3,\), but A has 2 columns"),
        ({"A": torch.ones(2)}, r"A has shape \(2,\)"),
        ({"c": torch.ones(3, 2), "b": torch.ones(4, 1)}, "c has 3, b has 4"),
        ({"c": torch.ones(2) * 1j}, "c is complex"),
        ({"upper": None}, "upper is not numeric"),
        ({"sense": "maximise"}, "sense is 'maximise'"),
        ({"tolerance": 1}, "tolerance"),
        ({"time_limit": 1}, "time_limit is not an option"),
        ({"sigma": 0}, "sigma is 0"),
        ({"samples": 1}, "samples is 1"),
    ],
)
def test_mistakes_are_refused(changes, message):
    with pytest.raises(gs.InputError, match=message):
        solve_perturbed(**{"c": torch.ones(2), "A": torch.ones(1, 2), "b": 1} | changes)

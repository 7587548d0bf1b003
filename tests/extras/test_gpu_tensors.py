"""PyTorch's and JAX's own arrays, on the device that GPUSIMPLEX_TENSORS_ON names.

`.ci/gpu` names "cuda". Otherwise they are on the CPU, which shows only that these tests are right.
"""

import os

import numpy as np
import pytest
from numpy.testing import assert_allclose

import gpusimplex as gs
from gpusimplex.core.arrays import on_device, on_host
from tests.extras.lps import batch, caller, highs

DEVICE = os.environ.get("GPUSIMPLEX_TENSORS_ON", "cpu")
COUNT = 64  # LPs, which is enough for the GPU to pivot in float32
each_batch = pytest.mark.parametrize("shared", [(), ("A",)], ids=["own A", "one A"])


def lps(shared, seed=0):
    return batch(shared, seed, k=COUNT, m=14, n=16)


def objectives(arrays):
    """By HiGHS."""
    c, A, *bounds = arrays
    each = zip(c, np.broadcast_to(A, (COUNT, *A.shape[-2:])), *bounds, strict=True)
    return [highs(*lp)[0] for lp in each]


def assert_solved_in_place(given, arrays):
    c, A, b, b_lower, lower, upper = given
    found = gs.solve_batch(c, A, b, b_lower=b_lower, lower=lower, upper=upper)
    assert (found.backend, on_device(found.x)) == (DEVICE, DEVICE == "cuda")
    assert_allclose(on_host(found.objective), objectives(arrays), 1e-6)


def torch_loss(*arrays):
    from gpusimplex.interop.torch import solve_batch

    objective, x, duals = caller(solve_batch)(*arrays)
    return (objective**2).sum() + x.sin().sum() + (duals**3).sum()


def torch_gradients(loss, arrays, device, dtype=float):
    import torch

    leaves = [torch.tensor(each, dtype=dtype, device=device, requires_grad=True) for each in arrays]
    found = torch.autograd.grad(loss(*leaves), leaves)
    assert {(each.device.type, each.dtype) for each in found} == {(device, leaves[0].dtype)}
    return np.concatenate([each.cpu().numpy().ravel() for each in found])


@each_batch
def test_tensors_in_torch_are_solved_where_they_are(shared):
    import torch

    arrays = lps(shared)
    assert_solved_in_place([torch.tensor(each, device=DEVICE) for each in arrays], arrays)


@each_batch
def test_gradients_in_torch_are_those_on_the_cpu(shared):
    import torch

    arrays = [each.astype(np.float32) for each in lps(shared)]
    expected = torch_gradients(torch_loss, arrays, "cpu")
    assert_allclose(torch_gradients(torch_loss, arrays, DEVICE), expected, 1e-6, 1e-7)
    in_floats = torch_gradients(torch_loss, arrays, DEVICE, torch.float32)
    assert_allclose(in_floats, expected, 1e-3, 1e-4 * abs(expected).max())


def test_pending_work_in_torch_is_waited_for_on_its_own_stream():
    import torch

    from gpusimplex.interop.torch import solve_batch

    arrays, side = lps(()), 4096 if DEVICE == "cuda" else 8
    with torch.cuda.stream(torch.cuda.Stream() if DEVICE == "cuda" else None):
        c, *others = (torch.tensor(each, device=DEVICE) for each in arrays)
        caller(solve_batch)(c, *others)  # which compiles, and so would outlast any pending work
        late, slow = torch.zeros_like(c), torch.eye(side, dtype=float, device=DEVICE)
        for _ in range(20):
            slow = slow @ slow
        late += c * slow[0, 0]
        objective = caller(solve_batch)(late, *others)[0].cpu()
    assert_allclose(objective, objectives(arrays), 1e-6)


@each_batch
def test_arrays_in_jax_are_solved_where_they_are(shared):
    import jax

    with jax.enable_x64():
        arrays = lps(shared)
        assert_solved_in_place(jax.device_put(arrays, jax.devices(DEVICE)[0]), arrays)


@each_batch
def test_gradients_in_jax_are_those_on_the_cpu_under_jit_and_vmap(shared):
    import jax

    from gpusimplex.interop.jax import solve_batch

    def loss(*arrays):
        objective, x, duals = caller(solve_batch)(*arrays)
        return (objective**2).sum() + jax.numpy.sin(x).sum() + (duals**3).sum(), objective

    with jax.enable_x64():
        step = jax.jit(jax.vmap(jax.grad(loss, range(6), has_aux=True)))
        stacked = [np.stack(each) for each in zip(lps(shared), lps(shared, 1), strict=True)]
        there, here = (jax.devices(kind)[0] for kind in (DEVICE, "cpu"))
        found, objective = step(*jax.device_put(stacked, there))
        assert objective.devices() == {there}
        assert_allclose(objective[1], objectives(lps(shared, 1)), 1e-6)
        for ours, expected in zip(found, step(*jax.device_put(stacked, here))[0], strict=True):
            assert_allclose(ours, expected, 1e-6, 1e-7)

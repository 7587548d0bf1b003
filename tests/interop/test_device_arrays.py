import pytest

import gpusimplex as gs


def test_linprog_copies_device_arrays_to_the_host_after_their_pending_work(device):
    import cupy as cp

    with cp.cuda.Stream(non_blocking=True):
        c, A, b = (
            cp.asarray([3.0, 5]),
            cp.asarray([[1.0, 0], [0, 2], [3, 2]]),
            cp.asarray([4, 12, 18]),
        )
        bounds, kinds = cp.asarray([[0, 9.0], [0, 9]]), cp.ones(2)
        assert gs.linprog(-c, A, b, bounds=bounds, integrality=kinds).fun == pytest.approx(-36)
        assert gs.linprog_batch(-cp.stack([c, 2 * c]), A, b).fun == pytest.approx([-36, -72])

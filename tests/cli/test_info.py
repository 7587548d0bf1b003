import numba

import gpusimplex as gs


def test_without_a_gpu_the_reason_is_given(run, no_gpu):
    report = run.json("info")
    assert report["versions"]["gpusimplex"] == gs.__version__
    assert report["versions"]["numba"] == numba.__version__
    assert report["cpu"]["usable_cores"] >= 1
    assert (report["gpu"], report["backends"]["cpu"]["available"]) == (None, True)
    assert "no NVIDIA driver" in report["backends"]["cuda"]["reason"]
    assert "no NVIDIA driver" in run("info").stdout


def test_a_device_is_shown_with_its_limits(run, device):
    assert run.json("info")["gpu"]["multiprocessors"] == device.limits.multiprocessors
    output = run("info").stdout
    assert device.limits.name in output
    assert f"{device.limits.shared_per_block:,} bytes" in output

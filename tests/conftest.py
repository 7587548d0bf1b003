import os
import shutil
import signal
import subprocess

import pytest

from gpusimplex.backends.cuda import cupy_device
from tests import simulator
from tests.support.properties import fix_the_examples

fix_the_examples()


def _has_a_gpu():
    """Asked of another process, since the simulator must be in place before CuPy is imported."""
    if os.environ.get("GPUSIMPLEX_SIMULATE") or not shutil.which("nvidia-smi"):
        return False
    return "GPU " in subprocess.run(["nvidia-smi", "-L"], capture_output=True, text=True).stdout


def _simulate():
    """Returns the reason if it cannot, which should not stop the tests that need no GPU."""
    try:
        simulator.install()
    except (RuntimeError, OSError) as error:
        return str(error)


HAS_A_GPU = _has_a_gpu()
NO_SIMULATOR = "set GPUSIMPLEX_SIMULATE=1 to simulate a GPU" if HAS_A_GPU else _simulate()


@pytest.fixture(scope="session", autouse=True)
def _ctrl_c_is_heard():
    """A run started in the background inherits an ignored SIGINT, and would pass that on."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        on_cuda = getattr(item, "callspec", None) and item.callspec.params.get("backend") == "cuda"
        if on_cuda or {"device", "simulated"} & set(item.fixturenames):
            item.add_marker(pytest.mark.cuda)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    if report.skipped and item.get_closest_marker("cuda") and os.environ.get("GPUSIMPLEX_NO_SKIPS"):
        report.outcome, report.longrepr = "failed", f"a CUDA test was skipped: {report.longrepr}"
    return report


@pytest.fixture
def simulated():
    """The simulated GPU, which other tests cannot see. A fault in a kernel fails the test."""
    if NO_SIMULATOR:
        pytest.skip(NO_SIMULATOR)
    with simulator.configured(devices=1):
        yield cupy_device.open_device()
    assert not simulator.take_faults()


@pytest.fixture
def device(request):
    """The machine's GPU, or the simulated one if it has none."""
    return cupy_device.open_device() if HAS_A_GPU else request.getfixturevalue("simulated")


@pytest.fixture(params=["numpy", "cpu", "cuda"])
def backend(request):
    if request.param == "cuda":
        request.getfixturevalue("device")
    return request.param

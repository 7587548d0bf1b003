import os
import signal

import pytest

from gpusimplex import BackendError
from gpusimplex.backends.cuda import cupy_device
from tests.executor.build import COMPILER
from tests.executor.device import Executor
from tests.support.properties import fix_the_examples

fix_the_examples()


@pytest.fixture(scope="session", autouse=True)
def _ctrl_c_is_heard():
    """A run started in the background inherits an ignored SIGINT, and would pass that on."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        on_cuda = getattr(item, "callspec", None) and item.callspec.params.get("backend") == "cuda"
        if on_cuda or {"device", "executor"} & set(item.fixturenames):
            item.add_marker(pytest.mark.cuda)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    if report.skipped and item.get_closest_marker("cuda") and os.environ.get("GPUSIMPLEX_NO_SKIPS"):
        report.outcome, report.longrepr = "failed", f"a CUDA test was skipped: {report.longrepr}"
    return report


@pytest.fixture
def executor(monkeypatch):
    """The CUDA back end runs on the CPU executor for this test."""
    if COMPILER is None:
        pytest.skip("the CUDA executor needs g++ or clang++")
    made = Executor()
    monkeypatch.setattr(cupy_device, "open_device", lambda: made)
    return made


@pytest.fixture
def device(request):
    """The CUDA back end runs on the GPU for this test, or on the executor if there is none."""
    try:
        return cupy_device.open_device()
    except BackendError:
        return request.getfixturevalue("executor")


@pytest.fixture(params=["numpy", "cpu", "cuda"])
def backend(request):
    if request.param == "cuda":
        request.getfixturevalue("device")
    return request.param

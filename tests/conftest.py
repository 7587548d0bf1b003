import os
import shutil
import signal
import subprocess
from contextlib import contextmanager

import pytest

from gpusimplex.backends.cuda import cupy_device
from gpusimplex.system.extras import MissingExtraError
from tests import simulator
from tests.support.properties import fix_the_examples

fix_the_examples()

# What our optional extras install, and a machine that is borrowed for its GPU may lack.
OPTIONAL = {"cvxpy", "dask", "distributed", "IPython", "matplotlib", "numcodecs", "openpyxl"}
OPTIONAL |= {"pandas", "playwright", "polars", "pulp", "pyarrow", "xxhash", "zarr"}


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


NO_SKIPS = bool(os.environ.get("GPUSIMPLEX_NO_SKIPS"))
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


@contextmanager
def _skipping_without_extras(config):
    """Only `pytest -m cuda` skips what needs a missing extra. In any other run that is an error."""
    try:
        yield
    except (ImportError, pytest.Collector.CollectError) as error:
        cause = error.__cause__ or error  # pytest wraps the error of a module's import
        lacking = isinstance(cause, MissingExtraError) or (
            isinstance(cause, ModuleNotFoundError) and cause.name in OPTIONAL
        )
        if lacking and config.option.markexpr == "cuda" and not NO_SKIPS:
            pytest.skip(f"an optional extra is missing: {cause}", allow_module_level=True)
        raise


class _Module(pytest.Module):
    def collect(self):
        with _skipping_without_extras(self.config):
            return super().collect()


def pytest_pycollect_makemodule(module_path, parent):
    return _Module.from_parent(parent, path=module_path)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item):
    with _skipping_without_extras(item.config):
        return (yield)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    if report.skipped and item.get_closest_marker("cuda") and NO_SKIPS:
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

"""When "auto" takes the GPU."""

import sys
from types import SimpleNamespace

import numpy as np
import pytest

import gpusimplex as gs
from gpusimplex.backends import selection
from gpusimplex.backends.cuda import cupy_device, forecast, kernel, notes, worth
from gpusimplex.backends.cuda.draw import draw
from gpusimplex.backends.workload import Delivery, Workload
from gpusimplex.batch.plan.backend import choose_engine
from gpusimplex.batch.settings import Settings
from gpusimplex.core.problem import with_arrays
from gpusimplex.core.solution import FIELDS
from gpusimplex.generate.counter import Drawn
from gpusimplex.generate.families import random_batch
from tests.backends.cuda.cards import H100, RTX_4090, T4
from tests.counts.knockout import GENOME, knockouts, network

FEW = ("status", "objective")
DRAWN = Delivery(2**20, drawn=True)
MANY = 10**9  # LPs, beside which starting costs nothing


def _lps(size, family="two-phase", form="doubles"):
    lps = random_batch(family, 2, size, size, seed=1)
    if form == "float32":
        return with_arrays(lps, **{key: getattr(lps, key).astype(np.float32) for key in "cAb"})
    return with_arrays(lps, A=lps.A[0]) if form == "shared" else lps


@pytest.fixture
def machine(simulated, monkeypatch, tmp_path):
    """Sets up a new process on a machine that has no notes. Gives what `auto` then takes."""
    monkeypatch.setenv("CUPY_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(notes, "_loaded", set())

    def taken(lps, total=MANY, *, card=H100, cores=16, started=False, **how):
        monkeypatch.setattr(simulated, "limits", card)
        monkeypatch.setattr(selection, "usable_cores", lambda: cores)
        monkeypatch.setattr(cupy_device, "is_started", lambda: started)
        basis, delivery = how.pop("basis", None), how.pop("delivery", Delivery())
        return choose_engine(Settings(**how), lps, basis, total, delivery).name

    return taken


@pytest.mark.parametrize("family", ["packing", "two-phase"])
@pytest.mark.parametrize("size", [8, 16, 32, 64])
def test_beside_16_cores_small_lps_go_to_the_gpu_only_if_it_draws_them(machine, family, size):
    lps = _lps(size, family)
    assert machine(lps) == machine(lps, outputs=FEW) == "cpu"
    for card in H100, RTX_4090:
        assert machine(lps, card=card, outputs=FEW, delivery=DRAWN) == "cuda"
    assert machine(lps, outputs=FEW, delivery=DRAWN._replace(length=100)) == "cpu"


def test_lps_from_the_host_must_have_enough_work_for_each_byte(machine):
    assert machine(_lps(128)) == "cuda"
    assert machine(_lps(128, "packing")) == "cpu"  # a fifth of the pivots
    assert machine(_lps(128), basis=np.zeros(256)) == "cpu"
    assert machine(_lps(64, form="float32")) == "cuda"
    assert machine(_lps(8, form="float32")) == "cpu"
    assert machine(_lps(8, form="float32"), outputs=FEW) == "cuda"
    assert machine(_lps(8, form="shared"), outputs=FEW) == "cuda"
    assert machine(_lps(32, form="shared"), outputs=FEW) == "cuda"


def test_the_gpu_is_measured_against_the_cores_that_would_be_used(machine):
    lps = _lps(32)
    assert machine(lps, cores=2) == machine(lps, threads=1) == "cuda"
    assert machine(lps, cores=2, threads=16) == "cuda"  # threads are not cores
    assert machine(lps, threads=1, delivery=Delivery(beside_others=True)) == "cpu"
    assert machine(lps, card=T4, cores=4, delivery=DRAWN) == "cuda"
    assert machine(lps, card=T4, delivery=DRAWN) == "cpu"


def test_real_shared_models_stay_on_the_cpu(machine):
    assert machine(knockouts(network(*GENOME), np.arange(2)), cores=1) == "cpu"
    assert machine(knockouts(network(72, 95), np.arange(2)), cores=1) == "cpu"
    assert machine(_lps(400, form="shared"), cores=1) == "cpu"


def test_only_a_card_that_is_quick_in_doubles_gets_work_in_doubles(machine):
    rows = np.broadcast_to(np.ones(5000), (5000, 5000))
    large = with_arrays(gs.Problem(rows[0], rows[:1], 1.0), A=rows, b=-rows[0], b_lower=-rows[0])
    for lps, total, options in [
        (large, 1, {}),
        (_lps(200), MANY, {}),
        (_lps(32), MANY, {"tolerance": 0.0}),
        (_lps(32, form="shared"), MANY, {}),
    ]:
        assert machine(lps, total, cores=1, **options) == "cuda"
        assert machine(lps, total, cores=1, card=RTX_4090, **options) == "cpu"


def _note_compiled(monkeypatch):
    """As if an earlier process had compiled every kernel."""
    monkeypatch.setattr(notes, "is_compiled", lambda *_: True)


def test_starting_and_compiling_are_charged_only_if_they_are_still_to_do(machine, monkeypatch):
    def least(**how):
        """The fewest LPs that go to the GPU, as a power of ten. 16 cores take 0.4 s for 10^6."""
        taken = [machine(_lps(32), 10**k, outputs=FEW, **how) for k in range(10)]
        assert taken == sorted(taken)
        return taken.index("cuda")

    stored = DRAWN._replace(resumable=True)
    assert least(delivery=DRAWN) == least(delivery=stored) == 8
    _note_compiled(monkeypatch)
    assert least(delivery=DRAWN) == 7
    assert least(delivery=DRAWN, started=True) == 4
    assert least(delivery=stored, started=True) == 8


@pytest.mark.parametrize(
    ("kernels", "lps"),
    [
        ("registers", random_batch("packing", 100, 16, 16, seed=1)),
        ("shared model", with_arrays(many := random_batch("packing", 40, 32, 32, 1), A=many.A[0])),
        ("doubles", random_batch("packing", 2, 2, 1100, seed=1)),
        ("driven", random_batch("packing", 1, 363, 363, seed=1)),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_run_leaves_nothing_to_compile_for_the_next_process(
    machine, simulated, monkeypatch, kernels, lps
):
    load, card = Workload(lps, lps.count, FIELDS, 1e-7, DRAWN), simulated.limits
    assert forecast.kernels_for(load, H100) == kernels
    assert worth.compiling_seconds(load, kernels, card) >= 2
    kernel.load_kernel.cache_clear()
    gs.solve_batch(lps, backend="cuda", iteration_limit=2)
    assert worth.compiling_seconds(load, kernels, card) == forecast.COMPILING_SMALL
    draw(simulated, Drawn("packing", 1, 1, 0, 0, 1))
    notes._loaded.clear()
    assert worth.compiling_seconds(load, kernels, card) == 0
    assert worth.compiling_seconds(load, kernels, card._replace(architecture=120)) >= 2


def test_cuda_is_not_started_for_a_card_that_is_known_to_lose(machine, monkeypatch, tmp_path):
    opened, open_device = [], cupy_device.open_device
    monkeypatch.setattr(cupy_device, "open_device", lambda: opened.append(1) or open_device())
    notes.note_card(RTX_4090)
    assert machine(_lps(200), cores=1, card=RTX_4090) == "cpu"
    assert not opened
    for damaged in "", "[1, 2]", '["", 89, "128", 0, true, 64, 1.0]', "\0":
        next(tmp_path.iterdir()).write_text(damaged)
        assert machine(_lps(200), cores=1) == "cuda"


def test_a_cache_that_cannot_be_written_costs_only_time(machine, monkeypatch, tmp_path):
    monkeypatch.setenv("CUPY_CACHE_DIR", str(tmp_path / "missing"))
    notes.note_card(H100)
    notes.note_compiled(H100, "source")
    assert notes.noted_card() is None
    assert notes.is_compiled(H100, "source")


@pytest.mark.parametrize("driver", [None, SimpleNamespace(cuInit=lambda _: 100)])
def test_a_machine_with_no_gpu_does_not_import_cupy(machine, monkeypatch, driver):
    monkeypatch.setattr(cupy_device, "_driver", lambda: driver)
    monkeypatch.setattr(cupy_device, "import_cupy", pytest.fail)
    monkeypatch.delitem(sys.modules, "cupy")
    assert machine(_lps(32), delivery=DRAWN) == "cpu"

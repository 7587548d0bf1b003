"""The commands on real Dask clusters, all of which are started here, on loopback."""

import json
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

import dask
import distributed
import numpy as np
import psutil
import pytest
import zarr

import gpusimplex as gs
from gpusimplex.generate.families import random_batch
from gpusimplex.jobs import cluster
from gpusimplex.jobs.tally import Tally
from tests.jobs.stores import assert_same_bits, assert_true_so_far, files, load, save
from tests.support.drawn import default_draw
from tests.support.versions import needs

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")

SOLVE = "batch --random mixed --count 2400 --rows 40 --cols 40 --chunk 100 --backend cpu"
LOOPBACK = "--host 127.0.0.1 --no-dashboard --dashboard-address 127.0.0.1:0"


@contextmanager
def started(words, **options):
    environment = os.environ | {"PYTHONPATH": str(Path(gs.__file__).parents[1])}
    options = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL} | options
    with subprocess.Popen([sys.executable, "-m", *words.split()], env=environment, **options) as it:
        try:
            yield it
        finally:
            it.kill()


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return found


def is_part_way(folder):
    return lambda: (folder / "out.zarr/finished/c.1").exists()


@pytest.fixture(scope="module")
def expected():
    return gs.solve_batch(default_draw("mixed", 2400, 40, 40, seed=0), backend="cpu")


@contextmanager
def worker(address):
    with started(f"dask worker {address} --no-nanny --nthreads 1 {LOOPBACK}") as process:
        yield process


def test_a_scheduler_and_two_workers_lose_nothing(run, folder, expected, monkeypatch):
    """One story, because a cluster takes seconds to start and does not survive it."""
    with ExitStack() as stack:
        words = f"dask scheduler --port 0 --scheduler-file scheduler.json {LOOPBACK}"
        scheduler = stack.enter_context(started(words))
        card = folder / "scheduler.json"
        wait_for(lambda: card.exists() and card.read_text().endswith("}"))
        address = json.loads(card.read_text())["address"]
        workers = [stack.enter_context(worker(address)) for _ in range(2)]
        with distributed.Client(address, set_as_default=False) as watcher:
            watcher.wait_for_workers(2, timeout=120)
            solve = f"{SOLVE} --scheduler {address}"
            run(SOLVE, "-o", "alone.zarr")
            assert_same_bits(load("alone.zarr"), expected)

            _each_kind_of_input_and_output(run, f"--scheduler {address}")
            _scenarios_and_the_counter_draw(run, folder, f"--scheduler {address}")
            _the_client_is_killed(run, folder, solve, expected)
            _a_worker_is_killed(run, folder, solve, workers[0], watcher, monkeypatch)

        monkeypatch.setattr(cluster, "__version__", "0.0")
        assert "Install one version" in run.refusal(solve)
        monkeypatch.undo(), monkeypatch.chdir(folder)

        monkeypatch.setattr(Tally, "add", lambda *_: scheduler.kill())
        with dask.config.set({"distributed.comm.timeouts.connect": "1s"}):
            assert "scheduler was lost" in run.refusal(solve, "-o", "cut.zarr")
        assert 0 < assert_true_so_far("cut.zarr", expected) < 2400


def _scenarios_and_the_counter_draw(run, folder, there):
    (folder / "sheet.csv").write_text("rhs:wood\n" + "".join(f"{k}\n" for k in range(9)))
    scenarios = "batch workshop.lp --scenarios sheet.csv --chunk 4"
    run(f"{scenarios} -o wood.zarr {there}")
    assert load("wood.zarr")["objective"].tolist() == [min(3 * k, 2 * k + 3) for k in range(9)]
    scenarios += " --vary factor:cost:*=1,2"
    run(f"{scenarios} -o there.csv {there}"), run(f"{scenarios} -o here.csv")
    assert (folder / "there.csv").read_bytes() == (folder / "here.csv").read_bytes()
    drawn = "--random mixed --draw numpy --count 50 --chunk 20"
    for command in "batch", "generate":
        run(f"{command} {drawn} -o {command}1.zarr {there}")
        run(f"{command} {drawn} -o {command}2.zarr")
        assert files(folder / f"{command}1.zarr") == files(folder / f"{command}2.zarr")


def _each_kind_of_input_and_output(run, there):
    lps = random_batch("two-phase", 300, 6, 5, seed=1)
    arrays = {"c": lps.c[0] + lps.c / 9, "A": lps.A[0], "b": lps.b[0] + lps.b / 9}
    expected = gs.solve_batch(**arrays)
    np.savez("in.npz", **arrays)
    save("in.zarr", arrays)
    run(f"batch in.npz -o warm.zarr --chunk 70 {there}")
    assert_same_bits(load("warm.zarr"), expected)
    run(f"batch in.zarr -o warm.npz --chunk 23 {there}")
    with np.load("warm.npz") as found:
        assert_same_bits(found, expected)
    report = run.json(f"batch in.zarr -o part.npz --chunk 99 --outputs x --time-limit 999 {there}")
    assert sum(report["solved_by"].values()) == 300
    with np.load("part.npz") as found:
        assert_same_bits(found, gs.solve_batch(**arrays, outputs=["x"]))
    report = run.json(f"{SOLVE} --count 100000 --time-limit 1 -o late.zarr {there}", code=1)
    answered = np.count_nonzero(zarr.open_array("late.zarr/status", mode="r")[:] != -1)
    assert 0 < answered == 100_000 - report["counts"]["time_limit"] < 100_000
    sizes = "--count 300 --rows 6 --cols 5 --seed 1 --draw numpy --chunk 200"
    run(f"generate two-phase {sizes} -o made.zarr {there}")
    np.testing.assert_array_equal(load("made.zarr")["A"], lps.A)
    Path("made.zarr/A/c.1.0.0").write_text("torn")
    assert "damaged" in run.refusal(f"batch made.zarr {there}")


def _the_client_is_killed(run, folder, solve, expected):
    with started(f"gpusimplex {solve} -o out.zarr"):
        wait_for(is_part_way(folder))
    assert 0 < (load("out.zarr")["status"] != -1).sum() < 2400
    assert 0 < run.json(solve, "-o", "out.zarr")["resumed"] < 2400
    assert files(folder / "out.zarr") == files(folder / "alone.zarr")


def _a_worker_is_killed(run, folder, solve, victim, watcher, monkeypatch):
    """It is frozen part-way, and killed once the scheduler is seen to be waiting on it."""
    (its_address,) = (key for key, pid in watcher.run(os.getpid).items() if pid == victim.pid)
    lost = []

    def kill():
        lost.extend(wait_for(lambda: watcher.processing()[its_address]))
        victim.kill()

    def add(tally, answers, real=Tally.add):
        real(tally, answers)
        if tally.total == 200:
            victim.send_signal(signal.SIGSTOP)
            killer.start()

    killer = threading.Thread(target=kill)
    with monkeypatch.context() as patch:
        patch.setattr(Tally, "add", add)
        run(solve, "-o", "bereft.zarr")
    killer.join()
    assert (bool(lost), victim.wait()) == (True, -signal.SIGKILL)
    assert files(folder / "bereft.zarr") == files(folder / "alone.zarr")


@needs("psutil", 6, 0)
def test_local_workers_keep_to_loopback_and_stop_at_ctrl_c(folder, expected):
    words = f"gpusimplex {SOLVE} --count 50000 -o out.zarr --workers 2"
    with started(words, stderr=subprocess.PIPE, text=True, start_new_session=True) as client:
        wait_for(is_part_way(folder))
        family = [psutil.Process(client.pid), *psutil.Process(client.pid).children(recursive=True)]
        hosts = {link.laddr.ip for process in family for link in process.net_connections("inet")}
        os.killpg(client.pid, signal.SIGINT)  # as a terminal does
        assert (client.stderr.read().strip(), client.wait()) == ("stopped: SIGINT", 130)
    assert (hosts, len(family) >= 3) == ({"127.0.0.1"}, True)
    assert assert_true_so_far("out.zarr", expected) > 0


def test_an_address_with_no_scheduler_is_refused(run, new_files):
    with socket.socket() as ours, dask.config.set({"distributed.comm.timeouts.connect": "0.1s"}):
        ours.bind(("127.0.0.1", 0))  # and never listens
        for address in (f"tcp://127.0.0.1:{ours.getsockname()[1]}", "nonsense://", ""):
            assert "dask scheduler" in run.refusal(SOLVE, "-o", "out.zarr", "--scheduler", address)
    assert not new_files()

"""Under a cap on memory, work is solved or clearly refused, and more room never hurts."""

import errno
import json
import subprocess
import sys

import numpy as np
import psutil
import pytest
from scipy import sparse

import gpusimplex as gs
from gpusimplex.backends.cpu import factored, workspace
from gpusimplex.simplex import effort
from gpusimplex.system import address_space, memory
from gpusimplex.system.shortage import within_memory

linux = pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces these caps")

# Each cap is tried in a process of its own, forked from one that has made the call with none.
_UNDER_CAPS = """
import json, os, resource, sys
import numpy as np, psutil
from scipy import sparse
import gpusimplex as gs

m, n = 1800, 2600
A = sparse.eye_array(m, n) + sparse.eye_array(m, n, k=n - m)
b, c, lp = 1 + np.eye(200, m), np.ones(n), gs.Problem(np.ones(n), A, 1.0)
table, dense = {"rhs:c1": [1.0, 2.0, 3.0]}, np.random.default_rng(0).random((5000, 16, 16))
calls = {
    "shared A": lambda: gs.solve_batch(c, A, b, threads=3).objective,
    "dense": lambda: gs.solve_batch(np.ones(16), dense, 1.0, threads=3).objective,
    "solve": lambda: gs.solve(lp).objective,
    "scenarios": lambda: gs.solve_scenarios(lp, table, threads=2).objective,
    "linprog": lambda: gs.linprog(-c, A, b[0]).fun,
}
expected = {name: call() for name, call in calls.items()}
kind, counted = getattr(resource, sys.argv[1]), sys.argv[2]

def outcome(name, spare):
    if child := os.fork():
        return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    used = getattr(psutil.Process().memory_info(), counted)
    resource.setrlimit(kind, (used + spare * 2**20, resource.getrlimit(kind)[1]))
    try:
        os._exit(0 if np.allclose(calls[name](), expected[name], rtol=1e-9) else 3)
    except gs.InputError as error:
        os._exit(2 if "memory" in str(error) else 4)
    finally:
        os._exit(5)

spares = 1, 50, 80, 130, 200, 400, 800, 1000, 1500
print(json.dumps({name: [outcome(name, spare) for spare in spares] for name in calls}))
"""


@linux
@pytest.mark.parametrize(("kind", "counted"), [("RLIMIT_AS", "vms"), ("RLIMIT_DATA", "data")])
def test_what_is_solved_under_a_cap_is_solved_under_every_higher_one(kind, counted):
    command = [sys.executable, "-c", _UNDER_CAPS, kind, counted]
    done = subprocess.run(command, capture_output=True, text=True, check=True, timeout=600)
    solved, refused = 0, 2
    for name, codes in json.loads(done.stdout).items():
        assert codes == sorted(codes, reverse=True), name
        assert set(codes) == {solved, refused}, name
        assert codes[5] == solved, name


def _filling_lp():
    rng = np.random.default_rng(0)
    A = sparse.random_array((400, 400), density=0.02, random_state=rng) + sparse.eye_array(400)
    b = A @ np.ones(400)
    return gs.Problem(np.ones(400), A.tocsc(), b, b_lower=b, lower=-np.inf)  # so x is all ones


@pytest.fixture
def no_tableau(monkeypatch):
    monkeypatch.setattr(effort, "is_ample", lambda needed: False)


@pytest.mark.usefixtures("no_tableau")
def test_factors_that_outgrow_their_share_get_more_or_are_refused(monkeypatch):
    shares, make = [], workspace.Memory.for_matrix
    noting = lambda *given: shares.append(given[3:]) or make(*given)  # noqa: E731
    monkeypatch.setattr(factored.Memory, "for_matrix", noting)
    monkeypatch.setattr(workspace, "free_address_space", lambda: 30 * 2**20)
    solution = gs.solve(_filling_lp(), backend="cpu")
    assert solution.report.solved_by == {"factored tableau": 1}
    assert (solution.objective, len(shares)) == (pytest.approx(400), 2)
    monkeypatch.setattr(workspace, "free_address_space", lambda: 0)
    with pytest.raises(gs.InputError, match="not enough memory: the factors of A fill in"):
        gs.solve(_filling_lp(), backend="cpu")


@pytest.mark.usefixtures("no_tableau")
def test_a_sparse_matrix_is_not_made_dense_where_memory_is_short():
    A = sparse.random_array((400, 500), density=0.3, random_state=0, format="csr")
    solution = gs.solve(gs.Problem(np.ones(500), A, 1.0), backend="cpu")
    assert (solution.status, solution.report.solved_by) == (
        gs.Status.OPTIMAL,
        {"factored tableau": 1},
    )


def _raise(error):
    raise error


@pytest.mark.parametrize(
    "error",
    [
        MemoryError(),
        OSError(errno.ENOMEM, "Cannot allocate memory"),
        RuntimeError("can't start new thread"),
        ImportError("libx.so: failed to map segment from shared object"),
    ],
)
def test_a_shortage_is_refused_with_the_cap_to_raise(monkeypatch, error):
    monkeypatch.setattr("gpusimplex.system.shortage.address_caps", lambda: {"vms": 2**30})
    with pytest.raises(gs.InputError, match=r"not enough memory: .*\(ulimit -v 1048576\)") as found:
        within_memory(_raise)(error)
    assert found.value.__context__ is None
    with pytest.raises(RuntimeError, match="other"):
        within_memory(_raise)(RuntimeError("other"))


@pytest.mark.parametrize(
    ("line", "folder", "limit", "usage", "prefix"),
    [
        ("0::/a/b", "a", "memory.max", "memory.current", ""),
        ("0::/a/b", "a/b", "memory.max", "memory.current", ""),
        ("4:memory:/hidden", "memory", "memory.limit_in_bytes", "memory.usage_in_bytes", "total_"),
    ],
)
def test_a_control_group_caps_free_memory(
    monkeypatch, tmp_path, line, folder, limit, usage, prefix
):
    (group := tmp_path / folder).mkdir(parents=True)
    (tmp_path / "memory.max").write_text("max\n")
    (tmp_path / "own").write_text(f"1:cpu:/\n{line}\n")
    (group / limit).write_text("9000\n")
    (group / usage).write_text("8000\n")
    (group / "memory.stat").write_text(
        f"anon 5\n{prefix}active_file 20\n{prefix}inactive_file 300\n"
    )
    monkeypatch.setattr(memory, "_GROUPS", tmp_path)
    monkeypatch.setattr(memory, "_OWN_GROUPS", tmp_path / "own")
    monkeypatch.setattr(memory, "_capped_groups", memory._capped_groups.__wrapped__)
    assert memory.free_memory() == 1320


def test_a_cap_on_address_space_caps_free_memory_but_not_that_of_children(monkeypatch):
    cap = psutil.Process().memory_info().vms + 10**6
    monkeypatch.setattr(address_space, "address_caps", lambda: {"vms": cap})
    assert memory.free_memory() < 10**7 < memory.free_physical_memory()

"""`solve_scenarios`, against HiGHS on models that the tests edit for themselves."""

import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, sparse

import gpusimplex as gs
from gpusimplex.batch.settings import Settings
from gpusimplex.core.solution import FIELDS
from gpusimplex.formats.sheets.scenarios import read_scenarios
from gpusimplex.solving.scenarios import scenario_source
from gpusimplex.stores import scenarios as store
from tests.support.memory import peak_bytes
from tests.support.peer import highs_answer
from tests.support.proofs import assert_answer
from tests.support.properties import examples, seeds

WORKSHOP = gs.Problem(
    [5, 4],
    [[2, 3], [2, 1]],
    [24, 14],
    names=["chairs", "tables"],
    row_names=["wood", "labour"],
    offset=1,
)


def model(rng, m, n, density):
    """Rows of all four kinds in turn: ≤, ≥, = and ranged. Names hold colons and spaces."""
    A = rng.integers(-4, 6, (m, n)) * (rng.random((m, n)) < density) * 1.0
    activity, kind = A @ rng.integers(0, 4, n), np.arange(m) % 4
    return {
        "c": rng.integers(-5, 6, n) * 1.0,
        "A": A,
        "b": activity + np.choose(kind, [5, np.inf, 0, 4]),
        "b_lower": activity - np.choose(kind, [np.inf, 5, 0, 4]),
        "lower": np.zeros(n),
        "upper": np.full(n, 9.0),
        "sense": str(rng.choice(["min", "max"])),
        "offset": 2.5,
        "names": [f"make: item {j}" for j in range(n)],
        "row_names": [f"site:{i}" for i in range(m)],
    }


def edited(rng, base, kinds):
    """A few changes, and the model that they mean."""
    (m, n), changes = base["A"].shape, {}
    lp = {key: np.copy(each) if type(each) is np.ndarray else each for key, each in base.items()}
    for i, j in zip(rng.permutation(m)[: rng.integers(4)], rng.integers(0, n, 3), strict=False):
        row, name, step = base["row_names"][i], base["names"][j], float(rng.integers(-2, 3))
        kind = rng.choice(kinds)
        if kind == "cost":
            changes[f"cost:{name}"] = lp["c"][j] = 3 * step
        elif kind == "entry":
            changes[f"entry:{row}:{name}"] = lp["A"][i, j] = step
        elif kind == "bounds":
            changes[f"lower:{name}"] = lp["lower"][j] = step or -np.inf
            changes[f"upper:{name}"] = lp["upper"][j] = rng.choice([0, 3, np.inf])
        elif i % 4 == 3:
            changes[f"lower:{row}"] = lp["b_lower"][i] = base["b_lower"][i] + step
            changes[f"upper:{row}"] = lp["b"][i] = np.inf if step else base["b"][i] - 1
        else:
            sides = [["b"], ["b_lower"], ["b", "b_lower"]][i % 4]
            for side in sides:
                changes[f"rhs:{row}"] = lp[side][i] = base[side][i] + step
    return changes, gs.Problem(**lp)


def wide(scenarios):
    keys = dict.fromkeys(key for changes in scenarios for key in changes)
    columns = {key: [changes.get(key) for changes in scenarios] for key in keys}
    return {"scenario": [f"s{k}" for k in range(len(scenarios))], **columns}


def long(scenarios):
    """The rows of one scenario are apart."""
    rows = [(f"s{k}", None, None) for k in range(len(scenarios))]
    rows += sorted(
        ((f"s{k}", *pair) for k, changes in enumerate(scenarios) for pair in changes.items()),
        key=lambda row: row[1],
    )
    return dict(zip(["scenario", "change", "value"], zip(*rows, strict=True), strict=True))


@examples(40)
@given(
    seed=seeds,
    form=st.sampled_from([wide, long]),
    matrix=st.sampled_from([np.array, np.asfortranarray, sparse.csr_array]),
    entries=st.booleans(),
    size=st.sampled_from([(4, 5, 0.6), (4, 5, 0.6), (150, 220, 0.02)]),
)
def test_each_answer_is_that_of_the_edited_model(seed, form, matrix, entries, size, monkeypatch):
    rng = np.random.default_rng(seed)
    base, kinds = model(rng, *size), ["cost", "bounds", "rhs"] + ["entry"] * 2 * entries
    scenarios, lps = zip(*(edited(rng, base, kinds) for _ in range(9)), strict=True)
    monkeypatch.setattr(store, "PIECE_BYTES", 1500 * size[0] // 4)  # several pieces
    result = gs.solve_scenarios(gs.Problem(**base | {"A": matrix(base["A"])}), form(scenarios))
    assert list(result.labels) == [f"s{k}" for k in range(9)]
    for lp, answer in zip(lps, result, strict=True):
        assert_answer(lp, answer, *highs_answer(lp))


def knockouts(count, m=150, n=220):
    rng = np.random.default_rng(1)
    base, shut = model(rng, m, n, 3 / m), rng.integers(0, n, count)
    changes = [f"upper:{base['names'][j]}" for j in shut]
    table = {"scenario": range(count), "change": changes, "value": 0}
    return gs.Problem(**base | {"A": sparse.csc_array(base["A"])}), table, shut


def test_pieces_give_the_bits_of_one_batch_of_arrays(monkeypatch):
    lp, table, shut = knockouts(1500)
    monkeypatch.setattr(store, "PIECE_BYTES", 10**6)
    result = gs.solve_scenarios(lp, table)
    whole = gs.solve_batch(lp.replace(upper=np.where(shut[:, None] == range(220), 0, lp.upper)))
    assert gs.Status.INFEASIBLE in whole.status
    for name in FIELDS:
        np.testing.assert_array_equal(getattr(result, name), getattr(whole, name))
    assert result.report.solved_by == whole.report.solved_by


@pytest.mark.parametrize("seed", range(6))
def test_scenarios_that_keep_the_models_optimum_need_no_solve(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    base = model(rng, 8, 12, 0.4)
    base["b"][0] -= 500 * (seed == 0)  # infeasible
    scenarios = [edited(rng, base, ["cost", "bounds", "rhs", "rhs"])[0] for _ in range(300)]
    scenarios += [{f"upper:{name}": most} for name in base["names"] for most in range(-1, 11)]
    monkeypatch.setattr("gpusimplex.solving.scenarios.SAMPLE", 1)
    lp, table = gs.Problem(**base), long(scenarios)
    result, whole = (gs.solve_scenarios(lp, table, outputs=each) for each in (["objective"], None))
    np.testing.assert_array_equal(result.status, whole.status)
    np.testing.assert_allclose(result.objective, whole.objective, 1e-9, 1e-9)
    assert (result.report.solved_by.get("the model's optimum", 0) > 100) == (seed != 0)
    assert sum(result.report.solved_by.values()) == len(scenarios)


def test_no_scenario_may_need_a_solve():
    result = gs.solve_scenarios(WORKSHOP, {"upper:chairs": range(5, 500)}, outputs=["objective"])
    assert result.objective.tolist() == [43.5] * 495


def test_memory_follows_the_changes(monkeypatch):
    lp, table, _ = knockouts(4000, 8, 1000)
    monkeypatch.setattr(store, "PIECE_BYTES", 10**6)
    _, peak = peak_bytes(lambda: gs.solve_scenarios(lp, table, outputs=["iterations"], threads=1))
    assert peak < 4000 * lp.upper.nbytes / 3


def _source(problem, table):
    return scenario_source(read_scenarios(problem, table), Settings(), Settings().budget(0, 0))


def test_a_piece_stays_its_own_and_can_be_sent_to_another_process():
    first, second, third = (
        _source(WORKSHOP, {"cost:chairs": [1, 2, None, 4, 5, None]}).cut(2).loaders()
    )
    kept, last = first().lps[1].c, np.asarray(third().lps.c)
    assert np.asarray(pickle.loads(pickle.dumps(second))().lps.c).tolist() == [[5, 4], [4, 4]]
    assert (kept.tolist(), last.tolist()) == ([2, 4], [[5, 4], [5, 4]])


def test_the_fingerprint_follows_the_numbers_alone():
    def of(problem, table):
        return _source(problem, table).fingerprint()

    table = {"cost:chairs": [1, None]}
    assert of(WORKSHOP, table) == of(WORKSHOP, {"scenario": ["a", "b"], **table})
    others = [{"cost:chairs": [None, 1]}, {"cost:tables": [1, None]}, {"lower:chairs": [1, None]}]
    models = [WORKSHOP, WORKSHOP.replace(offset=0), WORKSHOP.replace(A=[[2, 3], [2, 2]])]
    assert len({of(WORKSHOP, each) for each in others} | {of(lp, table) for lp in models}) == 6


def test_large_models_with_entries_of_their_own_start_from_the_models_basis():
    lp, _, _ = knockouts(1)
    result = gs.solve_scenarios(lp, {"entry:site:0:make: item 0": np.linspace(0, 0.1, 5)})
    assert 10 * result.iterations.max() < gs.solve(lp).iterations


@pytest.mark.parametrize("relax", [False, True])
def test_integers_are_kept_unless_relaxed(relax):
    wood = [23, 10.5, 7, -1]
    result = gs.solve_scenarios(WORKSHOP.replace(integer=True), {"rhs:wood": wood}, relax=relax)
    for amount, answer in zip(wood, result, strict=True):
        rows = optimize.LinearConstraint(WORKSHOP.A, ub=[amount, 14])
        peer = optimize.milp([-5, -4], constraints=rows, integrality=not relax)
        assert answer.status == (gs.Status.OPTIMAL if peer.success else gs.Status.INFEASIBLE)
        assert not peer.success or answer.objective == pytest.approx(1 - peer.fun)


def test_the_frame_has_names_and_duals_on_request(tmp_path):
    gs.write(WORKSHOP, tmp_path / "model.lp")
    table = {"scenario": ["usual", "none"], "rhs:wood": [None, -1]}
    result = gs.solve_scenarios(tmp_path / "model.lp", table)
    assert list(result.to_frame()) == [
        "scenario",
        "status",
        "objective",
        "chairs",
        "tables",
        "rhs:wood",
    ]
    usual, none = result.to_frame(duals=True).to_dict("records")
    assert usual == {
        "scenario": "usual",
        "status": "optimal",
        "objective": 43.5,
        "chairs": 4.5,
        "tables": 5,
        "dual:wood": 0.75,
        "dual:labour": 1.75,
        "reduced_cost:chairs": 0,
        "reduced_cost:tables": 0,
        "rhs:wood": 24,
    }
    assert (none["status"], np.isnan(none["chairs"])) == ("infeasible", True)
    assert result["none"].status == gs.Status.INFEASIBLE
    assert result[result.status != 0].to_frame()["scenario"].tolist() == ["none"]
    assert pickle.loads(pickle.dumps(result))[:1].labels == ["usual"]


def test_the_frame_has_what_was_kept_under_distinct_headings():
    lp = gs.Problem([1] * 4, [[1] * 4], 1, names=["status", "a", "a", ""])
    assert list(gs.solve_scenarios(lp, {"rhs:c1": [2]}).to_frame())[3:] == [
        "x:status",
        "a",
        "a_2",
        "x4",
        "rhs:c1",
    ]
    result = gs.solve_scenarios(lp, {"rhs:c1": [2, 3]}, outputs=["objective"])
    assert result.to_frame().to_numpy().tolist() == [[0, "optimal", 2, 2], [1, "optimal", 3, 3]]
    with pytest.raises(gs.InputError, match="duals were not kept"):
        result.to_frame(duals=True)


@pytest.mark.parametrize("integer", [False, True])
def test_limits_and_empty_tables(integer):
    lp = WORKSHOP.replace(integer=integer)
    late = gs.solve_scenarios(lp, {"rhs:wood": [5, 6]}, time_limit=0)
    assert late.status.tolist() == [gs.Status.TIME_LIMIT] * 2
    assert gs.solve_scenarios(lp, {"rhs:wood": []}).to_frame().shape == (0, 6)


def test_answers_that_cannot_fit_are_refused(monkeypatch):
    monkeypatch.setattr("gpusimplex.system.memory.ALWAYS_FITS", 1)
    monkeypatch.setattr("gpusimplex.system.memory.free_memory", lambda: 100)
    with pytest.raises(gs.InputError, match=r'outputs=\["objective"\]'):
        gs.solve_scenarios(WORKSHOP, {"rhs:wood": range(20_000)})


@pytest.mark.parametrize(
    ("matrix", "size", "count"),
    [(np.array, (24, 200, 1), 1500), (sparse.csc_array, (160, 400, 0.02), 1500)],
    ids=["dense", "sparse"],
)
def test_entries_cost_no_copy_of_the_matrix_for_each_scenario(matrix, size, count):
    rng = np.random.default_rng(2)
    base, values = model(rng, *size), rng.integers(-2, 3, count) * 1.0
    rows, columns = rng.integers(size[:2], size=(count, 2)).T
    changes = [f"entry:site:{i}:make: item {j}" for i, j in zip(rows, columns, strict=True)]
    lp = gs.Problem(**base | {"A": matrix(base["A"])})
    table = {"scenario": range(count), "change": changes, "value": values}
    options = {"outputs": ["objective"], "threads": 1}
    gs.solve_scenarios(lp, {changes[0]: values[:40]}, **options)  # which loads what it needs
    result, peak = peak_bytes(lambda: gs.solve_scenarios(lp, table, **options))
    assert peak < count * (lp.A.nnz * 12 if sparse.issparse(lp.A) else lp.A.nbytes) / 4
    moved = np.argsort(-abs(result.objective - np.nanmedian(result.objective)))[:6]
    assert len(set(result.objective[moved])) > 1
    for k in *moved, count - 1:
        A = base["A"].copy()
        A[rows[k], columns[k]] = values[k]
        status, objective = highs_answer(lp.replace(A=A))
        assert (result.status[k], result.objective[k]) == (status, pytest.approx(objective, 1e-9))

"""A sparse or shared A in an .npz or a Zarr store, from the file to the answers."""

import pickle
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
import zarr
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

import gpusimplex as gs
from gpusimplex.core.arrays import doubles
from gpusimplex.stores import batches, digests, zarr_batches
from gpusimplex.stores.npz_batches import npz_source, write_lp
from gpusimplex.stores.zarr_batches import zarr_source
from tests.jobs.stores import assert_same_bits, load, save

# By hand: x1 + 2 x3 ≤ b1 and 4 x2 ≤ b2, so the greatest x1 + x2 + x3 is b1 + b2 / 4.
A = np.array([[1.0, 0, 2], [0, 4, 0]])
VECTORS = {"c": np.ones(3), "b": np.array([[1.0, 4], [2, 8], [3, 0]])}
BEST = [2, 4, 3]
CSR = {
    "A_format": "csr",
    "A_shape": (2, 3),
    "A_data": [1.0, 2, 4],
    "A_indices": [0, 2, 1],
    "A_indptr": [0, 2, 3],
}
COO = {"A_shape": (2, 3), "A_data": [4, 2, 1], "A_row": [1, 0, 0], "A_col": [1, 2, 0]}


def parts(matrix, shape=None):
    found = {f"A_{key}": getattr(matrix, key) for key in ("format", "data", "indices", "indptr")}
    return found | {"A_shape": shape or matrix.shape}


def store(name, arrays, chunks="auto"):
    arrays = {key: value for key, value in arrays.items() if value is not None}
    if name.endswith(".npz"):
        np.savez_compressed(name, **arrays)
    else:
        texts = {key: arrays.pop(key) for key in arrays.keys() & {"A_format"}}
        save(name, arrays, chunks, **texts)
    return name


def source_of(name):
    return npz_source(name) if name.endswith(".npz") else zarr_source(name)


def objectives(run, name):
    run(f"batch {name} -o out.npz")
    with np.load("out.npz") as answers:
        return answers["objective"].tolist()


@pytest.mark.parametrize("name", ["in.npz", "in.zarr"])
@pytest.mark.parametrize(
    "matrix",
    [
        CSR,
        COO,
        CSR | {"A_format": None, "A_shape": (1, 2, 3)},
        parts(sparse.csc_array(A)) | {"A_format": None},
        CSR | {"A_data": [2, 1, 4], "A_indices": np.array([2, 0, 1], ">u2")},
        # Repeated entries add up, and not in their own narrow type.
        CSR
        | {
            "A_data": np.ones(7, bool),
            "A_indices": [2, 0, 2, 1, 1, 1, 1],
            "A_indptr": np.array([0, 3, 7], "u8"),
        },
    ],
)
def test_each_layout_gives_the_answers_found_by_hand(run, name, matrix):
    assert objectives(run, store(name, VECTORS | matrix)) == pytest.approx(BEST)


@pytest.mark.parametrize("kind", [sparse.csr_array, sparse.csc_matrix, sparse.coo_array])
def test_the_keys_of_save_npz_are_read(run, kind):
    sparse.save_npz("A.npz", kind(A))
    assert "lacks c, b" in run.refusal("batch A.npz")
    with np.load("A.npz") as saved:
        np.savez("in.npz", **saved, **VECTORS)
    assert objectives(run, "in.npz") == pytest.approx(BEST)


@pytest.mark.parametrize("version", [2, 3])
@pytest.mark.parametrize(
    "stated", [{"format": "csr"}, {"encoding-type": "csr_matrix", "encoding-version": "0.1.0"}]
)
def test_a_matrix_may_be_a_group(run, version, stated):
    save("in.zarr", VECTORS, zarr_format=version)
    arrays = {key: CSR[f"A_{key}"] for key in ("data", "indices", "indptr")}
    group = save("in.zarr/A", arrays, zarr_format=version, shape=[2, 3], **stated)
    assert objectives(run, "in.zarr") == pytest.approx(BEST)
    group.create_array("scale", data=np.ones(3))
    assert "A_scale" in run.refusal("batch in.zarr")


def test_beside_a_dense_matrix_its_format_is_only_a_note(run):
    save("in.zarr", VECTORS | {"A": A}, A_format="dense")
    assert objectives(run, "in.zarr") == pytest.approx(BEST)


@pytest.mark.parametrize("name", ["in.npz", "in.zarr"])
@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"A_indices": [1, 3, 2]}, "A_indices has 3, but A has 3 columns"),
        ({"A_indices": [0, -1, 1]}, "A_indices has -1"),
        ({"A_indices": [0, 2]}, "A_indices has 2 entries, but A_data has 3"),
        ({"A_indices": [0, 2.5, 1]}, "one list of integers"),
        ({"A_indptr": [1, 2, 3]}, "must begin at 0"),
        ({"A_indptr": np.array([0, 4, 3], "u4")}, "A_indptr decreases"),
        ({"A_indptr": [0, 2, 2]}, "A_indptr reaches 2, but A_data has 3"),
        ({"A_indptr": [0, 2, 2**40]}, "but A_data has 3"),
        ({"A_format": "csc"}, "A_indptr has 3 entries, but CSC of shape (2, 3) has 4"),
        ({"A_format": "dia"}, "A_format must be"),
        ({"A_format": None, "A_shape": (2, 2)}, "could be CSR or CSC"),
        ({"A_data": [1, 2j, 4]}, "real numbers"),
        ({"A_data": np.ones((3, 3))}, "A_data has shape (3, 3)"),
        ({"A_shape": None}, "lacks A_shape"),
        ({"A_indptr": None}, "lacks A_indptr"),
        ({"A_shape": (2, 10**12)}, "a side must be"),
        ({"A_shape": (2, -3)}, "a side must be"),
        ({"A_shape": (2, 4)}, "c has shape (3,)"),
        ({"A_shape": 6}, "A_shape must be"),
        ({"A_row": [0, 0, 1]}, "no part of the CSR format"),
        ({"A": A}, "both A and A_"),
        (dict.fromkeys(CSR) | COO | {"A_row": [2, 1, 1]}, "A_row has 2, but A has 2 rows"),
        (dict.fromkeys(CSR) | COO | {"A_shape": (3, 2, 3)}, "CSR or CSC"),
        ({"A_shape": (3, 2, 3), "A_indptr": [0, 1, 2, 3, 3, 2, 3]}, "A_indptr decreases"),
    ],
)
def test_malformed_arrays_are_refused_with_the_cause(run, new_files, name, change, cause):
    store(name, VECTORS | CSR | change)
    assert cause in run.refusal(f"batch {name} -o out.npz --chunk 1")
    assert new_files() == {name}


def test_a_pickled_sparse_matrix_is_refused_with_the_remedy(run):
    np.savez("in.npz", A=sparse.csr_array(A), **VECTORS)
    assert "A_indptr=A.indptr" in run.refusal("batch in.npz")


@settings(max_examples=25)
@given(
    shape=st.tuples(st.integers(0, 5), st.integers(0, 3), st.integers(0, 3)),
    by_rows=st.booleans(),
    length=st.integers(1, 4),
    name=st.sampled_from(["in.npz", "in.zarr"]),
)
def test_each_lp_may_have_a_matrix_of_its_own(folder, shape, by_rows, length, name):
    (count, m, n), rng = shape, np.random.default_rng(shape)
    dense = rng.integers(-1, 3, shape) * rng.integers(0, 2, shape)
    tall, wide = dense.reshape(count * m, n), dense.transpose(1, 0, 2).reshape(m, count * n)
    matrix = parts(sparse.csr_array(tall) if by_rows else sparse.csc_array(wide), shape)
    source = source_of(store(name, {"c": np.ones(n), "b": np.ones(m)} | matrix, 4)).cut(length)
    assert source.total == count
    for span, piece in zip(source.spans(), source.pieces, strict=True):
        assert doubles(piece.A).ravel().tolist() == dense[span].ravel().tolist()


@pytest.mark.parametrize("name", ["in.npz", "in.zarr"])
@pytest.mark.parametrize("shared", [True, False])
def test_no_dense_copy_is_made_on_the_way_to_a_store(run, name, shared):
    m, n, count = 5000, 6000, 3
    band = sparse.eye_array(m, n, format="csr") + sparse.eye_array(m, n, k=n - m)
    matrices = band if shared else [band * (k + 1) for k in range(count)]
    matrix = parts(band) if shared else parts(sparse.vstack(matrices, "csr"), (count, m, n))
    vectors = {"c": np.append(np.ones(9), -np.ones(n - 9)), "b": 1 + np.eye(count, m)}
    expected = gs.solve_batch(A=matrices, **vectors, backend="cpu")
    words = f"batch {store(name, vectors | matrix)} -o out.zarr --chunk 2 --backend cpu"
    tracemalloc.start()
    try:
        run(words)
        assert tracemalloc.get_traced_memory()[1] < 8 * m * n / 5
    finally:
        tracemalloc.stop()
    assert_same_bits(load("out.zarr"), expected)
    assert run.json(words)["resumed"] == count
    store(name, vectors | matrix | {"A_data": matrix["A_data"] * 2})
    assert "values in the input differ" in run.refusal(words)


def test_a_shared_matrix_is_the_same_input_whether_dense_or_sparse(run):
    run(f"batch {store('in.npz', VECTORS | {'A': A})} -o out.zarr")
    zero = {"A_data": [1, 0, 2, 4], "A_indices": [0, 1, 2, 1], "A_indptr": [0, 3, 4]}
    for matrix in COO, CSR | zero:
        assert run.json(f"batch {store('in.zarr', VECTORS | matrix)} -o out.zarr")["resumed"] == 3
    for other in {"A": A[::-1]}, {"A": A, "c": [1, 2, 3]}:
        assert "differ" in run.refusal(f"batch {store('in.npz', VECTORS | other)} -o out.zarr")


def test_check_reads_a_sparse_matrix_and_would_save_it_so(run):
    assert run.json(f"check {store('in.zarr', VECTORS | CSR)}")["count"] == 3
    write_lp(Path("lp.npz"), gs.Problem(np.ones(3), sparse.csc_array(A), [1, 4]))
    (lp,) = npz_source("lp.npz").pieces
    assert lp.A.toarray().tolist() == A.tolist()


@pytest.mark.parametrize("name", ["in.npz", "in.zarr"])
@pytest.mark.parametrize("dense", [True, False])
def test_a_chunk_holds_many_lps_that_share_a_large_matrix(run, name, dense):
    m, n, count = 1000, 1500, 60
    band = sparse.eye_array(m, n, format="csr") + sparse.eye_array(m, n, k=n - m)
    matrix = {"A": band.toarray()} if dense else parts(band)
    store(name, {"c": np.ones(n), "b": 1 + np.eye(count, m)} | matrix)
    run(f"batch {name} -o out.zarr --outputs objective --backend cpu")
    assert zarr.open_group("out.zarr", mode="r").attrs["chunk"] == count


@pytest.fixture
def calls(monkeypatch):
    """The names of the functions that have read the shared arrays, or hashed a matrix."""
    names = []

    def note(module, name):
        real = getattr(module, name)
        monkeypatch.setattr(module, name, lambda given: names.append(name) or real(given))

    note(batches, "read_shared")
    note(digests, "of_matrix")
    return names


@pytest.mark.parametrize("name", ["in.npz", "in.zarr"])
def test_a_job_reads_and_hashes_a_shared_matrix_once(run, calls, name):
    run(f"batch {store(name, VECTORS | CSR)} -o out.zarr --chunk 1")
    assert calls == ["read_shared", "of_matrix"]


def test_a_worker_reads_the_shared_arrays_once_and_refuses_changed_ones(folder, calls):
    wide = {"c": np.ones(5000), "A": np.ones((2, 5000)), "b": VECTORS["b"]}
    sent = [*map(pickle.dumps, source_of(store("in.zarr", wide)).cut(1).loaders())]
    assert max(map(len, sent)) < 2000
    calls.clear()
    assert [pickle.loads(each)().lps.b.ravel().tolist() for each in sent] == VECTORS["b"].tolist()
    assert calls.count("read_shared") == 1
    zarr_batches._fetched.cache_clear()  # as in another worker
    zarr.open_array("in.zarr/A", mode="r+")[0, 0] = 2
    with pytest.raises(gs.InputError, match="changed while it was read"):
        pickle.loads(sent[0])()

import io
import struct
import zipfile

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gpusimplex import InputError
from gpusimplex.core.problem import AXES
from gpusimplex.stores import batches
from gpusimplex.stores.npz_batches import npz_source
from gpusimplex.stores.npz_writer import writing_npz

NUMBERS = np.arange(7 * 2 * 3).reshape(7, 2, 3)
ARRAYS = {"c": NUMBERS[:, 0] + 1, "A": NUMBERS, "b": NUMBERS[:, :, 1] + 2}


@pytest.fixture
def path(tmp_path, monkeypatch):
    monkeypatch.setattr(batches, "PIECE_BYTES", 700)  # three LPs of ARRAYS
    return tmp_path / "in.npz"


def read(path):
    """Each array of each LP, and the number of pieces."""
    source = npz_source(str(path))
    pieces = list(source.pieces)
    lps = [piece[k] for piece in pieces for k in range(piece.count or 1)]
    assert len(lps) == source.total
    return {key: np.array([getattr(lp, key) for lp in lps]) for key in AXES}, len(pieces)


def npy(array, **claims):
    file = io.BytesIO()
    header = np.lib.format.header_data_from_array_1_0(array) | claims
    np.lib.format.write_array_header_1_0(file, header)
    return file.getvalue() + array.tobytes()


@pytest.mark.parametrize("save", [np.savez, np.savez_compressed])
@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("dtype", ["<f8", ">f8", "f4", "f2", "g", ">i2", "u1", "?"])
def test_pieces_join_up_to_what_numpy_saved(path, save, order, dtype):
    arrays = {key: array.astype(dtype, order=order) for key, array in ARRAYS.items()}
    save(path, **arrays)
    found, pieces = read(path)
    assert pieces == 3
    for key, array in arrays.items():
        np.testing.assert_array_equal(found[key], array)


def test_shared_arrays_reach_every_piece(path):
    A = np.asfortranarray(NUMBERS[1])
    np.savez(path, c=ARRAYS["c"], A=A, b=[[4, 5]], upper=9, sense=np.array("min", ">U3"))
    found, pieces = read(path)
    assert pieces > 1
    assert (found["A"] == A).all()
    assert (found["b"].tolist(), found["upper"].tolist()) == ([[4, 5]] * 7, [[9] * 3] * 7)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"b": None, "B": 1}, 'lacks b and has the unknown key "B".*np.savez'),
        ({"A": None, "status": 0}, "answers, not LPs"),
        ({"b": np.ones((7, 5))}, r"b has shape \(7, 5\), but A has 2 rows"),
        ({"b": np.ones((6, 2))}, "disagree on the number of LPs"),
        ({"c": ARRAYS["c"] * 1j}, "c is complex"),
        ({"c": ["1", "2", "3"]}, "c is not numeric"),
        ({"sense": "maximise"}, "sense is 'maximise'"),
        ({"sense": ["max", "min"]}, "sense must be one word"),
        ({"format_version": 2}, "format_version is 2.*Upgrade"),
        ({"format_version": 2, "new_key": 1}, "Upgrade"),
        ({"format_version": "one"}, "not a whole number"),
    ],
)
def test_wrong_contents_are_refused_on_opening(path, changes, cause):
    np.savez(path, **{key: value for key, value in (ARRAYS | changes).items() if value is not None})
    with pytest.raises(InputError, match=f"in.npz: .*{cause}"):
        npz_source(str(path))


def test_nothing_is_unpickled(path):
    class Trap:
        def __reduce__(self):
            return pytest.fail, ("it was unpickled",)

    np.savez(path, **ARRAYS, upper=np.array([Trap()]))
    with pytest.raises(InputError, match="pickled Python objects"):
        read(path)


@pytest.mark.parametrize(
    ("content", "cause"),
    [(b"", "empty"), (b"c,A,b\n1,2,3\n", "not an .npz"), (npy(NUMBERS), "an .npy file")],
)
def test_other_files_are_named_for_what_they_are(path, content, cause):
    path.write_bytes(content)
    with pytest.raises(InputError, match=cause):
        read(path)


@pytest.mark.parametrize("method", [zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED])
@pytest.mark.parametrize("directory_lies_too", [False, True])
@pytest.mark.parametrize("count", [8, 10**7])
def test_a_claim_of_more_than_is_there_is_refused(path, method, directory_lies_too, count):
    member = npy(NUMBERS, shape=(count, 2, 3))
    with zipfile.ZipFile(path, "w", method) as archive:
        archive.writestr("c.npy", npy(np.ones(3)))
        archive.writestr("b.npy", npy(np.ones(2)))
        archive.writestr("A.npy", member)
    if directory_lies_too:
        data = bytearray(path.read_bytes())
        size = len(member) + (count - 7) * NUMBERS[0].nbytes
        struct.pack_into("<I", data, data.rindex(b"PK\1\2") + 24, size)
        path.write_bytes(data)
    with pytest.raises(InputError, match="damaged or cut short"):
        read(path)


@pytest.mark.parametrize("save", [np.savez, np.savez_compressed])
@given(where=st.integers(0, 10**6), flip=st.integers(0, 255))
def test_a_damaged_file_gives_the_same_lps_or_an_input_error(path, save, where, flip):
    save(path, **ARRAYS)
    data = bytearray(path.read_bytes())
    where %= len(data)
    data[where] ^= flip
    path.write_bytes(data if flip else data[:where])
    try:
        found, _ = read(path)
    except InputError:
        return
    for key, array in ARRAYS.items():
        np.testing.assert_array_equal(found[key], array)


def test_a_damaged_directory_cannot_hide_an_optional_key(path):
    np.savez(path, **ARRAYS, sense="min")
    data = bytearray(path.read_bytes())
    last_but_one = data.rindex(b"PK\1\2", 0, data.rindex(b"PK\1\2"))
    data[last_but_one + 32] = 200  # the length of its comment
    path.write_bytes(data)
    with pytest.raises(InputError, match="damaged"):
        read(path)


def test_arrays_written_side_by_side_load_with_numpy(path):
    with writing_npz(path) as archive:
        members = {key: archive.reserve(key, a.shape, "f4") for key, a in ARRAYS.items()}
        archive.add("words", ["é", "long"])
        for part in (slice(0, 3), slice(3, 3), slice(3, 7)):
            for key, member in members.items():
                member.append(ARRAYS[key][part])
    with np.load(path) as found:
        assert found.zip.testzip() is None
        assert (found["format_version"], found["words"].tolist()) == (1, ["é", "long"])
        for key, array in ARRAYS.items():
            np.testing.assert_array_equal(found[key], array.astype("f4"), strict=True)


def test_an_array_left_short_leaves_no_file(path):
    with pytest.raises(ValueError, match="declared"), writing_npz(path) as archive:
        archive.reserve("x", (3,), float).append([1, 2])
    assert not list(path.parent.iterdir())

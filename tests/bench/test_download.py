"""`python -m bench.download`, from archives that the tests make."""

import gzip
import io
import tarfile

import pytest

from bench import download
from bench.workloads import public


@pytest.fixture
def archive(tmp_path, monkeypatch):
    """Writes the archive of a source of two files."""
    source = public.Source("lps", "owner/name", "v1", ["pilot-ja.mps", "p0033"])
    monkeypatch.setattr(download, "SOURCES", [source])
    monkeypatch.setattr(download, "ARCHIVE", tmp_path.as_uri() + "/{revision}.tar.gz")

    def write(files):
        with tarfile.open(tmp_path / "v1.tar.gz", "w:gz") as packed:
            for name, content in files.items():
                member = tarfile.TarInfo(name)
                member.size = len(content)
                packed.addfile(member, io.BytesIO(content))
        return tmp_path / "v1.tar.gz"

    return write


def test_the_wanted_files_are_unpacked_once(archive, data):
    files = {"top/README": b"", "top/mps/PILOT.JA.mps": b"a", "top/p0033.gz": gzip.compress(b"b")}
    path = archive(files)
    assert download.main([]) == 0
    found = {file.name: file.read_bytes() for file in (data / "lps").iterdir()}
    assert found == {"pilot-ja.mps": b"a", "p0033": b"b"}
    path.unlink()
    assert download.main(["lps"]) == 0


def test_a_file_that_the_archive_lacks_is_named(archive, data, capsys):
    archive({"top/p0033": b"b"})
    assert download.main([]) == 1
    assert "owner/name: its archive has no pilot-ja.mps" in capsys.readouterr().err
    assert [file.name for file in (data / "lps").iterdir()] == ["p0033"]


def test_a_download_that_is_cut_short_leaves_no_part_of_a_file(archive, data, capsys):
    path = archive({"top/p0033": bytes(range(256)) * 999})
    path.write_bytes(path.read_bytes()[:600])
    assert download.main([]) == 1
    assert "Try again" in capsys.readouterr().err
    assert not list((data / "lps").iterdir())


def test_every_model_of_the_collections_has_one_source():
    def files(folder):
        return sorted(it for each in public.SOURCES if each.folder == folder for it in each.files)

    assert files("netlib") == sorted(f"{name}.mps" for name in public.NETLIB)
    assert [len(set(files(it))) for it in ("netlib", "netlib-infeasible", "miplib")] == [74, 20, 19]

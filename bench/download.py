"""Fetches the benchmarks' public files into bench/data/: python -m bench.download [FOLDER...]

Each comes from the archive of a fixed revision of a repository on GitHub. A source whose files are
all there is not fetched again. The exit code is 1 if any file could not be had.
"""

import argparse
import gzip
import sys
import tarfile
from pathlib import PurePosixPath
from urllib.request import urlopen

from bench.workloads import public
from bench.workloads.public import SOURCES, Source
from gpusimplex.system.atomic import replacing

ARCHIVE = "https://github.com/{repository}/archive/{revision}.tar.gz"
_TIMEOUT = 60  # seconds of silence


def _key(file: str) -> str:
    """What the repositories' spellings of a name share: `PILOT.JA.mps.gz` is `pilot-ja.mps`."""
    name = PurePosixPath(file).name.lower().removesuffix(".gz")
    return "".join(filter(str.isalnum, name))


def fetch(source: Source) -> None:
    """Unpacks those of its files that are missing, from wherever they lie in the archive."""
    folder, address = public.FOLDER / source.folder, ARCHIVE.format_map(source._asdict())
    wanted = {_key(file): file for file in source.files if not (folder / file).exists()}
    if not wanted:
        return
    print(f"{source.folder}: fetching {address}", flush=True)
    folder.mkdir(parents=True, exist_ok=True)
    with (
        urlopen(address, timeout=_TIMEOUT) as stream,
        tarfile.open(None, "r|gz", stream) as archive,
    ):
        for member in archive:
            if member.isfile() and _key(member.name) in wanted:
                content = archive.extractfile(member).read()
                content = gzip.decompress(content) if member.name.endswith(".gz") else content
                with replacing(folder / wanted.pop(_key(member.name))) as file:
                    file.write(content)
    if wanted:
        raise FileNotFoundError(f"its archive has no {', '.join(wanted.values())}")


def main(arguments: list[str] | None = None) -> int:
    every = list(dict.fromkeys(source.folder for source in SOURCES))
    parser = argparse.ArgumentParser(prog="python -m bench.download", description=__doc__)
    parser.add_argument("folders", nargs="*", metavar="FOLDER", help=f"of {', '.join(every)} (all)")
    folders, failed = parser.parse_args(arguments).folders or every, False
    if unknown := [folder for folder in folders if folder not in every]:
        parser.error(f"there is no folder {unknown[0]}: choose from {', '.join(every)}")
    for source in [source for source in SOURCES if source.folder in folders]:
        try:
            fetch(source)
        except (OSError, tarfile.TarError) as error:
            remedy = f"Try again, or put its files in {public.FOLDER / source.folder} yourself"
            print(f"error: {source.repository}: {error}. {remedy}", file=sys.stderr)
            failed = True
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())

"""The model files of the corpus, with the answers of their LP relaxations."""

import csv
import json
import warnings
from pathlib import Path
from typing import NamedTuple

from gpusimplex.formats.models import ModelFileWarning, read
from tests.support.corpus import CORPUS

FOLDERS = ("formats", "pitfalls", "netlib", "netlib-infeasible", "miplib")
REFUSED = ("malformed", "unsupported")

# The corpus leaves these open, or has the sense of a solver that skips PuLP's comment. Each is
# worked out from the file, under the readings that docs/model-files.md lists:
# rows, columns, nonzeros, integers, sense, status, objective.
_AMBIGUOUS = {
    "cuopt/good-mps-1-comments.mps": (2, 2, 3, 0, "min", "optimal", 0.0),
    "cuopt/good-mps-fixed-two-objectives-objname.mps": (2, 2, 4, 0, "min", "optimal", 0.0),
    "cuopt/good-mps-free-ranges.mps": (6, 2, 12, 0, "min", "infeasible", None),
    "highs/comment.mps": (3, 2, 6, 0, "min", "optimal", -4.0),
    "highs/silly-names.mps": (1, 5, 5, 0, "min", "optimal", -1.0),
    "moi/duplicate_coefficient.mps": (1, 1, 1, 0, "min", "optimal", 0.5),
    "moi/model2.lp": (4, 8, 6, 2, "min", "infeasible", None),
    "moi/stacked_data.mps": (4, 3, 4, 2, "max", "optimal", 11.5),
    "pulp/binary.mps": (2, 3, 3, 2, "max", "infeasible", None),
    "pulp/integer.mps": (3, 3, 6, 1, "min", "optimal", 58.9),
}


class Case(NamedTuple):
    """`status` is optimal, infeasible, unbounded or one of REFUSED. What is unknown is None."""

    name: str
    path: Path
    rows: int | None
    columns: int | None
    nonzeros: int | None
    integers: int | None
    sense: str | None
    status: str
    objective: float | None

    def problem(self):
        """The model, read without the warnings that some of the files rightly give."""
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ModelFileWarning)
            return read(self.path)


def cases(*folders):
    """The cases in some of FOLDERS, or in all of them. There are none without the corpus."""
    if CORPUS is None:
        return []
    return [
        Case(f"{folder}/{file}", CORPUS / folder / file, *expected)
        for folder in folders or FOLDERS
        for file, expected in (_pitfalls if folder == "pitfalls" else _listed)(CORPUS / folder)
    ]


def _pitfalls(folder):
    for path in sorted(folder.glob("*.json")):
        entry = json.loads(path.read_text())
        if "file" in entry:
            yield entry["file"], (*[None] * 5, entry["status"], entry["objective"])


def _listed(folder):
    for row in csv.DictReader((folder / "expected.csv").read_text().splitlines()):
        if row["file"] in _AMBIGUOUS:
            yield row["file"], _AMBIGUOUS[row["file"]]
            continue
        counts = [int(row[key]) if row[key] else None for key in list(row)[1:5]]
        answer = row["lp_relaxation"] or row["objective"] or row["status"]
        outcome = (answer, None) if answer.isalpha() else ("optimal", float(answer))
        yield row["file"], (*counts, row["sense"] or None, *outcome)

import csv
import os

import numpy as np
import pytest

from gpusimplex import Problem, Status
from gpusimplex.core.solution import allocate, outcome
from gpusimplex.stores import answers_csv
from gpusimplex.stores.answers_csv import DEFAULT_FIELDS
from gpusimplex.stores.sink import AnswerForm


def rows(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.reader(file))[1:]


def test_doubles_round_trip_and_fit_the_room_asked_for(tmp_path):
    answers = allocate(50, 1, 4, "numpy")
    answers.status[:], answers.iterations[:] = Status.OPTIMAL, 7
    answers.x[:] = np.random.default_rng(0).standard_normal((50, 4)) * [1, 1e300, 1e-300, 1e-320]
    answers.objective[:] = np.arange(50) / 7
    with answers_csv.for_batch(
        tmp_path / "a.csv", form := AnswerForm(50, (1, 4), DEFAULT_FIELDS)
    ) as sink:
        sink.write(0, answers[:20])
        sink.write(1, answers[20:])
    table = np.array(rows(tmp_path / "a.csv"))
    assert table[:, 0].astype(int).tolist() == list(range(50))
    assert table[:, 2].astype(float).tobytes() == answers.objective.tobytes()
    assert table[:, 4:].astype(float).tobytes() == answers.x.tobytes()
    assert (tmp_path / "a.csv").stat().st_size <= answers_csv.room("a.csv", form)


@pytest.mark.parametrize("name", ["=1+1.lp", "+a", "-a", "@SUM(A1)", " =1", 'a",=1', "é;=1"])
def test_no_cell_is_a_formula_and_the_name_is_still_the_file(tmp_path, name):
    answer = outcome(Status.UNBOUNDED, 0, 1, objective=-np.inf)
    files = [name, "\t=1\r\n=2\udcff"]
    with answers_csv.for_models(tmp_path / "a.csv", files, DEFAULT_FIELDS) as write:
        for _ in range(2):
            write(Problem([1], [], []), answer)
    first, second = rows(tmp_path / "a.csv")
    assert first[1:] == ["unbounded", "", "0", ""]
    assert first[0][0] not in "=+-@ "
    assert os.path.normpath(first[0]) == name
    assert second[0] == r"./\t=1\r\n=2\udcff"

import re

import pytest

from gpusimplex import InputError
from gpusimplex.formats.models import read, write
from tests.formats.comparing import highs_answer, highs_read, numbers
from tests.formats.corpus_cases import REFUSED, cases
from tests.support.corpus import needs_corpus

pytestmark = needs_corpus

# The line and the cause of each refusal.
REFUSALS = {
    "coin-sample/spec_sections.mps": (40, "SOS"),
    "cuopt/good-mps-rhs-cost.mps": (10, "without ENDATA"),
    "gurobi/relax.lp": (117, "semi-continuous"),
    "highs/qjh.mps": (14, "quadratic"),
    "highs/semi-continuous.lp": (12, "semi-continuous"),
    "highs/warnings.mps": (12, '"R11"'),
    "moi/bounds_invalid_type.mps": (7, "no value"),
    "moi/invalid_bound_2.lp": (6, '"!"'),
    "moi/invalid_constraint.lp": (6, '"c2:"'),
    "moi/model1_tricky.lp": (9, "quadratic"),
    "moi/rhs_malformed.mps": (9, '"foo"'),
    "moi/rows_duplicate.mps": (4, "declared twice"),
}


def each(chosen):
    return pytest.mark.parametrize("case", chosen, ids=[case.name for case in chosen])


def readable(*folders):
    return [case for case in cases(*folders) if case.status not in REFUSED]


def slow_to_solve(case):
    return case.name.startswith("netlib/") and case.nonzeros > 8000


def read_with_expected_shape(case):
    problem = case.problem()
    if case.rows is not None:
        assert problem.shape == (case.rows, case.columns)
        assert (problem.A.nnz, problem.integer.sum()) == (case.nonzeros, case.integers)
        assert problem.sense == case.sense
    return problem


def assert_expected_answer(problem, case):
    status, objective = highs_answer(problem)
    assert status == case.status
    if status == "optimal":
        assert objective == pytest.approx(case.objective, rel=1e-8, abs=1e-9)


@each([case for case in readable() if not slow_to_solve(case)])
def test_a_file_gives_its_expected_shape_and_answer(case):
    assert_expected_answer(read_with_expected_shape(case), case)


@each([case for case in readable() if slow_to_solve(case)])
def test_a_large_file_gives_the_very_model_from_which_highs_got_its_answer(case):
    assert numbers(read_with_expected_shape(case)) == numbers(highs_read(case.path))


@each([case for case in cases() if case.status in REFUSED])
def test_a_refusal_names_the_line_and_the_cause(case):
    line, cause = REFUSALS[case.name.removeprefix("formats/")]
    with pytest.raises(InputError, match=f"{case.path.name}, line {line}: .*{re.escape(cause)}"):
        read(case.path)


@pytest.mark.filterwarnings("ignore:.*not allowed in this format")
@pytest.mark.parametrize("extension", ["mps", "lp"])
@each(readable("formats", "pitfalls"))
def test_a_converted_file_keeps_its_numbers_and_its_answer_in_highs(case, extension, tmp_path):
    problem, path = case.problem(), tmp_path / f"converted.{extension}"
    write(problem, path)
    assert numbers(read(path)) == numbers(problem)
    assert_expected_answer(highs_read(path), case)

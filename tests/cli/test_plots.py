"""`batch --plot`. The workshop's profit is 3·wood up to wood = 3, and then 2·wood + 3."""

from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

from tests.cli.test_scenarios import SHEET, write_sheet

WOOD = "batch workshop.lp --vary rhs:wood=5:-2:1"
PROFITS = [np.nan, np.nan, 0, 3, 6, 9, 11, 13]


@pytest.fixture
def drawn(run, monkeypatch):
    """Runs a command, and returns the picture's axes and all its texts. No file is rendered."""

    def draw(words, code=0):
        figures = []
        with monkeypatch.context() as patch:
            patch.setattr(Figure, "savefig", lambda figure, *_, **__: figures.append(figure))
            run(f"{words} --plot", code=code)
        texts = figures[0].findobj(lambda each: hasattr(each, "get_text"))
        return figures[0].axes, {text.get_text() for text in texts}

    return draw


def spans(axes):
    """From left to right, of the shaded areas."""
    boxes = [path.get_extents() for each in axes.collections for path in each.get_paths()]
    return [(round(box.x0, 2), round(box.x1, 2)) for box in boxes]


@pytest.mark.parametrize("more", ["", "-o out.csv", "-o out.zarr"])
def test_a_sweep_is_a_line_through_every_chunk_even_of_an_earlier_run(run, drawn, more):
    run(words := f"{WOOD} --chunk 3 {more}")
    (top, chairs, tables), texts = drawn(words)
    np.testing.assert_array_equal(top.lines[0].get_data(), [range(-2, 6), PROFITS])
    np.testing.assert_array_equal(tables.lines[0].get_ydata()[2:], [0, 0, 0, 0, 1, 2])
    assert spans(top) == spans(chairs) == [(-2.14, -0.5)]
    assert {"8 scenarios: 6 optimal, 2 infeasible", "infeasible: rhs:wood = −2 to −1"} <= texts


def test_a_sweep_that_is_written_row_by_row_is_a_line_too(drawn):
    write_sheet(["rhs:wood"], *np.c_[[5, 4, 3, 2, 1, 0, -1, -2]])
    (top, *_), _ = drawn("batch workshop.lp --scenarios sheet.csv")
    np.testing.assert_array_equal(top.lines[0].get_ydata(), PROFITS)


def test_each_row_of_a_crossed_sheet_has_a_line_and_its_own_end(drawn):
    write_sheet(["scenario", "lower:tables"], ["_usual", ""], ["$2 orders$", 2])
    (top, lanes, *_), texts = drawn(f"{WOOD} --scenarios sheet.csv")
    np.testing.assert_array_equal(top.lines[0].get_ydata(), PROFITS)
    np.testing.assert_array_equal(top.lines[2].get_ydata(), [np.nan] * 4 + [4, 7, 10, 13])
    assert spans(lanes) == [(-2.14, -0.5), (-2.14, 1.5)]
    assert {"_usual", "$2 orders$", "infeasible"} <= texts


def test_an_infinite_value_has_a_place_on_the_axis(drawn):
    (top, *_), texts = drawn("batch workshop.lp --vary rhs:wood=inf,1,4 --vary cost:chairs=3")
    np.testing.assert_array_equal(top.lines[0].get_data(), [[0, 1, 2], [3, 11, np.nan]])
    assert "unbounded: rhs:wood = inf" in texts
    assert "3 scenarios with cost:chairs = 3: 2 optimal, 1 unbounded" in texts


def test_a_grid_is_a_heat_map_with_a_line_where_feasibility_ends(drawn):
    (cells, _), texts = drawn("batch workshop.lp --vary lower:tables=0,2 --vary rhs:wood=4,1,2")
    shown = {text.get_position(): text.get_text() for text in cells.texts}
    assert shown == {(0, 0): "3", (1, 0): "6", (2, 0): "11", (1, 1): "4", (2, 1): "10"}
    border = [each.tolist() for each in cells.collections[0].get_segments()]
    assert border == [[[0.5, 0.5], [0.5, 1.5]], [[-0.5, 0.5], [0.5, 0.5]]]
    assert (cells.get_xlabel(), cells.get_ylabel()) == ("rhs:wood", "lower:tables")
    assert "where feasibility ends" in texts


def test_a_third_sweep_makes_panels_and_a_fourth_histograms(drawn):
    axes, _ = drawn(words := f"{WOOD} --vary cost:tables=1:3:1 --vary cost:chairs=4,9")
    assert [each.get_title("left") for each in axes[:2]] == ["cost:chairs = 4", "cost:chairs = 9"]
    assert max(float(text.get_text()) for text in axes[1].texts) == 33
    _, texts = drawn(f"{words} --vary rhs:labour=3,4")
    assert any(text.startswith("Objective\n0 to 39, median") for text in texts)


def test_a_few_scenarios_are_named_bars(drawn):
    Path("sheet.csv").write_text(SHEET)
    (first, *others), _ = drawn("batch workshop.lp --scenarios sheet.csv")
    labels = [label.get_text() for label in first.get_yticklabels()]
    assert labels == ["base", "dear tables", "slow", "no wood"]
    assert [bar.get_width() for bar in first.containers[0]] == [11, 20, 13]
    assert [text.get_text() for text in first.texts] == ["11", "20", "13", "infeasible"]
    assert [each.get_title("left") for each in others] == ["tables", "chairs"]


@pytest.mark.parametrize(("wood", "text"), [(-1, "No answer is optimal"), (4, "always 11")])
def test_a_histogram_with_no_spread_says_so(drawn, wood, text):
    write_sheet(["rhs:wood"], *[[wood]] * 41)
    assert any(text in each for each in drawn("batch workshop.lp --scenarios sheet.csv")[1])


def test_what_a_time_limit_left_is_not_drawn_as_infeasible(drawn):
    _, texts = drawn(f"{WOOD} --time-limit 0 -o out.zarr", code=1)
    assert {"No scenario has an objective", "time limit: rhs:wood = −2 to 5"} <= texts


def test_a_plot_is_named_after_the_output_and_its_text_stays_text(run):
    write_sheet(["scenario", "rhs:wood"], [label := r"$\frac$ <b>", 1], ["b", -1])
    words = "batch workshop.lp --scenarios sheet.csv -o out.csv --outputs objective --plot"
    assert run.json(words)["plot"] == "out.png"
    assert Path("out.png").read_bytes().startswith(b"\x89PNG")
    run(f"{words} out.svg")
    assert label.replace("<b>", "&lt;b&gt;") in Path("out.svg").read_text("utf-8")

"""Pictures are read back from their SVG, through their own axes' numbers."""

import io
import sys
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.image import imread
from matplotlib.path import Path

import gpusimplex as gs
from gpusimplex.explain.pictures.marks import AMBER, BLUE, FAINT, GREEN, HEIGHT, RED, WIDTH
from tests.explain.models import BOUNDED, UNBOUNDED, covering, inf, named, whole_number_lp
from tests.support.properties import examples


class Picture:
    def __init__(self, trace, step=-1):
        self.root = ElementTree.fromstring(trace.svg(step))
        self.texts = [each.text for each in self.find("text")]

    def find(self, tag, **attributes):
        found = self.root.iterfind(f".//{{*}}{tag}")
        return [each for each in found if attributes.items() <= each.attrib.items()]

    def points(self, element):
        """In the problem's units."""
        text = element.get("points") or f"{element.get('cx')},{element.get('cy')}"
        pixels = np.array([pair.split(",") for pair in text.split()], float)
        for k, (axis, anchor) in enumerate([("x", "middle"), ("y", "end")]):
            ticks = self.find("text", fill=FAINT, **{"text-anchor": anchor})
            places = [float(tick.get(axis)) for tick in ticks]
            values = [float(tick.text.replace("−", "-")) for tick in ticks]
            pixels[:, k] = np.polyval(np.polyfit(places, values, 1), pixels[:, k])
        return pixels

    def shape(self, tag, **attributes):
        return self.points(self.find(tag, **attributes)[0])


def close(found, expected, within=0.02):
    return np.shape(found) == np.shape(expected) and np.allclose(found, expected, 0, within)


def test_the_region_the_path_so_far_and_the_objectives_direction():
    picture = Picture(gs.trace(BOUNDED), 1)
    corners = sorted(picture.shape("polygon", fill=GREEN).round(1).tolist())
    assert corners == [[0, 0], [0, 4], [4, 6], [7, 0], [7, 3]]
    assert close(
        picture.shape("polyline", stroke=BLUE, **{"stroke-width": "3.5"}), [(0, 0), (0, 4)]
    )
    assert close(picture.shape("polygon", fill=RED)[0], (4, 6))  # the next move's tip
    _legend, level, arrow = map(picture.points, picture.find("polyline", stroke=AMBER))
    assert close(level @ [1, 2], [8, 8], 0.05)
    direction = arrow[1] - arrow[0]
    assert close(direction / np.hypot(*direction), np.array([1, 2]) / 5**0.5)
    assert {"(0, 4)", "x1 + x2 ≤ 10", "feasible region"} <= set(picture.texts)


@pytest.mark.parametrize(
    ("lp", "caption"),
    [
        (UNBOUNDED, "feasible (unbounded)"),
        (gs.Problem([1, 1], [], [], lower=-inf), "feasible (unbounded)"),
        (gs.Problem([1, 2], [[0.1, 0.2], [-0.3, -0.6]], [0.3, -0.9]), "feasible segment"),
        (gs.Problem([1, 2], [[1, -1]], 1, b_lower=1), "feasible half-line"),
        (gs.Problem([1, 2], [[1, -1]], 1, b_lower=1, lower=-inf), "feasible line"),
        (gs.Problem([1, 2], [[1, 1]], 0), "feasible point"),
        (covering(0.5), "no point meets them all"),
        (gs.Problem([1, 2], [[0, 0]], -1), "no point meets them all"),
        (gs.Problem([1, 2], [[1, 1]], 9, lower=2, upper=1), "no point meets them all"),
    ],
)
def test_the_kind_of_region_is_named(lp, caption):
    for method in "simplex", "ellipsoid":
        assert caption in Picture(gs.trace(lp, method=method, iteration_limit=5)).texts


@examples(20)
@given(st.integers(0, 10**6))
def test_what_is_shaded_is_feasible(seed):
    lp = whole_number_lp(seed, n=2)
    trace = gs.trace(lp)
    picture = Picture(trace)
    empty = trace.solution.status == gs.Status.INFEASIBLE
    assert ("no point meets them all" in picture.texts) == empty
    assert close(picture.shape("circle", r="7"), [np.array(trace.steps[-1].vertex, float)], 0.1)
    if not empty:
        corners = picture.points(
            next(each for each in picture.root if GREEN in (each.get("fill"), each.get("stroke")))
        )
        assert ((lp.b_lower - 0.2 <= corners @ lp.A.T) & (corners @ lp.A.T <= lp.b + 0.2)).all()
        assert ((lp.lower - 0.1 <= corners) & (corners <= lp.upper + 0.1)).all()


def test_a_far_bound_does_not_squash_the_path():
    lp = gs.Problem([2, 1], [[1, 1]], inf, b_lower=4, upper=1e9, sense="min")
    assert "4" in Picture(gs.trace(lp)).texts


@pytest.mark.parametrize("cut", ["central", "deep", "parallel"])
def test_each_ellipse_its_cut_and_the_next_fill_the_view(cut):
    lp = gs.Problem([1, 2], [[-1, 2], [1, 1]], [8, 10], b_lower=[-3, 1])
    trace = gs.trace(lp, method="ellipsoid", cut=cut, radius=30, iteration_limit=20)
    for k, step in list(enumerate(trace.steps))[::3]:
        picture = Picture(trace, k)
        outlines = [picture.shape("polyline", stroke=colour) for colour in (RED, BLUE)]
        size = np.ptp(np.vstack(outlines), axis=0)
        for outline, ellipse in zip(outlines, (step.before, step.after), strict=True):
            radii = np.linalg.norm(
                np.linalg.solve(ellipse.factor, (outline - ellipse.centre).T), axis=0
            )
            assert close(radii, np.ones(len(radii)), 0.05)
        chord = picture.shape("polyline", **{"stroke-dasharray": "5 5"})
        assert close(chord @ step.normal, [float(step.limit)] * 2, size.max() / 200)
        box = picture.shape("polyline", stroke=FAINT)
        assert Path(box).contains_points(np.vstack(outlines)).all()
        assert (size / np.ptp(box, axis=0)).max() > 0.45


def test_numbers_beyond_the_reach_of_floats_are_drawn():
    far = gs.Problem([1, 1], [[1, 2], [2, 1]], [3 * 10**17 + 1] * 2, lower=10**17)
    assert {"x1 − 1e17", "0.2"} <= set(Picture(gs.trace(far)).texts)
    huge = gs.Problem([1, 1], [[1e-300, 1e-300]], [1e300])
    assert "1e600" in Picture(gs.trace(huge)).texts


@pytest.mark.parametrize("method", ["simplex", "ellipsoid"])
def test_more_variables_give_the_objective_and_the_infeasibility_by_step(method):
    lp = gs.Problem([1, 2, 3], [[1, 1, 1], [1, 0, 2]], [9, inf], b_lower=[-inf, 4])
    trace = gs.trace(lp, method=method, iteration_limit=12)
    picture = Picture(trace, 0)
    assert {"objective", "infeasibility", "step"} <= set(picture.texts)
    assert [picture.find("text", fill=colour)[0].text for colour in (BLUE, RED)] == ["0", "4"]
    pairs = picture.find("polyline", stroke=BLUE)[0].get("points").split()
    heights = [-float(pair.split(",")[1]) for pair in pairs]
    assert np.corrcoef(heights, [float(step.objective) for step in trace.steps])[0, 1] > 0.9999


def test_names_stay_text(tmp_path):
    names = ["</text><b>&amp;", "$\\frac{a$\x00"]
    trace = gs.trace(named(names))
    assert {names[0], "$\\frac{a$\\x00"} <= set(Picture(trace).texts)
    trace.save(tmp_path / "picture.PNG", 1)  # as mathematics, the second name would be an error
    image = imread(io.BytesIO((tmp_path / "picture.PNG").read_bytes()))
    assert image.shape == (3 * HEIGHT, 3 * WIDTH, 4)
    dot = Picture(trace, 1).find("circle", r="7")[0]
    colour = image[round(3 * float(dot.get("cy"))), round(3 * float(dot.get("cx"))), :3]
    assert "#" + bytes((255 * colour).round().astype(np.uint8)).hex() == BLUE


def test_only_a_png_needs_matplotlib(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    trace = gs.trace(BOUNDED)
    with pytest.raises(gs.Error, match=r'pip install "\.\[png\]"'):
        trace.save(tmp_path / "picture.png")
    for name in "page.html", "picture.svg":
        trace.save(tmp_path / name)
    assert {path.name for path in tmp_path.iterdir()} == {"page.html", "picture.svg"}

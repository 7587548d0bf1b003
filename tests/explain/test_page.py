"""The page, in a real browser."""

import shutil
from contextlib import contextmanager

import pytest
from IPython.core.formatters import DisplayFormatter
from playwright.sync_api import expect, sync_playwright

import gpusimplex as gs
from tests.explain.models import BOUNDED, EXAMPLES, named

HOSTILE = "</script><b>"


@pytest.fixture(scope="module")
def browser():
    if (program := shutil.which("chromium")) is None:
        pytest.skip("the page is tested in Debian's chromium, which is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def opened(browser, tmp_path):
    """Opens a page, and fails if that logs anything or asks for anything but its own file."""

    @contextmanager
    def open_page(html, width=1280):
        (file := tmp_path / "page.html").write_text(html, "utf-8")
        page, events = browser.new_page(viewport={"width": width, "height": 800}), []
        page.on("console", lambda message: events.append(message.text))
        page.on("pageerror", lambda error: events.append(error))
        page.on("request", lambda request: events.append(request.url))
        page.goto(file.as_uri())
        yield page
        page.close()
        assert events == [file.as_uri()]

    return open_page


def showing(page):
    """The visible slide's headline and pivot, and the label of the picture's vertex."""
    parts = ("article h2", ".leaving .entering", "svg g text")
    return [text for part in parts for text in page.locator(f"{part}:visible").all_text_contents()]


def test_stepping_with_names_that_look_like_markup(opened):
    problem = named(
        [HOSTILE, "y"], row_names=["<i>", "a&amp;b", '"><img src=x>'], name="</title><b>"
    )
    slides = [
        ["y enters, s1 leaves", "2", "(0, 0)"],
        [f"{HOSTILE} enters, s2 leaves", "3/2", "(0, 4)"],
        ["Optimal", "(4, 6)"],
    ]
    with opened(gs.trace(problem).html()) as page:
        assert showing(page) == slides[0]
        for button, k in [("Next", 1), ("Next", 2), ("Back", 1), ("Back", 0)]:
            page.get_by_role("button", name=button).click()
            assert showing(page) == slides[k]
        keys = ["ArrowLeft", "ArrowRight", "End", "ArrowRight", "ArrowLeft", "Home"]
        for key, k in zip(keys, [0, 1, 2, 2, 1, 0], strict=True):
            page.keyboard.press(key)
            assert showing(page) == slides[k]
        page.get_by_role("slider").press("ArrowRight")
        assert showing(page) == slides[1]

        assert page.locator("th:visible").nth(1).inner_text() == HOSTILE
        assert HOSTILE in page.locator("svg text").all_text_contents()
        assert page.title() == "</title><b>"
        assert page.locator("b, i, img").count() == 0


def test_the_ellipses_step_too(opened):
    trace = gs.trace(BOUNDED, method="ellipsoid", iteration_limit=12)
    with opened(trace.html()) as page:
        first = page.locator("svg g:visible").inner_html()
        page.keyboard.press("End")
        assert page.locator(".stage:visible").text_content().startswith("Step 12")
        assert page.locator("svg g:visible").inner_html() != first


def test_a_wide_tableau_keeps_its_pivot_on_a_phones_screen(opened):
    trace = gs.trace(gs.read(EXAMPLES / "feed_mix.lp"), start="big-m")
    with opened(trace.html(), width=360) as page:
        page.get_by_role("slider").fill("4")
        expect(page.locator(".leaving .entering:visible")).to_be_in_viewport(ratio=1)
        assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_two_traces_in_a_notebook_step_apart(opened):
    shown, _ = DisplayFormatter().format(gs.trace(named([HOSTILE, "y"])))
    assert shown["text/plain"] == "<Trace: 3 steps, optimal>"
    with opened(
        f'<meta charset="utf-8"><link rel="icon" href="data:,">{shown["text/html"] * 2}'
    ) as page:
        first, second = page.frames[1:]
        second.get_by_role("button", name="Next").click()
        assert showing(first)[0] == "y enters, s1 leaves"
        assert showing(second)[0] == f"{HOSTILE} enters, s2 leaves"
        first.wait_for_function("() => document.documentElement.offsetHeight + 2 == innerHeight")

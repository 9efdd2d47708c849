"""axe-core finds nothing serious on any page, and the keyboard reaches what a pointer does."""

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from csdweb.web.pages import PAGES
from tests.browser.actions import stored
from tests.servers import ROOT

SAMPLES = ROOT / "tests/journals/format-1"
# Where to go, and what is there once all is drawn.
PLACES = {
    "": "#preview .js-line",
    "learn": "#race-errors .point",
    "play": ".pad .cursor",
    "compare": ".dash-dropdown",
    "lessons": ".choice .js-line",
    "lessons/queue-design": "mjx-container",
    "data": ".drop",
    "runs": "h1",
    "nowhere": ".notice.error",
    "run.jsonl": "#study-panel .js-plotly-plot",
    "study.jsonl": "#study-panel .js-plotly-plot",
    "comparison.jsonl": ".side-by-side .js-line",
    "lesson.jsonl": ".claims",
}


def serious_faults(page):
    violations = Axe().run(page).response["violations"]
    return [
        f"{violation['id']}: {node['html'][:200]}"
        for violation in violations
        for node in violation["nodes"]
        if violation["impact"] in ("serious", "critical")
    ]


def settle(page):
    expect(page.locator("[data-dash-is-loading=true]")).to_have_count(0)
    page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")


def test_no_page_is_left_out():
    assert set(PAGES) <= set(PLACES)


@pytest.mark.slow
@pytest.mark.parametrize("place", PLACES)
def test_axe_finds_nothing_serious(new_page, server, place):
    page = new_page()
    page.goto(stored(server, SAMPLES / place) if place.endswith(".jsonl") else f"{server.url}/{place}")
    expect(page.locator(PLACES[place]).first).to_be_attached()
    page.evaluate("document.querySelectorAll('details').forEach((fold) => (fold.open = true))")
    settle(page)
    assert serious_faults(page) == []

    page.emulate_media(color_scheme="dark")
    page.set_viewport_size({"width": 390, "height": 800})
    settle(page)
    assert serious_faults(page) == []
    page.wait_for_function("document.documentElement.scrollWidth <= window.innerWidth")  # once charts follow
    for tab in page.locator("#study-tab input").all()[1:]:
        with page.expect_response(lambda response: "study-panel" in (response.request.post_data or "")):
            tab.check()
        settle(page)
        assert serious_faults(page) == []


@pytest.mark.slow
def test_the_keyboard_alone_chooses_a_model_and_starts_it(page, server):
    page.goto(server.url)
    expect(page.locator("#preview h2")).to_have_text("M/M/1 queue")
    model = page.get_by_role("group", name="Model", exact=True).get_by_role("button")
    expect(model).to_have_attribute("tabindex", "0")  # the dropdown's script loads after the page
    page.get_by_role("link", name="My runs").focus()
    page.keyboard.press("Tab")
    expect(model).to_be_focused()
    page.keyboard.press("Enter")
    expect(page.get_by_role("option", name="M/M/1 queue", exact=True).locator("input")).to_be_focused()
    page.keyboard.press("ArrowDown")
    page.keyboard.press("Enter")
    expect(page.locator("#preview h2")).not_to_have_text("M/M/1 queue")
    expect(model).to_be_focused()
    page.get_by_label("Seed").press("Enter")
    expect(page.locator("#run-status")).to_be_visible()

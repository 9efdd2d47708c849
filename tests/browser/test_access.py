"""axe-core finds nothing serious on any page, and the keyboard reaches what a pointer does."""

import time

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

import csdweb
from csdweb.web.pages import PAGES
from tests.browser.actions import expect_to_fit_the_width, stored
from tests.servers import PATIENCE, ROOT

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
    "optimum": ".goal-answer .fold",
    "threshold": ".goal-answer .shares",
}
GOALS = {
    "optimum": {"simulate": "call-centre", "minimize": "cost", "subject_to": "wait <= 2", "budget": 30},
    "threshold": {"simulate": "epidemic", "threshold": 10, "budget": 30},
}


# The rules whose outcome depends on the colours or the window's width.
LOOKS = ["color-contrast", "link-in-text-block", "scrollable-region-focusable"]
# A plot's and a formula's thousands of shapes have no roles and take no focus, and would take most of the time.
SERIOUS_FAULTS = """async ([within, rules]) => {
    const context = { include: [within], exclude: ["svg.main-svg", "mjx-container svg"] };
    const { violations } = await axe.run(context, { resultTypes: ["violations"], runOnly: rules ?? undefined });
    return violations
        .filter(({ impact }) => impact === "serious" || impact === "critical")
        .flatMap(({ id, nodes }) => nodes.map((node) => `${id}: ${node.html.slice(0, 200)}`));
}"""


def expect_no_faults(page, within="html", rules=None):
    """A control that has only just come is named a frame later, so only a fault that stays counts."""
    deadline = time.monotonic() + PATIENCE
    while faults := page.evaluate(SERIOUS_FAULTS, [within, rules]):
        assert time.monotonic() < deadline, faults


def settle(page):
    expect(page.locator("[data-dash-is-loading=true]")).to_have_count(0)
    page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")


def address_of(place, server, folder):
    if place in GOALS:
        csdweb.run(**GOALS[place], journal=folder / "run.jsonl")
        return stored(server, folder / "run.jsonl")
    return stored(server, SAMPLES / place) if place.endswith(".jsonl") else f"{server.url}/{place}"


def test_no_page_is_left_out():
    assert set(PAGES) <= set(PLACES)


@pytest.mark.slow
@pytest.mark.parametrize("place", PLACES)
def test_axe_finds_nothing_serious(page, server, place, tmp_path):
    page.goto(address_of(place, server, tmp_path))
    expect(page.locator(PLACES[place]).first).to_be_attached()
    page.evaluate("document.querySelectorAll('details').forEach((fold) => (fold.open = true))")
    page.evaluate(Axe().axe_script)
    settle(page)
    expect_no_faults(page)

    page.emulate_media(color_scheme="dark")
    page.set_viewport_size({"width": 390, "height": 800})
    settle(page)
    expect_to_fit_the_width(page)
    assert sum(page.get_by_role("link", name="My runs").bounding_box()[key] for key in ("x", "width")) < 390
    expect_no_faults(page, rules=LOOKS)

    for tab in page.locator("#study-tab input").all()[1:]:
        with page.expect_response(lambda response: "study-panel" in (response.request.post_data or "")):
            tab.check()
        settle(page)
        expect_no_faults(page, "#study-tabs")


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
    expect(page.get_by_role("option").nth(1).locator("input")).to_be_focused()  # it moves a frame later
    page.keyboard.press("Enter")
    expect(page.locator("#preview h2")).not_to_have_text("M/M/1 queue")
    expect(model).to_be_focused()
    page.get_by_label("Seed").press("Enter")
    expect(page.locator("#run-status")).to_be_visible()

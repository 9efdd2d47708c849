import re

import pytest
from playwright.sync_api import expect

from tests.browser.actions import expect_to_fit_the_width, press

pytestmark = pytest.mark.slow


def test_every_figure_of_learn_answers_a_touch(server, page):
    page.goto(server.url)
    page.get_by_role("link", name="How it works").click()
    for section, label, before, after in (
        ("random", "Add cycles", "5 cycles", "6 cycles"),
        ("bootstrap", "Draw a resample", "Each cycle counts once", "Resample 1 "),
        ("choice", "Simulate the winner", "traffic = 0.8 wins", "traffic = 0.85 wins"),
        ("race", "Race again", "Race 1:", "Race 2:"),
    ):
        expect(page.locator(f"#{section}-says")).to_contain_text(before)
        press(page, label)
        expect(page.locator(f"#{section}-says")).to_contain_text(after)

    says, handles, pad = page.locator("#kriging-says"), page.locator(".handle"), page.locator(".pad")
    expect(says).to_contain_text("The point at 0.47 counts most")
    handles.nth(4).hover()
    box = pad.bounding_box()
    page.mouse.down()
    page.mouse.move(box["x"] + 0.62 * box["width"], box["y"] + 0.2 * box["height"], steps=8)
    page.mouse.up()
    expect(says).to_contain_text("The point at 0.62 counts most, with a weight of 1.00")
    assert float(re.search(r"prediction is (\d(\.\d+)?)", says.inner_text())[1]) == pytest.approx(8, abs=0.1)
    page.keyboard.press("ArrowLeft")
    expect(says).to_contain_text("The point at 0.6 counts most")
    page.keyboard.press("Delete")
    expect(says).to_contain_text("The point at 0.79 counts most")
    page.keyboard.press("Enter")
    expect(says).to_contain_text("The point at 0.58 counts most")

    page.locator(".term", has_text="EIMSE").focus()
    expect(page.get_by_role("tooltip").filter(has_text="Lower is better")).to_be_visible()


def test_a_link_gives_a_phone_and_a_keyboard_the_same_game(server, new_page):
    rivals = []
    for page in new_page(viewport={"width": 390, "height": 800}), new_page():
        page.goto(f"{server.url}/play?model=two-hills&points=6&seed=4")
        says = page.locator("#play-says")
        expect(says).to_contain_text("The truth is hidden")
        for point in range(6):
            if rivals:
                page.locator(".cursor").press("Enter")
                for _ in range(4):
                    page.keyboard.press("ArrowRight")
            else:
                box = page.locator(".pad").bounding_box()
                page.locator(".pad").click(position={"x": (0.5 + 0.08 * point) * box["width"], "y": 50})
            expect(says).to_contain_text(f"Point {point + 1} of 6" if point < 5 else "With an EIMSE of")
        expect(page.locator(".podium .js-plotly-plot")).to_have_count(3)
        expect_to_fit_the_width(page)
        rivals.append(page.locator(".podium strong").all_inner_texts()[1:])
    assert rivals[0] == rivals[1]
    press(page, "Start again")
    expect(says).to_contain_text("The truth is hidden")

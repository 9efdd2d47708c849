"""A study with a category and a limit, from the form that names its factors to the levels compared."""

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.browser.actions import as_csv, downloaded_rows, expect_status, open_tab, press, shows_nan, upload

pytestmark = pytest.mark.slow


def test_a_category_and_a_limit_from_the_pilot_to_the_levels(page, server):
    page.goto(f"{server.url}/data")
    press(page, "Add a factor")
    for j, name in enumerate("ab", 1):
        for label, value in {"Name": name, "Low end": "0", "High end": "10"}.items():
            page.get_by_label(f"{label} of factor {j}").fill(value)
    page.get_by_label("Name of factor 3").fill("rule")
    page.locator(".part-kind button").nth(2).click()
    page.get_by_role("option", name="category").click()
    page.get_by_label("Levels of factor 3").fill("plain, <b>bold</b>")
    page.get_by_label("Runs", exact=True).fill("30")
    page.get_by_label("Limits among the inputs").fill("a + c <= 12")
    press(page, "Plan the pilot")
    expect(page.locator("#pilot-error")).to_contain_text("names 'c', which is not known")
    page.get_by_label("Limits among the inputs").fill("a + b <= 12")
    press(page, "Plan the pilot")
    expect_status(page, "Finished")

    rows = downloaded_rows(page, "Next runs CSV")
    assert len(rows) == 30
    assert all(float(row["a"]) + float(row["b"]) <= 12 for row in rows)
    rng = np.random.default_rng(0)
    for row in rows:
        row["output"] = (
            float(row["a"]) + 2 * float(row["b"]) + 5 * (row["rule"] != "plain") + rng.normal(0, 0.1)
        )
    upload(page, as_csv(rows))
    press(page, "Add the results")
    expect(page.locator("#in-short")).to_contain_text("a = 2, b = 10, rule = <b>bold</b>")
    expect(page.locator("#profiler .slice").nth(2).locator(".xtick")).to_have_text(["plain", "<b>bold</b>"])

    open_tab(page, "Levels")
    expect(page.locator("#levels-verdict")).to_have_text(
        "output is higher with <b>bold</b> than with plain everywhere."
    )
    page.locator("#profiler").get_by_role("slider").first.press("End")
    expect(page.locator("#explore-answer")).to_contain_text("it breaks a + b <= 12")
    assert not shows_nan(page)

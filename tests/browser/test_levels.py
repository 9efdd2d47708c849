"""A study with a category and a limit, from the form that names its factors to the levels compared."""

import csv
import io

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.browser.actions import download, expect_status, open_tab, press, shows_nan

pytestmark = pytest.mark.slow


def test_a_category_and_a_limit_from_the_pilot_to_the_levels(new_page, server):
    page = new_page(reduced_motion="reduce")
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

    rows = list(csv.DictReader(io.StringIO(download(page, "Next runs CSV").read_text(encoding="utf-8-sig"))))
    assert len(rows) == 30
    assert all(float(row["a"]) + float(row["b"]) <= 12 for row in rows)
    rng, results = np.random.default_rng(0), io.StringIO()
    for row in rows:
        row["output"] = (
            float(row["a"]) + 2 * float(row["b"]) + 5 * (row["rule"] != "plain") + rng.normal(0, 0.1)
        )
    csv.writer(results).writerows([rows[0], *(row.values() for row in rows)])
    file = {"name": "results.csv", "mimeType": "text/csv", "buffer": results.getvalue().encode()}
    page.locator("input[type=file]").first.set_input_files(file)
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

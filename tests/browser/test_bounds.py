import pytest
from playwright.sync_api import expect

from tests.browser.actions import begin, downloaded_rows, expect_status, press, start

pytestmark = pytest.mark.slow

SHARES = "x,share\n" + "\n".join(
    f"{x},{min(max(12 * (x - 2) + noise, 0), 100)}" for x in range(1, 13) for noise in (-4, 1, 3 + x / 4)
)


def test_bounds_are_set_on_a_study_of_files(page, server):
    begin(page, server.url, SHARES)
    page.get_by_text("Bounds", exact=True).click()
    page.get_by_label("Bounds of the output").fill("0:50")
    press(page, "Apply the bounds")
    expect(page.locator("#bounds-error")).to_contain_text("outside the bounds 0:50: share is 100")
    page.get_by_label("Bounds of the output").fill("0:100")
    press(page, "Apply the bounds")
    expect(page.locator("#bounds-error")).to_be_empty()
    page.reload()
    expect_status(page, "Finished")
    expect(page.locator("#bounds-text")).to_have_value("0:100")
    rows = downloaded_rows(page, "Design CSV")
    assert 0 <= min(float(row["lower"]) for row in rows) < max(float(row["upper"]) for row in rows) <= 100


def test_the_form_takes_bounds_and_the_band_keeps_to_them(page, server):
    start(page, f"{server.url}/?model=mm1&strategy=lhs&points=4&bounds=0:")
    page.wait_for_function(
        """() => {
            const band = document.querySelector('.pictures .js-plotly-plot')?.data?.find(t => t.fill === 'toself');
            return band && Math.min(...band.y) === 0;
        }"""
    )

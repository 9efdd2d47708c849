import pytest
from playwright.sync_api import expect

from tests.browser.actions import stored
from tests.servers import ROOT

SAMPLES = sorted((ROOT / "tests/journals").glob("*/*.jsonl"))


@pytest.mark.parametrize("sample", SAMPLES, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_a_journal_stored_by_a_release_is_drawn(page, server, sample):
    page.goto(stored(server, sample))
    expect(page.locator(".stage .js-line").first).to_be_attached()
    if page.locator("#explore-answer").count():  # the profiler rebuilds the fit from its stored parameters
        expect(page.locator("#explore-answer")).to_contain_text("90% interval")
    expect(page.locator(".notice.error:visible")).to_have_count(0)

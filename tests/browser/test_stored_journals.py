import pytest
from playwright.sync_api import expect

import csdweb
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


def test_a_journal_over_the_size_limit_is_sent_without_its_pictures(page, server, tmp_path):
    journal = tmp_path / "run.jsonl"
    study = csdweb.run("flat", points=6, journal=journal)
    page.goto(f"{server.url}/data")
    page.locator(".drop").first.evaluate(
        "(zone, size) => zone.dataset.limit = size", journal.stat().st_size // 2
    )
    page.locator("input[type=file]").set_input_files(journal)
    expect(page.locator("#study-headline")).to_contain_text(f"Replicates{study.replicates}")

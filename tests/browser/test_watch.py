import sys

import pytest
from playwright.sync_api import expect

import csdweb
from tests.browser.actions import download, expect_status
from tests.servers import PATIENCE, Server


@pytest.mark.slow
def test_a_watched_run_goes_on_in_the_page_as_its_script_does(page, tmp_path):
    def script(budget):
        factors = [csdweb.Factor("x", 0, 1)]
        csdweb.run(lambda x, rng: x[0] ** 2 + rng.normal(0, 0.1), factors, budget=budget, journal=journal)

    journal = tmp_path / "run.jsonl"
    script(20)
    (temporary := tmp_path / "tmp").mkdir()
    command = (sys.executable, "-m", "csdweb", "watch", journal)
    with Server(tmp_path, command=command, env={"TMPDIR": str(temporary)}) as server:
        page.goto(server.url)
        expect_status(page, "Finished")
        expect(page.locator("#study-headline")).to_contain_text("What the fit says")
        expect(page.get_by_role("button", name="Start", exact=True)).to_have_count(0)
        before = page.locator("#run-status").inner_text()
        script(30)
        expect(page.locator("#run-status")).not_to_have_text(before)
        expect_status(page, "Finished")
        assert len(download(page, "Replicates CSV").read_text().splitlines()) == 1 + 30
        page.close()
        server.process.terminate()
        assert server.process.wait(PATIENCE) == 0
    assert list(temporary.iterdir()) == []
    assert not server.data.exists()

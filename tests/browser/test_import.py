"""The preview of a file: roles, warnings and their remedies, several files, and large ones."""

from xml.etree import ElementTree

import numpy as np
import pytest
from playwright.sync_api import expect

from csdweb.files.exports import xlsx_bytes
from tests.browser.actions import (
    choose,
    download,
    expect_status,
    expect_to_fit_the_width,
    press,
    role,
    upload,
)

pytestmark = pytest.mark.slow


def bring(page, server, files):
    page.goto(f"{server.url}/data")
    upload(page, files)


def expect_summary(page, text):
    expect(page.locator("#import-summary")).to_contain_text(text)


def test_the_example_has_a_category_and_two_outputs_and_a_click_changes_a_role(new_page, server):
    page = new_page(viewport={"width": 390, "height": 800})
    page.goto(f"{server.url}/data")
    press(page, "Try an example")
    expect_summary(page, "90 results at 30 points for wait and 1 other output")
    expect(role(page, "system", "category")).to_be_checked()
    expect_to_fit_the_width(page)
    role(page, "training", "ignored").check()
    expect_summary(page, "90 results at 10 points")
    expect(page.locator("#import-notes")).to_contain_text('"training" also varies')
    role(page, "wait", "ignored").check()
    expect_summary(page, "for cost.")
    role(page, "wait", "output").check()
    role(page, "training", "category").check()
    choose(page, "Output column", "wait")
    expect_summary(page, "30 points for wait")
    press(page, "Fit")
    expect(page.locator("#study-tiles")).to_contain_text("Replicates90")
    assert download(page, "Replicates CSV").read_text().splitlines()[1].startswith("13,0,basic,1001,")


def test_a_doubtful_guess_stands_before_the_verdict_until_it_is_confirmed(page, server):
    rows = "".join(f"{a:.4f},{2 * a + a * a:.4f}\n" for a in np.random.default_rng(0).normal(5, 1, 25))
    bring(page, server, {"a.csv": f"first,second\n{rows}"})
    expect_summary(page, "The guess of the inputs is doubtful")
    page.get_by_text("The roles are right").click()
    expect(page.locator("#import-summary")).not_to_contain_text("doubtful")
    page.get_by_text("The roles are right").click()
    expect_summary(page, "doubtful")
    press(page, "Fit")
    expect(page.locator("#verdict strong")).to_contain_text("It is doubtful which columns are the inputs")
    assert "It is doubtful which columns" in download(page, "Report").read_text(encoding="utf-8")


def test_netlogo_with_a_failure_code_and_an_abort_goes_back_as_an_experiment(page, server):
    lines = ["[run number],food,wind,[step],frogs"]
    for run in range(1, 13):
        food = 1 + run % 6
        for step in range(3 if run == 12 else 21):
            lines.append(f"{run},{food},true,{step},{-1 if run == 3 else step * food + run / 7}")
    bring(page, server, {"pond.csv": "\n".join(lines)})
    expect_summary(page, "stopped long before the others (run 12)")
    page.get_by_text("Drop the runs that were cut off").click()
    expect_summary(page, "as a code for failed runs")
    page.get_by_label("Failure code").fill("-1")
    page.keyboard.press("Enter")
    expect_summary(page, "10 results")
    press(page, "Fit")
    expect_status(page, "Finished")
    page.get_by_label("Runs", exact=True).fill("3")
    press(page, "Plan the next runs")
    experiment = ElementTree.parse(download(page, "For NetLogo 6.4")).find("experiment")
    assert len(experiment.findall("subExperiment")) == 3
    assert experiment.find("enumeratedValueSet[@variable='wind']/value").get("value") == "true"


def test_files_of_summaries_make_one_study_with_a_factor_from_their_names(page, server):
    def summaries(rate):
        return "staff,mean wait,sd wait\n" + "".join(
            f"{n},{rate * 30 / n:.3f},{rate / n:.3f}\n" for n in range(1, 7)
        )

    bring(page, server, {f"rate_{rate}.csv": summaries(rate) for rate in (0.5, 1, 2)})
    expect(page.locator("#importer h2")).to_have_text("rate_0.5.csv and 2 more files")
    expect(role(page, "rate", "input")).to_be_checked()
    page.get_by_label("Replicates a row").fill("20")
    page.keyboard.press("Enter")
    expect_summary(page, "18 means of 360 replicates at 18 points")
    press(page, "Fit")
    expect(page.locator("#study-tiles")).to_contain_text("Replicates360")


def test_a_large_workbook_is_read_in_a_job(page, server):
    y = np.random.default_rng(0).normal(size=(2, 12_000)).tolist()
    sheets = {f"load {j + 1}": (["x", "y"], [[i % 8, j + e] for i, e in enumerate(y[j])]) for j in range(2)}
    earlier = set(server.data.glob("tables/*"))
    bring(page, server, {"large.xlsx": xlsx_bytes(sheets)})
    expect_summary(page, "12,000 results at 8 points")
    [folder] = set(server.data.glob("tables/*")) - earlier
    assert len(list(folder.glob("*.table"))) == 1
    choose(page, "Sheets", "All sheets")
    expect_summary(page, "24,000 results at 16 points")
    page.keyboard.press("Escape")
    press(page, "Fit")
    expect_status(page, "Finished")
    assert set(server.data.glob("tables/*")) <= earlier

import json
import shlex

import pytest
from playwright.sync_api import expect

from csdweb.cli import main
from tests.browser.actions import choose, download, expect_status, expect_traces, open_tab, press
from tests.servers import ROOT

pytestmark = pytest.mark.slow


def test_a_question_is_asked_answered_confirmed_and_repeated(page, server, capsys):
    page.goto(server.url + "/?model=rising-signal")
    choose(page, "What do you want to know?", "Above or below a value")
    expect(page.get_by_label("Strategy")).to_contain_text("Adaptive")
    press(page, "Start")
    expect(page.locator(".field-error:visible")).to_contain_text("Threshold is empty")

    choose(page, "What do you want to know?", "The lowest mean")
    page.get_by_label("Subject to").fill("x >= 0.5")
    page.get_by_label("Budget", exact=True).fill("16")
    press(page, "Start")
    expect_status(page, "Finished")
    expect(page.locator(".goal-answer .trust")).to_contain_text("The lowest mean")
    expect_traces(page, "Best")
    expect(page.get_by_role("heading", name="The answer by step")).to_be_visible()

    page.locator("#confirm-runs").fill("5")
    press(page, "Confirm")
    expect(page.locator(".goal-answer")).to_contain_text("Confirmation by 5 further runs")
    assert main([*shlex.split(page.locator("#command").inner_text())[1:], "--json"]) == 0
    best = json.loads(capsys.readouterr().out)["best"]
    assert best["inputs"]["x"] >= 0.5
    expect(page.locator(".goal-answer .trust")).to_contain_text(best["confirmation"]["verdict"])
    assert "Confirmation by 5" in download(page, "Report").read_text(encoding="utf-8")


def test_a_study_of_files_changes_its_question_and_keeps_its_results(page, server):
    page.goto(f"{server.url}/data")
    page.locator("input[type=file]").first.set_input_files(ROOT / "examples" / "inventory_runs.csv")
    press(page, "Fit")
    expect_status(page, "Finished")
    choose(page, "What do you want to know?", "The lowest mean")
    page.get_by_label("Subject to").fill("holdings <= 20")
    press(page, "Answer it")
    expect(page.locator("#ask-error")).to_contain_text("no output 'holdings'")
    page.get_by_label("Subject to").fill("holding <= 20")
    press(page, "Answer it")
    expect(page.locator(".goal-answer")).to_contain_text("The chance that holding <= 20 holds")
    expect_status(page, "Finished")

    choose(page, "What do you want to know?", "Above or below a value")
    page.get_by_label("Threshold").fill("130")
    page.get_by_label("Subject to").fill("")
    press(page, "Answer it")
    expect(page.locator(".goal-answer .shares")).to_contain_text("Surely above")
    expect_status(page, "Finished")
    press(page, "Plan the next runs")
    expect(page.locator("#study-next .why")).to_contain_text("on either side of 130")
    open_tab(page, "How it grew")
    expect(page.locator("#study-history")).to_contain_text("+100")

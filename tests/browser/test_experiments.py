import json
import shlex

import pytest
from playwright.sync_api import expect

from csdweb.cli import main
from csdweb.experiments.lessons import LESSONS
from tests.browser.actions import (
    choose,
    download,
    expect_status,
    expect_to_fit_the_width,
    press,
    rows_of,
    start,
)

pytestmark = pytest.mark.slow


def repeated_on_the_command_line(page, capsys):
    assert main([*shlex.split(page.locator("#command").inner_text())[1:], "--workers", "1", "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def table_file(page, title):
    with page.expect_download() as started:
        page.locator(".table", has=page.get_by_role("heading", name=title)).get_by_role("link").click()
    return started.value.path()


def points_shown(page):
    return page.locator(".side-by-side .chart > small")


def test_a_comparison_from_the_form_to_its_downloads(page, new_page, server, capsys):
    page.goto(f"{server.url}/compare")
    choose(page, "Design C", "Grid")
    page.get_by_text("Each design's own settings").click()
    page.get_by_label("Settings of A").fill("resamples=30")
    page.get_by_label("Points").fill("7")
    page.get_by_label("Macroreplications").fill("3")
    press(page, "Start")
    expect_status(page, "Finished")
    expect(page.locator("#progress-text")).to_have_text("9 of 9 tasks")
    result = repeated_on_the_command_line(page, capsys)
    verdict = result["verdict"]
    for name, title in {
        "bootstrap (resamples=30)": "Bootstrap (resamples 30)",
        "lhs": "Latin hypercube",
        "grid": "Grid",
    }.items():
        verdict = verdict.replace(name, title)
    expect(page.locator("#verdict")).to_have_text(verdict)
    expect(page.get_by_text("did not spend the same")).to_be_visible()

    expect(points_shown(page)).to_contain_text(["7 points"] * 3)
    press(page, "Previous step")
    expect(points_shown(page)).to_contain_text(["6 points"] * 3)

    runs = rows_of(download(page, "Every run as CSV"))
    assert [float(run["eimse"]) for run in runs] == [
        e for d in result["designs"] for e in d["eimse"]["values"]
    ]
    page.get_by_text("More charts, and the tables").click()
    errors = rows_of(table_file(page, "Errors"))
    assert float(errors[0]["Mean, to"]) == result["designs"][0]["eimse"]["mean"]["high"]
    assert download(page, "SVG").read_text().startswith("<svg")
    assert download(page, "PNG").read_bytes().startswith(b"\x89PNG")

    guest = new_page(viewport={"width": 380, "height": 800})
    guest.goto(page.url)
    expect(guest.locator("#verdict")).to_have_text(verdict)
    expect(points_shown(guest)).to_contain_text(["7 points"] * 3)
    expect_to_fit_the_width(guest)


def test_a_comparison_fills_in_stops_and_resumes(page, server):
    start(page, f"{server.url}/compare?model=mm1&strategies=bootstrap+lhs&repeats=1000", until="Running")
    expect(page.get_by_role("heading", name="So far")).to_be_visible()
    press(page, "Stop")
    expect_status(page, "Stopped")
    kept = len(rows_of(download(page, "Every run as CSV")))
    expect(page.locator("#verdict")).to_contain_text(f"of {kept // 2} macroreplications")
    press(page, "Resume")
    expect(page.locator("#verdict")).not_to_contain_text(f"of {kept // 2} macroreplications")
    press(page, "Stop")
    expect_status(page, "Stopped")


def test_bad_choices_get_a_clear_message(page, server):
    page.goto(f"{server.url}/compare")
    page.get_by_label("Macroreplications").fill("1")
    press(page, "Start")
    expect(page.get_by_text("one run cannot tell a better design from luck")).to_be_visible()
    choose(page, "Model", "Hyperbola (deterministic)")
    expect(page.get_by_role("group", name="Design A")).to_contain_text("Jackknife")
    page.get_by_label("Macroreplications").fill("2")
    choose(page, "Design B", "None")
    press(page, "Start")
    expect(page.get_by_text("2 to 6 designs, not 1")).to_be_visible()
    page.goto(f"{server.url}/lessons/queue")
    expect(page.get_by_text("There is no lesson 'queue'")).to_be_visible()
    page.goto(f"{server.url}/lessons/jackknife-design")
    page.get_by_label("Theta").fill("-1")
    press(page, "Start")
    expect(page.get_by_text("cannot be -1")).to_be_visible()


def test_a_lesson_from_the_list_to_the_live_page(page, server, capsys):
    page.goto(f"{server.url}/lessons")
    page.get_by_role("link", name="Designs without noise").click()
    page.locator("input").and_(page.get_by_label("Points")).fill("12")
    page.get_by_label("Seed").fill("3")
    press(page, "Start")
    expect_status(page, "Finished")
    result = repeated_on_the_command_line(page, capsys)
    assert (result["seed"], result["settings"]["points"]) == (3, 12)
    expect(page.locator("#tally")).to_have_text(result["results"]["summary"])
    expect(page.locator(".chart .js-plotly-plot")).to_have_count(len(result["results"]["charts"]))
    claims = rows_of(table_file(page, "Ours beside the published"))
    assert {row["Ours"] for row in claims} == {f["figure"] for f in result["results"]["findings"].values()}
    absent = page.request.get(f"{page.url.replace('/run/', '/api/runs/')}/tables/runs.csv")
    assert (absent.status, "There is no table" in absent.text()) == (404, True)

    page.get_by_role("link", name="Open this case in the live page").click()
    expect(page.get_by_role("group", name="Strategy")).to_contain_text("Jackknife")
    expect(page.get_by_label("Points n", exact=True)).to_have_value("12")


def test_every_lesson_is_typeset_and_links_to_a_live_case(new_page, server):
    page = new_page(viewport={"width": 380, "height": 800})
    page.goto(f"{server.url}/lessons")
    expect(page.locator(".choice .cartesianlayer :is(.trace, .hm)").first).to_be_visible()
    for lesson in LESSONS.values():
        page.get_by_role("link", name=lesson.title).click()
        expect(page.locator(".cover .js-plotly-plot")).to_have_count(len(lesson.cover.charts))
        formulas = sum(paragraph.startswith("$$") for paragraph in lesson.text)
        expect(page.locator("mjx-container[display]")).to_have_count(formulas)
        expect(page.locator("[data-mjx-error]")).to_have_count(0)
        expect(page.locator("main")).not_to_contain_text("$", use_inner_text=True)
        expect_to_fit_the_width(page)
        page.get_by_role("link", name="Open this case in the live page").click()
        expect(page.locator("#preview")).to_be_visible()
        page.get_by_role("link", name="Lessons", exact=True).click()

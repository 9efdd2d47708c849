import csv
import re
import shlex
from functools import partial

import pytest
from playwright.sync_api import expect

import csdweb
from csdweb.cli import main
from tests.browser.actions import (
    PAST_THE_PILOT,
    choose,
    download,
    expect_status,
    expect_to_fit_the_width,
    expect_traces,
    open_tab,
    press,
    start,
)


def downloaded_design(page):
    with download(page, "Design CSV").open(encoding="utf-8-sig") as file:
        rows = list(csv.reader(file))[1:]
    return [
        {"x": [float(x) for x in row[1:-3]], "mean": float(row[-3]), "replicates": int(row[-1])}
        for row in rows
    ]


def test_the_papers_case_from_start_to_download(page, new_page, server, capsys):
    in_python = partial(csdweb.run, "mm1", seed=7, refit_theta="capped")
    page.goto(server.url)
    page.get_by_label("Seed").fill("7")
    press(page, "Start")
    expect_status(page, "Finished · step 6 of 6")
    assert downloaded_design(page) == in_python().design
    assert len(download(page, "Replicates CSV").read_text().splitlines()) == 1 + in_python().replicates

    assert main([*shlex.split(page.locator("#command").inner_text())[1:], "--json"]) == 0
    assert str(in_python().eimse) in capsys.readouterr().out

    press(page, "Previous step")
    page.keyboard.press("ArrowLeft")
    expect_status(page, "Paused · step 4 of 6")
    open_tab(page, "Design")
    expect(page.locator("#design-table .ag-row")).to_have_count(8)
    page.get_by_role("slider").press("Home")
    expect_status(page, "Paused · step 1 of 6")
    expect(page.locator("#why")).to_contain_text("traffic = 0.8 wins")
    expect_traces(page, "Prediction", "Truth", "Refits", "Next", "Winner")
    page.get_by_text("Truth", exact=True).first.click()
    expect(page.locator("#tiles")).not_to_contain_text("EIMSE")
    expect(page.locator(".pictures .legend")).not_to_contain_text("Truth")

    page.reload()
    expect_status(page, "Finished · step 6 of 6")
    page.locator("#more-amount").fill("2")
    press(page, "Continue")
    expect_status(page, "Finished · step 8 of 8")
    assert downloaded_design(page) == in_python(points=12).design

    guest = new_page()
    guest.goto(page.url)
    expect_status(guest, "Finished · step 8 of 8")
    expect(guest.get_by_role("button", name="Continue")).to_have_count(0)
    expect(guest.get_by_label("Seed")).to_have_value("7")
    guest.get_by_role("link", name="My runs").click()
    expect(guest.get_by_text("You have no runs yet")).to_be_visible()

    page.get_by_role("link", name="My runs").click()
    page.once("dialog", lambda dialog: dialog.accept())
    press(page, "Delete")
    expect(page.get_by_text("You have no runs yet")).to_be_visible()
    guest.go_back()
    expect(guest.get_by_text("There is no such run")).to_be_visible()


def test_bad_entries_are_named_beside_their_fields_and_the_rest_is_kept(page, server):
    page.goto(server.url)
    page.get_by_text("Model parameters").click()
    page.get_by_text("Method settings").click()
    for label, text in {
        "Highest traffic": "1",
        "Bootstrap resamples": "1",
        "Seed": "",
        "Points n": "12",
    }.items():
        page.get_by_label(label).first.fill(text)
    page.get_by_text("Method settings").click()
    press(page, "Start")
    errors = page.locator(".field .field-error:visible")
    expect(errors).to_have_text(
        [re.compile(text) for text in ("Seed is empty", "never settles", "from 2 to")]
    )

    for label, text in {
        "Highest traffic": "0.8",
        "Bootstrap resamples": "20",
        "Seed": "1",
        "Points n": "3",
    }.items():
        page.get_by_label(label).first.fill(text)
    press(page, "Start")
    expect(errors).to_have_text([re.compile("fewer than the pilot's 5")])

    choose(page, "Strategy", "Latin hypercube")
    expect(page.get_by_label("Kind of hypercube")).to_be_visible()
    expect(page.get_by_label("Highest traffic")).to_have_value("0.8")
    choose(page, "Replication", "fixed")
    page.get_by_label("Replicates m", exact=True).fill("50")
    press(page, "Start")
    expect_status(page, "Finished · step 1 of 1")
    assert (
        downloaded_design(page)
        == csdweb.run("mm1", None, "lhs", seed=1, points=3, high=0.8, replicates=50).design
    )


def test_a_deterministic_model_is_offered_no_bootstrap(page, server):
    page.goto(server.url)
    choose(page, "Model", "Two hills (deterministic)")
    expect(page.get_by_label("Strategy")).to_contain_text("Jackknife")
    expect(page.locator("#preview")).to_contain_text("two hilltops")
    page.get_by_label("Strategy").click()
    expect(page.get_by_role("option", name="Grid")).to_be_visible()
    expect(page.get_by_role("option", name="Bootstrap")).to_have_count(0)
    page.keyboard.press("Escape")
    press(page, "Start")
    expect(page.locator(".pictures .legend")).to_contain_text("Leave-one-out curves")


def test_a_link_from_a_course_tool_opens_and_choices_survive_each_other(page, server):
    page.goto(server.url + "/?points=12&utm_source=moodle&fbclid=1")
    choose(page, "Strategy", "Adaptive")
    expect(page.get_by_label("Budget", exact=True)).to_have_value("8000")
    expect(page.get_by_label("Points n", exact=True)).to_have_value("")
    choose(page, "Model", "Hyperbola (deterministic)")
    expect(page.get_by_label("Budget", exact=True)).to_have_value("16")
    page.get_by_label("Seed").press("Enter")
    expect(page.locator("#command")).to_contain_text("hyperbola --strategy adaptive --budget 16")
    expect(page).to_have_title("Hyperbola (deterministic) · csdweb")


def test_two_inputs_give_maps_and_a_surface_on_a_dark_phone(new_page, server):
    page = new_page(viewport={"width": 390, "height": 800}, color_scheme="dark")
    start(page, server.url + "/?model=inventory&points=7")
    expect(page.locator(".pictures .contourlayer")).to_have_count(3)
    expect(page.locator(".pictures .textpoint").nth(6)).to_have_text("7")
    page.get_by_text("3-D view").click()
    expect(page.locator("#surface canvas").first).to_be_attached()
    expect_to_fit_the_width(page)


@pytest.mark.slow
def test_stop_keeps_the_steps_and_resume_goes_on(page, server):
    start(page, server.url + "/?model=mm1-run&points=900&customers=200000", until=PAST_THE_PILOT)
    press(page, "Stop")
    expect_status(page, "Stopped")
    kept = downloaded_design(page)
    assert len(kept) > 5
    press(page, "Resume")
    page.wait_for_function(
        r"n => +document.querySelector('#tiles').textContent.match(/Points(\d+)/)?.[1] >= n",
        arg=len(kept) + 2,
    )
    press(page, "Stop")
    expect_status(page, "Stopped")
    assert downloaded_design(page)[: len(kept) - 1] == kept[:-1]


@pytest.mark.parametrize(
    ("query", "legend"),
    [("metamodel=monotone&points=5&crn=off", "Kept: "), ("metamodel=stochastic&points=6", "bootstrap band")],
)
@pytest.mark.slow
def test_other_metamodels_draw_and_take_every_variance_that_suits_them(page, server, query, legend):
    start(page, f"{server.url}/?model=mm1-run&{query}")
    expect(page.locator(".pictures .legend")).to_contain_text(legend)
    open_tab(page, "Variance")
    press(page, "Estimate the variances")
    expect(page.locator("#variances .legend")).to_contain_text("Distribution-free")
    expect(page.locator("#variances .legendtext", has_text="Parametric bootstrap")).to_have_count(
        1 if "stochastic" in query else 0
    )
    expect(page.locator("#variances .notes")).to_contain_text("Macroreplications")


@pytest.mark.slow
def test_a_fit_that_no_variance_suits_gets_the_reasons(page, server):
    start(page, f"{server.url}/?model=mm1-run&metamodel=monotone&points=5&crn=on")
    open_tab(page, "Variance")
    press(page, "Estimate the variances")
    expect(page.locator("#variances")).to_contain_text("No estimator suits")
    expect(page.locator("#variances .notes")).to_contain_text("resamples were monotone")

import io

import numpy as np
import pytest
from playwright.sync_api import expect
from python_calamine import CalamineWorkbook

import csdweb
from csdweb.core.simulators import MODELS
from tests.browser.actions import (
    as_csv,
    begin,
    choose,
    download,
    downloaded_rows,
    expect_status,
    expect_to_fit_the_width,
    open_tab,
    press,
    role,
    shows_nan,
    start,
    upload,
)
from tests.servers import ROOT, Server

pytestmark = pytest.mark.slow

EXAMPLE = ROOT / "examples" / "inventory_runs.csv"


def expect_replicates(page, count):
    expect(page.locator("#study-tiles")).to_contain_text(f"Replicates{count}")


def test_the_whole_round_survives_a_restart(new_page, tmp_path):
    page, inventory = new_page(outage=True), MODELS["inventory"]()
    with Server(tmp_path) as server:
        cost_only = (line.rsplit(",", 2)[0] for line in EXAMPLE.read_text().splitlines())
        begin(page, server.url, "\n".join(cost_only))
        expect_replicates(page, 100)
        page.get_by_label("Runs", exact=True).fill("12")
        press(page, "Plan the next runs")
        planned = downloaded_rows(page, "Next runs CSV")
        assert len(planned) == 12
        expect_status(page, "Finished")
        for row in planned:
            x, rng = np.array([float(row["s"]), float(row["d"])]), np.random.default_rng(int(row["seed"]))
            row["cost"] = float(inventory.simulate(x, rng)["total"])

        upload(page, as_csv(planned))
        expect(page.locator("#import-summary")).to_contain_text("12 new results")
        press(page, "Add the results")
        expect_replicates(page, 112)
        expect_status(page, "Finished")
        answer = page.locator("#in-short").inner_text()

        server.kill()
        server.start()
        page.goto(f"{server.url}/runs")
        page.get_by_role("link", name="results.csv").click()
        expect_replicates(page, 112)
        expect(page.locator("#in-short")).to_have_text(answer, use_inner_text=True)
        open_tab(page, "How it grew")
        expect(page.locator("#why")).to_contain_text("brought 12 results")
        press(page, "Previous step")
        expect(page.locator("#tiles")).to_contain_text("Replicates100")
        expect(page.locator("#study-history")).to_contain_text("+12")
        assert downloaded_rows(page, "12 runs planned")[0]["seed"] == planned[0]["seed"]

        for again in (planned, [row | {"cost": f"{row['cost']:.2f}"} for row in planned]):
            upload(page, as_csv(again))
            expect(page.locator("#import-summary")).to_contain_text("has all 12 of these results already")
            expect(page.get_by_role("button", name="Add the results")).to_be_disabled()
            press(page, "Cancel")
            expect(page.locator("#import-summary")).to_have_count(0)
        costs = [float(row["cost"]) for row in downloaded_rows(page, "Replicates CSV")]
        assert costs[100:] == [row["cost"] for row in planned]
        assert csdweb.load(download(page, "Study file")).replicates == 112
    assert "Traceback" not in server.log.read_text()


def test_a_visitor_explores_everything_changes_nothing_and_opens_a_copy(page, new_page, server):
    names = ["<b>rate</b>", "=a.b", "%{y}"]
    X = np.random.default_rng(0).random((40, 3)).round(3)
    rows = [[*x, 10 * x[0] + x[1] ** 2 + e, 5 - x[2] + e] for x in X.tolist() for e in (-0.001, 0.001)]
    begin(
        page,
        server.url,
        as_csv([dict(zip([*names, "<i>cost</i>", "wait"], row, strict=True)) for row in rows]),
    )

    visitor = new_page(viewport={"width": 390, "height": 800}, color_scheme="dark")
    visitor.goto(page.url)
    expect(visitor.locator("#verdict")).to_contain_text("can be trusted")
    expect(visitor.get_by_role("button", name="Plan the next runs")).to_have_count(0)
    visitor.get_by_role("slider").first.press("End")
    middle = (X.min(axis=0) + X.max(axis=0)) / 2
    expected = 10 * X[:, 0].max() + middle[1] ** 2
    expect(visitor.locator("#explore-answer strong")).to_contain_text(f"{expected:.4f}"[:4])
    open_tab(visitor, "Map")
    choose(visitor, "Up", "%{y}")
    expect(visitor.locator(".graph.square .ytitle").first).to_have_text("%{y}")
    expect(visitor.locator(".graph.square .xtitle").first).to_have_text("<b>rate</b>")

    open_tab(visitor, "Best setting")
    visitor.get_by_text("Highest", exact=True).click()
    expect(visitor.locator("#best .answer")).to_contain_text("The highest mean <i>cost</i>")
    choose(visitor, "Output", "wait")  # which keeps the goal
    expect(visitor.locator("#best .answer")).to_contain_text("The highest mean wait is predicted to be 4.9")
    open_tab(visitor, "Predict")
    visitor.get_by_label("Points, one a row").fill("0.5,0.5,0.25\n3,0.5,0.5")
    press(visitor, "Predict")
    expect(visitor.locator("#points-result")).to_contain_text("Extrapolating at 1 point")
    assert float(downloaded_rows(visitor, "Predictions CSV")[0]["predicted"]) == pytest.approx(4.75, abs=0.01)
    expect_to_fit_the_width(visitor)
    assert not shows_nan(visitor)

    book = CalamineWorkbook.from_filelike(io.BytesIO(download(visitor, "Workbook").read_bytes()))
    assert book.get_sheet_by_name("Replicates").to_python()[1:] == rows
    reader = new_page()
    reader.context.set_offline(True)
    reader.set_content(download(visitor, "Report").read_text(encoding="utf-8"))
    expect(reader.locator(".js-plotly-plot")).to_have_count(9)
    expect(reader.locator("main b, main i")).to_have_count(0)

    saved = download(visitor, "Study file").read_text()
    visitor.goto(f"{server.url}/data")
    upload(visitor, saved.replace("wait", "idle"))
    expect(visitor.locator("#importer")).to_contain_text("damaged")
    upload(visitor, saved)
    expect_replicates(visitor, 80)
    expect(visitor.get_by_role("button", name="Plan the next runs")).to_be_enabled()


def test_only_the_owner_gets_past_the_server(page, new_page, server):
    begin(page, server.url, "x,y\n1,2\n2,3\n3,5\n")
    with page.expect_request(lambda request: "next-error" in (request.post_data or "")) as sent:
        press(page, "Plan the next runs")
    expect(page.get_by_role("link", name="Next runs CSV")).to_be_visible()
    reply = new_page().request.post(sent.value.url, data=sent.value.post_data_json)
    assert "Only the browser that started" in reply.text()


def test_a_file_comes_by_keyboard_or_by_dropping_and_stays_its_senders(page, new_page, server):
    page.on("filechooser", lambda chooser: None)  # the browser takes a moment to begin reporting them
    page.goto(f"{server.url}/data")
    expect(page.locator(".drop input[type=file]")).to_be_attached()  # its script loads late
    page.get_by_text("From NetLogo").click()  # Tab goes on from here
    page.keyboard.press("Tab")
    expect(page.locator(".drop:focus-within")).to_have_count(1)
    with page.expect_file_chooser() as chooser:
        page.keyboard.press("Enter")
    with page.expect_request(lambda request: "import-body" in str(request.post_data_buffer)) as sent:
        chooser.value.set_files(EXAMPLE)
    expect(page.locator("#import-summary")).to_contain_text("100 results")
    stranger = new_page()
    stranger.request.get(server.url)
    assert "no longer holds" in stranger.request.post(sent.value.url, data=sent.value.post_data_json).text()
    assert "error" in page.request.post(f"{server.url}/api/uploads", form={"x": "1"}).json()

    press(page, "Cancel")
    too_large = """() => {
        const carried = new DataTransfer();
        carried.items.add(new File([new Uint8Array(101 << 20)], 'large.csv'));
        return carried;
    }"""
    page.get_by_text("Drop a file here").dispatch_event(
        "drop", {"dataTransfer": page.evaluate_handle(too_large)}
    )
    expect(page.locator("#importer")).to_contain_text("limit of 100 MB")


def test_a_pasted_table_with_a_text_factor_copies_and_an_unclear_mark(page, server):
    page.goto(f"{server.url}/data")
    page.get_by_text("Or paste a table").click()
    lines = [
        f"{x}\t{rule}\t{seed}\t{x},{seed}0{len(rule)}"
        for x in range(1, 6)
        for rule in ("fifo", "sjf")
        for seed in (1, 2, 2)
    ]
    page.get_by_label("Table", exact=True).fill("\n".join(["load\trule\tseed\twait", *lines]))
    press(page, "Read the table")
    expect(page.locator("#import-body")).to_contain_text("decimal")
    choose(page, "Decimal mark", "comma, as in 1,5")
    expect(page.locator("#import-summary")).to_contain_text("30 results at 10 points")
    role(page, "rule", "ignored").check()
    choose(page, "Level of rule", "sjf")
    expect(page.locator("#import-summary")).to_contain_text("15 results at 5 points")
    page.get_by_text("Drop the copies").click()
    expect(page.locator("#import-summary")).to_contain_text("10 results at 5 points")
    page.get_by_label("High end of load").fill("0")
    press(page, "Fit")
    expect(page.locator("#import-error")).to_contain_text("must be below high")
    page.get_by_label("High end of load").fill("4")
    press(page, "Fit")
    expect_status(page, "Finished")
    expect(page.get_by_role("slider")).to_have_attribute("aria-valuemax", "4")
    assert [float(row["mean"]) for row in downloaded_rows(page, "Design CSV")] == pytest.approx(
        np.arange(1, 6) + 0.153
    )


def test_a_pilot_is_planned_filled_in_and_fitted(page, server):
    page.goto(f"{server.url}/data")
    press(page, "Add a factor")
    for label, value in {"Name": "speed", "Low end": "1", "High end": "3"}.items():
        page.get_by_label(f"{label} of factor 3").fill(value)
    page.get_by_label("Runs", exact=True).fill("14")
    press(page, "Plan the pilot")
    planned = downloaded_rows(page, "Next runs CSV")
    expect_status(page, "Finished")
    expect(page.locator("#study-downloads")).to_have_text("No results yet.")
    upload(page, as_csv([row | {"output": float(row["speed"]) ** 2} for row in planned]))
    press(page, "Add the results")
    expect_replicates(page, 14)
    page.get_by_text("Region", exact=True).click()
    page.get_by_label("High end of speed").fill("5")
    press(page, "Apply the region")
    expect(page.get_by_role("slider")).to_have_attribute("aria-valuemax", "5")
    page.get_by_role("slider").press("End")
    expect(page.locator("#explore-warning")).to_contain_text("simulated only from 1 to 3")


def test_a_live_run_on_three_inputs_has_the_profiler_and_findings_and_opens_as_a_study(page, tmp_path):
    model = tmp_path / "model.py"
    model.write_text("def cost(x, rng):\n    return 10 * x[0] + x[1] * x[2] + rng.normal(0, 0.01)\n")
    factors = ["--factor", "a=0:1", "b=0:1", "c=0:1"]
    with Server(tmp_path, "--simulator", f"{model}:cost", *factors, "--max-stored-mb", 2) as server:
        start(page, f"{server.url}/?budget=24&batch=12")
        expect(page.locator(".profiler .js-plotly-plot")).to_have_count(3)
        page.locator(".profiler").get_by_role("slider").first.press("End")
        expect(page.locator("#explore-answer strong")).to_contain_text("10.2")
        last = page.locator("#explore-answer").inner_text()
        page.get_by_role("slider").first.press("Home")
        expect(page.locator("#explore-answer")).not_to_have_text(last)
        expect_replicates(page, 24)
        expect(page.locator("#in-short")).to_contain_text("a matters most")
        open_tab(page, "Best setting")
        press(page, "Move the sliders there")
        expect(page.locator(".profiler").get_by_role("slider").first).to_have_attribute("aria-valuenow", "0")
        saved = download(page, "Journal").read_text()
        page.goto(f"{server.url}/data")
        upload(page, saved)
        expect_replicates(page, 24)

        upload(page, "a,b,c,y\n" + "0,0,0,1\n" * 300_000)
        expect(page.locator("#importer")).to_contain_text("2 MB that this server allows")
    assert "Traceback" not in server.log.read_text()


def test_kept_copies_are_shown_by_the_verdict_with_a_remedy(page, server):
    rows = "".join(f"{x},{seed},{x + seed / 7}\n" for x in range(6) for seed in (1, 2, 2))
    begin(page, server.url, f"x,seed,Mean wait\n{rows}")
    warning = page.locator(".notice:has(+ #verdict)")
    expect(warning).to_contain_text("6 of the 18 results are copies")
    expect(warning).to_contain_text('under Your data and tick "Drop the copies"')
    expect(page.locator("#in-short")).to_contain_text("The lowest Mean wait:")

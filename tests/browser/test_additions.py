"""A copy of the package gains a metamodel and a model, each by one file and one line in a registry."""

import json
import os
import shutil
import subprocess
import sys

import pytest
from playwright.sync_api import expect

from tests.browser.actions import choose, expect_status, press, start
from tests.servers import ROOT, Server

pytestmark = pytest.mark.slow

ADDITIONS = {
    "metamodels": ("plane", 'METAMODELS["plane"] = Plane'),
    "simulators": ("bowl", 'MODELS["bowl"] = Bowl'),
}


@pytest.fixture(scope="module")
def checkout(tmp_path_factory):
    root = tmp_path_factory.mktemp("checkout")
    for folder in ("csdweb", "assets"):
        shutil.copytree(ROOT / folder, root / folder)
    for package, (name, line) in ADDITIONS.items():
        folder = root / "csdweb" / "core" / package
        shutil.copy(ROOT / "tests" / "additions" / f"{name}.py", folder)
        with (folder / "__init__.py").open("a") as registry:
            registry.write(f"from csdweb.core.{package}.{name} import {name.title()}\n{line}\n")
    return root


@pytest.fixture
def cli(checkout):
    def call(command):
        done = subprocess.run(
            [sys.executable, "-m", "csdweb", *command.split(), "--json"],
            cwd=checkout, env=os.environ | {"PYTHONPATH": str(checkout)}, capture_output=True, text=True,
        )  # fmt: skip
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)

    return call


def test_the_metamodel_drives_a_run_and_fits_a_file(cli, checkout):
    run = cli("run rising-signal --metamodel plane --points 7 --journal plane.jsonl --variance normal")
    assert (len(run["design"]), min(run["variances"]["normal"]) > 0) == (7, True)
    shutil.copy(ROOT / "examples" / "inventory_runs.csv", checkout)
    fit = cli("fit inventory_runs.csv --method plane --report report.html --xlsx fit.xlsx")
    assert fit["method"] == "plane"
    assert sum(fit["sensitivity"]["first"]) == pytest.approx(1, abs=0.2)


def test_the_model_runs_and_is_compared(cli):
    run = cli("run bowl --strategy adaptive --budget 40 --journal bowl.jsonl")
    assert run["factors"] == ["a", "b", "c"]
    assert run["eimse"] < 1  # the response's own variance is 13
    comparison = cli("compare bowl --strategies bootstrap lhs --repeats 2 --workers 1")
    assert [len(design["eimse"]["values"]) for design in comparison["designs"]] == [2, 2]


def test_the_page_offers_both(page, checkout, tmp_path):
    with Server(tmp_path, cwd=checkout, env={"PYTHONPATH": str(checkout)}) as server:
        start(page, f"{server.url}/?model=rising-signal&metamodel=plane&points=6")
        page.goto(server.url)
        choose(page, "Model", "Bowl")
        expect(page.get_by_text("A sum of squares").first).to_be_visible()
        press(page, "Start")
        expect_status(page, "Finished")
        expect(page.locator(".xtitle", has_text="c").first).to_be_visible()
        start(page, f"{server.url}/compare?model=bowl&repeats=2")
        page.close()
    assert "Traceback" not in server.log.read_text()

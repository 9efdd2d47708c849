"""One short use of each dependency. .ci/lowest runs these on the oldest versions that pyproject.toml allows."""

import json
import sys

import numpy as np
import pytest

import csdweb
from csdweb.cli import main
from csdweb.files.exports import xlsx_bytes
from csdweb.running.progress import progress_bar
from tests.client import Client
from tests.clusters import Cluster
from tests.servers import ROOT, Server

pytestmark = pytest.mark.slow

LINE = [csdweb.Factor("x", 0, 1)]


def test_workers_and_a_cluster_give_the_serial_design(tmp_path):
    def design(**parallel):
        return csdweb.run(lambda x, rng: x[0] ** 2 + rng.normal(0, 0.1), LINE, budget=20, **parallel).design

    assert design(workers=2) == design()
    with Cluster(tmp_path, 1) as cluster:
        assert design(scheduler=cluster.address) == design()


def test_a_fit_writes_its_report_and_its_workbook(tmp_path, capsys):
    report, workbook = tmp_path / "fit.html", tmp_path / "fit.xlsx"
    words = ["fit", ROOT / "examples/inventory_runs.csv", "--json", "--report", report, "--xlsx", workbook]
    assert main(list(map(str, words))) == 0
    assert json.loads(capsys.readouterr().out)["replicates"] == 100
    assert "Plotly" in report.read_text("utf-8")
    assert workbook.read_bytes().startswith(b"PK")


def test_a_workbook_and_a_code_page_are_read_to_the_last_digit(tmp_path):
    rows = np.random.default_rng(0).random((20, 2)).tolist()
    (tmp_path / "a.xlsx").write_bytes(xlsx_bytes({"results": (["débit", "coût"], rows)}))
    (tmp_path / "a.csv").write_text("débit,coût\n" + "".join(f"{x},{y}\n" for x, y in rows), "cp1252")
    for name in ("a.xlsx", "a.csv"):
        results = csdweb.read_results(tmp_path / name, ["débit"], "coût")
        assert np.column_stack([results.X, results.y]).tolist() == rows


def test_the_progress_bar_draws(capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    with progress_bar("a model") as show:
        show(1, 2, "halfway")
    assert "a model" in capsys.readouterr().err


def test_the_server_runs_a_design_and_lays_out_its_pages(tmp_path):
    with Server(tmp_path) as server:
        client = Client(server.port).open()
        run = client.start(points=5)
        assert client.wait(run)["state"] == "Finished"
        for path in ("/", "/data", "/runs", f"/run/{run}"):
            assert "Nothing to show" not in json.dumps(
                client.call("url.pathname", "", None, None, value=path)
            )
    assert "Traceback" not in server.log.read_text()

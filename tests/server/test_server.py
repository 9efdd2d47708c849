"""The production server, over HTTP."""

import base64
import json
import os
import re
import socket
from concurrent.futures import ThreadPoolExecutor

import flask
import pytest

import csdweb
from csdweb.cli import main
from csdweb.journal.lines import read_records
from csdweb.server import guards
from csdweb.server.settings import Settings
from csdweb.server.site import Site
from csdweb.server.supervisor import Supervisor
from tests.client import Client
from tests.servers import ROOT, Server, wait_until

ENDLESS = {"model": "mm1-run", "points": 1000, "customers": 500_000}


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("server"), "--jobs", 2, "--max-queued", 3) as running:
        yield running
    assert "Traceback" not in running.log.read_text()


def journal_of(server, run):
    return server.data / "runs" / run / "journal.jsonl"


@pytest.mark.slow
def test_thirty_users_each_get_their_own_run(server):
    def student(seed):
        client = Client(server.port).open()
        run = client.start(seed=seed, points=6)
        return run, client.wait(run, pause=0.5)["state"]

    with ThreadPoolExecutor(30) as pool:
        outcomes = list(pool.map(student, range(30)))
    for seed, (run, state) in enumerate(outcomes):
        assert state == "Finished"
        assert csdweb.load(journal_of(server, run)).design == csdweb.run("mm1", seed=seed, points=6).design


@pytest.mark.slow
def test_long_runs_give_way_and_one_browser_cannot_fill_the_queue(server):
    lecturer, student = Client(server.port).open(), Client(server.port).open()
    long_runs = [lecturer.start(**ENDLESS) for _ in range(3)]
    assert "3 runs queued or running" in json.dumps(lecturer.press_start())
    assert wait_until(lambda: any(lecturer.status(run).get("place") == 1 for run in long_runs))
    assert student.wait(student.start())["state"] == "Finished"
    assert wait_until(lambda: all(lecturer.status(run)["steps"] for run in long_runs))
    assert json.loads(student.request("/health").text)["running"] <= 2

    assert "Only the browser that started" in json.dumps(student.call("run-stop.n_clicks", long_runs[0]))
    assert "Only the browser that started" in json.dumps(student.call("more.n_clicks", "5", "", long_runs[0]))
    assert lecturer.status(long_runs[0])["state"] in ("Queued", "Running")
    for run in long_runs:
        lecturer.call("run-stop.n_clicks", run)
    assert [lecturer.wait(run)["state"] for run in long_runs] == ["Stopped"] * 3


@pytest.mark.slow
def test_a_deadline_counts_across_the_turns_of_a_crowded_queue(server):
    client = Client(server.port).open()
    runs = [client.start(**ENDLESS, deadline=3) for _ in range(3)]
    assert {client.wait(run)["message"] for run in runs} == {"The deadline has passed."}
    for run in runs:
        spent = [line["spent"] for line in read_records(journal_of(server, run)) if line["type"] == "turn"]
        assert spent == sorted(spent)
        assert spent[-1] > 3


@pytest.mark.slow
def test_a_step_of_hours_lets_a_short_run_pass_and_ends_at_stop(tmp_path):
    with Server(tmp_path, "--jobs", 1) as server:
        lecturer, student = Client(server.port).open(), Client(server.port).open()
        long = lecturer.start(model="mm1-run", customers=100, pilot=900, points=902, resamples=10_000)
        lecturer.wait(long, "Running")
        wait_until(lambda: journal_of(server, long).read_bytes().count(b'"result"') >= 900)
        assert student.wait(student.start(points=5))["state"] == "Finished"
        lecturer.call("run-stop.n_clicks", long)
        ended = lecturer.wait(long)
        assert (ended["state"], ended["steps"]) == ("Stopped", 0)


@pytest.mark.parametrize("name", ["0" * 32, "..", "%2e%2e%2fowners", "a" * 500])
def test_an_unknown_run_is_never_a_path(server, name):
    for file in ("status", "journal.jsonl", "design.csv"):
        response = Client(server.port).request(f"/api/runs/{name}/{file}")
        assert response.status == 404


@pytest.mark.parametrize("model", ["examples/call_centre.py:simulate", "os:system"])
def test_a_browser_cannot_name_code(server, model):
    assert "There is no model" in json.dumps(Client(server.port).open().press_start(model=model))


def test_a_damaged_journal_shows_as_failed_and_is_left_alone(server):
    client = Client(server.port).open()
    run = client.start(points=5)
    client.wait(run)
    with journal_of(server, run).open("ab") as file:
        file.write(b"scribble\n")
    content = journal_of(server, run).read_bytes()
    client.call("run-resume.n_clicks", run)
    assert "damaged at line" in client.wait(run)["message"]
    assert journal_of(server, run).read_bytes() == content


@pytest.mark.parametrize(("host", "status"), [("localhost:1", 200), ("[::1]", 200), ("rebound.example", 400)])
def test_on_loopback_a_foreign_host_header_is_refused(server, host, status):
    assert Client(server.port, {"Host": host}).request("/health").status == status


@pytest.mark.parametrize(("allowed", "status"), [([], 200), (["other.example"], 400), (["LAB.example"], 200)])
def test_on_a_public_address_only_a_list_of_hosts_restricts(tmp_path, allowed, status):
    server = flask.Flask(__name__)
    server.get("/")(lambda: "")
    guards.install(server, Settings(host="0.0.0.0", data_dir=tmp_path, allowed_hosts=allowed))
    assert server.test_client().get("/", headers={"Host": "lab.example:8050"}).status_code == status


@pytest.mark.parametrize(("published", "status"), [(None, 400), ("[::1]", 400), ("0.0.0.0", 200)])
def test_compose_checks_the_host_while_it_publishes_on_loopback(tmp_path, published, status):
    [default] = re.findall(r"- CSDWEB_PUBLISH=\$\{CSDWEB_PUBLISH:-(.*)}", (ROOT / "compose.yaml").read_text())
    server = flask.Flask(__name__)
    server.get("/")(lambda: "")
    guards.install(server, Settings(host="0.0.0.0", data_dir=tmp_path, publish=published or default))
    assert server.test_client().get("/", headers={"Host": "rebound.example"}).status_code == status
    assert server.test_client().get("/", headers={"Host": "localhost:8050"}).status_code == 200


def test_compose_passes_on_every_setting_that_the_image_does_not_fix():
    passed = re.findall(r"- CSDWEB_(\w+)", (ROOT / "compose.yaml").read_text())
    assert set(Settings.model_fields) - {name.lower() for name in passed} == {"host", "port", "data_dir"}


def test_the_password_guards_every_route_and_storage_is_capped(tmp_path):
    def basic(password):
        return {"Authorization": "Basic " + base64.b64encode(f"anyone:{password}".encode()).decode()}

    env = {"CSDWEB_PASSWORD": "sésame", "CSDWEB_MAX_STORED_MB": "0.05"}
    with Server(tmp_path, env=env) as server:
        client = Client(server.port, basic("sésame")).open()
        run = client.start()
        paths = ["/", "/health", "/_dash-layout", "/assets/base.css", f"/api/runs/{run}/journal.jsonl"]
        for headers in ({}, basic("guess")):
            assert {Client(server.port, headers).request(path).status for path in paths} == {401}
            assert (
                Client(server.port, headers).request("/_dash-update-component", {"output": "x"}).status == 401
            )
        assert {client.request(path).status for path in paths} == {200}

        ended = client.wait(run)
        assert (ended["state"], ended["size"] < 100_000) == ("Failed", True)  # unchecked, it takes 0.3 MB
        assert "download and delete some" in ended["message"]
        assert "download and delete some" in client.upload(b"x,y")["error"]
        assert "download and delete some" in json.dumps(client.press_start())
        assert "launch" in Client(server.port, basic("sésame")).open().press_start()


@pytest.mark.slow
def test_old_runs_are_deleted_only_under_a_retention_setting(tmp_path):
    site = Site(Settings(data_dir=tmp_path / "data"))
    old, new = (site.store.create("ann", "run", {}) for _ in range(2))
    os.utime(old.path, (0, 0))
    Supervisor(site).sweep()
    assert old.path.exists()
    with Server(tmp_path, "--retention-days", 30):
        wait_until(lambda: not old.path.exists())
        assert new.path.exists()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--port", "http"], "--port (CSDWEB_PORT) cannot be 'http'"),
        (["--port", "TAKEN"], "another program is using that port. Choose another --port"),
        (["--data-dir", "FILE/data"], "Cannot use the data folder"),
        (["--data-dir", "SPOILT"], "delete its cache folder"),
        (["--factor", "x=0:1"], "after --simulator"),
        (["--simulator", "absent.py:f", "--factor", "x=0:1"], "no Python file"),
        (["--prefix", "<b>"], "as in /csdweb/"),
    ],
)
def test_bad_settings_get_one_line(tmp_path, capsys, flags, message):
    (tmp_path / "file").touch()
    (tmp_path / "spoilt/cache").mkdir(parents=True)
    (tmp_path / "spoilt/cache/cache.db").write_text("not a database")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        values = {"TAKEN": str(taken.getsockname()[1]), "FILE/data": f"{tmp_path}/file/data"}
        values["SPOILT"] = f"{tmp_path}/spoilt"
        defaults = ["--data-dir", str(tmp_path), "--port", values["TAKEN"]]
        assert main(["serve", *defaults, *(values.get(flag, flag) for flag in flags)]) == 2
    [line] = capsys.readouterr().err.splitlines()
    assert message in line

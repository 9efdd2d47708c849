"""Jobs start whatever becomes of the temporary folder, and /health says when they do not."""

import errno
import shutil
import tempfile
from pathlib import Path

import pytest

from csdweb.server.settings import Settings
from csdweb.server.supervisor import Supervisor
from csdweb.web.app import create_server
from tests.client import Client
from tests.servers import Server


@pytest.mark.slow
def test_runs_go_on_after_the_temporary_folder_is_cleaned(tmp_path):
    with tempfile.TemporaryDirectory(dir="/tmp") as short, Server(tmp_path, env={"TMPDIR": short}) as server:
        client = Client(server.port).open()
        assert client.wait(client.start(points=5))["state"] == "Finished"
        [folder] = Path(short).glob("csdweb-*")
        shutil.rmtree(folder)
        assert client.wait(client.start(points=5))["state"] == "Finished"
        assert client.request("/health").status == 200
        assert "starting another" in server.log.read_text()


@pytest.mark.slow
def test_runs_start_under_a_temporary_folder_too_long_for_a_socket(tmp_path):
    (long := tmp_path / ("long" * 30)).mkdir()
    with Server(tmp_path, env={"TMPDIR": str(long)}) as server:
        client = Client(server.port).open()
        assert client.wait(client.start(points=5))["state"] == "Finished"


@pytest.fixture
def unsupervised(tmp_path, monkeypatch):
    """A server with one run in its queue, whose supervisor's rounds are the test's to make."""
    monkeypatch.setattr(Supervisor, "start", lambda self: None)
    server = create_server(Settings(data_dir=tmp_path))
    supervisor = server.extensions["csdweb-supervisor"]
    supervisor.site.queue.submit("ann", supervisor.site.store.create("ann", "run", {}))
    return server.test_client(), supervisor


def test_health_fails_while_no_job_can_be_started(unsupervised):
    def refuse(*arguments):
        raise OSError(errno.ENOMEM, "Cannot allocate memory")

    client, supervisor = unsupervised
    supervisor.launcher.start = refuse
    with pytest.raises(OSError, match="memory"):
        supervisor.serve_queue()
    response = client.get("/health")
    assert (response.status_code, response.json["status"]) == (503, "failing")
    assert "Cannot allocate memory" in response.json["cause"]
    supervisor.launcher.start = lambda *arguments: 1
    supervisor.serve_queue()
    assert client.get("/health").json == {"status": "ok", "running": 0, "queued": 1}


def test_health_fails_when_jobs_start_but_take_nothing(unsupervised, monkeypatch):
    client, supervisor = unsupervised
    supervisor.launcher.start = lambda *arguments: 1
    supervisor.serve_queue()
    monkeypatch.setattr("csdweb.server.supervisor._STALLED_SECONDS", -1)
    assert "no job takes the run" in client.get("/health").json["cause"]


def test_a_server_that_is_ending_starts_no_job(unsupervised):
    _, supervisor = unsupervised
    started = []

    def start_a_job_and_be_interrupted(*arguments):
        started.append(arguments)
        supervisor.stop()

    supervisor.launcher.start = start_a_job_and_be_interrupted
    supervisor.supervise()
    assert (len(started), supervisor.site.queue.active()) == (1, 1)

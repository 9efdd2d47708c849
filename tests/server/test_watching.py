"""`csdweb watch` follows a journal that another process writes, and never touches it."""

import os

import pytest

import csdweb
from csdweb.cli import main
from csdweb.journal.lines import Journal
from csdweb.server.settings import Settings
from csdweb.web.app import create_server

LINE = [csdweb.Factor("x", 0, 1)]


@pytest.fixture
def journal(tmp_path):
    (tmp_path / "theirs").mkdir()
    return tmp_path / "theirs/run.jsonl"


def watch(journal):
    """A client, and a function that gives the run's status."""
    server = create_server(Settings(data_dir=journal.parents[1] / "ours"), journal)
    client, run = server.test_client(), server.extensions["csdweb"].watched().id
    return client, lambda: client.get(f"/api/runs/{run}/status").json


def test_it_follows_a_run_through_its_states_and_changes_nothing(journal):
    csdweb.run("flat", points=7, journal=journal)
    whole = journal.read_bytes()
    torn = whole.rindex(b'{"type":"plan"') + 20
    journal.write_bytes(whole[:torn])
    os.utime(journal, (0, 0))
    client, status = watch(journal)
    before = {file: (file.read_bytes(), file.stat().st_mtime_ns) for file in journal.parent.iterdir()}
    assert status()["state"] == "Stopped"
    refusal = client.post("/api/uploads", data=b"x,y", content_type="application/octet-stream").json
    assert "only watches" in refusal["error"]
    assert {file: (file.read_bytes(), file.stat().st_mtime_ns) for file in journal.parent.iterdir()} == before

    steps = status()["steps"]
    with Journal(journal):
        assert status()["state"] == "Running"
    csdweb.run("flat", journal=journal)
    assert (status()["state"], status()["steps"]) == ("Finished", steps + 1)


def test_it_says_why_a_run_failed(journal):
    with pytest.raises(csdweb.SimulationError):
        csdweb.run(lambda x, rng: 1 / 0, LINE, budget=20, journal=journal)
    status = watch(journal)[1]()
    assert status["state"] == "Failed"
    assert "ZeroDivisionError" in status["message"]


def test_it_notices_a_journal_that_is_damaged_deleted_or_begun_again(journal):
    csdweb.run("flat", points=5, journal=journal)
    _, status = watch(journal)
    with journal.open("ab") as file:
        file.write(b"scribble\n")
    assert "run.jsonl is damaged at line" in status()["message"]
    journal.unlink()
    assert "Cannot read run.jsonl" in status()["message"]
    csdweb.run("flat", points=6, journal=journal)
    assert "begun again" in status()["message"]


def test_it_knows_when_a_comparison_is_done(journal):
    words = "compare flat --strategies lhs grid --repeats 2 --points 5 --workers 1 --json --journal"
    assert main([*words.split(), str(journal)]) == 0
    assert watch(journal)[1]()["state"] == "Finished"


@pytest.mark.parametrize(
    ("content", "message"),
    [(None, "Cannot read"), (b"", "is empty"), (b"x,y\n1,2\n", "not a csdweb journal")],
)
def test_what_is_no_journal_gets_one_line(journal, capsys, content, message):
    if content is not None:
        journal.write_bytes(content)
    assert main(["watch", str(journal)]) == 2
    [line] = capsys.readouterr().err.splitlines()
    assert message in line

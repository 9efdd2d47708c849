import os

import pytest

from csdweb.journal import follower as reader
from csdweb.journal.lines import Journal
from csdweb.server.queue import Queue
from csdweb.server.store import Store


@pytest.fixture
def queue(tmp_path):
    return Queue(Store(tmp_path), slots=1)


def submit(queue, *owners):
    runs = []
    for arrival, owner in enumerate(owners):
        runs.append(queue.store.create(owner, "run", {}))
        queue.submit(owner, runs[-1])
        os.utime(queue.store.root / "queue" / f"{runs[-1].id}.{owner}", (arrival, arrival))
    return runs


def test_everyones_first_run_goes_before_anyones_second(queue):
    runs = submit(queue, "ann", "ann", "ann", "bo", "bo", "cy")
    assert [queue.status(run)["place"] for run in runs] == [1, 4, 6, 2, 5, 3]


def test_a_run_that_gives_way_goes_to_the_back(queue):
    long, short = submit(queue, "ann", "bo")
    served = []
    for run, ticket in queue.claims():
        served.append(run)
        assert queue.status(run)["state"] == "Running"
        ticket.again = len(served) == 1
    assert served == [long, short, long]


def test_only_a_run_whose_job_is_gone_is_recovered(queue):
    [run] = submit(queue, "ann")
    claims = queue.claims()
    next(claims)
    queue.recover()
    assert queue.status(run)["state"] == "Running"
    claims.close()
    queue.recover()
    assert queue.status(run)["state"] == "Queued"


def test_slots_cap_the_jobs(queue):
    with queue.slot() as first, queue.slot() as second:
        assert (first, second) == (True, False)


def test_a_poll_reads_only_what_is_new(queue, monkeypatch):
    [run] = submit(queue, "ann")
    scanned = []
    monkeypatch.setattr(reader, "type_of", lambda line: scanned.append(line) or "more")
    with Journal(run.path) as journal:
        for _ in range(500):
            journal.append({"type": "more", "requests": []})
        queue.status(run)
        scanned.clear()
        journal.append({"type": "more", "requests": []})
        queue.status(run), queue.status(run)
    assert len(scanned) == 1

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
    assert [queue.status(run).place for run in runs] == [1, 4, 6, 2, 5, 3]


def test_a_run_that_gives_way_goes_to_the_back(queue):
    long, short = submit(queue, "ann", "bo")
    served = []
    with queue.slot() as slot:
        for claim in queue.claims(slot):
            served.append(claim.entry)
            assert queue.status(claim.entry).state == "Running"
            claim.again = len(served) == 1
    assert served == [long, short, long]


@pytest.mark.parametrize("overtime", [False, True])
def test_only_a_run_whose_job_is_gone_is_recovered(queue, overtime):
    [run] = submit(queue, "ann")
    with queue.slot() as slot:
        claims = queue.claims(slot)
        claim = next(claims)
        assert not overtime or queue.go_overtime(claim)
        queue.recover()
        assert queue.status(run).state == "Running"
        claims.close()
    queue.recover()
    assert queue.status(run).state == "Queued"


def test_slots_cap_the_jobs(queue):
    with queue.slot() as first, queue.slot() as second:
        assert first is not None
        assert second is None


def test_overtime_frees_the_slot_and_is_capped_too(queue):
    first, second, _ = submit(queue, "ann", "bo", "cy")
    with queue.slot() as slot:
        claims = queue.claims(slot)
        claim = next(claims)
        assert queue.crowded()
        assert queue.go_overtime(claim)
        assert not queue.crowded()
        with queue.slot() as freed:
            later = queue.claims(freed)
            other = next(later)
            assert (claim.entry, other.entry) == (first, second)
            assert not queue.go_overtime(other)
            assert list(claims) == []  # a job in overtime takes no further run
            assert queue.go_overtime(other)


@pytest.mark.parametrize("route", [("queue", "running"), ("running", "queue"), ("running", "overtime")])
@pytest.mark.parametrize("listings", [1, 2, 3])
def test_a_run_whose_ticket_moves_meanwhile_is_counted_once(queue, monkeypatch, route, listings):
    [run] = submit(queue, "ann")
    root, name, listed, listdir = queue.store.root, f"{run.id}.ann", [], os.listdir
    ticket = (root / "queue" / name).replace(root / route[0] / name)

    def list_then_move(folder):
        listed.append(listdir(folder))
        if len(listed) == listings:
            ticket.replace(root / route[1] / name)
        return listed[-1]

    monkeypatch.setattr(os, "listdir", list_then_move)
    assert queue.active("ann") == 1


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

"""The queue of runs, kept as files so that it survives a crash and serves any number of processes.

A run's ticket lies in queue/ while it waits and in running/ while a job works on it. That job holds the
run's lock, which the system releases however the job ends: a ticket in running/ with a free lock is an orphan.
"""

import os
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from csdweb.core.base.errors import InputError
from csdweb.journal.lines import JournalError
from csdweb.server.store import Entry, Store, writing

ACTIVE = ("Queued", "Running")
_DEATHS = 5


def try_lock(path: Path) -> FileLock | None:
    lock = FileLock(path, timeout=0, thread_local=False)
    try:
        lock.acquire()
    except Timeout:
        return None
    return lock


class Queue:
    """A ticket is an empty file named RUN.OWNER; its modification time is its place."""

    def __init__(self, store: Store, slots: int) -> None:
        self.store, self.slots = store, slots
        self._waiting, self._running, self._locks = (
            store.root / name for name in ("queue", "running", "slots")
        )
        for folder in (self._waiting, self._running, self._locks):
            folder.mkdir(exist_ok=True)

    def submit(self, owner: str, entry: Entry) -> None:
        with writing():
            if self._state(entry) is None:
                (entry.folder / "stop").unlink(missing_ok=True)
                (entry.folder / "deaths").unlink(missing_ok=True)
                entry.note_trouble("")
                (self._waiting / f"{entry.id}.{owner}").touch()

    def stop(self, owner: str, entry: Entry) -> None:
        with writing():
            (entry.folder / "stop").touch()
            (self._waiting / f"{entry.id}.{owner}").unlink(missing_ok=True)

    def stopping(self, entry: Entry) -> bool:
        return (entry.folder / "stop").exists()

    def waiting(self) -> list[str]:
        """Tickets in the order they will be served: everyone's first run before anyone's second."""
        arrivals = []
        for file in os.scandir(self._waiting):
            with suppress(FileNotFoundError):
                arrivals.append((file.stat().st_mtime_ns, file.name))
        turns = Counter(_owner(ticket) for ticket in self.running())
        ranked = []
        for arrival, ticket in sorted(arrivals):
            ranked.append((turns[_owner(ticket)], arrival, ticket))
            turns[_owner(ticket)] += 1
        return [ticket for *_, ticket in sorted(ranked)]

    def running(self) -> list[str]:
        return os.listdir(self._running)

    def crowded(self) -> bool:
        """Whether a run waits that no free slot will take."""
        return len(self.running()) >= self.slots and bool(os.listdir(self._waiting))

    def active(self, owner: str | None = None) -> int:
        return sum(
            owner in (None, _owner(ticket)) for ticket in (*os.listdir(self._waiting), *self.running())
        )

    def status(self, entry: Entry) -> dict[str, Any]:
        """What a page polls. `size` changes whenever the journal does."""
        # Read before the journal: a job writes its last line before it gives up its ticket.
        state = self._state(entry)
        try:
            journal = entry.journal
        except JournalError as error:
            return {"state": "Failed", "message": str(error), "steps": 0, "size": 0}
        status = {"state": state, "message": "", "steps": len(journal.summaries), "size": journal.size}
        if state == "Queued":
            order = [ticket.partition(".")[0] for ticket in self.waiting()]
            return status | {"place": order.index(entry.id) + 1 if entry.id in order else 1}
        if state == "Running":
            return status | {"message": "Stopping once the work under way is in." * self.stopping(entry)}
        if entry.trouble:
            return status | {"state": "Failed", "message": entry.trouble}
        last = journal.last("status") if journal.last_type == "status" else None
        return status | {
            "state": last["state"] if last else "Stopped",
            "message": last["message"] if last else "",
        }

    @contextmanager
    def slot(self, kind: str = "job") -> Iterator[bool]:
        """Whether one of the slots that cap the jobs was free, and is now held."""
        lock = next(filter(None, (try_lock(self._locks / f"{kind}-{i}") for i in range(self.slots))), None)
        try:
            yield lock is not None
        finally:
            if lock:
                lock.release()

    def claims(self) -> Iterator[tuple[Entry, "Ticket"]]:
        """The next run, for as long as any waits. It is this process's until the loop's body ends."""
        while claim := next(filter(None, map(self._claim, self.waiting())), None):
            entry, ticket, lock = claim
            yield entry, ticket
            if ticket.again and not self.stopping(entry):
                os.utime(self._running / ticket.name)
                (self._running / ticket.name).replace(self._waiting / ticket.name)
            else:
                (self._running / ticket.name).unlink()
            lock.release()

    def recover(self) -> None:
        """Put the runs whose job has died back in the queue, at their old place."""
        for ticket in self.running():
            entry = self._run(ticket, self._running)
            if entry and (lock := try_lock(entry.folder / "job.lock")):
                with suppress(FileNotFoundError):
                    if (self._running / ticket).exists() and self._keeps_dying(entry):
                        entry.note_trouble(
                            f"Its job died {_DEATHS} times without getting further, from a crash in the simulator "
                            "or lack of memory. The results so far are kept."
                        )
                        (self._running / ticket).unlink()
                    (self._running / ticket).replace(self._waiting / ticket)
                lock.release()

    def _claim(self, name: str) -> tuple[Entry, "Ticket", FileLock] | None:
        entry = self._run(name, self._waiting)
        lock = try_lock(entry.folder / "job.lock") if entry else None
        if not (entry and lock):
            return None
        try:
            (self._waiting / name).replace(self._running / name)
        except FileNotFoundError:  # stopped a moment ago
            lock.release()
            return None
        return entry, Ticket(name), lock

    def _run(self, ticket: str, folder: Path) -> Entry | None:
        try:
            return self.store.get(ticket.partition(".")[0])
        except InputError:
            (folder / ticket).unlink(missing_ok=True)
            return None

    def _state(self, entry: Entry) -> str | None:
        # A ticket may move between two looks, so look again before saying that there is none.
        for state, folder in 2 * (("Queued", self._waiting), ("Running", self._running)):
            if any(ticket.startswith(entry.id) for ticket in os.listdir(folder)):
                return state
        return None

    def _keeps_dying(self, entry: Entry) -> bool:
        deaths, size = entry.folder / "deaths", str(entry.path.stat().st_size)
        with suppress(OSError):
            with deaths.open("a") as file:
                print(size, file=file)
            return deaths.read_text().split().count(size) >= _DEATHS
        return False


class Ticket:
    def __init__(self, name: str) -> None:
        self.name = name
        self.again = False  # set by a job that gave way before its run was done


def _owner(ticket: str) -> str:
    return ticket.partition(".")[2]

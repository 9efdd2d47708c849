"""The queue of runs, kept as files so that it survives a crash and serves any number of processes.

A run's ticket lies in queue/ while it waits, in running/ while a job with a slot works on it, and in overtime/
while a job that has given up its slot finishes a long step. That job holds the run's lock, which the system
releases however the job ends: a ticket outside queue/ with a free lock is an orphan.
"""

import os
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Literal

from filelock import FileLock, Timeout

from csdweb.core.base.errors import InputError
from csdweb.journal.lines import JournalError
from csdweb.server.store import Entry, Store, writing

State = Literal["Queued", "Running", "Stopped", "Failed", "Finished"]

_STOPPING = "Stopping once the work under way is in."
_DEATHS = 5  # of a run's job with its journal no longer, after which the run has failed
_LINE_SECONDS = 0.5  # how old a place in the line may be; a class asks several times a second


def _try_lock(path: Path) -> FileLock | None:
    lock = FileLock(path, timeout=0, thread_local=False)
    try:
        lock.acquire()
    except Timeout:
        return None
    return lock


@dataclass(frozen=True)
class Status:
    """What a page polls. `size` changes whenever the journal does, and `place` is that in the queue."""

    state: State
    message: str = ""
    steps: int = 0
    size: int = 0
    place: int | None = None

    @property
    def active(self) -> bool:
        return self.state in ("Queued", "Running")

    def as_json(self) -> dict[str, str | int]:
        return {name: value for name, value in asdict(self).items() if value is not None}


@dataclass
class Claim:
    """A run that a job is working on."""

    entry: Entry
    ticket: Path
    slot: FileLock
    again: bool = False  # set by a job that gave way before its run was done

    @property
    def owner(self) -> str:
        return _owner(self.ticket.name)


class Queue:
    """A ticket is an empty file named RUN.OWNER; its modification time is its place."""

    def __init__(self, store: Store, slots: int) -> None:
        self.store, self.slots = store, slots
        self._waiting, self._running, self._overtime, self._locks = (
            store.root / name for name in ("queue", "running", "overtime", "slots")
        )
        for folder in (self._waiting, self._running, self._overtime, self._locks):
            folder.mkdir(exist_ok=True)
        self._line: dict[str, tuple[int, str]] = {}  # each waiting run's place and ticket
        self._line_expires = 0.0

    def submit(self, owner: str, entry: Entry) -> None:
        with writing():
            if self._state(entry) is None:
                (entry.folder / "stop").unlink(missing_ok=True)
                (entry.folder / "deaths").unlink(missing_ok=True)
                entry.note_trouble("")
                (self._waiting / f"{entry.id}.{owner}").touch()

    def stop(self, entry: Entry) -> None:
        with writing():
            (entry.folder / "stop").touch()
            for ticket in self._waiting.glob(f"{entry.id}.*"):
                ticket.unlink(missing_ok=True)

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
        """The runs that are queued or running: the owner's, or everyone's."""
        tickets = {ticket for ticket, _ in self._tickets()}
        return sum(owner in (None, _owner(ticket)) for ticket in tickets)

    def status(self, entry: Entry) -> Status:
        # Read before the journal: a job writes its last line before it gives up its ticket.
        state = self._state(entry)
        try:
            journal = entry.journal
        except JournalError as error:
            return Status("Failed", str(error))
        status = Status(state or "Stopped", steps=len(journal.summaries), size=journal.size)
        if state == "Queued":
            return replace(status, place=self._place(entry))
        if state == "Running":
            return replace(status, message=_STOPPING) if self.stopping(entry) else status
        if trouble := entry.trouble:
            return replace(status, state="Failed", message=trouble)
        if journal.last_type != "status":
            return status
        closing = journal.value("status")
        return replace(status, state=closing.state, message=closing.message)

    @contextmanager
    def slot(self, kind: str = "job") -> Iterator[FileLock | None]:
        """One of the slots that cap the jobs, or None if all are taken."""
        slot = self._free_slot(kind)
        try:
            yield slot
        finally:
            if slot:
                slot.release()

    def claims(self, slot: FileLock) -> Iterator[Claim]:
        """The next run, while any waits and `slot` is held. It is this process's until the loop's body ends."""
        while slot.is_locked and (taken := self._take_first()):
            entry, ticket, lock = taken
            claim = Claim(entry, ticket, slot)
            yield claim
            if claim.again and not self.stopping(entry):
                os.utime(claim.ticket)
                claim.ticket.replace(self._waiting / ticket.name)
            else:
                claim.ticket.unlink()
            lock.release()
            if claim.slot is not slot:
                claim.slot.release()

    def go_overtime(self, claim: Claim) -> bool:
        """Free the claim's slot for those who wait, if one of as many slots for overtime is free."""
        slot = self._free_slot("overtime")
        if slot is None:
            return False
        claim.ticket = claim.ticket.replace(self._overtime / claim.ticket.name)
        claim.slot.release()
        claim.slot = slot
        return True

    def recover(self) -> None:
        """Put the runs whose job has died back in the queue, at their old place."""
        for ticket in (*self._running.iterdir(), *self._overtime.iterdir()):
            entry = self._run(ticket)
            if entry and (lock := _try_lock(entry.folder / "job.lock")):
                with suppress(FileNotFoundError):
                    if ticket.exists() and self._keeps_dying(entry):
                        entry.note_trouble(
                            f"Its job died {_DEATHS} times without getting further, from a crash in the simulator "
                            "or lack of memory. The results so far are kept."
                        )
                        ticket.unlink()
                    else:
                        ticket.replace(self._waiting / ticket.name)
                lock.release()

    def _free_slot(self, kind: str) -> FileLock | None:
        for number in range(self.slots):
            if slot := _try_lock(self._locks / f"{kind}-{number}"):
                return slot
        return None

    def _take_first(self) -> tuple[Entry, Path, FileLock] | None:
        """The first waiting run that no other job is taking, its ticket in running/, and its lock."""
        for name in self.waiting():
            entry = self._run(self._waiting / name)
            if entry and (lock := _try_lock(entry.folder / "job.lock")):
                try:
                    return entry, (self._waiting / name).replace(self._running / name), lock
                except FileNotFoundError:  # stopped a moment ago
                    lock.release()
        return None

    def _run(self, ticket: Path) -> Entry | None:
        try:
            return self.store.get(_run_id(ticket.name))
        except InputError:
            ticket.unlink(missing_ok=True)
            return None

    def _state(self, entry: Entry) -> State | None:
        last_seen = self._line.get(entry.id)
        if last_seen and (self._waiting / last_seen[1]).exists():  # spares listing a long queue
            return "Queued"
        return next((state for ticket, state in self._tickets() if ticket.startswith(entry.id)), None)

    def _tickets(self) -> Iterator[tuple[str, State]]:
        """Each at least once: the folders are listed twice, since a ticket may move to one that was just listed."""
        for folder in 2 * (self._running, self._overtime, self._waiting):
            for ticket in os.listdir(folder):
                yield ticket, "Queued" if folder is self._waiting else "Running"

    def _place(self, entry: Entry) -> int:
        if time.monotonic() >= self._line_expires:
            self._line_expires = time.monotonic() + _LINE_SECONDS
            self._line = {_run_id(ticket): (place, ticket) for place, ticket in enumerate(self.waiting(), 1)}
        line = self._line
        return line[entry.id][0] if entry.id in line else len(line) + 1

    def _keeps_dying(self, entry: Entry) -> bool:
        """Notes one more death, by the journal's size at the time."""
        deaths, size = entry.folder / "deaths", str(entry.path.stat().st_size)
        with suppress(OSError):
            with deaths.open("a") as file:
                print(size, file=file)
            return deaths.read_text().split().count(size) >= _DEATHS
        return False


def _run_id(ticket: str) -> str:
    return ticket.partition(".")[0]


def _owner(ticket: str) -> str:
    return ticket.partition(".")[2]

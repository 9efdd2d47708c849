"""A dashboard on one journal that another process writes.

Its whole lines are copied into a store of the dashboard's own, so the journal is only ever read, and one that is
deleted and begun again is simply another run.
"""

import sys
import threading
from dataclasses import replace
from pathlib import Path

from csdweb.core.base.errors import InputError
from csdweb.core.study.limits import DEADLINE_PASSED
from csdweb.experiments.experiment import results_so_far
from csdweb.journal.codec import EVENTS
from csdweb.journal.lines import JournalError, read_lines
from csdweb.journal.studies import RESULTS, RUN
from csdweb.server.experiments import experiment_in
from csdweb.server.queue import Queue, Status
from csdweb.server.settings import Settings
from csdweb.server.site import Site
from csdweb.server.store import Entry, Store, age, writing

_QUIET_SECONDS = 5  # a journal changed this lately is being written, even where its lock cannot be seen
_IDLE = "Nothing is writing this journal now. When the run is resumed, this page goes on by itself."
_REPLACED = "The journal has been begun again. Reload this page to watch the new run."


def first_line(journal: Path) -> bytes:
    line = next((line for _, line in read_lines(journal)), None)
    if line is None:
        raise JournalError(f"The journal {journal.name} is empty; watch it once its run has begun.")
    return line.rstrip()


class Mirror:
    def __init__(self, journal: Path, store: Store) -> None:
        self.journal, self._store, self._lock = journal, store, threading.Lock()
        self._entry: Entry | None = None
        self._header, self._copied = b"", 0

    def entry(self) -> Entry:
        """The copy, brought up to date."""
        with self._lock, writing():
            header = first_line(self.journal)
            if self._entry is None or header != self._header or self.journal.stat().st_size < self._copied:
                self._entry, self._header, self._copied = self._store.new_entry(), header, 0
                self._entry.folder.mkdir()
            with self._entry.path.open("ab") as copy:
                for offset, line in read_lines(self.journal, self._copied):
                    copy.write(line.rstrip() + b"\n")
                    self._copied = offset + len(line)
            return self._entry


class _WatchedQueue(Queue):
    """Nothing is ever queued. The run's state follows from its journal and from whether anyone writes that."""

    def __init__(self, store: Store, mirror: Mirror) -> None:
        super().__init__(store, slots=1)
        self._mirror = mirror

    def status(self, entry: Entry) -> Status:
        try:
            current = self._mirror.entry()
            status = super().status(entry)
            if entry != current:
                return replace(status, state="Stopped", message=_REPLACED)
            if status.state != "Stopped":
                return status
            if ending := _ending(entry):
                return replace(status, state=ending.state, message=ending.message)
        except InputError as error:
            return replace(super().status(entry), state="Failed", message=str(error))
        if _is_written(self._mirror.journal):
            return replace(status, state="Running")
        return replace(status, message=_IDLE)


class WatchedSite(Site):
    def __init__(self, settings: Settings, journal: Path) -> None:
        super().__init__(settings)
        self.journal, self._mirror = journal, Mirror(journal, self.store)
        self.queue = _WatchedQueue(self.store, self._mirror)

    def watched(self) -> Entry:
        return self._mirror.entry()

    def check_storage(self, more: int = 0) -> None:
        raise InputError("This dashboard only watches a journal; 'csdweb serve' starts one that keeps runs.")


def _ending(entry: Entry) -> Status | None:
    """How the journal's own lines say that its run has ended, if they do."""
    journal = entry.journal
    if journal.header["kind"] == RESULTS:
        return Status("Finished")
    if journal.header["kind"] != RUN:
        return Status("Finished") if results_so_far(experiment_in(entry.path), entry.path).complete else None
    last_event = max(EVENTS, key=journal.offset)
    if last_event == "end":
        return Status("Finished", journal.value("end").reason)
    if last_event == "deadline":
        return Status("Finished", DEADLINE_PASSED)
    if last_event == "give-up":
        return Status("Failed", f"The simulator failed: {journal.value('failure').cause}")
    return None


def _is_written(journal: Path) -> bool:
    try:
        return age(journal) < _QUIET_SECONDS or _is_locked(Path(f"{journal}.lock"))
    except OSError:
        return False


def _is_locked(lock: Path) -> bool:
    """Not through filelock, which would write to the folder. A writer that starts waits out this instant."""
    if sys.platform == "win32":
        return lock.exists()  # there it is deleted on release
    import fcntl

    with lock.open("rb") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except BlockingIOError:
            return True
    return False

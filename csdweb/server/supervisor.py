"""The thread that resumes runs after a crash or a restart, watched or not, and deletes what has expired."""

import os
import threading
import time

import flask

from csdweb.server import resends, uploads
from csdweb.server.jobs import work
from csdweb.server.processes import Launcher, log
from csdweb.server.site import Site

_ROUND_SECONDS = 0.5  # between looks at the queue
_RETRY_SECONDS = 2.0  # after a round that failed, so that a lasting fault does not flood the log
_SWEEP_SECONDS = 3600  # between deletions of what has expired, which takes days
_STALLED_SECONDS = 60  # a job starts within a few, even on a busy machine


class Supervisor:
    def __init__(self, site: Site) -> None:
        self.site, self.launcher = site, Launcher()
        self._starting = threading.Lock()
        self._started_in: int | None = None  # a process's id, since a thread does not survive a fork
        self._stopped = False
        self._failure = ""
        self._unserved: str | None = None  # the first ticket in line while a slot is free
        self._unserved_since = 0.0

    def start(self) -> None:
        """Once in each process that answers requests."""
        with self._starting:
            if self._started_in != os.getpid():
                self._started_in = os.getpid()
                threading.Thread(target=self.supervise, daemon=True).start()

    def stop(self) -> None:
        """When the server is ending. Its jobs end too, and must not be started again."""
        self._stopped = True

    @property
    def trouble(self) -> str:
        """Why runs are not being served; empty while they are."""
        if self._failure:
            return self._failure
        if self._unserved and time.monotonic() - self._unserved_since > _STALLED_SECONDS:
            return "A slot is free, but no job takes the run that waits; the server's log may say why."
        return ""

    def supervise(self) -> None:
        warm, next_sweep = False, 0.0
        while threading.main_thread().is_alive() and not self._stopped:
            try:
                # The first job is started even with nothing to do, so that the first Start finds all imported.
                self.serve_queue(regardless=not warm)
                warm = True
                if time.monotonic() >= next_sweep:
                    next_sweep = time.monotonic() + _SWEEP_SECONDS
                    self.sweep()
            except Exception:
                log.exception("the supervisor will try again")
                time.sleep(_RETRY_SECONDS)
            time.sleep(_ROUND_SECONDS)

    def serve_queue(self, *, regardless: bool = False) -> None:
        """Start a job if a run waits and a slot is free."""
        queue = self.site.queue
        try:
            queue.recover()
            first = None if queue.crowded() else next(iter(queue.waiting()), None)
            if first != self._unserved:
                self._unserved_since, self._unserved = time.monotonic(), first
            if first or regardless:
                self.launcher.start(work, self.site.settings)
        except Exception as error:
            cause = error.strerror if isinstance(error, OSError) else None
            self._failure = (
                f"Jobs cannot be started: {cause or type(error).__name__}. The server's log has more."
            )
            raise
        self._failure = ""

    def sweep(self) -> None:
        resends.sweep(self.site.store.root)
        uploads.sweep(self.site.store.root)
        days = self.site.settings.retention_days
        for owner, entry in self.site.store.unchanged_for(days) if days else ():
            if not self.site.queue.status(entry).active:
                self.site.store.delete(owner, entry)
                log.info("run %s deleted: unchanged for %g days", entry.short_id, days)


def supervisor() -> Supervisor:
    return flask.current_app.extensions["csdweb-supervisor"]

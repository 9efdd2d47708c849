"""Dash's diskcache job manager, made safe for a classroom, and the thread that restarts lost jobs."""

import os
import threading
import time
from collections.abc import Callable
from typing import Any

import flask
import psutil
from dash import DiskcacheManager

from csdweb.server import resends, uploads
from csdweb.server.cache import open_cache
from csdweb.server.jobs import work
from csdweb.server.processes import Launcher, log
from csdweb.server.settings import Settings
from csdweb.server.site import Site

_ROUND_SECONDS = 0.5  # between the supervisor's looks at the queue
_RETRY_SECONDS = 2.0  # after a round that failed, so that a lasting fault does not flood the log
_SWEEP_SECONDS = 3600  # between deletions of what has expired, which takes days
_STALLED_SECONDS = 60  # a job starts within a few, even on a busy machine
_SLOT_SECONDS = 0.1  # between a chore's tries for a slot


class JobManager(DiskcacheManager):
    def __init__(self, site: Site) -> None:
        super().__init__(open_cache(site.store.root))
        self.site, self.launcher = site, Launcher()
        self._starting = threading.Lock()
        self._supervised: int | None = None
        self._failure = ""
        self._unserved: str | None = None  # the first ticket in line while a slot is free
        self._unserved_since = 0.0

    def call_job_fn(self, key: str, job_fn: Callable[..., Any], args: Any, context: Any) -> int:
        return self.launcher.start(
            job_fn, key, self._make_progress_key(key), args, context, self.UNCACHED_RESULT_EXPIRE
        )

    def terminate_job(self, job: Any) -> None:
        """Never: a job may be serving anyone's run by now. Stop is a flag in the store, and jobs end by themselves."""

    def job_running(self, job: Any) -> bool:
        try:
            return super().job_running(job)
        except psutil.NoSuchProcess:
            return False

    def supervise(self) -> None:
        """Start the supervisor, once in each process that answers requests."""
        with self._starting:
            if self._supervised != os.getpid():
                self._supervised = os.getpid()
                threading.Thread(target=self._supervise, daemon=True).start()

    @property
    def trouble(self) -> str:
        """Why runs are not being served; empty while they are."""
        if self._failure:
            return self._failure
        if self._unserved and time.monotonic() - self._unserved_since > _STALLED_SECONDS:
            return "A slot is free, but no job takes the run that waits; the server's log may say why."
        return ""

    def _supervise(self) -> None:
        """Resumes runs after a crash or a restart, whether or not anyone is watching them."""
        warm, next_sweep = False, 0.0
        while True:
            try:
                # The first job is started even with nothing to do, so that the first Start finds all imported.
                self.serve_queue(regardless=not warm)
                warm = True
                if time.monotonic() >= next_sweep:
                    next_sweep = time.monotonic() + _SWEEP_SECONDS
                    self._sweep()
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

    def _sweep(self) -> None:
        resends.sweep(self.site.store.root)
        uploads.sweep(self.site.store.root)
        days = self.site.settings.retention_days
        for owner, entry in self.site.store.unchanged_for(days) if days else ():
            if not self.site.queue.status(entry).active:
                self.site.store.delete(owner, entry)
                log.info("run %s deleted: unchanged for %g days", entry.short_id, days)


def manager() -> JobManager:
    return flask.current_app.extensions["csdweb-jobs"]


def in_background(function: Callable[..., Any], *arguments: Any) -> None:
    """From a request: call a module's function in a process of its own. Such chores have slots apart from runs'."""
    manager().launcher.start(_do_chore, manager().site.settings, function, arguments)


def _do_chore(settings: Settings, function: Callable[..., Any], arguments: tuple[Any, ...]) -> None:
    queue = Site(settings).queue
    while True:
        with queue.slot("chore") as slot:
            if slot:
                function(*arguments)
                return
        time.sleep(_SLOT_SECONDS)

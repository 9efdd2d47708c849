"""Dash's diskcache job manager, made safe for a classroom, and the thread that restarts lost jobs."""

import logging
import os
import signal
import threading
import time
from collections.abc import Callable
from typing import Any

import multiprocess
import psutil
from dash import DiskcacheManager

from csdweb.running.pool import exit_now, exit_with
from csdweb.server.cache import open_cache
from csdweb.server.jobs import log, work
from csdweb.server.queue import ACTIVE
from csdweb.server.site import Site


def configure_logging() -> None:
    if not log.handlers:
        handler = logging.StreamHandler()
        handler.setFormatter(logging.Formatter("[%(asctime)s] [%(process)d] [%(levelname)s] %(message)s"))
        log.addHandler(handler)
        log.setLevel(logging.INFO)


class JobManager(DiskcacheManager):
    def __init__(self, site: Site) -> None:
        super().__init__(open_cache(site.store.root))
        self.site = site
        # Forked from a request thread, a job would inherit held locks and the listening socket.
        if "forkserver" in multiprocess.get_all_start_methods():
            self._context = multiprocess.get_context("forkserver")
            self._context.set_forkserver_preload(["csdweb.web.preload"])
        else:
            self._context = multiprocess.get_context("spawn")
        self._starting = threading.Lock()
        self._supervised: int | None = None

    def call_job_fn(self, key: str, job_fn: Callable[..., Any], args: Any, context: Any) -> int:
        return self._spawn(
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

    def _spawn(self, function: Callable[..., Any], *arguments: Any) -> int:
        with self._starting:
            process = self._context.Process(
                target=_in_job, args=(os.getpid(), function, arguments), daemon=True
            )
            process.start()
        return process.pid

    def _supervise(self) -> None:
        """Resumes runs after a crash or a restart, whether or not anyone is watching them."""
        queue, settings = self.site.queue, self.site.settings
        warm, next_sweep = False, 0.0
        while True:
            try:
                queue.recover()
                # The first job is started even with nothing to do, so that the first Start finds all imported.
                if not warm or (queue.waiting() and not queue.crowded()):
                    self._spawn(work, settings)
                    warm = True
                if settings.retention_days and time.monotonic() >= next_sweep:
                    next_sweep = time.monotonic() + 3600
                    self._sweep(settings.retention_days)
            except Exception:
                log.exception("the supervisor will try again")
                time.sleep(5)
            time.sleep(0.5)

    def _sweep(self, days: float) -> None:
        for owner, entry in self.site.store.unchanged_for(days):
            if self.site.queue.status(entry)["state"] not in ACTIVE:
                self.site.store.delete(owner, entry)
                log.info("run %s deleted: unchanged for %g days", entry.id[:8], days)


def _in_job(server: int, function: Callable[..., Any], arguments: tuple[Any, ...]) -> None:
    # Leaving at once is safe: the journal is whole up to its last line, and the supervisor requeues the run.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *unused: exit_now())
    exit_with(server)
    if hasattr(os, "nice"):
        os.nice(5)  # pages stay quick while every core computes
    configure_logging()
    function(*arguments)

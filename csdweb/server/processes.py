"""Starting the process of a job."""

import atexit
import logging
import os
import shutil
import signal
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import multiprocess
import psutil

from csdweb.running.pool import exit_now, exit_with

log = logging.getLogger("csdweb")

_NICENESS = 5  # pages stay quick while every core computes
_LONGEST_FOLDER = 60  # bytes: a socket's path may have 103, and the names below the folder take the rest


def configure_logging() -> None:
    if not log.handlers:
        handler = logging.StreamHandler()
        handler.setFormatter(logging.Formatter("[%(asctime)s] [%(process)d] [%(levelname)s] %(message)s"))
        log.addHandler(handler)
        log.setLevel(logging.INFO)


class Launcher:
    """From a fork server: forked from a request thread, a job would inherit held locks and the listening socket."""

    def __init__(self) -> None:
        self._forks = "forkserver" in multiprocess.get_all_start_methods()
        self._context = multiprocess.get_context("forkserver" if self._forks else "spawn")
        self._lock = threading.Lock()
        self._folder: str | None = None

    def start(self, function: Callable[..., Any], *arguments: Any) -> int:
        with self._lock:
            if self._forks and self._folder is None:
                self._new_fork_server()
            try:
                return self._start(function, arguments)
            except (OSError, EOFError) as error:
                if not self._forks:
                    raise
                log.warning("the fork server does not answer (%s); starting another", error)
                self._new_fork_server()
                return self._start(function, arguments)

    def _start(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> int:
        process = self._context.Process(target=_in_job, args=(os.getpid(), function, arguments), daemon=True)
        process.start()
        return process.pid

    def _new_fork_server(self) -> None:
        """multiprocess starts one when it finds none alive, and has no public way to end one or place its socket."""
        from multiprocess.forkserver import _forkserver

        if _forkserver._forkserver_pid is not None:
            with suppress(psutil.NoSuchProcess):
                old = psutil.Process(_forkserver._forkserver_pid)
                old.kill()  # its jobs go on
                while old.status() != psutil.STATUS_ZOMBIE:
                    time.sleep(0.01)
        if self._folder:
            shutil.rmtree(self._folder, ignore_errors=True)
        usual = tempfile.gettempdir()
        fits = len(os.fsencode(usual)) <= _LONGEST_FOLDER and os.path.isdir(usual)
        self._folder = tempfile.mkdtemp(prefix="csdweb-", dir=usual if fits else "/tmp")
        atexit.register(shutil.rmtree, self._folder, ignore_errors=True)
        multiprocess.current_process()._config["tempdir"] = self._folder
        self._context.set_forkserver_preload(["csdweb.web.preload"])


def _in_job(server: int, function: Callable[..., Any], arguments: tuple[Any, ...]) -> None:
    # Leaving at once is safe: the journal is whole up to its last line, and the supervisor requeues the run.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *unused: exit_now())
    exit_with(server)
    if hasattr(os, "nice"):
        os.nice(_NICENESS)
    configure_logging()
    function(*arguments)

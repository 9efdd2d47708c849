"""The production server: gunicorn, or waitress on Windows."""

import errno
import os
import socket
import sys
from pathlib import Path
from typing import Any

from csdweb.core.base.errors import InputError
from csdweb.server.settings import Settings

_THREADS = 400  # nearly all wait at the turnstile; with fewer than users, polls would wait behind them
_WSAEACCES = 10013


def serve(settings: Settings, watched: Path | None = None) -> None:
    """With `watched`, the dashboard shows that journal and nothing else."""
    host = f"[{settings.host}]" if ":" in settings.host else settings.host
    _check_address(settings)
    print(f"csdweb is at http://{host}:{settings.port}{settings.prefix}", file=sys.stderr)
    keeping = f"It watches {watched}" if watched else f"Runs are kept in {settings.data_dir}"
    print(f"{keeping}. Ctrl-C stops the server.", file=sys.stderr, flush=True)
    if os.name == "nt":
        import waitress

        waitress.serve(_start(settings, watched), listen=f"{host}:{settings.port}", threads=_THREADS)
        return

    from gunicorn.app.base import BaseApplication

    options = {
        "bind": f"{host}:{settings.port}",
        "workers": settings.web_workers,
        "worker_class": "gthread",
        "threads": _THREADS,
        "graceful_timeout": 3,
        "timeout": 120,
        "loglevel": "warning",
        "control_socket_disable": True,
        "worker_int": _stop_supervising,
    }

    class Server(BaseApplication):
        def load_config(self) -> None:
            for name in options.keys() & self.cfg.settings.keys():
                self.cfg.set(name, options[name])

        def load(self) -> Any:
            return _start(settings, watched)

    Server().run()


def _start(settings: Settings, watched: Path | None) -> Any:
    from csdweb.web.app import create_server

    server = create_server(settings, watched)
    if not watched:
        server.extensions["csdweb-supervisor"].start()
    return server


def _stop_supervising(worker: Any) -> None:
    """Ctrl-C ends the jobs at once, and gunicorn's worker a moment later."""
    if hasattr(worker, "wsgi"):  # else it was still starting
        worker.wsgi.extensions["csdweb-supervisor"].stop()


def _check_address(settings: Settings) -> None:
    """gunicorn would retry for five seconds, and then not say what to do."""
    family = socket.AF_INET6 if ":" in settings.host else socket.AF_INET
    try:
        socket.create_server((settings.host, settings.port), family=family).close()
    except OSError as error:
        raise InputError(
            f"Cannot listen on {settings.host} port {settings.port}: {_cause(error)}. "
            "Choose another --port or --host."
        ) from None


def _cause(error: OSError) -> str:
    """In our own words, since os.strerror calls Windows' socket errors unknown."""
    if isinstance(error, socket.gaierror) or error.errno == errno.EADDRNOTAVAIL:
        return "this machine has no such address"
    if error.errno == errno.EADDRINUSE:
        return "another program is using that port"
    if error.errno in (errno.EACCES, _WSAEACCES):
        return "the system reserves that port"
    return error.strerror or str(error)

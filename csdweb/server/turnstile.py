"""The order in which one process answers requests: polls at once, and the rest one after another.

Python runs one thread at a time. Eight callbacks at once finish no sooner than eight in a row, and a poll among
them waits for the interpreter after each of its system calls.
"""

import re
import sys
import threading
import time
from collections.abc import Iterable
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

_POLL = re.compile(r"/health|/api/runs/\w+/status")
_MOST_AT_ONCE = 8  # bounds the memory that uploads and fits take
_HEAD_START_SECONDS = 0.03  # most callbacks are done by then; a slow one holds up nobody for longer
_SWITCH_SECONDS = 0.001  # how long a poll waits for the interpreter each time; Python's own is 0.005


class Turnstile:
    def __init__(self, application: WSGIApplication) -> None:
        self._application = application
        self._room, self._door = threading.BoundedSemaphore(_MOST_AT_ONCE), threading.Lock()
        self._last_done, self._last_entered = threading.Event(), 0.0
        sys.setswitchinterval(_SWITCH_SECONDS)

    def __call__(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        if _POLL.fullmatch(environ["PATH_INFO"]):
            return self._application(environ, start_response)
        done = threading.Event()
        with self._room:
            with self._door:
                self._last_done.wait(max(self._last_entered + _HEAD_START_SECONDS - time.monotonic(), 0))
                self._last_done, self._last_entered = done, time.monotonic()
            try:
                return self._application(environ, start_response)
            finally:
                done.set()

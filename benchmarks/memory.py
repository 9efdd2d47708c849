"""The peak memory of a server and all that it started, in MB."""

import threading
from contextlib import suppress

import psutil

_LOOK_SECONDS = 1  # a look takes tens of milliseconds, which the server then lacks


class PeakMemory:
    """PSS counts a shared page once. Summed RSS counts it in every process, and so overstates forked jobs."""

    def __init__(self, server) -> None:
        self.server, self.pss, self.rss = server, 0.0, 0.0
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._watch)

    def __enter__(self) -> "PeakMemory":
        self._thread.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._done.set()
        self._thread.join()

    def _watch(self) -> None:
        while not self._done.wait(_LOOK_SECONDS):
            sizes = []
            for process in self.server.processes():
                with suppress(psutil.NoSuchProcess):
                    sizes.append(process.memory_full_info())
            self.pss = max(self.pss, sum(size.pss for size in sizes) / 1e6)
            self.rss = max(self.rss, sum(size.rss for size in sizes) / 1e6)

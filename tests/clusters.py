"""A real Dask scheduler and workers on loopback, in a folder where the user's files cannot be imported."""

import os
import socket
import subprocess
import sys
from contextlib import suppress

from tests.servers import ROOT, free_port, wait_until


class Cluster:
    def __init__(self, folder, workers):
        self.folder, self.port, self.size = folder, free_port(), workers
        self.address = f"tcp://127.0.0.1:{self.port}"
        self.workers = []

    def __enter__(self):
        self.scheduler = self._dask(
            "dask_scheduler", "--port", self.port, "--dashboard-address", "127.0.0.1:0"
        )
        try:
            wait_until(self._listens, what="the scheduler's start")
            self.grow_to(self.size)
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *exception):
        for process in (*self.workers, self.scheduler):
            process.kill()
            process.wait()

    def grow_to(self, size):
        from distributed import Client

        flags = (self.address, "--nthreads", 1, "--no-nanny", "--dashboard-address", "127.0.0.1:0")
        self.workers += [self._dask("dask_worker", *flags) for _ in range(size - len(self.workers))]
        with Client(self.address, set_as_default=False) as client:
            client.wait_for_workers(size, timeout=120)

    def _listens(self):
        with suppress(OSError), socket.create_connection(("127.0.0.1", self.port)):
            return True

    def _dask(self, command, *flags):
        words = [
            sys.executable,
            "-m",
            f"distributed.cli.{command}",
            *flags,
            "--host",
            "127.0.0.1",
            "--no-dashboard",
        ]
        # Only the package is on the workers' path, not the checkout around it.
        with suppress(FileExistsError):
            (self.folder / "csdweb").symlink_to(ROOT / "csdweb")
        env = os.environ | {"OMP_NUM_THREADS": "1", "PYTHONPATH": str(self.folder)}
        with (self.folder / "cluster.log").open("a") as log:
            return subprocess.Popen(list(map(str, words)), cwd=self.folder, env=env, stdout=log, stderr=log)

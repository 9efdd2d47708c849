"""A real `csdweb serve` on loopback, and a Chromium to drive it. Tests and benchmarks share these."""

import http.client
import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil

ROOT = Path(__file__).parents[1]
PATIENCE = 180  # seconds: only a test that fails waits so long, however slow the machine
FULL_BROWSERS = ("chromium", "chromium-browser", "google-chrome")
HEADLESS_SHELL = "chromium-headless-shell"


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_until(condition, seconds=PATIENCE, what="the condition", pause=0.03):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, f"{what} did not come about in {seconds} s"
        time.sleep(pause)
    return result


def answers(port):
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=PATIENCE)
    try:
        connection.request("GET", "/health")
        return connection.getresponse().status
    except OSError:
        return None
    finally:
        connection.close()


def alive(processes):
    def lives(process):
        with suppress(psutil.NoSuchProcess):
            return process.is_running() and process.status() != psutil.STATUS_ZOMBIE

    return [process for process in processes if lives(process)]


def kill(processes):
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.kill()
    wait_until(lambda: not alive(processes), what="the processes' end")


class Server:
    def __init__(self, folder, *flags, command=(sys.executable, "-m", "csdweb", "serve"), cwd=ROOT, env=None):
        self.port, self.data, self.log = free_port(), Path(folder) / "data", Path(folder) / "server.log"
        self.url = f"http://127.0.0.1:{self.port}"
        self._command, self._cwd = [*map(str, command), *map(str, flags)], cwd
        self._env = {
            **os.environ,
            "CSDWEB_PORT": str(self.port),
            "CSDWEB_DATA_DIR": str(self.data),
            **(env or {}),
        }

    def __enter__(self):
        return self.start()

    def __exit__(self, *exception):
        self.kill()

    def start(self):
        with self.log.open("a") as log:
            self.process = subprocess.Popen(
                self._command, cwd=self._cwd, env=self._env, stdout=log, stderr=log, start_new_session=True
            )
        wait_until(lambda: self.process.poll() is not None or answers(self.port), what="the server's start")
        assert self.process.poll() is None, self.log.read_text()
        return self

    def processes(self):
        """The server and everything that it started."""
        with suppress(psutil.NoSuchProcess):
            master = psutil.Process(self.process.pid)
            return [master, *master.children(recursive=True)]
        return []

    def processor_seconds(self):
        """Of all its processes, with those that have ended."""
        seconds = 0.0
        for process in self.processes():
            with suppress(psutil.NoSuchProcess):
                seconds += sum(process.cpu_times()[:4])
        return seconds

    def jobs(self):
        """Below the master are the workers, below them the fork servers, and below those the jobs."""
        generation = self.processes()[:1]
        for _ in range(3):
            generation = [child for parent in alive(generation) for child in parent.children()]
        return generation

    def kill(self):
        if self.process.poll() is None:
            kill(self.processes())
        self.process.wait()


def chromium_options(names=(*FULL_BROWSERS, HEADLESS_SHELL)):
    """For the one named by CHROMIUM, else the first of these on the PATH, else Playwright's own."""
    paths = map(shutil.which, (os.environ.get("CHROMIUM", ""), *names))
    quiet = [
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        "--disable-quic",
    ]
    return {
        "executable_path": next(filter(None, paths), None),
        "args": [*quiet, "--enable-unsafe-swiftshader"],
    }


def launch_chromium(playwright):
    return playwright.chromium.launch(**chromium_options())

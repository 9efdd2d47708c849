"""A class presses Start at once. One real browser's requests are recorded, then replayed for each user.

python -m benchmarks.classroom [USERS ...] [--against CHECKOUT]

With --against, another checkout of csdweb takes the same class: its own page's requests, and polls at the same pace.

Everything stays on loopback. Each user makes one default run and watches its steps, so the load ends by itself.
"""

import argparse
import http.client
import json
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from playwright.sync_api import sync_playwright

from benchmarks.memory import PeakMemory
from tests.client import Client
from tests.servers import ROOT, Server, launch_chromium

PATIENCE = 300  # seconds
STEP_SECONDS = 1.1  # the player's pace
FIRST_WAIT, GROWTH, LONGEST_WAIT, A_PLACE, LONGEST_PAUSE = 0.06, 1.4, 0.6, 0.015, 3  # as in assets/status.js
JOB_SECONDS = 1  # Dash asks after its background callback this often


@dataclass(frozen=True)
class Callback:
    body: str
    step: int | None  # that it draws, or follows

    @staticmethod
    def of(body: str) -> "Callback":
        first = json.loads(body)["inputs"][0]
        draws = isinstance(first, dict) and first["id"] in ("frame", "drawn") and first.get("value")
        return Callback(body, first["value"]["step"] if draws else None)


@dataclass(frozen=True)
class Recording:
    run: str
    opening: list[tuple[str, str | None]]  # path and body of each request before Start
    start: str
    job: str
    page: list[Callback]  # those that lay out the run's page
    watching: list[Callback]  # from the first step on


def record(server: Server) -> Recording:
    with sync_playwright() as playwright:
        page, requests = launch_chromium(playwright).new_page(), []
        page.on("request", lambda r: requests.append((r.url.removeprefix(server.url), r.post_data)))
        page.goto(server.url)
        page.wait_for_function("document.querySelector('#preview .js-line')")
        before = len(requests)
        page.get_by_role("button", name="Start").click()
        page.wait_for_selector("#run-status:has-text('Finished')")
        page.wait_for_timeout(1500)
        run = page.url.rpartition("/")[2]
    start, *bodies = (body for path, body in requests[before:] if body and "cacheKey" not in path)
    job = next(body for body in bodies if json.loads(body)["output"] == "job.data")
    callbacks = [Callback.of(body) for body in bodies if body != job]
    first = next(number for number, callback in enumerate(callbacks) if callback.step)
    scripts = [(path, None) for path, _ in requests[before:] if path.endswith(".js")]
    return Recording(run, requests[1:before] + scripts, start, job, callbacks[:first], callbacks[first:])


class Connection:
    """Kept alive, as a browser's is."""

    def __init__(self, client: Client) -> None:
        self.client, self.errors = client, 0
        self._http = http.client.HTTPConnection("127.0.0.1", client.port, timeout=PATIENCE)

    def get(self, path: str) -> bytes:
        return self._send("GET", path, None)

    def call(self, body: str, query: str = "") -> bytes:
        return self._send("POST", f"/_dash-update-component?endId={self.client.end_id}{query}", body.encode())

    def close(self) -> None:
        self._http.close()

    def _send(self, *request: str | bytes | None) -> bytes:
        headers = {"Content-Type": "application/json", **self.client.headers}
        try:
            self._http.request(*request, headers)
            response = self._http.getresponse()
        except ConnectionError:  # the server closed it while it was idle
            self._http.close()
            self._http.request(*request, headers)
            response = self._http.getresponse()
        self.errors += response.status >= 400
        return response.read()


class User:
    """Polls in one thread and calls back in another, as a page does both at once. Times are from Start."""

    def __init__(self, port: int, recording: Recording, seed: int) -> None:
        self.port, self.recording, self.seed = port, recording, seed
        self.polls: list[float] = []
        self.draws: list[float] = []
        self.first_step = self.finished = float(PATIENCE)
        self.errors, self.own = 0, False
        self._status, self._news = {"state": "Queued", "steps": 0}, threading.Condition()

    def visit(self, together: threading.Barrier) -> None:
        client = Client(self.port).open()
        calls, polls, job = (Connection(client) for _ in range(3))
        for path, body in self.recording.opening:
            calls.call(body) if body else calls.get(path)
        together.wait(PATIENCE)
        self._began, start = time.perf_counter(), json.loads(self.recording.start)
        for state in start["state"][0]:
            state["value"] = str(self.seed) if state["id"]["name"] == "seed" else state["value"]
        update = json.loads(calls.call(json.dumps(start)))["sideUpdate"]
        self._run = update["launch"]["data"]["run"]
        with ThreadPoolExecutor(2) as beside:
            waking = beside.submit(self._wake, job) if "wake" in update else None
            routing, *others = self.recording.page
            self._call(calls, routing)
            polling = beside.submit(self._poll, polls)
            for callback in others:
                self._call(calls, callback)
            self._watch(calls)
        polling.result(), waking and waking.result()
        header = json.loads(calls.get(f"/api/runs/{self._run}/journal.jsonl").partition(b"\n")[0])
        self.own = self._status["state"] == "Finished" and header["settings"]["seed"] == self.seed
        for connection in (calls, polls, job):
            self.errors += connection.errors
            connection.close()

    def _now(self) -> float:
        return time.perf_counter() - self._began

    def _active(self) -> bool:
        return self._status["state"] in ("Queued", "Running")

    def _call(self, connection: Connection, callback: Callback) -> None:
        connection.call(callback.body.replace(self.recording.run, self._run))

    def _wake(self, connection: Connection) -> None:
        handle, reply = json.loads(connection.call(self.recording.job)), b"{}"
        while reply and b"response" not in reply and self._now() < PATIENCE:
            time.sleep(JOB_SECONDS)
            reply = connection.call(self.recording.job, f"&cacheKey={handle['cacheKey']}&job={handle['job']}")

    def _poll(self, connection: Connection) -> None:
        wait = FIRST_WAIT
        while (asked := self._now()) < PATIENCE:
            status = json.loads(connection.get(f"/api/runs/{self._run}/status"))
            self.polls.append(self._now() - asked)
            with self._news:
                self._status = status
                self._news.notify()
            if not self._active():
                self.finished = self._now()
                return
            time.sleep(min(wait + A_PLACE * status.get("place", 0), LONGEST_PAUSE))
            wait = min(wait * GROWTH, LONGEST_WAIT)

    def _watch(self, connection: Connection) -> None:
        """A step is drawn once it is there and its predecessor has had its time. All else follows the run's end."""
        shown, due = 0, 0.0
        for callback in self.recording.watching:
            step = callback.step or np.inf
            with self._news:
                self._news.wait_for(lambda s=step: self._status["steps"] >= s or not self._active(), PATIENCE)
            if callback.step and callback.step > shown:
                time.sleep(max(due - self._now(), 0))
                shown, due = callback.step, self._now() + STEP_SECONDS
            asked = self._now()
            self._call(connection, callback)
            if callback.step:
                self.draws.append(self._now() - asked)
                self.first_step = min(self.first_step, self._now())


def processor_seconds(server: Server) -> np.ndarray:
    """Of the processes that answer browsers, and of the jobs."""
    web = sum(sum(worker.cpu_times()[:2]) for worker in server.processes()[0].children())
    return np.array([web, server.processor_seconds() - web])


def measure(count: int, checkout: Path) -> list[object]:
    environment = {"PYTHONPATH": str(checkout)}
    with tempfile.TemporaryDirectory() as folder, Server(folder, cwd=checkout, env=environment) as server:
        recording, before = record(server), []
        together = threading.Barrier(count, lambda: before.append(processor_seconds(server)))
        users = [User(server.port, recording, seed) for seed in range(count)]
        with PeakMemory(server) as memory, ThreadPoolExecutor(count) as pool:
            list(pool.map(lambda user: user.visit(together), users))
        errors = sum(user.errors for user in users) + server.log.read_text().count("Traceback")
        web, jobs = processor_seconds(server) - before[0]
    return [
        count,
        sum(user.own for user in users),
        errors,
        f"{np.quantile([t for user in users for t in user.polls], 0.95):.3f} s",
        f"{np.quantile([t for user in users for t in user.draws], 0.95):.3f} s",
        f"{np.median([user.first_step for user in users]):.1f} s",
        f"{max(user.finished for user in users):.1f} s",
        f"{web:.1f} s",
        f"{jobs:.1f} s",
        f"{memory.pss:.0f} MB",
    ]


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("users", type=int, nargs="*", default=[1, 30, 100, 300])
    parser.add_argument("--against", type=Path)
    options = parser.parse_args()
    print("| checkout | users | own run finished | errors | poll, 95% | drawing a step, 95% ", end="")
    print("| first step, median | last run done | web process's CPU | jobs' CPU | memory |")
    print("| --- " + "| ---: " * 10 + "|")
    for users in options.users:
        for name, checkout in {"this": ROOT, "the other": options.against}.items():
            if checkout:
                print("|", " | ".join(map(str, [name, *measure(users, checkout)])), "|", flush=True)


if __name__ == "__main__":
    main()

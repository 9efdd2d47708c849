"""A class presses Start at once. One real browser's requests are recorded, then replayed for each user.

python -m benchmarks.classroom [USERS ...] [--against CHECKOUT]

With --against, another checkout of csdweb takes the same load after each class.

Everything stays on loopback. Each user makes one default run and watches its steps, so the load ends by itself.
"""

import argparse
import json
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from playwright.sync_api import sync_playwright

from benchmarks.memory import PeakMemory
from tests.client import Client
from tests.servers import ROOT, Server, launch_chromium

PATIENCE = 600
STEP_SECONDS = 1.1  # the player's pace


@dataclass
class Recording:
    run: str
    opening: list[tuple[str, str | None]]  # path and body of each request before Start
    callbacks: list[str]  # the bodies after it

    def bodies(self, word: str) -> list[str]:
        return [body for body in self.callbacks if word in json.loads(body)["output"]]

    def frames(self) -> list[str]:
        """The callbacks that draw a step, or follow the one that is drawn."""
        triggers = ((body, json.loads(body)["inputs"][0]) for body in self.callbacks)
        return [
            body
            for body, first in triggers
            if isinstance(first, dict) and first["id"] in ("frame", "drawn") and first.get("value")
        ]


@dataclass
class Visit:
    polls: list[float] = field(default_factory=list)
    draws: list[float] = field(default_factory=list)
    first_step: float = PATIENCE
    finished: float = PATIENCE
    errors: int = 0
    own: bool = False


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
        after = [body for path, body in requests[before:] if body and "cacheKey" not in path]
        scripts = [(path, None) for path, _ in requests[before:] if path.endswith(".js")]
        return Recording(page.url.rpartition("/")[2], requests[1:before] + scripts, after)


def visit(port: int, recording: Recording, seed: int, together: threading.Barrier) -> Visit:
    client, result = Client(port).open(), Visit()

    def send(path: str, body: str | None = None, times: list[float] | None = None, query: str = "") -> str:
        began = time.perf_counter()
        if body:
            path = f"/_dash-update-component?endId={client.end_id}{query}"
        response = client.request(path, body and json.loads(body.replace(recording.run, run)))
        result.errors += response.status >= 400
        if times is not None:
            times.append(time.perf_counter() - began)
        return response.text

    run = recording.run
    for path, body in recording.opening:
        send(path, body)
    together.wait(PATIENCE)
    began, start = time.perf_counter(), json.loads(recording.callbacks[0])
    for state in start["state"][0]:
        state["value"] = str(seed) if state["id"]["name"] == "seed" else state["value"]
    update = json.loads(send("", json.dumps(start)))["sideUpdate"]
    run, job = update["launch"]["data"]["run"], recording.bodies("job.data")[0]
    handle = json.loads(send("", job)) if "wake" in update else None
    send("", recording.bodies("page.children")[0])

    def step_of(body: str) -> int:
        return json.loads(body)["inputs"][0]["value"]["step"]

    frames = sorted(recording.frames(), key=step_of)
    status, shown, wait = {"state": "Queued", "steps": 0}, 0, 0.06
    next_poll = next_frame = next_job = 0.0
    while (frames or status["state"] != "Finished") and (now := time.perf_counter() - began) < PATIENCE:
        if status["state"] in ("Queued", "Running") and now >= next_poll:
            status = json.loads(send(f"/api/runs/{run}/status", times=result.polls))
            pause = min(wait + 0.015 * status.get("place", 0), 3)  # as in assets/status.js
            next_poll, wait = time.perf_counter() - began + pause, min(wait * 1.4, 0.6)
            result.finished = time.perf_counter() - began
        if handle and now >= next_job:  # Dash asks after its background callback once a second
            reply = send("", job, query=f"&cacheKey={handle['cacheKey']}&job={handle['job']}")
            handle, next_job = (handle if reply and "response" not in reply else None), now + 1
        if frames and shown < status["steps"] and now >= next_frame:
            shown, next_frame = shown + 1, now + STEP_SECONDS
            while frames and step_of(frames[0]) == shown:
                send("", frames.pop(0), result.draws)
                result.first_step = min(result.first_step, time.perf_counter() - began)
        if status["state"] in ("Failed", "Stopped"):
            return result
        time.sleep(0.03)
    header = json.loads(send(f"/api/runs/{run}/journal.jsonl").partition("\n")[0])
    result.own = status["state"] == "Finished" and header["settings"]["seed"] == seed
    return result


def measure(users: int, checkout: Path) -> list[object]:
    environment = {"PYTHONPATH": str(checkout)}
    with tempfile.TemporaryDirectory() as folder, Server(folder, cwd=checkout, env=environment) as server:
        recording, together = record(server), threading.Barrier(users)
        with PeakMemory(server) as memory, ThreadPoolExecutor(users) as pool:
            jobs = [pool.submit(visit, server.port, recording, seed, together) for seed in range(users)]
            visits = [job.result() for job in jobs]
        errors = sum(v.errors for v in visits) + server.log.read_text().count("Traceback")
        web_seconds = sum(sum(worker.cpu_times()[:2]) for worker in server.processes()[0].children())
    return [
        users,
        sum(v.own for v in visits),
        errors,
        f"{np.quantile([t for v in visits for t in v.polls], 0.95):.3f} s",
        f"{np.quantile([t for v in visits for t in v.draws], 0.95):.3f} s",
        f"{np.median([v.first_step for v in visits]):.1f} s",
        f"{max(v.finished for v in visits):.1f} s",
        f"{web_seconds:.1f} s",
        f"{memory.pss:.0f} MB",
    ]


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("users", type=int, nargs="*", default=[1, 30, 100, 300])
    parser.add_argument("--against", type=Path)
    options = parser.parse_args()
    print("| checkout | users | own run finished | errors | poll, 95% | drawing a step, 95% ", end="")
    print("| first step, median | last run done | web process's CPU | memory |")
    print("| --- " + "| ---: " * 9 + "|")
    for users in options.users:
        for name, checkout in {"this": ROOT, "the other": options.against}.items():
            if checkout:
                print("|", " | ".join(map(str, [name, *measure(users, checkout)])), "|", flush=True)


if __name__ == "__main__":
    main()

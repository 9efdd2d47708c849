"""A file of 2,000 replicates with 8 inputs: the time and memory of its fit, and how soon a slider answers.

python -m benchmarks.exploring [TABLE] [--against CHECKOUT]

The page's waits are given by the clock, and as the processor time of the server and of the page's own thread,
which depends far less on what else the machine does. With --against, another checkout of csdweb is measured too.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable
from pathlib import Path

import numpy as np
from playwright.sync_api import Page, sync_playwright

from benchmarks.memory import PeakMemory
from csdweb.files.exports import csv_bytes
from tests.servers import ROOT, Server, launch_chromium

MOVES = 15
REST_MS = 1500  # between moves: the maps follow once the slider rests

# Timed in the page, from the key to the frame after every slice has been drawn again.
UNTIL_DRAWN = """key => new Promise(resolve => {
    const plots = [...document.querySelectorAll('.profiler .js-plotly-plot')];
    const drawn = plots.map(plot => new Promise(done => plot.once('plotly_afterplot', done)));
    const began = performance.now();
    document.querySelector('[role=slider]').dispatchEvent(new KeyboardEvent('keydown', {key, bubbles: true}));
    Promise.all(drawn).then(() => requestAnimationFrame(() => resolve((performance.now() - began) / 1000)));
})"""


def generated() -> bytes:
    """Stock levels from 1 to 20 at 1,194 points, most with one replicate, and a profit that levels off."""
    rng = np.random.default_rng(0)
    points = rng.integers(1, 21, (1194, 8))
    X = np.vstack([points, points[rng.integers(300, size=806)]])
    profit = 200 * np.prod(1 - np.exp(-X / np.linspace(1, 3, 8)) / 2, axis=1) - X.sum(axis=1)
    y = profit + rng.normal(0, 1 + 3 / X.min(axis=1))
    return csv_bytes([*(f"stock{j}" for j in range(1, 9)), "profit"], zip(*X.T, y, strict=True))


def command(table: Path) -> None:
    began = time.perf_counter()
    with subprocess.Popen(
        [sys.executable, "-m", "csdweb", "fit", table, "--json"], stdout=subprocess.PIPE
    ) as fit:
        assert fit.stdout
        result = json.loads(fit.stdout.read())
        usage = os.wait4(fit.pid, 0)[2]
    shape = f"{result['replicates']:,} replicates at {len(result['design']):,} points, {len(result['inputs'])} inputs"
    print(f"{shape}\n\n| what | measured |\n| --- | ---: |")
    cpu, megabytes = (
        usage.ru_utime + usage.ru_stime,
        usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3),
    )
    print(f"| `csdweb fit` with all findings | {time.perf_counter() - began:.1f} s ({cpu:.1f} s of CPU) |")
    print(f"| its peak memory | {megabytes:.0f} MB |")


class Meter:
    """Seconds by the clock, of the server's processes, and of the page's thread."""

    def __init__(self, server: Server, page: Page) -> None:
        self.server, self.session = server, page.context.new_cdp_session(page)
        self.session.send("Performance.enable", {"timeDomain": "threadTicks"})

    def read(self) -> np.ndarray:
        metrics = {
            each["name"]: each["value"] for each in self.session.send("Performance.getMetrics")["metrics"]
        }
        return np.array([time.perf_counter(), self.server.processor_seconds(), metrics["TaskDuration"]])


def report(what: str, seconds: Iterable[float]) -> None:
    print(f"| {what} |", " | ".join(f"{each:.3g} s" for each in seconds), "|", flush=True)


def fit(page: Page, server: Server, meter: Meter, table: Path, what: str) -> None:
    page.goto(f"{server.url}/data")
    page.locator("input[type=file]").set_input_files(table)
    button = page.get_by_role("button", name="Fit", exact=True)
    button.click(trial=True)
    before = meter.read()
    button.click()
    page.wait_for_selector(".profiler .js-line")
    report(f"{what}: from Fit to the profiler", meter.read() - before)
    page.wait_for_selector("#run-status.finished")
    report(f"{what}: from Fit to all findings", meter.read() - before)


def slider(page: Page, meter: Meter) -> None:
    moves = []
    for move in range(MOVES):
        page.wait_for_timeout(REST_MS)
        before = meter.read()
        drawn = page.evaluate(UNTIL_DRAWN, "PageUp" if move % 2 else "PageDown")
        moves.append([drawn, *(meter.read() - before)[1:]])
    report(f"a slider: from the key until every slice is drawn, median of {MOVES}", np.median(moves, axis=0))


def dashboard(table: Path, small: Path, checkout: Path) -> None:
    print(f"\n| {checkout.name} | clock | server | page |\n| --- | ---: | ---: | ---: |")
    with (
        tempfile.TemporaryDirectory() as folder,
        Server(folder, cwd=checkout, env={"PYTHONPATH": str(checkout)}) as server,
        sync_playwright() as playwright,
        PeakMemory(server) as memory,
    ):
        page = launch_chromium(playwright).new_page(viewport={"width": 1400, "height": 1000})
        page.set_default_timeout(600_000)
        meter = Meter(server, page)
        fit(page, server, meter, small, "5 points, just after the server's start")
        fit(page, server, meter, small, "5 points")
        fit(page, server, meter, table, "the table")
        slider(page, meter)
        print(f"\nThe server's peak memory, all processes: {memory.pss:.0f} MB")


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("table", type=Path, nargs="?")
    parser.add_argument("--against", type=Path)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        table, small = options.table or Path(name) / "results.csv", Path(name) / "small.csv"
        if not options.table:
            table.write_bytes(generated())
        small.write_text("rate,wait\n0.1,0.12\n0.3,0.41\n0.5,1.03\n0.7,2.2\n0.9,8.7\n")
        command(table)
        for checkout in filter(None, (ROOT, options.against)):
            dashboard(table, small, checkout)


if __name__ == "__main__":
    main()

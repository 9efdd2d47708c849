"""A file of 2,000 replicates with 8 inputs: the time and memory of its fit, and how soon a slider answers.

python -m benchmarks.exploring [TABLE]
"""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from playwright.sync_api import Page, sync_playwright

from benchmarks.memory import PeakMemory
from csdweb.files.exports import csv_bytes
from tests.servers import Server, launch_chromium

MOVES = 15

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


def slider(page: Page) -> None:
    answers, drawings = [], []
    for move in range(MOVES):
        page.wait_for_timeout(1500)  # the maps follow once the slider rests
        with page.expect_request_finished(
            lambda request: "explore-answer" in (request.post_data or "")
        ) as sent:
            drawings.append(page.evaluate(UNTIL_DRAWN, "PageUp" if move % 2 else "PageDown"))
        answers.append(sent.value.timing["responseEnd"] / 1000)
    print(f"| a slider: the server's answer, median of {MOVES} | {statistics.median(answers):.3f} s |")
    print(f"| a slider: from the key until every slice is drawn | {statistics.median(drawings):.3f} s |")


def dashboard(table: Path, folder: Path) -> None:
    with Server(folder) as server, sync_playwright() as playwright, PeakMemory(server) as memory:
        page = launch_chromium(playwright).new_page(viewport={"width": 1400, "height": 1000})
        page.set_default_timeout(300_000)
        page.goto(f"{server.url}/data")
        page.locator("input[type=file]").set_input_files(table)
        page.get_by_role("button", name="Fit", exact=True).click()
        began = time.perf_counter()
        page.wait_for_selector(".profiler .js-line")
        print(f"| the page: from Fit to the profiler | {time.perf_counter() - began:.1f} s |")
        page.wait_for_selector("#run-status.finished")
        print(f"| the server's peak memory, all processes | {memory.pss:.0f} MB |")
        slider(page)


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        table = Path(sys.argv[1]) if sys.argv[1:] else Path(name) / "results.csv"
        if not sys.argv[1:]:
            table.write_bytes(generated())
        command(table)
        dashboard(table, Path(name))


if __name__ == "__main__":
    main()

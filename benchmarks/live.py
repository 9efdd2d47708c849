"""How live the page is: Start to the first step, a step's time, a whole command, and the server's memory.

python -m benchmarks.live
"""

import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from playwright.sync_api import sync_playwright

import csdweb
from benchmarks.memory import PeakMemory
from tests.servers import Server, launch_chromium

REPEATS = 9

# Timed in the page, from the click to the frame that follows the winner's marker.
UNTIL_DRAWN = """() => new Promise(resolve => {
    const began = performance.now();
    const look = () => document.querySelector('.pictures .point')
        ? resolve((performance.now() - began) / 1000) : requestAnimationFrame(look);
    document.getElementById('design-start').click();
    look();
})"""


def first_step() -> tuple[float, float, PeakMemory]:
    drawn, loaded = [], []
    with tempfile.TemporaryDirectory() as folder, Server(folder) as server, sync_playwright() as playwright:
        browser = launch_chromium(playwright)
        with PeakMemory(server) as memory:
            for _ in range(REPEATS):
                page = browser.new_page()  # an empty cache each time
                began = time.perf_counter()
                page.goto(server.url)
                page.wait_for_function("document.querySelector('#preview .js-line')")
                loaded.append(time.perf_counter() - began)
                page.wait_for_timeout(1000)
                drawn.append(page.evaluate(UNTIL_DRAWN))
                page.close()
    return statistics.median(drawn), statistics.median(loaded), memory


def step() -> float:
    """A default run with its journal, pictures included, over its six steps."""
    times = []
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(REPEATS):
            began = time.perf_counter()
            csdweb.run("mm1", seed=seed, journal=Path(folder) / f"{seed}.jsonl", progress=False)
            times.append((time.perf_counter() - began) / 6)
    return statistics.median(times)


def process(*words: str) -> float:
    times = []
    for _ in range(REPEATS):
        began = time.perf_counter()
        subprocess.run([sys.executable, *words], check=True, stdout=subprocess.DEVNULL)
        times.append(time.perf_counter() - began)
    return statistics.median(times)


def main() -> None:
    drawn, loaded, memory = first_step()
    imports = process("-c", "import scipy.linalg, scipy.special")
    command, usage = (
        process("-m", "csdweb", "run", "mm1", "--points", "10"),
        process("-m", "csdweb", "--help"),
    )
    print("| what | median | beside |\n| --- | ---: | --- |")
    print(
        f"| Start to the first step on screen | {drawn:.2f} s | {drawn / loaded:.2f} of loading the first screen |"
    )
    print(f"| one step of the default M/M/1 run, with its picture | {step() * 1000:.0f} ms | |")
    print(
        f"| `csdweb run mm1 --points 10` | {command:.2f} s | {command / imports:.1f} times importing scipy |"
    )
    print(f"| `csdweb --help` | {usage:.2f} s | {usage / imports:.2f} of importing scipy |")
    print(
        f"| the server with one run, at its peak | {memory.pss:.0f} MB | {memory.rss:.0f} MB as summed RSS |"
    )


if __name__ == "__main__":
    main()

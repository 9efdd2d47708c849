"""A workbook of 30 MB, from its upload to its preview: what it costs the process that answers browsers.

python -m benchmarks.workbook [WORKBOOK] [--against CHECKOUT]
"""

import argparse
import tempfile
import time
from pathlib import Path

import numpy as np
from playwright.sync_api import sync_playwright

from csdweb.files.exports import xlsx_bytes
from tests.servers import ROOT, Server, launch_chromium

ROWS = 560_000
LOOK_MS = 100


def generated() -> bytes:
    """Three inputs at 125 points, and three results."""
    rng = np.random.default_rng(0)
    X = rng.integers(1, 6, (ROWS, 3))
    rows = np.hstack([X, X + rng.normal(size=X.shape)]).tolist()
    return xlsx_bytes({"runs": (["agents", "buffer", "shifts", "cost", "wait", "load"], rows)})


def measure(workbook: Path, checkout: Path) -> list[str]:
    with (
        tempfile.TemporaryDirectory() as folder,
        Server(folder, cwd=checkout, env={"PYTHONPATH": str(checkout)}) as server,
        sync_playwright() as playwright,
    ):
        page = launch_chromium(playwright).new_page()
        page.goto(f"{server.url}/data")
        chooser, fit = page.locator("input[type=file]"), page.get_by_role("button", name="Fit", exact=True)
        chooser.wait_for(state="attached")
        [web] = server.processes()[0].children()
        began, used, idle = time.perf_counter(), sum(web.cpu_times()[:2]), web.memory_info().rss
        chooser.set_input_files(workbook)
        peak, shares = idle, set()
        while not fit.count():
            page.wait_for_timeout(LOOK_MS)
            peak = max(peak, web.memory_info().rss)
            shares.update(page.locator("progress[value]").evaluate_all("bars => bars.map(bar => bar.value)"))
        return [
            f"{time.perf_counter() - began:.1f} s",
            f"{sum(web.cpu_times()[:2]) - used:.1f} s",
            f"{(peak - idle) / 1e6:.0f} MB",
            str(len(shares)),
        ]


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("workbook", type=Path, nargs="?")
    parser.add_argument("--against", type=Path)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        workbook = options.workbook or Path(folder) / "runs.xlsx"
        if not options.workbook:
            workbook.write_bytes(generated())
        print(f"{workbook.stat().st_size / 1e6:.0f} MB\n")
        print(
            "| checkout | to the preview | web process's CPU | its added memory | shares of progress shown |"
        )
        print("| --- " + "| ---: " * 4 + "|")
        for name, checkout in {"this": ROOT, "the other": options.against}.items():
            if checkout:
                print("|", " | ".join([name, *measure(workbook, checkout)]), "|", flush=True)


if __name__ == "__main__":
    main()

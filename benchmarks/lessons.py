"""Time each lesson from the command line: its first picture, its quick form and its full form.

    python -m benchmarks.lessons [--quick] [NAME ...]

Times include starting Python and the workers. It exits with status 1 if a lesson misses a target.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from csdweb.experiments.lessons import LESSONS

TARGETS = {"first picture": 2, "quick": 20, "full": 600}  # seconds


def cpu_seconds() -> float:
    times = os.times()
    return times.children_user + times.children_system


def timed(name: str, quick: bool) -> tuple[float, float, float]:
    """Seconds until the first result is in the journal, seconds until the end, and seconds of CPU."""
    with tempfile.TemporaryDirectory() as folder:
        journal = Path(folder) / "journal"
        command = [
            sys.executable,
            "-m",
            "csdweb",
            "lesson",
            name,
            "--journal",
            str(journal),
            *["--quick"] * quick,
        ]
        began, cpu = time.perf_counter(), cpu_seconds()
        with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
            # The line after the header is the first result, which every lesson can draw.
            while process.poll() is None and not (journal.exists() and journal.read_bytes().count(b"\n") > 1):
                time.sleep(0.02)
            first = time.perf_counter() - began
        if process.returncode:
            sys.exit(f"{name} failed with status {process.returncode}.")
        return first, time.perf_counter() - began, cpu_seconds() - cpu


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", metavar="NAME", default=list(LESSONS))
    parser.add_argument("--quick", action="store_true", help="leave out the full forms")
    options = parser.parse_args()
    print(f"{os.cpu_count()} cores\n")
    print("| lesson | first picture, s | quick, s | its CPU, s | full, s | its CPU, s |")
    print("| --- |" + " ---: |" * 5)
    missed = []
    for name in options.names:
        quick = timed(name, True)
        full = () if options.quick else timed(name, False)[1:]
        print(
            f"| `{name}` | " + " | ".join(f"{seconds:.1f}" for seconds in (*quick, *full)) + " |", flush=True
        )
        for (target, limit), seconds in zip(TARGETS.items(), (*quick[:2], *full[:1]), strict=False):
            if seconds > limit:
                missed.append(f"{name}: {target} took {seconds:.1f} s, over {limit} s")
    sys.exit("\n".join(missed) or None)


if __name__ == "__main__":
    main()

"""Reading time and memory from 100,000 to a million rows, beside the bare csv module in the same run.

Run it from the project's root: python -m benchmarks.reading
"""

import csv
import io
import time
import tracemalloc
from collections.abc import Callable

import numpy as np

from csdweb.files.interpret.choice import Choice
from csdweb.files.interpret.selection import take
from csdweb.files.read.reader import read_table

SIZES = (100_000, 300_000, 1_000_000)


def plain(rows: int) -> str:
    """A row per replicate, at 200 points."""
    y = np.random.default_rng(1).normal(50, 5, rows).tolist()
    return "run,rate,servers,cost\n" + "".join(
        f"{i},{i % 20 / 8},{i // 20 % 10},{y[i]}\n" for i in range(rows)
    )


def european(rows: int) -> str:
    return plain(rows).replace(",", ";").replace(".", ",")


def netlogo(rows: int) -> str:
    """A row per step, 100 steps a run."""
    y = np.random.default_rng(1).normal(50, 5, rows).tolist()
    lines = (f'"{i // 100}","{i // 100 % 20}","{i % 100}","{y[i]}"\n' for i in range(rows))
    return '"[run number]","density","[step]","burned"\n' + "".join(lines)


def bare_csv(content: bytes) -> None:
    separator = ";" if b";" in content[:100] else ","
    for _ in csv.reader(io.TextIOWrapper(io.BytesIO(content), "utf-8", newline=""), delimiter=separator):
        pass


def read_and_select(content: bytes) -> None:
    take(read_table(content), Choice())


def cpu_seconds(work: Callable[[bytes], object], content: bytes) -> float:
    times = []
    for _ in range(2):
        start = time.process_time()
        work(content)
        times.append(time.process_time() - start)
    return min(times)


def peak_megabytes(content: bytes) -> float:
    tracemalloc.start()
    read_and_select(content)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 2**20


def main() -> None:
    print("| form | rows | file MB | csv module s | read s | ratio | read, guess, select s | peak MB |")
    print("| --- |" + " ---: |" * 7)
    for label, write in (("plain CSV", plain), ("decimal commas", european), ("NetLogo steps", netlogo)):
        for rows in SIZES:
            content = write(rows).encode()
            bare, read, whole = (
                cpu_seconds(work, content) for work in (bare_csv, read_table, read_and_select)
            )
            print(
                f"| {label} | {rows:,} | {len(content) / 2**20:.0f} | {bare:.2f} | {read:.2f} "
                f"| {read / bare:.1f} | {whole:.2f} | {peak_megabytes(content):.0f} |",
                flush=True,
            )


if __name__ == "__main__":
    main()

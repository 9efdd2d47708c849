"""How long can a computation go without a checkpoint, and so without noticing Stop or the deadline?

python -m benchmarks.stopping [WORD]

Each case is cut off after 12 s of processor time. WORD chooses the cases whose name has it.
"""

import sys
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import numpy as np

import csdweb
from csdweb.core.base.interruption import Interrupted, interruptible
from csdweb.running.drive import one_thread

CUT_SECONDS = 12


def step(strategy: str, k: int, **settings: object) -> Callable[[], object]:
    """The first step after a large pilot."""
    factors = [csdweb.Factor(f"x{j}", 0, 1) for j in range(k)]
    study = csdweb.Study(factors, strategy=strategy, **settings)

    def pilot_and_step() -> None:
        for _ in range(3):
            for request in study.ask():
                study.tell(request, np.sin(5 * request.x).sum() + request.rng.normal(0, 0.1))

    return pilot_and_step


def findings(n: int, k: int) -> Callable[[], object]:
    rng = np.random.default_rng(0)
    X = rng.random((n, k))
    y = np.sin(5 * X).sum(axis=1) + rng.normal(0, 0.1, n)

    def examine() -> None:
        fit = csdweb.fit(X, y)
        fit.validate(), fit.sobol_indices(), fit.optimum()

    return examine


CASES = {
    "bootstrap, pilot of 300, B = 10,000": lambda: step(
        "bootstrap", 1, pilot=300, points=302, resamples=10_000
    ),
    "bootstrap, 3 inputs, pilot of 200": lambda: step("bootstrap", 3, pilot=200, points=202, resamples=2000),
    "jackknife, pilot of 300": lambda: step("jackknife", 1, pilot=300, points=302),
    "kriging-variance, pilot of 900": lambda: step("kriging-variance", 4, pilot=900, points=902),
    "maximin, 1,000 points": lambda: step("maximin", 8, points=1000, replicates=1),
    "minimax, 1,000 points": lambda: step("minimax", 8, points=1000, replicates=1),
    "adaptive, batches of 500": lambda: step("adaptive", 8, budget=3000, batch=500),
    "adaptive, an optimum, batches of 100": lambda: step(
        "adaptive", 8, budget=1000, batch=100, minimize=True
    ),
    "adaptive, a threshold, batches of 100": lambda: step("adaptive", 8, budget=1000, batch=100, threshold=2),
    "fit and findings, 1,200 points": lambda: findings(1200, 8),
    "fit and findings, 5,000 points": lambda: findings(5000, 8),
}


def longest_gap(work: Callable[[], object]) -> tuple[float, str]:
    """Processor seconds, and the place where that stretch ended."""
    began = last = time.process_time()
    longest = (0.0, "")

    def note(place: str = "") -> bool:
        nonlocal last, longest
        now = time.process_time()
        if now - last > longest[0]:
            callers = (f"{Path(f.filename).stem}.{f.name}" for f in traceback.extract_stack()[-5:-2])
            longest = now - last, place or " > ".join(callers)
        last = now
        return now - began > CUT_SECONDS

    with one_thread(), suppress(Interrupted), interruptible(note):
        work()
    note("its end")
    return longest


def main(word: str = "") -> None:
    print("| computation | longest stretch | ends in |\n| --- | ---: | --- |")
    for name, prepare in CASES.items():
        if word in name:
            seconds, place = longest_gap(prepare())
            print(f"| {name} | {seconds:.2f} s | {place} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])

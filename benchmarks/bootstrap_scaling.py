"""How the bootstrap's time grows with B and with the replicates, its memory, and the monotone bootstrap.

python -m benchmarks.bootstrap_scaling

Prints Markdown tables. Times are CPU time on one thread. The memory case takes about three minutes.
"""

import contextlib
import time
import timeit
import tracemalloc

import numpy as np
from threadpoolctl import threadpool_limits

import csdweb
from csdweb.core.metamodels.monotone import TooFewMonotone
from tests.core.kriging import problems
from tests.core.metamodels.queue_data import queue_rows


def milliseconds(job, *arguments):
    return 1e3 * min(timeit.repeat(lambda: job(*arguments), timer=time.process_time, number=1, repeat=5))


def model_of(k, n, replicates, method):
    """The averages are equally precise whatever the number of replicates, so only the size changes."""
    rng = np.random.default_rng(0)
    X = problems.latin(n, k, rng)
    data = problems.observe(X, np.sin(5 * X).sum(axis=1), 0.06 * np.sqrt(replicates), replicates, rng)
    return problems.fit(data, method, correlation="gaussian"), rng.random((200, k))


def growth():
    sizes = [(100, 10), (1000, 10), (10_000, 10), (100, 100), (100, 1000), (100, 10_000)]
    print("| ms, 2 inputs, 16 points | " + " | ".join(f"B = {B:,}, m = {m:,}" for B, m in sizes) + " |")
    print("| --- " * (len(sizes) + 1) + "|")
    for method in ("ordinary", "stochastic"):
        cells = []
        for B, replicates in sizes:
            model, X_new = model_of(2, 16, replicates, method)
            cells.append(f"{milliseconds(model.bootstrap, X_new, B):.1f}")
        print(f"| {method} | " + " | ".join(cells) + " |", flush=True)


def monotone():
    """A fit stops at 100 kept curves, so each way of reaching 1,000 resamples is timed on its own.

    With 50 replicates a point the fits keep enough curves, except under linear correlation, which keeps none.
    """
    rows = queue_rows(np.linspace(0.1, 0.9, 10), 50, np.random.default_rng(0))

    def all_rejected(options):
        with contextlib.suppress(TooFewMonotone):
            csdweb.fit(*rows, method="monotone", directions="decreasing", **options)

    print("\n| ms, monotone, 10 points | Kriging | 1,000 tried | 1,000 kept |\n| --- | --- | --- | --- |")
    for name in ("exponential", "gaussian", "matern52"):
        for kriging in ("ordinary", "stochastic"):
            options = {"correlation": name, "kriging": kriging}
            model = csdweb.fit(*rows, method="monotone", **options)
            kept = milliseconds(model.bootstrap, np.linspace(0.1, 0.9, 200), 1000)
            print(
                f"| {name} | {kriging} | {milliseconds(all_rejected, options):.0f} | {kept:.0f} |", flush=True
            )


def memory():
    print("\n| B = 1,000, 2 inputs, 500 points | peak of the arrays, MB | seconds |\n| --- | --- | --- |")
    for method in ("ordinary", "stochastic"):
        tracemalloc.start()
        model, X_new = model_of(2, 500, 10, method)
        start = time.process_time()
        model.bootstrap(X_new, 1000)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        print(f"| {method} | {peak / 1e6:.0f} | {time.process_time() - start:.0f} |", flush=True)


if __name__ == "__main__":
    with threadpool_limits(1):
        growth()
        monotone()
        memory()

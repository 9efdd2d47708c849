"""Processor time of one adaptive step, and of the auto metamodel on large tables.

python -m benchmarks.adaptive_speed [--largest 5000] [--outputs-only]
"""

import argparse
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.problems import cube
from csdweb.core.data.observations import Observations
from csdweb.core.metamodels.auto import Auto
from csdweb.core.space.region import Region
from csdweb.core.strategies.adaptive import Adaptive
from csdweb.core.strategies.base import Remaining, State


def table(points: int, k: int, replicates: int, seed: int = 0) -> Observations:
    rng = np.random.default_rng(seed)
    X = rng.random((points, k))
    means = np.exp(2 * X[:, 0] * X[:, 1]) + np.sin(4 * X / np.arange(1, k + 1)).sum(axis=1) + k
    return Observations(X, [rng.normal(mean, 0.05 * mean, replicates) for mean in means])


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    start = time.process_time()
    result = work()
    return time.process_time() - start, result


def step_seconds(data: Observations, *others: Observations) -> float:
    """`others` are further outputs at the same points."""
    settings = {parameter.name: parameter.default for parameter in Adaptive.parameters} | {"seed": 0}
    strategy = Adaptive(Region(cube(data.X.shape[1])), settings)
    state = State(
        data,
        Remaining(replicates=data.counts.sum()),
        np.random.default_rng(0),
        np.ones(data.n),
        {},
        outputs={f"y{j}": output for j, output in enumerate([data, *others])},
    )
    return timed(partial(strategy.decide, state))[0]


def outputs_table() -> None:
    print("| outputs | a step at 60 points of 3 inputs | for each output |\n" + "| --- " * 3 + "|")
    first, rng = table(60, 3, 2), np.random.default_rng(1)
    outputs = [Observations(first.X, [rng.normal(m, 0.05 * m, 2) for m in first.means]) for _ in range(10)]
    alone, together = np.mean([step_seconds(output) for output in outputs]), step_seconds(*outputs)
    print(f"| 1 | {alone:.2f} s | {alone:.2f} s |\n| 10 | {together:.2f} s | {together / 10:.2f} s |\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--largest", type=int, default=5000, help="points in the largest table")
    parser.add_argument("--outputs-only", action="store_true", help="time only 1 output against 10")
    options = parser.parse_args()
    largest = options.largest
    outputs_table()
    if options.outputs_only:
        return
    print("| points | inputs | replicates at each | a step, median of 5 | slowest |\n" + "| --- " * 5 + "|")
    for points, k, replicates in [(30, 2, 4), (30, 2, 1000), (200, 8, 4), (200, 8, 1000)]:
        seconds = [step_seconds(table(points, k, replicates, seed)) for seed in range(5)]
        print(f"| {points} | {k} | {replicates:,} | {np.median(seconds):.2f} s | {max(seconds):.2f} s |")
    print(
        "\n| points | inputs | fit | peak memory | rebuild from `state` | 1,000 intervals |\n"
        + "| --- " * 6
        + "|"
    )
    for points, k in [(200, 8), (1200, 8), (largest, 20)]:
        data, region = table(points, k, 2), Region(cube(k))
        tracemalloc.start()
        fit, state = timed(lambda data=data, region=region: Auto(data, region).state)
        peak = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        rebuild, model = timed(partial(Auto, data, region, state=state))
        predict, _ = timed(partial(model.interval, np.random.default_rng(1).random((1000, k))))
        print(f"| {points:,} | {k} | {fit:.1f} s | {peak:,.0f} MB | {rebuild:.2f} s | {predict:.3f} s |")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()

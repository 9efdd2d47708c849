"""When the precision rule stops a run, at what share of the test points is the true error within the target?

python -m benchmarks.precision_rule [--seeds 20]
"""

import argparse

import numpy as np
from threadpoolctl import threadpool_limits

import csdweb
from benchmarks.problems import SUITE, UNLIKE
from csdweb.core.base.streams import derive_seed

# Problem, target, and whether that is relative.
CASES = [
    ("queue", 0.1, True),
    ("inventory", 3.0, False),
    ("rising-noise", 0.4, False),
    ("forrester", 0.5, False),
    ("counts", 0.2, True),
    ("heavy-tails", 0.3, False),
    ("faint-trend", 0.25, False),
    ("kink", 0.15, False),
]
FORECAST_AT = 1 / 3  # of the runs that it finally took


def stopped_run(name: str, target: float, relative: bool, seed: int) -> list[float]:
    """The runs it took, an early forecast over that, and the shares within the target and the interval."""
    problem = (SUITE | UNLIKE)[name]
    study = csdweb.Study(problem.factors, strategy="adaptive", target=target, relative=relative, seed=seed)
    forecasts: list[tuple[int, float]] = []
    study.on_step = lambda decision: forecasts.append((study.replicates, decision.figures["runs_needed"]))
    while batch := study.ask():
        for request in batch:
            study.tell(request, problem.simulate(request.x, request.rng))
    runs, truth = study.replicates, problem.truth
    early = min(forecasts, key=lambda forecast: abs(forecast[0] - FORECAST_AT * runs))
    errors = np.abs(study.metamodel.predict(problem.test_points) - truth) / (np.abs(truth) if relative else 1)
    lower, upper = study.metamodel.interval(problem.test_points)
    return [runs, sum(early) / runs, np.mean(errors <= target), np.mean((lower <= truth) & (truth <= upper))]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--seeds", type=int, default=20)
    seeds = range(parser.parse_args().seeds)
    print("| problem | target | median runs | forecast / actual | within the target | within the interval |")
    print("| --- " * 6 + "|")
    shares = []
    for name, target, relative in CASES:
        results = np.array([stopped_run(name, target, relative, derive_seed(seed, name)) for seed in seeds])
        runs, forecast = np.median(results[:, :2], axis=0)
        shares.append(results[:, 2:].mean(axis=0))
        shown = f"{target:.0%}" if relative else f"{target:g}"
        print(
            f"| {name} | {shown} | {runs:,.0f} | {forecast:.2f} | {shares[-1][0]:.2f} | {shares[-1][1]:.2f} |",
            flush=True,
        )
    print("| **mean** | | | | **{:.2f}** | **{:.2f}** |".format(*np.mean(shares, axis=0)))


if __name__ == "__main__":
    with threadpool_limits(1):
        main()

"""With the same number of replicates, whose metamodel is closest to the true mean response?

python -m benchmarks.accuracy [--set suite|unlike] [--seeds 20] [--cache FILE]

A problem's score is the geometric mean over seeds of EIMSE, the mean squared error at its test points.
hetGPy joins when it is installed, and is credited on each problem with the better of two kernels.
"""

import argparse
import importlib.util
import json
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

import csdweb
from benchmarks.problems import SUITE, UNLIKE, Problem
from csdweb.core.base.arrays import Array
from csdweb.core.base.streams import derive_seed

Method = Callable[[Problem, int], tuple[Array, Array, Array]]  # predictions and 90% limits


def through_csdweb(problem: Problem, seed: int, **settings: Any) -> tuple[Array, Array, Array]:
    study = csdweb.run(
        problem.simulate, problem.factors, budget=problem.budget, seed=seed, progress=False, **settings
    )
    return study.metamodel.predict(problem.test_points), *study.metamodel.interval(problem.test_points)


def latin_hypercube(problem: Problem, seed: int, metamodel: str) -> tuple[Array, Array, Array]:
    return through_csdweb(
        problem, seed, strategy="lhs", points=problem.points, replicates=problem.replicates,
        metamodel=metamodel, correlation="gaussian",
    )  # fmt: skip


def baselines() -> dict[str, dict[str, Method]]:
    """Each alternative's set-ups."""
    found: dict[str, dict[str, Method]] = {
        f"LHS, {name}": {name: partial(latin_hypercube, metamodel=name)}
        for name in ("ordinary", "stochastic")
    }
    if importlib.util.find_spec("hetgpy"):
        from benchmarks.hetgp_peer import run_hetgp

        found["hetGPy"] = {kernel: partial(run_hetgp, kernel=kernel) for kernel in ("Gaussian", "Matern5_2")}
    else:
        print("hetGPy is left out; install the benchmark extra to include it.\n")
    return found


def measure(method: Method, name: str, seeds: int) -> list[float]:
    """EIMSE, coverage, processor seconds a run, and the runs that broke down (they are left out)."""
    problem, scores, start = (SUITE | UNLIKE)[name], [], time.process_time()
    for seed in range(seeds):
        try:
            # Each problem has its own streams, or one lucky seed would be lucky on all of them.
            mean, lower, upper = method(problem, derive_seed(seed, name))
        except np.linalg.LinAlgError:
            continue
        covered = (lower <= problem.truth) & (problem.truth <= upper)
        scores.append([np.log(np.mean((mean - problem.truth) ** 2)), covered.mean()])
    error, coverage = np.mean(scores, axis=0)
    return [float(np.exp(error)), float(coverage), (time.process_time() - start) / seeds, seeds - len(scores)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--set", choices=("suite", "unlike"), default="suite")
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--cache", type=Path, help="keep the alternatives' scores here between runs")
    options = parser.parse_args()
    cache = json.loads(options.cache.read_text()) if options.cache and options.cache.exists() else {}

    def remembered(setup: str, method: Method, name: str) -> list[float]:
        key = f"{name} {setup} {options.seeds}"
        if key not in cache:
            cache[key] = measure(method, name, options.seeds)
            if options.cache:
                options.cache.write_text(json.dumps(cache))
        return cache[key]

    others, rows, broken = baselines(), [], []
    print(f"| problem | adaptive EIMSE | coverage | seconds | {' | '.join(others)} |")
    print("| --- " * (4 + len(others)) + "|")
    for name in SUITE if options.set == "suite" else UNLIKE:
        theirs = [min(remembered(*setup, name) for setup in setups.items()) for setups in others.values()]
        ours = measure(partial(through_csdweb, strategy="adaptive"), name, options.seeds)
        cells = " | ".join(f"{score[0]:.3g} ({score[0] / ours[0]:.2f}×)" for score in theirs)
        print(f"| {name} | {ours[0]:.3g} | {ours[1]:.2f} | {ours[2]:.1f} | {cells} |", flush=True)
        rows.append([ours, *theirs])
        runs = zip(["adaptive", *others], rows[-1], strict=True)
        broken += [f"{who} broke down in {score[3]} runs of {name}." for who, score in runs if score[3]]
    errors, coverages = np.array(rows)[:, :, 0], np.array(rows)[:, :, 1].mean(axis=0)
    ratios = np.exp(np.log(errors[:, 1:] / errors[:, :1]).mean(axis=0))
    print(f"| **geometric mean ratio** | | | | {' | '.join(f'**{ratio:.2f}×**' for ratio in ratios)} |")
    print(f"| mean coverage | | {coverages[0]:.2f} | | {' | '.join(f'{c:.2f}' for c in coverages[1:])} |")
    print("", *broken, sep="\n")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()

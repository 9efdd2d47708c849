"""With the same runs, who puts the least of the region on the wrong side of a threshold?

python -m benchmarks.threshold [--seeds 20] [--methods threshold,map,hetgpy] [--only NAME,...]

A cell is the misplaced share of the region, averaged over the seeds, and its ratio to the first method's.
"map" is the adaptive design with no goal; "hetgpy" is hetGPy's contour criterion cSUR.
"""

import argparse
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

import csdweb
from benchmarks.goal_problems import THRESHOLDS
from benchmarks.problems import Problem
from csdweb.core.base.arrays import Array
from csdweb.core.base.streams import derive_seed
from csdweb.core.space.region import Region
from csdweb.core.space.spread import even_points

TEST_POINTS = 5000


def through_csdweb(problem: Problem, threshold: float, seed: int, X: Array, *, aimed: bool) -> Array:
    goal = {"threshold": threshold} if aimed else {}
    study = csdweb.run(
        problem.simulate, problem.factors, budget=problem.budget, seed=seed, progress=False, **goal
    )
    return study.metamodel.predict(X)


def through_hetgpy(problem: Problem, threshold: float, seed: int, X: Array) -> Array:
    from benchmarks.hetgp_peer import run_contour  # hetGPy is optional

    return run_contour(problem, threshold, seed, X)


METHODS = {
    "threshold": partial(through_csdweb, aimed=True),
    "map": partial(through_csdweb, aimed=False),
    "hetgpy": through_hetgpy,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--methods", default=",".join(METHODS))
    parser.add_argument("--only", help="the problems to run")
    options = parser.parse_args()
    methods, ratios = options.methods.split(","), []
    print(f"| problem | {' | '.join(methods)} |")
    print("| --- " * (1 + len(methods)) + "|")
    for name in options.only.split(",") if options.only else THRESHOLDS:
        problem, threshold = THRESHOLDS[name]
        region = Region(problem.factors)
        X = region.snap(even_points(TEST_POINTS, region.k, np.random.default_rng(0)))
        above = problem.mean(X.T) > threshold
        seeds = [derive_seed(seed, name) for seed in range(options.seeds)]
        shares = np.array([
            np.mean([(METHODS[method](problem, threshold, seed, X) > threshold) != above for seed in seeds])
            for method in methods
        ])  # fmt: skip
        ratios.append(shares / shares[0])
        cells = (
            f"{100 * share:.2f}% ({ratio:.2f}×)" for share, ratio in zip(shares, ratios[-1], strict=True)
        )
        print(f"| {name} | {' | '.join(cells)} |", flush=True)
    print(
        f"| **geometric mean ratio** | {' | '.join(f'**{r:.2f}×**' for r in np.exp(np.log(ratios).mean(axis=0)))} |"
    )


if __name__ == "__main__":
    with threadpool_limits(1):
        main()

"""On simulation models written by others, whose study ends closest to the true mean response?

python -m benchmarks.real_studies [--set tuned|aside|all] [--seeds 20] [--hetgp-seeds 20] [--cache FOLDER]

The truth is a long run at each test point. Its own variance is taken off the squared errors, and added to
the intervals. The folder keeps the truths and the peers' predictions, which take most of the time.
"""

import argparse
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from diskcache import Cache
from scipy.special import ndtri
from scipy.stats import gmean
from threadpoolctl import threadpool_limits

import csdweb
from benchmarks.hetgp_peer import run_hetgp
from benchmarks.real_models import MODELS, SET_ASIDE
from benchmarks.sklearn_peer import run_sklearn
from csdweb.core.base.arrays import Array
from csdweb.core.base.streams import derive_seed

TRUTH_RUNS = 150  # at each test point; the truth's variance is then about a tenth of a study's error
DISASTER = 8  # times scikit-learn's typical error

Prediction = tuple[Array, Array, Array]  # means and 90% limits at the test points


@dataclass(frozen=True)
class Scores:
    """One entry a seed."""

    errors: Array
    coverages: Array

    @property
    def typical(self) -> float:
        return float(gmean(self.errors))


def long_runs(name: str) -> dict[str, Array]:
    """Each output's runs at the test points, (points, TRUTH_RUNS)."""
    model, rng = MODELS[name], np.random.default_rng(derive_seed(0, f"truth of {name}"))
    runs = [[model.outputs(x, rng) for _ in range(TRUTH_RUNS)] for x in model.test_points]
    return {output: np.array([[run[output] for run in row] for row in runs]) for output in runs[0][0]}


def adaptive(name: str, seed: int) -> Prediction:
    model = MODELS[name]
    fit = csdweb.run(model.simulate, model.factors, budget=model.budget, seed=seed, progress=False).metamodel
    return fit.predict(model.test_points), *fit.interval(model.test_points)


def scikit_learn(name: str, seed: int) -> Prediction:
    return run_sklearn(MODELS[name], seed)


def hetgp(name: str, seed: int) -> Prediction:
    return run_hetgp(MODELS[name], seed, "Matern5_2", batches=12)


def score(predictions: list[Prediction], runs: Array) -> Scores:
    truth, doubt = runs.mean(axis=1), runs.var(axis=1, ddof=1) / runs.shape[1]
    mean, lower, upper = np.transpose(predictions, (1, 0, 2))
    # A lucky study could come out below zero, so it is credited with no less than half the truth's variance.
    errors = np.maximum(np.mean((mean - truth) ** 2 - doubt, axis=1), doubt.mean() / 2)
    reach = np.where(truth > mean, upper - mean, mean - lower)
    covered = np.abs(truth - mean) <= np.sqrt(reach**2 + ndtri(0.95) ** 2 * doubt) + 1e-9 * truth.std()
    return Scores(errors, covered.mean(axis=1))


def measure(method: Callable[[str, int], Prediction], name: str, seeds: int, runs: Array) -> Scores:
    predictions = [method(name, derive_seed(seed, name)) for seed in range(seeds)]
    if method is not adaptive:  # a peer is not charged for the seeds on which it breaks down
        predictions = [each for each in predictions if np.isfinite(each).all()]
    return score(predictions, runs)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--set", choices=("tuned", "aside", "all"), default="all")
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--hetgp-seeds", type=int, default=20, help="hetGPy is by far the slowest")
    parser.add_argument("--cache", type=Path)
    options = parser.parse_args()
    cache = Cache(options.cache)
    truths, plain, hetero = (cache.memoize(f.__name__)(f) for f in (long_runs, scikit_learn, hetgp))
    groups = {"tuned": [name for name in MODELS if name not in SET_ASIDE], "aside": SET_ASIDE}

    print("| model (inputs; runs) | scikit-learn | hetGPy | worst seed | coverage | least | seconds |")
    print("| --- " * 7 + "|")
    for group in groups if options.set == "all" else [options.set]:
        rows, disasters = [], 0
        for name in groups[group]:
            runs, start = next(iter(truths(name).values())), time.process_time()
            ours = measure(adaptive, name, options.seeds, runs)
            seconds = (time.process_time() - start) / options.seeds
            peers = (
                measure(plain, name, options.seeds, runs),
                measure(hetero, name, options.hetgp_seeds, runs),
            )
            ratios = [peer.typical / ours.typical for peer in peers]
            disasters += np.sum(ours.errors > DISASTER * peers[0].typical)
            rows.append([*ratios, *(scores.coverages.mean() for scores in (ours, *peers))])
            print(
                f"| {name} ({len(MODELS[name].factors)}; {MODELS[name].budget}) | {ratios[0]:.2f} "
                f"| {ratios[1]:.2f} | {peers[0].typical / ours.errors.max():.2f} | {ours.coverages.mean():.2f} "
                f"| {ours.coverages.min():.2f} | {seconds:.1f} |",
                flush=True,
            )
        ratios, coverages = gmean(np.array(rows)[:, :2]), np.mean(rows, axis=0)[2:]
        print(f"| **{group}** | **{ratios[0]:.2f}** | **{ratios[1]:.2f}** | | **{coverages[0]:.2f}** | | |")
        print(f"| the peers' coverage | {coverages[1]:.2f} | {coverages[2]:.2f} | | | | |")
        print(f"| studies with {DISASTER} times scikit-learn's typical error | | | {disasters} | | | |")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()

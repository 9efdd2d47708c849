"""With a categorical input, is one fit better than a fit for each level?

python -m benchmarks.categories [--seeds 10]

Each level gets single runs on a Latin hypercube of its own, with normal noise.
"""

import argparse
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.stats import gmean, qmc
from threadpoolctl import threadpool_limits

import csdweb
from benchmarks.problems import cube
from csdweb.core.base.arrays import Array

NOISE = 0.2


@dataclass(frozen=True)
class Case:
    mean: Callable[[Array, int], Array]  # of the numbers (m, k) and the level
    levels: int
    numbers: int
    points: int  # a level


def shape(U: Array) -> Array:
    return np.sin(6 * U[:, 0]) + 2 * U[:, -1] ** 2 * U[:, 0]


def unrelated(U: Array, level: int) -> Array:
    """A wave, a line, a peak and a bowl."""
    a, b = U[:, 0], U[:, -1]
    return [np.sin(8 * a) + b, 2 - 2 * b, 2 * np.exp(-20 * (a - 0.6) ** 2), 6 * (b - 0.4) ** 2 - a][level]


CASES = {
    "one shape, shifted; 1 number": Case(lambda U, level: shape(U) + 0.7 * level, 4, 1, 12),
    "one shape, shifted; 2 numbers": Case(lambda U, level: shape(U) + 0.7 * level, 4, 2, 20),
    "one shape, stretched; 2 numbers": Case(lambda U, level: shape(U) * (1 + level / 4), 4, 2, 20),
    "one shape, 30 levels; 1 number": Case(lambda U, level: shape(U) + np.sin(level), 30, 1, 5),
    "unrelated; 1 number": Case(unrelated, 4, 1, 15),
    "unrelated; 2 numbers": Case(unrelated, 4, 2, 25),
}


def trial(case: Case, seed: int) -> tuple[float, float, float]:
    """The errors of one fit and of a fit a level, and the coverage of the one fit's 90% interval."""
    rng, numbers = np.random.default_rng(seed), cube(case.numbers)
    at, levels = rng.random((100, case.numbers)), range(case.levels)
    designs = [qmc.LatinHypercube(case.numbers, seed=rng).random(case.points) for _ in levels]
    outputs = [rng.normal(case.mean(U, level), NOISE) for level, U in enumerate(designs)]
    truth = np.concatenate([case.mean(at, level) for level in levels])
    apart = [csdweb.fit(U, y, factors=numbers).predict(at) for U, y in zip(designs, outputs, strict=True)]

    def with_levels(tables: list[Array]) -> Array:
        return np.vstack([np.column_stack([U, np.full(len(U), level)]) for level, U in enumerate(tables)])

    factors = [*numbers, csdweb.Factor("level", levels=list(levels))]
    fit = csdweb.fit(with_levels(designs), np.concatenate(outputs), factors=factors)
    everywhere = with_levels([at] * case.levels)
    lower, upper = fit.interval(everywhere)
    errors = [np.mean((mean - truth) ** 2) for mean in (fit.predict(everywhere), np.concatenate(apart))]
    return errors[0], errors[1], np.mean((lower <= truth) & (truth <= upper))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--seeds", type=int, default=10)
    seeds = range(parser.parse_args().seeds)
    print(
        "| levels | one fit's error over that of a fit a level | worst seed | coverage |\n"
        + "| --- " * 4
        + "|"
    )
    for name, case in CASES.items():
        together, apart, coverage = np.transpose([trial(case, seed) for seed in seeds])
        ratios = together / apart
        print(f"| {name} | {gmean(ratios):.2f} | {ratios.max():.2f} | {coverage.mean():.2f} |", flush=True)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()

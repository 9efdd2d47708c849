"""How often the interval for the difference between two levels holds the truth.

python -m benchmarks.levels [SEEDS]
"""

import sys

import numpy as np

import csdweb
from csdweb.core.simulators.call_centre import CallCentre
from csdweb.core.space.designs import design_in
from csdweb.core.space.space_filling import maximin_latin_hypercube

POINTS, REPLICATES = 40, 2


def trial(model, seed, *, alike):
    """With `alike`, both levels run as `basic`, so that the true difference is zero."""
    rng, region = np.random.default_rng(seed), model.region
    X = design_in(region, POINTS, maximin_latin_hypercube, rng).repeat(REPLICATES, axis=0)
    y = [model.simulate(x * [1, 1, not alike], rng)["wait"] for x in X]
    comparison = csdweb.fit(X, y, factors=region.factors).compare_levels("system", "guided", "basic")
    settings = region.sample(200, rng)[:, :2]
    guided, basic = (model.truth(np.insert(settings, 2, level, axis=1)) for level in (not alike, 0))
    _, lower, upper = comparison.at(settings)
    covered = (lower <= guided - basic) & (guided - basic <= upper)
    return covered.mean(), comparison.higher_share + comparison.lower_share


def main(seeds=10):
    for name, alike in (("levels that cross", False), ("equal levels", True)):
        covered, decided = np.array([trial(CallCentre(), seed, alike=alike) for seed in range(seeds)]).T
        print(
            f"{name}: 90% intervals cover {covered.mean():.2f} (worst seed {covered.min():.2f}); "
            f"a difference shows in {decided.mean():.0%} of the region (at most {decided.max():.0%})"
        )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))

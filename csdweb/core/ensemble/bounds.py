"""Where the output cannot go: the bounds that the user states, and those that the runs give good evidence of."""

from dataclasses import dataclass

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.data.bounds import Bounds

# Runs pile up on a bound: they reach it at this many points, and at this many times as many as reach any
# value between the extremes. The ties of a symmetric grid or of rounding are not so one-sided.
PILE_POINTS, PILE_RATIO = 5, 3
ROUND_BOUNDS = (0.0, 1.0, 100.0)  # of counts, shares and percentages; these need less evidence
ROUND_POINTS = 2
# Outputs of one sign span decades if, of at least so many, the top tenth is this many times the lowest tenth.
DECADES_RATIO, DECADES_POINTS = 30, 8


@dataclass(frozen=True)
class Runs:
    """The runs whose outputs are known one by one."""

    points: Array  # the index of each run's design point
    values: Array


def evident_bounds(runs: Runs, means: Array, scattered: Array) -> Bounds:
    """The extremes that the runs pile up on, or a 0 that they approach over decades.

    `means` holds each point's average, and `scattered` whether its replicates differ.
    """
    everything = np.concatenate([runs.values, means])
    lowest, highest = float(everything.min()), float(everything.max())
    low = lowest if _piles_up(runs, lowest, scattered) else -np.inf
    high = highest if _piles_up(runs, highest, scattered) else np.inf
    if two_valued(runs, means, scattered):
        low, high = lowest, highest
    if lowest > 0 and np.isinf(low) and spans_decades(means):
        low = 0.0
    if highest < 0 and np.isinf(high) and spans_decades(-means):
        high = 0.0
    return Bounds(low, high)


def two_valued(runs: Runs, means: Array, scattered: Array) -> bool:
    """Whether the output is a yes or a no. A grid can give two values too, but never both at one point."""
    values = np.unique(runs.values)
    if len(values) != 2 or len(runs.values) < PILE_POINTS or len(np.unique(runs.points)) < len(means):
        return False
    return bool(scattered.any() or set(values) <= set(ROUND_BOUNDS))


def spans_decades(sizes: Array) -> bool:
    if len(sizes) < DECADES_POINTS or sizes.min() <= 0:
        return False
    small, large = np.quantile(sizes, [0.1, 0.9])
    return bool(large > DECADES_RATIO * small)


def _piles_up(runs: Runs, extreme: float, scattered: Array) -> bool:
    # Each value counts once at a point, since equal replicates may be copies.
    values, points = np.unique([runs.values, runs.points], axis=1)
    reached = points[values == extreme].astype(int)
    between = values[(values > values.min(initial=np.inf)) & (values < values.max(initial=-np.inf))]
    if not len(between):
        return False
    commonest = np.unique(between, return_counts=True)[1].max()
    if extreme in ROUND_BOUNDS and len(reached) >= ROUND_POINTS:
        # A random count that falls to 0 and no further need not be 0 most often.
        return bool(len(reached) > commonest or (extreme == 0 and scattered[reached].any()))
    return len(reached) >= max(PILE_POINTS, PILE_RATIO * commonest)

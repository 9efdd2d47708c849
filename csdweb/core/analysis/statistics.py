"""The textbook intervals and tests behind comparisons and lessons.

They use scipy.special, since importing scipy.stats would delay every worker by a third of a second.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from csdweb.core.base.arrays import Array
from csdweb.core.base.streams import stream

_NULL_SAMPLES = 1999  # with the observed one 2,000, so that p-values step by 0.0005
# An error may be exactly 0, so the logarithms have a floor: a share of the largest, and an absolute one.
_LEAST_SHARE, _LEAST_ERROR = 1e-20, 1e-300
_LARGEST_LOG = 100  # keeps a ratio's limits finite


class Interval(NamedTuple):
    estimate: float
    low: float
    high: float


class Statistic(NamedTuple):
    value: float
    p: float


def mean_interval(values: ArrayLike, level: float = 0.95) -> Interval:
    """Student's interval for the mean of two or more values; on differences, the paired interval."""
    sample = np.asarray(values, dtype=float)
    n, mean = len(sample), float(sample.mean())
    half_width = float(special.stdtrit(n - 1, (1 + level) / 2) * sample.std(ddof=1) / np.sqrt(n))
    return Interval(mean, mean - half_width, mean + half_width)


def ratio_interval(numerators: ArrayLike, denominators: ArrayLike, level: float = 0.95) -> Interval:
    """The geometric mean of paired ratios, with the paired interval of their logarithms.

    Squared errors have a long right tail, so one run can rule their mean. Their logarithms have none.
    """
    pairs = np.array([numerators, denominators], dtype=float)
    logs = np.log(np.maximum(pairs, max(_LEAST_SHARE * pairs.max(), _LEAST_ERROR)))
    return Interval(
        *np.exp(np.clip(mean_interval(logs[0] - logs[1], level), -_LARGEST_LOG, _LARGEST_LOG)).tolist()
    )


def share_interval(hits: int, n: int, level: float = 0.95) -> Interval:
    """Clopper and Pearson's exact interval for a probability."""
    tail = (1 - level) / 2
    low = special.betaincinv(hits, n - hits + 1, tail) if hits else 0
    high = special.betaincinv(hits + 1, n - hits, 1 - tail) if hits < n else 1
    return Interval(hits / n, float(low), float(high))


def variance_interval(values: ArrayLike, level: float = 0.95) -> Interval:
    """The chi-square interval for a variance (Kleijnen and Mehdad 2015, equation 16)."""
    sample = np.asarray(values, dtype=float)
    freedom, variance, tail = len(sample) - 1, float(sample.var(ddof=1)), (1 - level) / 2
    return Interval(variance, *(freedom * variance / special.chdtri(freedom, [tail, 1 - tail])).tolist())


def t_test(values: ArrayLike) -> Statistic:
    """Whether the mean is 0, two-sided. Values that do not vary give no evidence."""
    sample = np.asarray(values, dtype=float)
    error = sample.std(ddof=1) / np.sqrt(len(sample))
    t = float(sample.mean() / error) if error else 0.0
    return Statistic(t, float(2 * special.stdtr(len(sample) - 1, -abs(t))))


def f_test(first: float, second: float, first_n: int, second_n: int) -> Statistic:
    """Whether two independent sample variances, of `first_n` and `second_n` values, differ: two-sided."""
    F = first / second
    tails = special.fdtr(first_n - 1, second_n - 1, F), special.fdtrc(first_n - 1, second_n - 1, F)
    return Statistic(F, float(2 * min(tails)))


def main_effects(levels: ArrayLike, responses: ArrayLike) -> Array:
    """One regression a replication: `levels` (n, k) and `responses` (R, n) give effects (R, k).

    Scenarios that share random numbers are dependent, but whole replications are not
    (van Beers and Kleijnen 2005, equations 21 and 22).
    """
    X = np.insert(np.asarray(levels, dtype=float), 0, 1, axis=1)
    return (np.asarray(responses) @ np.linalg.pinv(X).T)[:, 1:]


def kolmogorov_smirnov_normality(values: ArrayLike) -> Statistic:
    """Lilliefors's test: the mean and the variance are estimated, so the null distribution is simulated."""
    sample = np.asarray(values, dtype=float)
    distance = float(_distance_to_normal(sample))
    return Statistic(
        distance, float((1 + (_null_distances(len(sample)) >= distance).sum()) / (1 + _NULL_SAMPLES))
    )


def chi_square_normality(values: ArrayLike, cells: int = 10) -> Statistic:
    """Pearson's test on cells that are equally likely under the fitted normal distribution."""
    counts = np.histogram(_normal_ranks(np.asarray(values, dtype=float)), cells, (0, 1))[0]
    statistic = float(((counts - counts.mean()) ** 2).sum() / counts.mean())
    return Statistic(statistic, float(special.chdtrc(cells - 3, statistic)))


def _normal_ranks(samples: Array) -> Array:
    centred = samples - samples.mean(axis=-1, keepdims=True)
    return special.ndtr(centred / samples.std(axis=-1, ddof=1, keepdims=True))


def _distance_to_normal(samples: Array) -> Array:
    n = samples.shape[-1]
    return np.abs(np.sort(_normal_ranks(samples)) - (np.arange(n) + 0.5) / n).max(axis=-1) + 0.5 / n


@lru_cache(maxsize=8)
def _null_distances(n: int) -> Array:
    return _distance_to_normal(stream(0, "Lilliefors").standard_normal((_NULL_SAMPLES, n)))

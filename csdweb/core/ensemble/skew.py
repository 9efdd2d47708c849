"""How a predicted mean's error is spread. It is lopsided for two reasons.

Over decades, errors are factors and not amounts: a wait of 30 ± 30 may well be 90, and is surely not 2.
And under skewed noise, runs that missed the long tail give both a low average and a small standard error.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.ensemble.bounds import Runs
from csdweb.core.ensemble.edges import Edge
from csdweb.core.ensemble.mixture import Ensemble
from csdweb.core.ensemble.single_runs import standardised_residuals

FURTHEST = 50  # in the exponent of a factor, which keeps it finite
NEAREST = 1e-300  # stands in for the distance of a value at or past the edge, which no mean can have
# Johnson (1978) lengthens an average's 95% limit by 0.65 skewness / sqrt(runs), as a share. A sample's
# skewness falls short in just the cases that need this, so the factor is larger here, and the share capped.
LEAN, MOST_LEAN = 1.5, 0.8
BY_CHANCE = 3  # standard errors of a skewness
SHORT_SIDE = 0.4  # the other limit draws in by only this part of the share, since not all error is noise


@dataclass(frozen=True)
class Skew:
    """In the user's units. With an `edge`, the distance from it is lognormal, with the fit's variance.

    Otherwise errors on the side of `lean`'s sign are longer by its size, as a share, and the others shorter.
    """

    edge: Edge | None = None
    lean: float = 0.0

    @classmethod
    def of(cls, ensemble: Ensemble, runs: Runs) -> Self:
        sample = ensemble.sample
        if edge := sample.decades_from:
            return cls(edge.in_units(sample.centre, sample.scale))
        if sample.exact or not len(runs.values):
            return cls()
        skewness = _clear_skewness(standardised_residuals(ensemble, runs))
        averaged = sample.counts.sum() / max(ensemble.leverage.sum(), 1)  # the runs behind a fitted mean
        return cls(lean=float(np.clip(LEAN * skewness / np.sqrt(averaged), -MOST_LEAN, MOST_LEAN)))

    def value(self, mean: Array, deviation: Array, z: Array | float) -> Array:
        """The value that lies `z` standard errors above the mean."""
        if self.edge is None:
            return mean + z * deviation * self._stretch(z)
        gap, outward = self.edge.gap(mean), self.edge.side * z
        change = gap * np.expm1(np.minimum(outward * _log_deviation(gap, deviation), FURTHEST))
        # Near the edge a model without a link may give most of the variance, and its error is no factor.
        return mean + self.edge.side * np.maximum(change, outward * deviation)

    def score(self, mean: Array, deviation: Array, value: float) -> Array:
        """The inverse of `value`: how many standard errors it lies above each mean. `deviation` is positive."""
        if self.edge is None:
            return (value - mean) / deviation / self._stretch(value - mean)
        gap, change = self.edge.gap(mean), self.edge.side * (value - mean)
        factor = np.log(np.maximum(1 + change / gap, NEAREST)) / _log_deviation(gap, deviation)
        return self.edge.side * np.minimum(factor, change / deviation)

    def _stretch(self, direction: Array | float) -> Array:
        lean = self.lean * np.sign(direction)
        return 1 + np.where(lean > 0, lean, SHORT_SIDE * lean)


def _clear_skewness(z: Array) -> float:
    """Taken about 0. It is 0 where chance could give a normal sample as much."""
    skewness = np.mean(z**3) / max(np.mean(z**2) ** 1.5, NEAREST)
    return float(skewness) if abs(skewness) > BY_CHANCE * np.sqrt(6 / len(z)) else 0.0


def _log_deviation(gap: Array, deviation: Array) -> Array:
    return np.sqrt(np.log1p((deviation / gap) ** 2))

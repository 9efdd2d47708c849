"""Models that share one noise model, which keeps their evidence comparable."""

from collections.abc import Iterable

import numpy as np
from scipy.special import xlog1py

from csdweb.core.base.arrays import Array
from csdweb.core.ensemble.noise import NoiseModel, Residuals, fit_noise, plausible
from csdweb.core.ensemble.parameter_search import ParameterSearch
from csdweb.core.ensemble.sample import Sample

# Prior odds of each kernel family, and of a link other than the identity.
FAMILIES = {
    "flat": 4.0, "linear": 0.5, "quadratic": 0.25,
    "gaussian": 1.0, "additive": 1.0, "matern52": 0.5, "matern32": 0.2, "plain": 0.5,
    "by level": 0.5,
}  # fmt: skip
LINK_ODDS = 0.5


class Race:
    """The `entrants` stand likeliest first. `variance` is a replicate's at each point, if its mean is `mean`.

    With `residuals`, the noise is always fitted to those, and not to the entrants' own.
    """

    def __init__(
        self, sample: Sample, noise: NoiseModel, mean: Array, residuals: Residuals | None = None
    ) -> None:
        self.sample, self.noise, self.mean, self._residuals = sample, noise, mean, residuals
        self.variance = noise.at_points(sample, mean)
        self.entrants: list[ParameterSearch] = []

    def climb(self, entrants: Iterable[ParameterSearch], steps: int, *, scan: bool = False) -> None:
        for entrant in entrants:
            entrant.climb(self.variance, steps, scan=scan)
        # Rounded, so that the user's units cannot decide a tie.
        self.entrants.sort(key=lambda entrant: -round(self.log_odds(entrant), 6))

    def log_odds(self, entrant: ParameterSearch) -> float:
        odds = FAMILIES[entrant.family] * (1 if entrant.link.name == "identity" else LINK_ODDS)
        if self.noise.even or self.sample.exact:
            return entrant.evidence + np.log(odds)
        # The evidence takes each point's variance as given. But a model that puts the mean near an edge
        # also says that the noise is small there, and cannot then put a large output down to noise.
        fitted, noise = entrant.surface.fitted, entrant.surface.noise
        excused = deviance(self.sample, fitted, self.mean) - (self.sample.y - fitted) ** 2
        return entrant.evidence + np.log(odds) - (excused / noise).sum() / 2

    def weights(self, power: float = 1.0) -> Array:
        """The models' probabilities, each raised to `power`."""
        log_odds = np.array([self.log_odds(entrant) for entrant in self.entrants])
        weights = np.exp(power * (log_odds - log_odds.max()))
        return weights / weights.sum()

    def keep(self, behind: float, fewest: int, most: int) -> None:
        """Drop the models that are further `behind` the leader, in log odds."""
        weights = self.weights()
        close = np.count_nonzero(weights > weights[0] * np.exp(-behind))
        del self.entrants[np.clip(close, fewest, most) :]

    def own_residuals(self) -> Residuals:
        leverage = self.weights() @ [entrant.surface.leverage for entrant in self.entrants]
        return Residuals(self.sample.counts * (self.sample.y - self.mean) ** 2, 1 - leverage)

    def refit_noise(self) -> None:
        """About the models' average."""
        sample, even = self.sample, self.noise.even
        fitted = self.weights() @ [entrant.surface.fitted for entrant in self.entrants]
        self.mean = fitted if even else plausible(sample, fitted)
        self.noise = fit_noise(sample, self.mean, self._residuals or self.own_residuals(), even=even)
        self.variance = self.noise.at_points(sample, self.mean)
        for entrant in self.entrants:
            entrant.reset_noise()


def deviance(sample: Sample, predicted: Array, usual: Array) -> Array:
    """Each average's squared error, as it counts where the variance grows with the distance from an edge.

    This is Poisson's deviance, or with two edges the binomial's, scaled to equal the squared error for small
    errors about the means `usual`.
    """
    if not sample.edges:
        return (sample.y - predicted) ** 2
    total, curvature = np.zeros((2, sample.n))
    for edge in sample.edges:
        seen, expected = edge.gap(sample.y), edge.gap(predicted)
        excess = seen / expected - 1
        total += 2 * expected * (xlog1py(1 + excess, excess) - excess)
        curvature += 1 / edge.gap(usual)
    return total / curvature

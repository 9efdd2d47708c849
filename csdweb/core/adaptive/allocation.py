"""Share out a batch: each pick goes where it most reduces the error averaged over the reference points."""

import math

import numpy as np

from csdweb.core.adaptive.ensemble import Ensemble
from csdweb.core.adaptive.spread import squared_distances
from csdweb.core.arrays import Array

# The design allows for local features that no model has seen yet, at this share of the present error.
DOUBT = 0.2
DOUBT_LENGTH = 0.1


class Allocation:
    """Gains at the candidates, updated as runs are planned. No outputs are needed for that, so a batch
    spreads out by itself. `importance` weighs each reference point's variance."""

    def __init__(self, ensemble: Ensemble, reference: Array, importance: Array, candidates: Array) -> None:
        self.importance, self.size = importance / len(reference), len(reference)
        self.noise = ensemble.replicate_variance(candidates, ensemble.mean(candidates))
        self.covariance, variance = ensemble.joint(reference, candidates)
        self.variance = np.maximum(np.r_[variance, self.covariance[self.size :].diagonal()], 0)
        if not ensemble.sample.exact:
            distances = squared_distances(np.vstack([reference, candidates]), candidates)
            nearness = np.exp(-np.minimum(distances / (2 * DOUBT_LENGTH**2 * candidates.shape[1]), 100))
            deviation = np.sqrt(DOUBT * self.variance)
            self.covariance += deviation[:, None] * nearness * deviation[self.size :]
            self.variance *= 1 + DOUBT
        # Rounding leaves tiny variances at known points; they must not look like a chance to learn.
        self.floor = 1e-6 * self.variance.max() + 1e-100

    def _spread(self, runs: int) -> Array:
        return self.variance[self.size :] + self.noise / runs + self.floor

    def gains(self, runs: int) -> Array:
        """The fall in the averaged variance that `runs` replicates at each candidate would bring."""
        return self.importance @ self.covariance[: self.size] ** 2 / self._spread(runs)

    def take(self, index: int, runs: int) -> None:
        # No point loses more variance than it has, or rounding errors would feed on themselves.
        limit = np.sqrt(self.variance)
        column = np.clip(self.covariance[:, index] / math.sqrt(self._spread(runs)[index]), -limit, limit)
        self.covariance -= column[:, None] * column[self.size :]
        self.variance = np.maximum(self.variance - column**2, 0)

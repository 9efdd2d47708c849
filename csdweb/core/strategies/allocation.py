"""Share out a batch: each pick goes where it most reduces the error averaged over the reference points."""

import math

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.ensemble.mixture import Ensemble
from csdweb.core.space.spread import squared_distances

# The design allows for local features that no model has seen yet, at this share of the present variance.
DISCREPANCY = 0.2
DISCREPANCY_LENGTH = 0.1
NEW_POINT_PRICE = 1.05  # a new point makes every later fit dearer, so it must gain this much more


class Allocation:
    """The candidates' gains as runs are planned. Updating them needs no outputs, so a batch spreads out.

    `importance` weighs each reference point's variance, `new` marks the candidates never simulated, and
    `costs` are those of one replicate.
    """

    def __init__(
        self,
        ensemble: Ensemble,
        reference: Array,
        importance: Array,
        candidates: Array,
        new: Array,
        costs: Array,
    ) -> None:
        self.new, self.costs, self.exact = new, costs, ensemble.sample.exact
        self.counts = np.zeros(len(candidates), dtype=int)
        self._importance, self._size = importance / len(reference), len(reference)
        self._noise = ensemble.replicate_variance(candidates, ensemble.mean(candidates))
        # Rows are the reference points, then the candidates; columns are the candidates.
        points = np.vstack([reference, candidates])
        self._covariance, self._variance = ensemble.joint(points, len(candidates))
        if not self.exact:
            distances = squared_distances(points, candidates) / (2 * DISCREPANCY_LENGTH**2 * points.shape[1])
            deviation = np.sqrt(DISCREPANCY * self._variance)
            self._covariance += deviation[:, None] * np.exp(-distances) * deviation[self._size :]
            self._variance *= 1 + DISCREPANCY
        # Rounding leaves tiny variances at known points; they must not look like a chance to learn.
        self._floor = 1e-6 * self._variance.max() + 1e-100

    def gains(self, runs: int) -> Array:
        """The fall in the averaged variance from `runs` replicates at each candidate, over one's cost."""
        gains = self._importance @ self._covariance[: self._size] ** 2 / self._spread(runs) / self.costs
        return gains * self.new if self.exact else gains

    def pick(self, runs: int, points: float, money: float, *, explore: bool, crowding: float) -> bool:
        """Give up to `runs` to the best candidate, within the whole batch's `points` and `money`.

        With `explore` a new point goes first. `crowding` discounts those that the batch already holds.
        """
        fresh = self.new & (self.counts == 0)
        money -= self.counts @ self.costs
        allowed = np.where(fresh, np.count_nonzero(self.counts[self.new]) < points, not self.exact)
        allowed &= self.costs <= money
        if explore and (allowed & fresh).any():
            allowed &= fresh
        if not allowed.any():
            return False
        price = np.where(fresh, NEW_POINT_PRICE, 1 + crowding * self.counts / runs)
        worth = np.where(allowed, self.gains(runs) / price, -1)
        # The first of near ties, so that rounding in the user's units cannot change the design.
        best = int((worth >= worth.max() * (1 - 1e-4)).argmax())
        self._take(best, int(min(runs, money / self.costs[best])))
        return True

    def _spread(self, runs: int) -> Array:
        return self._variance[self._size :] + self._noise / runs + self._floor

    def _take(self, index: int, runs: int) -> None:
        self.counts[index] += runs
        # No point loses more variance than it has, or rounding errors would feed on themselves.
        limit = np.sqrt(self._variance)
        column = np.clip(self._covariance[:, index] / math.sqrt(self._spread(runs)[index]), -limit, limit)
        self._covariance -= column[:, None] * column[self._size :]
        self._variance = np.maximum(self._variance - column**2, 0)

"""Share out a batch: each pick goes where it is worth most to the goal, given the picks before it."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.goals.base import Unknowns
from csdweb.core.goals.posterior import Posterior
from csdweb.core.space.spread import squared_distances

# The design allows for local features that no model has seen yet, at this share of the present variance.
DISCREPANCY = 0.2
DISCREPANCY_LENGTH = 0.1
NEW_POINT_PRICE = 1.05  # a new point makes every later fit dearer, so it must gain this much more
ROUNDING = 1e-6  # of the largest variance: what rounding leaves at known points is no chance to learn
NEAR_TIE = 1e-4  # the first of such ties wins, so that rounding in the user's units cannot change the design


class Outlook:
    """How the variances of one output's unknowns will fall with runs at the candidates. It needs no results."""

    def __init__(self, posterior: Posterior, unknowns: Unknowns, candidates: Array) -> None:
        self._importance, self._size = unknowns.importance, len(unknowns.U)
        self._noise = posterior.noise(candidates)
        # Rows are the unknowns, then the candidates; columns are the candidates.
        points = np.vstack([unknowns.U, candidates])
        self._covariance, self._variance = posterior.joint(points, len(candidates))
        if not posterior.exact:
            distances = squared_distances(points, candidates) / (2 * DISCREPANCY_LENGTH**2 * points.shape[1])
            deviation = np.sqrt(DISCREPANCY * self._variance)
            self._covariance += deviation[:, None] * np.exp(-distances) * deviation[self._size :]
            self._variance *= 1 + DISCREPANCY
        self._floor = ROUNDING * self._variance.max() + 1e-100

    def gains(self, runs: int) -> Array:
        """The weighted fall in variance from `runs` replicates at each candidate."""
        return self._importance @ self._covariance[: self._size] ** 2 / self._spread(runs)

    def expect(self, index: int, runs: int) -> None:
        """Count on `runs` replicates at a candidate."""
        # No point loses more variance than it has, or rounding errors would feed on themselves.
        limit = np.sqrt(self._variance)
        column = np.clip(self._covariance[:, index] / math.sqrt(self._spread(runs)[index]), -limit, limit)
        self._covariance -= column[:, None] * column[self._size :]
        self._variance = np.maximum(self._variance - column**2, 0)

    def _spread(self, runs: int) -> Array:
        return self._variance[self._size :] + self._noise / runs + self._floor


class Allocation:
    """The runs planned so far for each of the `candidates`, which lie in the unit cube.

    `new` marks those never simulated, and `costs` are those of one replicate.
    """

    def __init__(
        self,
        posteriors: Mapping[str, Posterior],
        unknowns: Sequence[Unknowns],
        candidates: Array,
        new: Array,
        costs: Array,
    ) -> None:
        self.new, self.costs = new, costs
        self.exact = all(posterior.exact for posterior in posteriors.values())
        self.counts = np.zeros(len(candidates), dtype=int)
        self._outlooks = [Outlook(posteriors[each.output], each, candidates) for each in unknowns]

    def gains(self, runs: int) -> Array:
        """What `runs` replicates at each candidate are worth, over the cost of one."""
        gains = np.sum([outlook.gains(runs) for outlook in self._outlooks], axis=0) / self.costs
        return np.where(self.new, gains, 0) if self.exact else gains

    def expect(self, index: int, runs: int) -> None:
        """Count on `runs` replicates at a candidate, whether this batch asks for them or an earlier one did."""
        for outlook in self._outlooks:
            outlook.expect(index, runs)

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
        best = int((worth >= worth.max() * (1 - NEAR_TIE)).argmax())
        runs = int(min(runs, money / self.costs[best]))
        self.counts[best] += runs
        self.expect(best, runs)
        return True

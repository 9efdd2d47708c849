"""Share out a batch: each pick goes where it is worth most to the goal, given the picks before it."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.data.observations import Observations
from csdweb.core.goals.base import Unknowns
from csdweb.core.goals.posterior import Posterior
from csdweb.core.space.candidates import reference_points
from csdweb.core.space.region import Region

# The design allows for local features that no model has seen yet, at this share of the present variance.
DISCREPANCY = 0.2
DISCREPANCY_LENGTH = 0.1
NEW_POINT_PRICE = 1.05  # a new point makes every later fit dearer, so it must gain this much more
FINEST_COVERAGE = (
    0.05  # of an input's range: closer than this, a run at an old point covers as well as a new one
)
UNWANTED = 1e-3  # factor on the sparseness of a point that the goal has no use for
ROUNDING = 1e-6  # of the largest variance: what rounding leaves at known points is no chance to learn
NEAR_TIE = 1e-4  # the first of such ties wins, so that rounding in the user's units cannot change the design


def _joint(posterior: Posterior, U: Array, columns: Array) -> tuple[Array, Array]:
    """The covariance of the errors at `U` and `columns` with those at `columns`, and their variances."""
    points, region = np.vstack([U, columns]), posterior.metamodel.region
    covariance, variance = posterior.joint(points, len(columns))
    if posterior.exact:
        return covariance, variance
    distances = region.squared_distances(points, columns) / (2 * DISCREPANCY_LENGTH**2 * region.k)
    deviation = np.sqrt(DISCREPANCY * variance)
    local = deviation[:, None] * np.exp(-distances) * deviation[len(U) :]
    return covariance + local, variance * (1 + DISCREPANCY)


class Outlook:
    """How the variances of one output's unknowns will fall with runs at the candidates. It needs no results."""

    def __init__(self, posterior: Posterior, unknowns: Sequence[Unknowns], candidates: Array) -> None:
        self._importance = np.concatenate([each.importance for each in unknowns])
        self._size, self._noise = len(self._importance), posterior.noise(candidates)
        # The points that unknowns are compared with stand before the candidates, as rows and as columns.
        bases = [each.against for each in unknowns if each.against is not None]
        U = np.vstack([each.U for each in unknowns])
        covariance, variance = _joint(posterior, U, np.vstack([*bases, candidates]))
        start, column = 0, 0
        for each in unknowns:
            rows, start = slice(start, start + len(each.U)), start + len(each.U)
            if each.against is not None:
                base = self._size + column
                variance[rows] = np.maximum(variance[rows] + variance[base] - 2 * covariance[rows, column], 0)
                covariance[rows] -= covariance[base]
                column += 1
        # From here on, rows are the unknowns and then the candidates; columns are the candidates.
        base_rows = self._size + np.arange(len(bases))
        self._covariance = np.delete(covariance[:, len(bases) :], base_rows, axis=0)
        self._variance = np.delete(variance, base_rows)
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


class Coverage:
    """How thickly the runs lie around each candidate. Only those `wanted` count as sparse."""

    def __init__(self, region: Region, data: Observations, candidates: Array, wanted: Array) -> None:
        self._region, self._candidates = region, candidates
        self._width = max(0.5 * data.n ** (-1 / region.k), FINEST_COVERAGE)  # about half the points' spacing
        self._density = self._nearness(region.to_unit(data.X)) @ data.counts
        # A point on a face has no neighbours beyond it, which is no reason to run there again and again.
        self._room = self._nearness(reference_points(region, corners=False)).mean(axis=1)
        self._room *= np.where(wanted, 1, UNWANTED)

    def sparseness(self) -> Array:
        return self._room / self._density

    def expect(self, index: int, runs: int) -> None:
        self._density += runs * self._nearness(self._candidates[[index]])[:, 0]

    def _nearness(self, U: Array) -> Array:
        """(c, len(U)). Its tails are long, so that it never rounds to 0."""
        squared = self._region.squared_distances(self._candidates, U)
        return (1 + squared / self._width**2) ** -(1 + self._region.k / 2)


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
        coverage: Coverage,
    ) -> None:
        self.new, self.costs, self._coverage = new, costs, coverage
        self.exact = all(posterior.exact for posterior in posteriors.values())
        self.counts = np.zeros(len(candidates), dtype=int)
        self._outlooks = [
            Outlook(posterior, own, candidates)
            for name, posterior in posteriors.items()
            if (own := [each for each in unknowns if each.output == name])
        ]

    def gains(self, runs: int) -> Array:
        """What `runs` replicates at each candidate are worth, over the cost of one."""
        gains = sum(outlook.gains(runs) for outlook in self._outlooks) / self.costs
        return np.where(self.new, gains, 0) if self.exact else gains

    def expect(self, index: int, runs: int) -> None:
        """Count on `runs` replicates at a candidate, whether this batch asks for them or an earlier one did."""
        for outlook in self._outlooks:
            outlook.expect(index, runs)
        self._coverage.expect(index, runs)

    def pick(
        self, runs: int, points: float, money: float, *, new_first: bool, crowding: float, blind: bool
    ) -> bool:
        """Give up to `runs` to the best candidate, within the whole batch's `points` and `money`.

        `crowding` discounts those that the batch already holds. A `blind` pick ignores the fits, and goes
        where the runs are sparsest.
        """
        fresh = self.new & (self.counts == 0)
        money -= self.counts @ self.costs
        allowed = np.where(fresh, np.count_nonzero(self.counts[self.new]) < points, not self.exact)
        allowed &= self.costs <= money
        if new_first and (allowed & fresh).any():
            allowed &= fresh
        if not allowed.any():
            return False
        price = np.where(fresh, NEW_POINT_PRICE, 1 + crowding * self.counts / runs)
        gains = self._coverage.sparseness() / self.costs if blind else self.gains(runs)
        worth = np.where(allowed, gains / price, -1)
        best = int((worth >= worth.max() * (1 - NEAR_TIE)).argmax())
        runs = int(min(runs, money / self.costs[best]))
        self.counts[best] += runs
        self.expect(best, runs)
        return True

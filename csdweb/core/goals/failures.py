"""Where the simulator fails: a Kriging classifier of the runs that failed and those that did not.

Laplace's approximation with a logistic likelihood (Rasmussen and Williams 2006, algorithm 3.1).
"""

import numpy as np
from scipy.linalg import cho_solve, cholesky
from scipy.special import expit

from csdweb.core.base.arrays import Array
from csdweb.core.base.interruption import checkpoint
from csdweb.core.space.region import Region

MOST_POINTS = 300  # of each sort that the classifier is fitted to; its time grows with their cube
# The prior deviations of the log odds to choose from: failures strike anywhere alike, or have a sharp edge.
SHARPNESS = (0.0, 3.0, 12.0)
LEVEL_DEVIATION = 3.0  # of the log odds' overall level
LENGTHS = (
    0.3,
    0.8,
    2.0,
    10.0,
)  # correlation lengths to choose from for each input; the last all but drops it
FIRST_LENGTH = 0.8
TREND = 4.0  # the weight of a linear term, so that the odds keep rising beyond the edge
NEWTON_STEPS = 30
STRIKES = 2  # a point that failed this often and never worked is given up, whatever its neighbours do
# Runs keep away from where the chance of failure passes that of the safest places by this much.
TOLERATED = 0.15


class Failures:
    """From the points with results, `counts` runs at each, and a row of `failed` for each failed run."""

    def __init__(self, region: Region, succeeded: Array, counts: Array, failed: Array | None = None) -> None:
        self.region = region
        self.seen = failed is not None and len(failed) > 0
        if failed is None or not self.seen:
            return
        places, repeats = np.unique(failed, axis=0, return_counts=True)
        self.places = places
        self.barren = places[(repeats >= STRIKES) & ~among(places, succeeded)]
        bad, good = _thinned(len(places)), _thinned(len(succeeded))
        self._U = region.to_unit(np.vstack([places[bad], succeeded[good]]))
        self._outcome = np.r_[np.ones(len(bad)), np.zeros(len(good))]
        self._runs = np.r_[repeats[bad] * len(places) / len(bad), counts[good] * len(succeeded) / len(good)]
        self._sharpness, self._lengths = self._search()
        self._weights = self._laplace(self._sharpness, self._lengths)[1]
        self._safest = float(np.quantile(self.chance(succeeded[good]), 0.25))

    def chance(self, X: Array) -> Array:
        """That a run fails at each of the points `X`, in the user's units; (m,)."""
        if not self.seen:
            return np.zeros(len(X))
        return expit(self._kernel(self.region.to_unit(X), self._sharpness, self._lengths) @ self._weights)

    def avoided(self, X: Array) -> Array:
        """Whether each point is too likely to fail to be run or recommended."""
        if not self.seen:
            return np.zeros(len(X), dtype=bool)
        return (self.chance(X) > self._safest + TOLERATED) | among(X, self.barren)

    def _search(self) -> tuple[float, Array]:
        """The parameters with the most evidence, changing one at a time."""
        lengths = np.full(self.region.k, FIRST_LENGTH)
        for j in range(self.region.k):
            checkpoint()
            trials = [np.where(np.arange(self.region.k) == j, length, lengths) for length in LENGTHS]
            lengths = max(trials, key=lambda trial: self._laplace(SHARPNESS[-1], trial)[0])
        return max(SHARPNESS, key=lambda sharpness: self._laplace(sharpness, lengths)[0]), lengths

    def _kernel(self, U: Array, sharpness: float, lengths: Array) -> Array:
        squared, trend = np.zeros((2, len(U), len(self._U)))
        for u, v, length, category in zip(U.T, self._U.T, lengths, self.region.categorical, strict=True):
            if category:
                squared += (u[:, None] != v) / length**2
            else:
                squared += ((u[:, None] - v) / length) ** 2
                trend += np.outer(u - 0.5, v - 0.5) / max(length, 1) ** 2
        return LEVEL_DEVIATION**2 + sharpness**2 * (np.exp(-squared / 2) + TREND * trend)

    def _laplace(self, sharpness: float, lengths: Array) -> tuple[float, Array]:
        """The log evidence, and the weights that give the likeliest log odds from the kernel."""
        K = self._kernel(self._U, sharpness, lengths)
        odds = np.zeros(len(K))
        for _ in range(NEWTON_STEPS):
            chance = expit(odds)
            root = np.sqrt(self._runs * chance * (1 - chance))
            factor = cholesky(np.eye(len(K)) + root[:, None] * K * root, lower=True)
            target = root**2 * odds + self._runs * (self._outcome - chance)
            weights = target - root * cho_solve((factor, True), root * (K @ target))
            odds, before = K @ weights, odds
            if np.abs(odds - before).max() < 0.05:
                break
        likelihood = self._runs @ (self._outcome * odds - np.logaddexp(0, odds))
        return float(likelihood - weights @ odds / 2 - np.log(factor.diagonal()).sum()), weights


def _thinned(size: int) -> Array:
    return np.linspace(0, size - 1, min(size, MOST_POINTS)).round().astype(int)


def among(X: Array, points: Array) -> Array:
    """Whether each row of `X` is one of the `points`."""
    known = set(map(tuple, points.tolist()))
    return np.array([tuple(x) in known for x in X.tolist()], dtype=bool)

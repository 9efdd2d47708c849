"""How good a design's fit is, and whether one design is better than another."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from csdweb.core.analysis.statistics import Interval, mean_interval, ratio_interval, share_interval
from csdweb.core.base.arrays import Array
from csdweb.core.metamodels.base import Metamodel
from csdweb.core.space.region import Region

CONFIDENCE = 0.95
NOMINAL_COVERAGE = 0.9
_ROUNDING = 1e-12  # of the largest truth: a fit without noise has intervals of no width
_NEGLIGIBLE = 1e-3  # two fits of the same points in another order differ this little, and always the same way


def interval_quality(metamodel: Metamodel, X: Array, truth: Array) -> dict[str, float]:
    """The share of the test points whose truth lies in the 90% interval, and the interval's mean width."""
    lower, upper = metamodel.interval(metamodel.region.labelled(X), NOMINAL_COVERAGE)
    rounding = _ROUNDING * np.abs(truth).max()
    covered = (lower - rounding <= truth) & (truth <= upper + rounding)
    return {"coverage": float(covered.mean()), "width": float((upper - lower).mean())}


def corrected_eimse(run: Mapping[str, float], reference: Mapping[str, float]) -> float:
    """EIMSE, charged for the replicates used relative to `reference` (van Beers and Kleijnen 2005, eq. 19)."""
    return run["eimse"] * run["replicates"] / reference["replicates"]


def placement(region: Region, X: Array, cells: int, weights: Array | None = None) -> Array:
    """The share of the points, or of their `weights`, in each of `cells` slices of the first two inputs."""
    U = region.to_unit(X)[:, :2]
    counts = np.histogramdd(U, cells, [(0, 1)] * U.shape[1], weights=weights)[0]
    return counts / counts.sum()


@dataclass(frozen=True)
class Paired:
    """One design's errors against another's, macroreplication by macroreplication. Lower is better."""

    difference: Interval  # the mean of first - second
    median_difference: float
    ratio: Interval  # the geometric mean of first / second
    win_rate: Interval  # how often the first is strictly lower

    @classmethod
    def of(cls, first: Sequence[float], second: Sequence[float], level: float = CONFIDENCE) -> "Paired":
        differences = np.subtract(first, second)
        return cls(
            mean_interval(differences, level),
            float(np.median(differences)),
            ratio_interval(first, second, level),
            share_interval(int((differences < 0).sum()), len(differences), level),
        )

    @property
    def winner(self) -> int | None:
        """0 or 1 for the design whose errors are clearly lower."""
        if self.ratio.high < 1 - _NEGLIGIBLE:
            return 0
        return 1 if self.ratio.low > 1 + _NEGLIGIBLE else None


def all_pairs(errors: Mapping[str, Sequence[float]]) -> dict[tuple[str, str], Paired]:
    """Every pair of designs, at a level that makes the intervals hold together (Bonferroni)."""
    pairs = list(combinations(errors, 2))
    level = 1 - (1 - CONFIDENCE) / len(pairs)
    return {(a, b): Paired.of(errors[a], errors[b], level) for a, b in pairs}

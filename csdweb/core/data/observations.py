"""Replicates grouped by design point: what every metamodel is fitted to."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from csdweb.core.base.arrays import Array


@dataclass(frozen=True, eq=False)
class Observations:
    """n distinct points `X` (n, k), in the user's units, with m_i >= 1 `outputs` at point i.

    With `lengths`, a replicate is a renewal cycle: its output is a sum over the cycle, and a point's
    estimate is the ratio of sums (van Beers and Kleijnen 2005, equation 10).
    With `crn`, replicate r used the same random numbers at every point.
    """

    X: Array
    outputs: Sequence[Array]
    lengths: Sequence[Array] | None = None
    crn: bool = False

    @classmethod
    def from_rows(cls, X: Array, y: Array, *, crn: bool = False) -> Self:
        """Group one row a replicate by point. Points and replicates keep the order of the rows."""
        _, first, group = np.unique(X + 0.0, axis=0, return_index=True, return_inverse=True)
        point = np.argsort(np.argsort(first))[group.ravel()]
        ends = np.cumsum(np.bincount(point))[:-1]
        return cls(X[np.sort(first)], np.split(y[np.argsort(point, kind="stable")], ends), crn=crn)

    @property
    def n(self) -> int:
        return len(self.X)

    @cached_property
    def counts(self) -> Array:
        return np.array([len(y) for y in self.outputs])

    def rows(self) -> list[dict[str, Any]]:
        """The design as plain data: each point's `x`, `mean` and `replicates`."""
        columns = zip(self.X.tolist(), self.means.tolist(), self.counts.tolist(), strict=True)
        return [{"x": x, "mean": mean, "replicates": count} for x, mean, count in columns]

    def without(self, point: int) -> Self:
        rest = [i for i in range(self.n) if i != point]
        lengths = None if self.lengths is None else [self.lengths[i] for i in rest]
        return replace(self, X=self.X[rest], outputs=[self.outputs[i] for i in rest], lengths=lengths)

    def with_means(self, means: Array) -> Self:
        """The same scatter about other averages, (n,)."""
        outputs = [mean + residuals for mean, residuals in zip(means, self.residuals, strict=True)]
        return replace(self, outputs=outputs, lengths=None)

    @property
    def replicated(self) -> bool:
        """Whether any point has more than one replicate."""
        return bool(self.counts.max() > 1)

    @property
    def noisy(self) -> bool:
        """Whether the replicates of any point differ."""
        return bool((self.variances > 0).any())

    @property
    def paired(self) -> bool:
        """Whether replicates form whole vectors across the points: CRN with equal counts."""
        return self.crn and bool((self.counts == self.counts[0]).all())

    @cached_property
    def means(self) -> Array:
        if self.lengths is None:
            # Averaging the differences from the first keeps equal replicates' mean exact.
            return np.array([y[0] + (y - y[0]).mean() for y in self.outputs])
        return np.array([y.sum() / size.sum() for y, size in zip(self.outputs, self.lengths, strict=True)])

    @cached_property
    def residuals(self) -> Sequence[Array]:
        """Each replicate's deviation from its point's estimate; for a ratio, linearised (equation 11)."""
        if self.lengths is None:
            return [y - mean for y, mean in zip(self.outputs, self.means, strict=True)]
        cycles = zip(self.outputs, self.lengths, self.means, strict=True)
        return [(y - mean * size) / size.mean() for y, size, mean in cycles]

    @cached_property
    def variances(self) -> Array:
        """The sample variance of one replicate at each point; NaN where there is only one."""
        return np.array([r @ r / (len(r) - 1) if len(r) > 1 else np.nan for r in self.residuals])

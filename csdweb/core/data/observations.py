"""Replicates grouped by design point: what every metamodel is fitted to."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.data.bounds import OPEN, Bounds
from csdweb.core.space.region import Region


def group_rows(X: Array) -> tuple[Array, Array]:
    """The distinct rows in the order first seen, and for each row of `X` its number among them."""
    X = X + 0.0  # so that -0 is 0
    _, first, group = np.unique(X, axis=0, return_index=True, return_inverse=True)
    return X[np.sort(first)], np.argsort(np.argsort(first))[group.ravel()]


@dataclass(frozen=True, eq=False)
class Observations:
    """n distinct points `X` (n, k), in the user's units, with one or more rows of `outputs` at each.

    A row is one replicate, unless `row_counts` says that it is the mean of several; `row_sds` then holds the
    standard deviation of one of them. `counts`, `means` and `variances` are those of all the replicates.
    With `lengths`, a replicate is a renewal cycle: its output is a sum over the cycle, and a point's
    estimate is the ratio of sums (van Beers and Kleijnen 2005, equation 10).
    With `crn`, replicate r used the same random numbers at every point.
    `bounds` are what the user says of the output's lowest and highest possible value.
    """

    X: Array
    outputs: Sequence[Array]
    lengths: Sequence[Array] | None = None
    crn: bool = False
    row_counts: Sequence[Array] | None = None
    row_sds: Sequence[Array] | None = None
    bounds: Bounds = OPEN

    @classmethod
    def from_rows(
        cls, X: Array, y: Array, *, crn: bool = False, counts: Array | None = None, sd: Array | None = None
    ) -> Self:
        """Group the rows by point. Points and rows keep their order.

        `counts` and `sd` are as `checked_summaries` gives them. A summary row cannot be paired by `crn`.
        """
        points, point = group_rows(X)
        order, ends = np.argsort(point, kind="stable"), np.cumsum(np.bincount(point))[:-1]
        outputs = np.split(y[order], ends)
        if counts is None or sd is None or (counts == 1).all():
            return cls(points, outputs, crn=crn)
        return cls(
            points, outputs, row_counts=np.split(counts[order], ends), row_sds=np.split(sd[order], ends)
        )

    @property
    def n(self) -> int:
        return len(self.X)

    @cached_property
    def counts(self) -> Array:
        """The number of replicates at each point."""
        if self.row_counts is None:
            return np.array([len(y) for y in self.outputs])
        return np.array([counts.sum() for counts in self.row_counts])

    @cached_property
    def means(self) -> Array:
        if self.lengths is not None:
            cycles = zip(self.outputs, self.lengths, strict=True)
            return np.array([y.sum() / size.sum() for y, size in cycles])
        # Averaging the differences from the first keeps equal replicates' mean exact.
        if self.row_counts is not None:
            rows = zip(self.outputs, self.row_counts, strict=True)
            return np.array([y[0] + np.average(y - y[0], weights=counts) for y, counts in rows])
        return np.array([y[0] + (y - y[0]).mean() for y in self.outputs])

    @cached_property
    def residuals(self) -> Sequence[Array]:
        """Each row's deviation from its point's estimate; for a ratio, linearised (equation 11)."""
        if self.lengths is None:
            return [y - mean for y, mean in zip(self.outputs, self.means, strict=True)]
        cycles = zip(self.outputs, self.lengths, self.means, strict=True)
        return [(y - mean * size) / size.mean() for y, size, mean in cycles]

    @cached_property
    def variances(self) -> Array:
        """The sample variance of one replicate at each point; NaN where there is only one."""
        if self.row_counts is None or self.row_sds is None:
            squares = np.array([r @ r for r in self.residuals])
        else:
            rows = zip(self.residuals, self.row_counts, self.row_sds, strict=True)
            squares = np.array([counts @ r**2 + (counts - 1) @ sd**2 for r, counts, sd in rows])
        return np.divide(squares, self.counts - 1, out=np.full(self.n, np.nan), where=self.counts > 1)

    @cached_property
    def summarised(self) -> Array:
        """Whether each point has replicates that are known only through a summary row, (n,)."""
        return self.counts > [len(y) for y in self.outputs]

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
        return self.crn and self.row_counts is None and bool((self.counts == self.counts[0]).all())

    def single_runs(self) -> tuple[Array, Array]:
        """The point and the value of each replicate that is known on its own. A cycle is linearised."""
        points = np.repeat(np.arange(self.n), [len(y) for y in self.outputs])
        if self.lengths is not None:
            return points, self.means[points] + np.concatenate(list(self.residuals))
        values = np.concatenate(list(self.outputs))
        if self.row_counts is None:
            return points, values
        single = np.concatenate(list(self.row_counts)) == 1
        return points[single], values[single]

    def rows(self, region: Region | None = None) -> list[dict[str, Any]]:
        """The design as plain data: each point's `x`, `mean` and `replicates`. A `region` gives its labels."""
        X = region.labelled(self.X) if region else self.X
        columns = zip(X.tolist(), self.means.tolist(), self.counts.tolist(), strict=True)
        return [{"x": x, "mean": mean, "replicates": count} for x, mean, count in columns]

    def select(self, points: Iterable[int]) -> Self:
        """These points alone, in this order."""
        kept = list(points)

        def part(column: Sequence[Array] | None) -> list[Array] | None:
            return None if column is None else [column[i] for i in kept]

        outputs = [self.outputs[i] for i in kept]
        return replace(
            self, X=self.X[kept], outputs=outputs, lengths=part(self.lengths),
            row_counts=part(self.row_counts), row_sds=part(self.row_sds),
        )  # fmt: skip

    def without(self, point: int) -> Self:
        return self.select(i for i in range(self.n) if i != point)

    def with_means(self, means: Array) -> Self:
        """The same scatter about other averages, (n,). Its replicates may stray beyond any bounds."""
        outputs = [mean + residuals for mean, residuals in zip(means, self.residuals, strict=True)]
        return replace(self, outputs=outputs, lengths=None, bounds=OPEN)

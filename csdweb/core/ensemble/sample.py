"""The replicates reduced to what the fit needs, free of the user's units."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.data.bounds import Bounds
from csdweb.core.data.observations import Observations
from csdweb.core.ensemble.axes import Axes
from csdweb.core.ensemble.bounds import Runs, evident_bounds, two_valued
from csdweb.core.ensemble.edges import Edge, edges_of
from csdweb.core.space.region import Region

CONSTANT = 1e-14  # outputs that agree to this share of their size are one value
ROUNDING = 1e-10  # replicates that agree to this share of the outputs' deviation differ by rounding alone
# Under common random numbers, renewal cycles fall out of step, so pairing them misses most of a correlation
# that their averages do have.
LEAST_CYCLE_CORRELATION = 0.7


@dataclass(frozen=True, eq=False)
class Sample:
    """Outputs are given as (output - centre) / scale."""

    U: Array  # the design points in the region's unit cube, (n, k)
    axes: Axes
    y: Array  # the points' averages, (n,)
    counts: Array
    squares: Array  # each point's sum of squared deviations from its average
    freedom: Array  # and their degrees of freedom
    centre: float
    scale: float
    bounds: Bounds  # stated or evident, in the user's units
    edges: tuple[Edge, ...]
    binary: bool
    constant: bool
    tied: bool  # there are replicates, and they never differ
    deterministic: bool

    @classmethod
    def of(cls, data: Observations, region: Region, stated: Bounds) -> Self:
        U, runs = region.to_unit(data.X), known_runs(data)
        values = np.concatenate([runs.values, data.means])
        deviations = np.sqrt(np.nan_to_num(data.variances))
        constant = bool(max(np.ptp(values), deviations.max()) <= CONSTANT * np.abs(values).max())
        centre, scale = (float(data.means[0]), 1.0) if constant else _centre_and_scale(data, deviations)
        y = np.zeros(data.n) if constant else (data.means - centre) / scale
        squares = (data.counts - 1) * (deviations / scale) ** 2
        scattered = squares > ROUNDING**2
        tied = data.replicated and not scattered.any()
        deterministic = tied and _ties_are_no_accident(y, data.counts)

        bounds = stated if constant else _stated_first(stated, evident_bounds(runs, data.means, scattered))
        edges = () if constant else edges_of(bounds, data, runs, region, centre, scale)
        binary = len(edges) == 2 and not deterministic and two_valued(runs, data.means, scattered)
        return cls(
            U, Axes.of(U, region.level_counts), y, data.counts, squares, data.counts - 1, centre, scale, bounds, edges,
            binary=binary and all(edge.reached for edge in edges),
            constant=constant, tied=tied, deterministic=deterministic,
        )  # fmt: skip

    @property
    def n(self) -> int:
        return len(self.y)

    @property
    def k(self) -> int:
        return self.U.shape[1]

    @property
    def exact(self) -> bool:
        """Whether the averages are to be interpolated."""
        return self.deterministic or self.constant

    @property
    def scattered(self) -> Array:
        """Whether each point's replicates differ."""
        return self.squares > ROUNDING**2

    @property
    def reaches_edge(self) -> bool:
        return any(edge.reached for edge in self.edges)

    @cached_property
    def scaled_bounds(self) -> Bounds:
        return Bounds(*((side - self.centre) / self.scale for side in self.bounds))

    @property
    def decades_from(self) -> Edge | None:
        return next((edge for edge in self.edges if edge.decades), None)

    def thinned(self, size: int) -> Self:
        """At most `size` points, evenly through the order of simulation."""
        if self.n <= size:
            return self
        # Golden-ratio steps, since a fixed stride would alias with a factorial's order.
        keep = np.sort(np.argsort(np.arange(self.n) * (np.sqrt(5) - 1) / 2 % 1)[:size])
        by_point = ("U", "y", "counts", "squares", "freedom")
        return replace(self, **{name: getattr(self, name)[keep] for name in by_point})


def known_runs(data: Observations) -> Runs:
    if data.lengths is not None:  # a renewal cycle's sum is no value of the output
        return Runs(np.zeros(0, dtype=int), np.zeros(0))
    return Runs(*data.single_runs())


def shared_noise(data: Observations) -> float:
    """The average correlation between two points' replicates under common random numbers."""
    rows = [r / np.abs(r).max() for r in data.residuals if len(r) > 1 and r.any()]
    if not data.crn or len(rows) < 2:
        return 0.0
    total, terms = np.zeros((2, max(map(len, rows))))
    for r in rows:
        total[: len(r)] += r / np.sqrt(np.mean(r**2))
        terms[: len(r)] += 1
    correlation = (total @ total - terms.sum()) / (terms @ (terms - 1))
    return float(np.clip(correlation, 0.0 if data.lengths is None else LEAST_CYCLE_CORRELATION, 1))


def _centre_and_scale(data: Observations, deviations: Array) -> tuple[float, float]:
    """The mean and the standard deviation of all the runs."""
    lowest = data.means.min()
    centre = lowest + np.average(data.means - lowest, weights=data.counts)
    # Dividing by a size first keeps the squares of very large or small units finite.
    size = max(np.ptp(data.means), deviations.max())
    squares = data.counts @ ((data.means - centre) / size) ** 2 + (data.counts - 1) @ (deviations / size) ** 2
    return float(centre), float(size * np.sqrt(squares / data.counts.sum()))


def _stated_first(stated: Bounds, evident: Bounds) -> Bounds:
    return Bounds(*(said if np.isfinite(said) else seen for said, seen in zip(stated, evident, strict=True)))


def _ties_are_no_accident(values: Array, counts: Array) -> bool:
    """Counts and rare events also give equal replicates, but on few values, and mostly on one.

    So they must agree at five values (four, if nearly every point has its own), or twelve times away from
    the commonest value.
    """
    _, level = np.unique(values.round(9), return_inverse=True)
    ties = np.bincount(level, counts - 1)
    varied = len(ties) >= 0.8 * len(values)
    return bool(np.count_nonzero(ties) >= (4 if varied else 5) or ties.sum() - ties.max() >= 12)

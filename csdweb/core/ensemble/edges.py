"""The bounds that shape a fit: its links start from them, and its noise fades towards them."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.data.bounds import Bounds
from csdweb.core.data.observations import Observations
from csdweb.core.ensemble.bounds import Runs, spans_decades
from csdweb.core.space.region import Region

NEAR = 4  # in the outputs' deviations: a bound further than this from every average shapes nothing
LEAST_MARGIN = 1e-13  # in the same unit: the rounding of a centred output
GRAIN_POINTS = 300  # enough for a median


@dataclass(frozen=True)
class Edge:
    """A bound that the averages come near, or the 0 of an output of one sign. Noise fades towards it."""

    value: float
    side: int  # 1 if the outputs lie above it, -1 if below
    reached: bool  # whether some run lies on it
    margin: float  # how near it the data can show a mean to be
    decades: bool  # whether the averages come down to it over decades

    def distance(self, mean: Array) -> Array:
        return self.side * (mean - self.value)

    def gap(self, mean: Array) -> Array:
        """The distance, kept positive by the margin."""
        return np.maximum(self.distance(mean), 0) + self.margin

    def in_units(self, centre: float, scale: float) -> Self:
        return replace(self, value=centre + scale * self.value, margin=scale * self.margin)


def edges_of(
    bounds: Bounds, data: Observations, runs: Runs, region: Region, centre: float, scale: float
) -> tuple[Edge, ...]:
    """In units of (output - centre) / scale."""
    values, points = np.r_[runs.values, data.means], np.r_[runs.points, np.arange(data.n)]
    edges, y = [], (data.means - centre) / scale
    for side, bound in zip((1, -1), bounds, strict=True):
        if np.isinf(bound) and (side * values >= 0).all():
            bound = 0.0
        value = (bound - centre) / scale
        distances = side * (y - value)
        if distances.min() > NEAR:
            continue
        sizes = side * (values - bound) / scale
        if (sizes > 0).all():
            margin = float(np.clip(distances.min() / 2, LEAST_MARGIN, 1))
            edges.append(Edge(value, side, False, margin, spans_decades(distances)))
            continue
        # A few runs on a bound do not show that the mean is there: it may be an event that has yet to occur.
        margin = 2 * (1 + abs(value)) / float(data.counts.sum()) ** 0.75
        # Unless the output has faded away, as a wait does: then the events next to them are tiny.
        grain = max(_grain(region, data.X, points, sizes), LEAST_MARGIN)
        faded = grain < margin and spans_decades(np.maximum(distances, 0) + grain)
        edges.append(Edge(value, side, True, grain if faded else margin, faded))
    return tuple(edges)


def _grain(region: Region, X: Array, points: Array, sizes: Array) -> float:
    """The usual size of the runs off the bound that lie nearest to those on it. `points` are rows of `X`."""
    off = sizes > 0
    if not off.any():
        return np.inf
    neighbours, rows = np.unique(points[off], return_inverse=True)
    usual = np.bincount(rows, sizes[off]) / np.bincount(rows)
    U, on = region.to_unit(X), np.unique(points[~off])[:GRAIN_POINTS]
    apart = region.squared_distances(U[on], U[neighbours])
    # Neighbours that tie count alike, so that the order of the runs cannot matter.
    nearest = apart <= apart.min(axis=1, keepdims=True) + 1e-9
    return float(np.median(nearest @ usual / nearest.sum(axis=1)))

"""What the limits leave of a line or a plane through one setting, for pictures."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from csdweb.core.base.arrays import Array
from csdweb.core.space.region import Region

_DIGITS = 9  # a limit that falls on a whole number may miss it by rounding
_PIECES = 24  # of an outline's edge, which a log axis bends


def along(at: Array, j: int, values: Array) -> Array:
    """The setting `at`, with input j at each of `values`."""
    X = np.tile(at, (len(values), 1))
    X[:, j] = values
    return X


def across(at: Array, inputs: Sequence[int], axes: Sequence[ArrayLike]) -> Array:
    """The setting `at`, with `inputs` at every combination of their `axes`. The first runs fastest."""
    values = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, len(inputs))
    X = np.tile(at, (len(values), 1))
    X[:, inputs] = values
    return X


def allowed_span(region: Region, at: Array, j: int) -> tuple[float, float] | None:
    """The lowest and highest value of input j that the limits allow beside the rest of `at`, if any."""
    low, high = region.low[j], region.high[j]
    if not region.limited:
        return low, high
    at_low, at_high = region.slack(along(at, j, np.array([low, high])))
    for first, last in zip(at_low, at_high, strict=True):
        if first != last:
            crossing = region.low[j] + (region.high[j] - region.low[j]) * first / (first - last)
            low, high = (low, min(high, crossing)) if first > last else (max(low, crossing), high)
    middle = (low + high) / 2
    return (low, high) if low <= high and region.contains(along(at, j, np.array([middle])))[0] else None


def allowed_values(region: Region, at: Array, j: int, count: int) -> Array:
    """Up to `count` even values of input j within its `allowed_span`, or all its levels; and `at`'s own."""
    span = allowed_span(region, at, j)
    if span is None:
        return np.zeros(0)
    if region.categorical[j]:
        return np.arange(region.level_counts[j], dtype=float)
    low, high = span
    if region.integer[j]:
        low, high = math.ceil(round(low, _DIGITS)), math.floor(round(high, _DIGITS))
    values = np.geomspace(low, high, count) if region.log[j] else np.linspace(low, high, count)
    values = np.unique([*(values.round() if region.integer[j] else values), at[j]])
    return values[region.contains(along(at, j, values))]


def excluded_outlines(region: Region, at: Array, pair: Sequence[int]) -> list[Array]:
    """For each limit that cuts the plane of two inputs through `at`, the polygon (m, 2) that it excludes."""
    if not region.limited:
        return []
    cell = np.where(region.categorical, 0.5, 0)[list(pair)]  # a level is drawn as a cell around its position
    (left, bottom), (right, top) = region.low[list(pair)] - cell, region.high[list(pair)] + cell
    corners = np.array([[left, bottom], [right, bottom], [right, top], [left, top]])
    X = np.tile(at, (len(corners), 1))
    X[:, pair] = corners
    return [_beyond(corners, slack) for slack in region.slack(X).T if slack.min() < 0]


def _beyond(corners: Array, slack: Array) -> Array:
    """The part of a polygon where a linear function, given at its corners, is negative."""
    kept = []
    for here, there in zip(range(len(corners)), np.roll(range(len(corners)), -1), strict=True):
        if slack[here] < 0:
            kept.append(corners[here])
        if (slack[here] < 0) != (slack[there] < 0):
            share = slack[here] / (slack[here] - slack[there])
            kept.append(corners[here] + share * (corners[there] - corners[here]))
    return np.vstack([np.linspace(a, b, _PIECES) for a, b in zip(kept, [*kept[1:], kept[0]], strict=True)])

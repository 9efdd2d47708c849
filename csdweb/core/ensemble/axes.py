"""The inputs as the fit sees them: numbers on a scale that holds all the data, and categories as levels."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from csdweb.core.base.arrays import Array

# An input counts as spread over decades if half its values, of at least so many, lie this near one end.
CROWDED_VALUES, CROWDED_SHARE = 5, 0.12
SLIGHTEST_BEND = 1e-5  # the warp's formula divides by the bend


@dataclass(frozen=True, eq=False)
class Axes:
    """The numeric inputs are rescaled to span the region and the data together.

    So a region narrowed after the runs were made gives the fit that the wide region gave.
    """

    numeric: Array  # the columns that hold numbers
    categorical: Array
    level_counts: Array  # of each category
    origin: Array
    span: Array
    crowding: Array  # for each number, the bend that evens out values spread over decades; else 0

    @classmethod
    def of(cls, U: Array, level_counts: Array) -> Self:
        """`U` holds the design points in the region's unit cube; `level_counts` is 0 for a number."""
        numeric, categorical = np.flatnonzero(level_counts == 0), np.flatnonzero(level_counts)
        numbers = U[:, numeric]
        origin = np.minimum(numbers.min(axis=0), 0)
        span = np.maximum(numbers.max(axis=0), 1) - origin
        crowding = np.array([_crowding(column) for column in ((numbers - origin) / span).T])
        return cls(numeric, categorical, level_counts[categorical], origin, span, crowding)

    def numbers(self, U: Array) -> Array:
        """The numeric inputs, (m, numbers); the region and the data lie within [0, 1]."""
        return (U[:, self.numeric] - self.origin) / self.span

    def levels(self, U: Array) -> Array:
        """Each category's level, (m, categories). Every level has an equal share of the unit interval."""
        return np.clip(U[:, self.categorical] * self.level_counts, 0, self.level_counts - 1).astype(int)

    def membership(self, levels: Array) -> Array:
        """From `levels`, a column of 0 and 1 for each level of each category, (m, all the levels)."""
        columns = np.zeros((len(levels), self.level_counts.sum()))
        np.put_along_axis(columns, levels + np.cumsum(self.level_counts) - self.level_counts, 1.0, axis=1)
        return columns


def warp(U: Array, bend: Array) -> tuple[Array, Array, Array]:
    """Map [0, 1] onto itself like a logarithm, stretching its low end (bend > 0) or its high end.

    Returns the warped points and their derivatives in the bend and in U. Outside [0, 1] it is straight.
    """
    bend = np.where(np.abs(bend) < SLIGHTEST_BEND, SLIGHTEST_BEND, bend)
    inside = np.minimum(np.maximum(U, 0), 1)
    rise = np.expm1(bend)
    base = 1 + rise * inside
    warped = np.log1p(rise * inside) / bend
    slope = rise / bend / base
    pull = (1 + rise) * inside / base
    beyond = (U - inside) * slope
    by_bend = (pull - warped) / bend + beyond * (1 + 1 / rise - 1 / bend - pull)
    return warped + beyond, by_bend, slope


def _crowding(column: Array) -> float:
    """The bend that moves a crowded input's median to the middle."""
    values = np.unique(column)
    median = np.clip(np.median(values), 1e-5, 1 - 1e-5)
    if len(values) < CROWDED_VALUES or CROWDED_SHARE <= median <= 1 - CROWDED_SHARE:
        return 0.0
    return 2 * np.log(1 / median - 1)

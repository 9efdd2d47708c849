"""The region that the factors span. Only it knows their kinds and scales."""

import math
from collections.abc import Iterable, Sequence
from typing import Self

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.base.errors import InputError
from csdweb.core.space.columns import Points, coordinates
from csdweb.core.space.factors import Factor, Label

MAX_FACTORS = 20


class Region:
    """Where k factors may be set.

    `X` is (m, k) floats in the user's units, with a category's position. `U` is the same in the unit
    cube, where a category with L levels is position / (L - 1).
    """

    def __init__(self, factors: Iterable[Factor]) -> None:
        self.factors = tuple(factors) if isinstance(factors, Iterable) else (factors,)
        if not self.factors or not all(isinstance(factor, Factor) for factor in self.factors):
            raise InputError("Give the factors as a list of Factor(name, low, high), at least one.")
        self.k = len(self.factors)
        if self.k > MAX_FACTORS:
            raise InputError(f"{self.k} inputs are too many; keep at most {MAX_FACTORS}.")
        self.names = [factor.name for factor in self.factors]
        for name in self.names:
            if self.names.count(name) > 1:
                raise InputError(f"Two factors are called {name!r}; give each its own name.")
        self.low = np.array([factor.low for factor in self.factors])
        self.high = np.array([factor.high for factor in self.factors])
        self.level_counts = np.array([len(factor.levels) for factor in self.factors])  # 0 for a number
        self.categorical = self.level_counts > 0
        self.integer = np.array([factor.integer for factor in self.factors], dtype=bool)
        self.discrete = self.integer | self.categorical
        self.log = np.array([factor.log for factor in self.factors], dtype=bool)
        self._origin = self._warp(self.low)
        self._span = self._warp(self.high) - self._origin

    @classmethod
    def spanning(cls, X: Array, names: Sequence[str] | None = None) -> Self:
        """The smallest region that holds the points. An input that never varies gets a token width."""
        names = names or [f"x{j + 1}" for j in range(X.shape[1])]
        ranges = zip(names, X.min(axis=0), X.max(axis=0), strict=True)
        return cls(Factor(name, a, b if b > a else a + max(1.0, abs(a))) for name, a, b in ranges)

    @property
    def size(self) -> float:
        """How many distinct points there are: infinitely many if any factor is continuous."""
        return math.prod(self.value_counts.tolist())

    @property
    def value_counts(self) -> Array:
        """How many values each factor can take, (k,). Infinite for a continuous one."""
        return np.where(self.discrete, self.high - self.low + 1, math.inf)

    @property
    def centre(self) -> Array:
        """A setting in the middle of the region, (k,), with each category at its first level."""
        return self.from_unit(np.where(self.categorical, 0.0, 0.5))

    def contains(self, X: Array) -> Array:
        """Whether each point lies in the region, (m,)."""
        return ((self.low <= X) & (self.high >= X)).all(axis=-1)

    def points(self, X: Points, name: str = "X") -> Array:
        """Users' points as (m, k) floats: an array, rows with labels, a dict of columns or a DataFrame.

        Where levels are numbers, a number is read as a label. `labelled` is the way back.
        """
        return coordinates(self.factors, X, name)

    def labelled(self, X: Array) -> Array:
        """`X` as users give it, with labels in place of positions: what `points` and `predict` take."""
        if not self.categorical.any():
            return X
        rows = X.astype(object)
        for j in np.flatnonzero(self.categorical):
            rows[..., j] = np.array(self.factors[j].levels, dtype=object)[X[..., j].round().astype(int)]
        return rows

    def named(self, x: Array | Sequence[float]) -> dict[str, Label]:
        """One point by name: ints, floats, and labels as they were given."""
        return {factor.name: factor.value(value) for factor, value in zip(self.factors, x, strict=True)}

    def sample(self, size: int, rng: np.random.Generator) -> Array:
        """`size` random settings, uniform over the region."""
        return self.snap(rng.random((size, self.k)))

    def snap(self, U: Array) -> Array:
        """Real settings from the unit cube. An integer factor's end values get as much room as its others."""
        stretch = np.where(self.integer & ~self.log, 1 / (self.high - self.low), 0)
        return self.from_unit(np.clip(U + (U - 0.5) * stretch, 0, 1))

    def to_unit(self, X: Array) -> Array:
        return (self._warp(X) - self._origin) / self._span

    def from_unit(self, U: Array) -> Array:
        """Points in the user's units, within each range. Integers are rounded; levels get equal room."""
        X = self._origin + U * self._span
        X[..., self.log] = np.exp(X[..., self.log])
        X[..., self.categorical] = np.floor(U * self.level_counts)[..., self.categorical]
        # Twelve digits of the range: 0.3 reads 0.3 in tables and files, not 0.30000000000000004.
        for j, factor in enumerate(self.factors):
            resolution = factor.low if factor.log else factor.high - factor.low
            digits = 0 if self.discrete[j] else 12 - math.floor(math.log10(resolution))
            X[..., j] = np.round(X[..., j], min(digits, 300)) + 0.0
        return np.clip(X, self.low, self.high)

    def grid(self, levels: Sequence[int]) -> Array:
        """Every combination of evenly spaced levels, the last input changing fastest."""
        axes = np.meshgrid(*(np.linspace(0, 1, count) for count in levels), indexing="ij")
        return self.from_unit(np.stack(axes, axis=-1).reshape(-1, self.k))

    def slice(self, j: int, count: int) -> Array:
        """Up to `count` evenly spaced points along input j, with the others at their centre."""
        U = np.full((count, self.k), 0.5)
        U[:, j] = np.linspace(0, 1, count)
        return np.unique(self.from_unit(U), axis=0)

    def unit_slope(self, X: Array) -> Array:
        """dU/dX at each point, (m, k): the chain rule's factor for gradients in the user's units."""
        return 1 / (self._span * np.where(self.log, X, 1.0))

    def describe(self, x: Array) -> str:
        return ", ".join(f"{f.name} = {f.text(value)}" for f, value in zip(self.factors, x, strict=True))

    def _warp(self, X: Array) -> Array:
        warped = np.array(X, dtype=float)
        if (warped[..., self.log] <= 0).any():
            raise InputError("A log-scaled factor has a value of 0 or less; give positive values only.")
        warped[..., self.log] = np.log(warped[..., self.log])
        return warped

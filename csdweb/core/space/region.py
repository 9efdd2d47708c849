"""The region that the factors span. Only it knows their kinds and scales, and the limits among them."""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Self

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.base.errors import InputError
from csdweb.core.space.columns import Points, coordinates
from csdweb.core.space.factors import Factor, Label
from csdweb.core.space.limits import Limit, parse_limits
from csdweb.core.space.polytope import polytope
from csdweb.core.space.spread import squared_distances

MAX_FACTORS = 20
_KEPT_DIGITS = 12  # of a range: 0.3 reads 0.3 in tables and files, not 0.30000000000000004
_MOST_PLACES = 300  # rounding to more would overflow
_SHORT_DIGITS = 4  # of a range: short enough to type, and to come back unchanged from any spreadsheet
_NO_SLACK = 1e-12  # what rounding leaves of a limit that is met exactly
_STEP_CHANCE = 0.3  # that an integer or a category changes in a move to a neighbour, however short


class Region:
    """Where k factors may be set: the box of their ranges, less what linear `limits` exclude.

    `X` is (m, k) floats in the user's units, with a category's position. `U` is the same in the unit
    cube, where a category with L levels is position / (L - 1).
    """

    def __init__(self, factors: Iterable[Factor], limits: str | Iterable[str | Limit] = ()) -> None:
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

        self.limits = self._checked_limits([limits] if isinstance(limits, str) else limits)
        weights = [[limit.weights.get(name, 0.0) for name in self.names] for limit in self.limits]
        self._weights = np.reshape(weights, (-1, self.k))
        cutting = tuple(a for a, row in zip(self.limits, self._weights, strict=True) if self._cuts(a, row))
        self.limited = bool(cutting)  # a limit that the whole box meets changes nothing
        self.tied = np.array([any(name in limit.weights for limit in cutting) for name in self.names])
        tied = tuple(factor for factor, is_tied in zip(self.factors, self.tied, strict=True) if is_tied)
        self._polytope = polytope(tied, cutting) if cutting else None
        if self.size < 2:
            only = self.describe(self.every_point()[0])
            raise InputError(f"The limits leave only the setting {only}; loosen one.", "subject_to")

    @classmethod
    def spanning(cls, X: Array, names: Sequence[str] | None = None) -> Self:
        """The smallest region that holds the points. An input that never varies gets a token width."""
        names = names or [f"x{j + 1}" for j in range(X.shape[1])]
        ranges = zip(names, X.min(axis=0), X.max(axis=0), strict=True)
        return cls(Factor(name, a, b if b > a else a + max(1.0, abs(a))) for name, a, b in ranges)

    @cached_property
    def box(self) -> "Region":
        """The same factors without the limits."""
        return Region(self.factors) if self.limits else self

    @property
    def limit_texts(self) -> list[str]:
        """The limits as they were written: with the factors, all that it takes to build this region again."""
        return list(dict.fromkeys(limit.text for limit in self.limits))

    @cached_property
    def size(self) -> float:
        """How many distinct points there are: infinitely many if any factor is continuous.

        Where limits leave too many to list, it is the box's count.
        """
        if self._polytope and self.discrete.all() and self._polytope.every_point is not None:
            free = math.prod(self.value_counts[~self.tied].tolist(), start=1.0)
            return len(self._polytope.every_point) * free
        return math.prod(self.value_counts.tolist())

    @property
    def value_counts(self) -> Array:
        """How many values each factor can take, (k,). Infinite for a continuous one."""
        return np.where(self.discrete, self.high - self.low + 1, math.inf)

    @cached_property
    def extents(self) -> Array:
        """About how far each input varies within the limits, (k,): what its digits must resolve."""
        extents = self.high - self.low
        if self._polytope:
            within = np.ptp(self._polytope.cloud, axis=0)
            extents[self.tied] = np.where(within > 0, within, extents[self.tied])
        return extents

    @property
    def centre(self) -> Array:
        """A setting in the middle of the region, (k,), with each category at its first level."""
        U = np.where(self.categorical, 0.0, 0.5)
        if self._polytope:
            cloud = np.tile(self.low, (len(self._polytope.cloud), 1))
            cloud[:, self.tied] = self._polytope.cloud
            U[self.tied] = np.median(self.to_unit(cloud), axis=0)[self.tied]
        return self._pull_in(self.from_unit(U))

    def contains(self, X: Array) -> Array:
        """Whether each point lies within the ranges and the limits, (m,)."""
        inside = np.asarray(((self.low <= X) & (self.high >= X)).all(axis=-1))
        if self._polytope:
            return inside & self._polytope.contains(X[..., self.tied])
        return inside

    def every_point(self) -> Array:
        """All the settings of a region whose `size` is small."""
        listed = self._polytope.every_point if self._polytope else None
        if listed is None:
            X = self.low + np.indices(self.value_counts.astype(int).tolist()).reshape(self.k, -1).T
            return X[self.contains(X)]
        indices = np.indices([len(listed), *self.value_counts[~self.tied].astype(int).tolist()])
        indices = indices.reshape(len(indices), -1)
        X = np.empty((indices.shape[1], self.k))
        X[:, self.tied], X[:, ~self.tied] = listed[indices[0]], self.low[~self.tied] + indices[1:].T
        return X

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
        X = self.box.snap(rng.random((size, self.k)))
        outside = ~self.contains(X)
        if self._polytope and outside.any():
            X[np.ix_(outside, self.tied)] = self._polytope.sample(int(outside.sum()), rng)
            X = self._tidy(X)
        return X

    def redraw(self, X: Array, j: int, rng: np.random.Generator) -> Array:
        """The settings, with input j drawn anew from the values that the other inputs leave it."""
        X = X.copy()
        if self._polytope and self.tied[j]:
            X[:, self.tied] = self._polytope.redraw(X[:, self.tied], int(self.tied[:j].sum()), rng)
        else:
            X[:, j] = self.box.sample(len(X), rng)[:, j]
        return X

    def snap(self, U: Array) -> Array:
        """Real settings from the unit cube. An integer factor's end values get as much room as its others.

        A point that a limit excludes gives way to a near one, which mostly lies on that limit.
        """
        stretch = np.where(self.integer & ~self.log, 1 / (self.high - self.low), 0)
        return self._pull_in(self.from_unit(np.clip(U + (U - 0.5) * stretch, 0, 1)))

    def nearest(self, X: Array) -> Array:
        """Each point if it is a setting of the region, else a near one that is."""
        X = np.clip(X, self.low, self.high)
        return self._pull_in(np.where(self.discrete, X.round(), X))

    def near(self, X: Array, reach: float | Array, rng: np.random.Generator) -> Array:
        """A random neighbour of each setting, about `reach` (a number, or one a row) of each range away.

        About two inputs move at a time. Those that would leave the region stop on its faces and limits.
        """
        moving = rng.random(X.shape) < 2 / self.k
        moving[np.arange(len(X)), rng.integers(self.k, size=len(X))] |= ~moving.any(axis=1)
        steps = np.reshape(reach, (-1, 1)) * rng.standard_normal(X.shape)
        moved = self.from_unit(np.clip(self.to_unit(X) + steps, 0, 1))
        # A short step would never change an integer, and no level is nearer than another.
        jumping = rng.random(X.shape) < _STEP_CHANCE
        moved = np.where(self.integer & jumping & (moved == X), X + np.sign(steps), moved)
        levels = np.where(jumping, self.from_unit(rng.random(X.shape)), X)
        return self.nearest(np.where(moving, np.where(self.categorical, levels, moved), X))

    def shortened(self, x: Array) -> Array:
        """A setting with as few digits as a person would type, and still inside the region."""
        magnitudes = np.floor(np.log10(np.where(self.log, x, self.extents))).astype(int)
        at_end, centre = (x == self.low) | (x == self.high), self.centre
        for digits in range(_SHORT_DIGITS, _KEPT_DIGITS):
            places = np.where(self.discrete, 0, digits - 1 - magnitudes)
            # Next to a limit, the nearest short value may lie outside, and the one towards the centre inside.
            inwards = np.where(self.tied & ~self.discrete, np.sign(centre - x) * 0.5 * 10.0**-places, 0)
            for shifted in (x, x + inwards):
                short = [
                    round(float(value), int(place)) for value, place in zip(shifted, places, strict=True)
                ]
                candidate = np.where(at_end, x, np.clip(short, self.low, self.high))
                if self.contains(candidate):
                    return candidate
        return x

    def squared_distances(self, U: Array, V: Array) -> Array:
        """Between unit points, (len(U), len(V)). Any two levels are as far apart as a range is long."""
        if not self.categorical.any():
            return squared_distances(U, V)
        numeric = ~self.categorical
        return squared_distances(U[:, numeric], V[:, numeric]) + self._other_levels(U, V)

    def distances(self, U: Array, V: Array) -> Array:
        """The roots of `squared_distances`, but exactly 0 between equal points."""
        squares = sum((U[:, [j]] - V[:, j]) ** 2 for j in np.flatnonzero(~self.categorical))
        return np.sqrt(squares + self._other_levels(U, V))

    def to_unit(self, X: Array) -> Array:
        return (self._warp(X) - self._origin) / self._span

    def unrounded(self, U: Array) -> Array:
        """The exact inverse of `to_unit`, for a search that treats every input as continuous."""
        X = self._origin + U * self._span
        X[..., self.log] = np.exp(X[..., self.log])
        return X

    def from_unit(self, U: Array) -> Array:
        """Points in the box, whatever the limits. Integers are rounded, and levels get equal room."""
        X = self.unrounded(U)
        X[..., self.categorical] = np.floor(U * self.level_counts)[..., self.categorical]
        for j, factor in enumerate(self.factors):
            resolution = factor.low if factor.log else factor.high - factor.low
            digits = 0 if self.discrete[j] else _KEPT_DIGITS - math.floor(math.log10(resolution))
            X[..., j] = np.round(X[..., j], min(digits, _MOST_PLACES)) + 0.0
        return np.clip(X, self.low, self.high)

    def grid(self, counts: Sequence[int]) -> Array:
        """Every combination of evenly spaced values and of all levels, the last input changing fastest.

        It covers the box, so that plots can blank what `contains` refuses.
        """
        sizes = np.where(self.categorical, self.level_counts, counts)
        axes = np.meshgrid(*(np.linspace(0, 1, size) for size in sizes), indexing="ij")
        return self.from_unit(np.stack(axes, axis=-1).reshape(-1, self.k))

    def slice(self, j: int, count: int) -> Array:
        """Up to `count` evenly spaced points, or all levels, along input j, with the others at the centre."""
        count = int(self.level_counts[j]) or count
        U = np.tile(self.to_unit(self.centre), (count, 1))
        U[:, j] = np.linspace(0, 1, count)
        return np.unique(self.from_unit(U), axis=0)

    def slack(self, X: Array) -> Array:
        """What is left of each limit, (m, limits), as a share of how far its sum varies over the box."""
        bounds = np.array([limit.bound for limit in self.limits])
        return (bounds - X @ self._weights.T) / (np.abs(self._weights) @ (self.high - self.low))

    def broken(self, x: Array) -> list[str]:
        """The limits that one point breaks, as they were written."""
        slacks = zip(self.limits, self.slack(x), strict=True)
        texts = [limit.text for limit, slack in slacks if slack < (_NO_SLACK if limit.strict else 0)]
        return list(dict.fromkeys(texts))

    def slack_slopes(self, x: Array) -> Array:
        """The slopes of `slack` at one point, along the unit cube's axes: (limits, k)."""
        extents = np.abs(self._weights) @ (self.high - self.low)
        return -self._weights / extents[:, None] / self.unit_slope(x)

    def unit_slope(self, X: Array) -> Array:
        """dU/dX at each point, (m, k): the chain rule's factor for gradients in the user's units."""
        return 1 / (self._span * np.where(self.log, X, 1.0))

    def describe(self, x: Array) -> str:
        return ", ".join(f"{name} = {text}" for name, text in zip(self.names, self.texts(x), strict=True))

    def texts(self, x: Array) -> list[str]:
        """Each input of one point, as people read it."""
        return [f.text(value, extent) for f, value, extent in zip(self.factors, x, self.extents, strict=True)]

    def _checked_limits(self, given: Iterable[str | Limit]) -> tuple[Limit, ...]:
        given = list(given)
        parsed = [limit for limit in given if isinstance(limit, Limit)]
        limits = (*parsed, *parse_limits([text for text in given if not isinstance(text, Limit)], self.names))
        numeric = [factor.name for factor in self.factors if not factor.levels]
        for limit in limits:
            if other := [name for name in limit.weights if name not in numeric]:
                kind = "a category, whose levels have no order" if other[0] in self.names else "not an input"
                raise InputError(
                    f"The limit {limit.text!r} names {other[0]!r}, which is {kind}; limit numeric inputs only.",
                    "subject_to",
                )
        return limits

    def _cuts(self, limit: Limit, weights: Array) -> bool:
        """Whether the limit excludes any of the box."""
        with np.errstate(over="ignore", invalid="ignore"):
            terms = np.array([weights * self.low, weights * self.high])
            if not np.isfinite(np.abs(terms).sum()):
                raise InputError(f"The limit {limit.text!r} has too large numbers; rescale it.", "subject_to")
        most = terms.max(axis=0).sum()
        return most >= limit.bound if limit.strict else most > limit.bound

    def _pull_in(self, X: Array) -> Array:
        if self._polytope is None:
            return X
        rows = X.reshape(-1, self.k).copy()
        outside = ~self.contains(rows)
        if outside.any():
            rows[np.ix_(outside, self.tied)] = self._polytope.pull_in(rows[np.ix_(outside, self.tied)])
            rows[outside] = self._tidy(rows[outside])
        return rows.reshape(X.shape)

    def _tidy(self, X: Array) -> Array:
        """Rounded as `from_unit` rounds, unless that would break a limit."""
        rounded = self.from_unit(self.to_unit(X))
        return np.where(self.contains(rounded)[:, None], rounded, X)

    def _other_levels(self, U: Array, V: Array) -> Array:
        """In how many categories each two unit points differ."""
        differing = np.zeros((len(U), len(V)))
        for j in np.flatnonzero(self.categorical):
            differing += np.abs(U[:, [j]] - V[:, j]) > 0.5 / self.level_counts[j]
        return differing

    def _warp(self, X: Array) -> Array:
        warped = np.array(X, dtype=float)
        if (warped[..., self.log] <= 0).any():
            raise InputError("A log-scaled factor has a value of 0 or less; give positive values only.")
        warped[..., self.log] = np.log(warped[..., self.log])
        return warped

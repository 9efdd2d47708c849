"""Where is the best setting, and where else might it be?"""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from csdweb.core.analysis.surfaces import fix_unvaried, plausible_surfaces, warnings_of, workable
from csdweb.core.analysis.wording import best_setting_notes
from csdweb.core.base.arrays import Array, Curves
from csdweb.core.base.parameters import Parameter
from csdweb.core.base.shown import Shown
from csdweb.core.base.streams import stream
from csdweb.core.data.resampling import in_one_tail
from csdweb.core.metamodels.base import Metamodel
from csdweb.core.space.designs import reaching_settings
from csdweb.core.space.factors import Label
from csdweb.core.space.region import Region
from csdweb.core.space.space_filling import latin_hypercube

GOAL = Parameter(
    "goal", "Goal", "choice", "min", "Whether a low or a high output is best.", choices=("min", "max")
)

_STARTS = 2000  # points at which the search begins: a batch of predictions is cheap
_CLIMBS = 5  # the best of them, which are improved by gradient steps
_CLIMB_STEPS, _INTEGER_STEPS = 60, 100  # caps on searches that nearly always end sooner
_FLAT = 1e-10  # of the starts' range: a step that gains less ends a search within limits
_POLISH_ROUNDS, _POLISH_TRIALS = 20, 100  # of the search along limits, where integers move in pairs
# The random search on each plausible surface:
_FIRST_REACH, _LAST_REACH = 0.3, 0.005  # of an input's range: from another valley down to a plot's pixel
_MOST_ROUNDS = 14
_TRIALS = 5  # for each surface in a round
_INPUTS_MOVED = 2  # on average in a trial, since moving many at once seldom gains


@dataclass(frozen=True, eq=False)
class Optimum(Shown):
    """The setting `x` (k,) with the best `predicted` mean, and the `lower` and `upper` limits of that mean.

    `inputs` is `x` by name, with labels where `x` has positions. `plausible` (B, k) holds the best settings
    of B surfaces that fit the data as well. The box `region` (k, 2) holds `x` and at least the share `level`
    of them. Levels have no order, so the box spans them all, and `level_chances` gives the share of the
    surfaces on which each is best. `notes` begin with a warning if the fit is poor.
    """

    goal: str
    x: Array
    predicted: float
    lower: float
    upper: float
    level: float
    region: Array
    plausible: Array
    notes: list[str]
    inputs: dict[str, Label] = field(default_factory=dict)
    level_chances: dict[str, dict[Label, float]] = field(default_factory=dict)


def optimum(metamodel: Metamodel, goal: str, level: float, seed: int) -> Optimum:
    region, goal, rng = metamodel.region, GOAL.parse(goal), stream(seed, "optimum")
    sign = 1 if goal == "min" else -1
    spread = reaching_settings(region, latin_hypercube(_STARTS, region.k, rng), rng)
    starts = np.vstack([spread, region.from_unit(region.to_unit(metamodel.data.X))])
    starts = workable(metamodel, np.unique(_admissible(metamodel, starts), axis=0))
    x = _Descent(metamodel, sign, starts).lowest(rng)
    surfaces = plausible_surfaces(metamodel, rng)
    # Shuffled: where a surface is level, its first lowest point is then any of them.
    starts = rng.permutation(np.vstack([x, starts]))
    plausible = _lowest_of_each(lambda U: sign * surfaces(U), metamodel, starts, rng)
    best = region.labelled(x[None])
    (lower,), (upper,) = metamodel.interval(best, level)
    box = _box(region, plausible, x, level)
    value = float(metamodel.predict(best)[0])
    notes = [*warnings_of(metamodel), *best_setting_notes(metamodel, x)]
    return Optimum(
        goal, x, value, float(lower), float(upper), level, box, plausible, notes,
        region.named(x), _level_chances(region, plausible),
    )  # fmt: skip


def _admissible(metamodel: Metamodel, X: Array) -> Array:
    """The settings at the one value of any input that never varied, as far as the limits allow."""
    X = fix_unvaried(metamodel, X)
    return metamodel.region.nearest(X) if metamodel.region.limited else X


class _Descent:
    """The search for the lowest point of the predictor, times `sign`."""

    def __init__(self, metamodel: Metamodel, sign: int, starts: Array) -> None:
        self.metamodel, self.region, self.sign = metamodel, metamodel.region, sign
        self.varied = np.ptp(metamodel.data.X, axis=0) > 0
        values = self._heights(starts)
        self.ranked, self.first = starts[np.argsort(values)], starts[values.argmin()]
        self.floor, self.scale = values.min(), np.ptp(values) or 1.0

    def lowest(self, rng: np.random.Generator) -> Array:
        region = self.region
        climbed = [self._climb(x, self.varied & ~region.categorical) for x in self._promising()]
        x = self._best_of(np.array([*climbed, self.first]))
        if self.metamodel.avoided or (region.limited and region.discrete.any()):
            x = self._polish(x, rng)
        elif region.discrete.any():
            x = self._step(x)
        else:
            return x
        return self._best_of(np.array([self._climb(x, self.varied & ~region.discrete), x]))

    def _promising(self) -> Array:
        """The best starts, and the best at each level: no slope leads from one level to another."""
        rows = set(range(min(_CLIMBS, len(self.ranked))))
        for j in np.flatnonzero(self.region.categorical):
            rows.update(np.unique(self.ranked[:, j], return_index=True)[1].tolist())
        return self.ranked[sorted(rows)]

    def _heights(self, X: Array) -> Array:
        # Not cut off at the bounds: of the settings that reach a bound, the one that does so most surely wins.
        return self.sign * self.metamodel._predict(self.region.to_unit(X))

    def _best_of(self, X: Array) -> Array:
        X = workable(self.metamodel, X)
        return X[self._heights(X).argmin()]

    def _climb(self, x: Array, free: Array) -> Array:
        """By gradient steps in the `free` inputs, with integers rounded at the end."""
        from scipy.optimize import minimize

        if not free.any():
            return x
        region, u = self.region, self.region.to_unit(x)

        def height_and_slope(u: Array) -> tuple[float, Array]:
            height = self.sign * self.metamodel._predict(u[None])[0]
            slope = self.sign * self.metamodel._gradient(u[None])[0]
            return (height - self.floor) / self.scale, slope / self.scale

        search: dict[str, Any] = {"method": "L-BFGS-B", "options": {"maxiter": _CLIMB_STEPS}}
        if region.limited:
            limits = {
                "type": "ineq",
                "fun": lambda u: region.slack(region.unrounded(u)),
                "jac": lambda u: region.slack_slopes(region.unrounded(u)),
            }
            options = {"maxiter": _CLIMB_STEPS, "ftol": _FLAT}
            search = {"method": "SLSQP", "constraints": limits, "options": options}
        box = np.column_stack([np.where(free, 0, u), np.where(free, 1, u)])
        found = minimize(height_and_slope, u, jac=True, bounds=box, **search)
        return _admissible(self.metamodel, region.from_unit(found.x))

    def _step(self, x: Array) -> Array:
        """Rounding need not give the best whole numbers, so step to better neighbours and levels."""
        region = self.region
        axes = np.eye(region.k)
        steps = axes[region.integer & self.varied]
        for _ in range(_INTEGER_STEPS):
            levels = [
                axes[j] * (np.arange(region.level_counts[j])[:, None] - x[j])
                for j in np.flatnonzero(region.categorical & self.varied)
            ]
            near = np.clip(
                x + np.vstack([np.zeros(region.k), steps, -steps, *levels]), region.low, region.high
            )
            best = self._heights(near).argmin()
            if best == 0:
                break
            x = near[best]
        return x

    def _polish(self, x: Array, rng: np.random.Generator) -> Array:
        """On a limit or the edge of failure, one input can gain only if another gives way, so try random neighbours."""
        for reach in np.geomspace(_FIRST_REACH, _LAST_REACH, _POLISH_ROUNDS):
            near = self.region.near(np.tile(x, (_POLISH_TRIALS, 1)), reach, rng)
            x = self._best_of(np.vstack([x, _admissible(self.metamodel, near)]))
        return x


def _lowest_of_each(surfaces: Curves, metamodel: Metamodel, X: Array, rng: np.random.Generator) -> Array:
    """A random search in shrinking steps. The surfaces are alike, so each gains from the others' trials."""
    region = metamodel.region
    values = surfaces(region.to_unit(X))
    best, lowest = X[values.argmin(axis=1)], values.min(axis=1)
    for reach in np.geomspace(_FIRST_REACH, _LAST_REACH, min(2 + 2 * region.k, _MOST_ROUNDS)):
        U = np.repeat(region.to_unit(best), _TRIALS, axis=0)
        moves = reach * rng.standard_normal(U.shape)
        moves[rng.random(U.shape) >= _INPUTS_MOVED / region.k] = 0
        moved = np.clip(U + moves, 0, 1)
        if region.categorical.any():  # no level is nearer than another
            moved = np.where(region.categorical & (moves != 0), rng.random(U.shape), moved)
        X = workable(metamodel, _admissible(metamodel, region.from_unit(moved)))
        values = surfaces(region.to_unit(X))
        better = values.min(axis=1) < lowest
        best[better], lowest[better] = X[values.argmin(axis=1)[better]], values.min(axis=1)[better]
    return best


def _box(region: Region, plausible: Array, x: Array, level: float) -> Array:
    """Equally many are cut from both ends of every numeric input, as many as still leave enough inside."""
    ordered = np.sort(plausible, axis=0)
    for cut in reversed(range(in_one_tail(len(ordered), level) + 1)):
        low = np.where(region.categorical, region.low, np.minimum(ordered[cut], x))
        high = np.where(region.categorical, region.high, np.maximum(ordered[-1 - cut], x))
        if ((low <= plausible) & (plausible <= high)).all(axis=1).mean() >= level:
            break
    return np.column_stack([low, high])


def _level_chances(region: Region, plausible: Array) -> dict[str, dict[Label, float]]:
    return {
        factor.name: {
            label: float((column == position).mean()) for position, label in enumerate(factor.levels)
        }
        for factor, column in zip(region.factors, plausible.T, strict=True)
        if factor.levels
    }

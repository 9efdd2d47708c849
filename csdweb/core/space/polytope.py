"""The part of a box that linear limits leave, however small or thin, with whole numbers where they are due.

Points are (m, k) in the user's units, where the limits are linear, and hold only the factors that they name.
"""

from collections.abc import Sequence
from functools import cached_property, lru_cache

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.base.errors import InputError
from csdweb.core.base.linalg import chunks
from csdweb.core.space.factors import Factor
from csdweb.core.space.limits import Limit
from csdweb.core.space.spread import squared_distances

CLOUD = 1000  # uniform points kept as starts for samples, and as anchors for points outside
MAX_LISTED = 200_000  # whole-number points that may be listed one by one
_BOX_TRIALS = 20_000  # so plain rejection fills the cloud where the limits leave 5% of the box
_SETTLING_SWEEPS = 40  # from a few starts to uniform; the tests check it on a simplex and on slabs
_SAMPLING_SWEEPS = 3  # the cloud is uniform already, so these only make its points fresh
_ROUNDING = 1e-14  # of a limit's terms: 0.1 + 0.2 <= 0.3 holds
_CLEARANCE = 1e-11  # of the ranges: a point put on a limit stays inside when it is rounded to twelve digits
_THINNEST = 1e-7  # of the ranges: the solver's own tolerance, below which there is no room
_STRICT_GAP = 1e-5  # how the solver is told "below" for whole numbers; above its tolerance for integers
_SOLVER_NODES = 2000


class Polytope:
    def __init__(self, factors: Sequence[Factor], limits: Sequence[Limit]) -> None:
        self.limits = limits
        self.k = len(factors)
        self.low = np.array([factor.low for factor in factors])
        self.high = np.array([factor.high for factor in factors])
        self.integer = np.array([factor.integer for factor in factors], dtype=bool)
        self.log = np.array([factor.log for factor in factors], dtype=bool)
        self.weights = np.array([[limit.weights.get(f.name, 0.0) for f in factors] for limit in limits])
        self.bounds = np.array([limit.bound for limit in limits])
        self.strict = np.array([limit.strict for limit in limits])
        self.cloud = self._uniform_cloud()

    def contains(self, X: Array) -> Array:
        in_box = ((self.low <= X) & (self.high >= X)).all(axis=-1)
        return np.asarray(in_box & (self._slack(X) >= 0).all(axis=-1))

    def sample(self, size: int, rng: np.random.Generator) -> Array:
        """Uniform points; uniform in its logarithm for a log-scaled factor."""
        starts = self.cloud[np.resize(rng.permutation(CLOUD), size)]
        return self._walk(starts, _SAMPLING_SWEEPS, rng, guides=self.cloud)

    def redraw(self, X: Array, j: int, rng: np.random.Generator) -> Array:
        """The points, with input j drawn anew from the values that the other inputs leave it."""
        return self._with_input(X, j, self._draw(j, *self._room(X, j), rng.random(len(X))))

    def pull_in(self, X: Array) -> Array:
        """For each point outside, a near one inside, which mostly lies on a limit."""
        X = self._project(X)
        outside = ~self.contains(X)
        if outside.any():
            X[outside] = self._approach(X[outside])
        return X

    @cached_property
    def every_point(self) -> Array | None:
        """All the points, if the factors are integers and the points few enough to list."""
        if not self.integer.all():
            return None
        # Inputs not yet chosen stand where they use least of each limit, so hopeless starts are dropped.
        least = np.minimum(self.weights * self.low, self.weights * self.high)
        X = np.zeros((1, 0))
        for j in range(self.k):
            if len(X) * (self.high[j] - self.low[j] + 1) > MAX_LISTED:
                seen = np.unique(self.cloud, axis=0)
                return seen if len(seen) < CLOUD / 5 else None  # drawn five times each, few can be missing
            values = np.arange(self.low[j], self.high[j] + 1)
            X = np.column_stack([np.repeat(X, len(values), axis=0), np.tile(values, len(X))])
            used = X @ self.weights[:, : j + 1].T + least[:, j + 1 :].sum(axis=1)
            X = X[(used <= self.bounds + self._rounding(np.maximum(-self.low, self.high))).all(axis=1)]
        return X[self.contains(X)]

    def _rounding(self, X: Array) -> Array:
        return _ROUNDING * (np.abs(X) @ np.abs(self.weights).T + np.abs(self.bounds)) + np.finfo(float).tiny

    def _slack(self, X: Array) -> Array:
        """How much of each limit is left, (m, limits). Negative where it is broken."""
        return self.bounds - X @ self.weights.T + np.where(self.strict, -1, 1) * self._rounding(X)

    def _clearance(self, X: Array) -> Array:
        """The slack that a continuous input leaves when it is moved onto a limit."""
        resolution = np.where(self.log, X, self.high - self.low) * ~self.integer
        return _CLEARANCE * resolution @ np.abs(self.weights).T + 10 * self._rounding(X)

    def _room(self, X: Array, j: int) -> tuple[Array, Array]:
        """The lowest and highest value that input j may take at each point inside."""
        slack, weights = self._slack(X), self.weights[:, j]
        if not self.integer[j]:
            slack = np.maximum(slack - self._clearance(X), 0)
        up = (slack[:, weights > 0] / weights[weights > 0]).min(axis=1, initial=np.inf)
        down = (slack[:, weights < 0] / -weights[weights < 0]).min(axis=1, initial=np.inf)
        if self.integer[j]:
            up, down = np.floor(up), np.floor(down)
        return np.maximum(X[:, j] - down, self.low[j]), np.minimum(X[:, j] + up, self.high[j])

    def _draw(self, j: int, low: Array, high: Array, u: Array) -> Array:
        a, b = (low - 0.5, high + 0.5) if self.integer[j] else (low, high)
        values = a * (b / a) ** u if self.log[j] else a + (b - a) * u
        return np.clip(values.round() if self.integer[j] else values, low, high)

    def _with_input(self, X: Array, j: int, values: Array) -> Array:
        moved = X.copy()
        moved[:, j] = values
        return self._where_inside(moved, X)

    def _where_inside(self, moved: Array, X: Array) -> Array:
        return np.where(self.contains(moved)[:, None], moved, X)

    def _project(self, X: Array) -> Array:
        """Continuous inputs move straight onto a broken limit, again and again. Some points stay outside."""
        X = X.copy()
        for _ in range(self.k + 2 * len(self.limits)):
            rows = np.flatnonzero(~self.contains(X))
            if not len(rows):
                break
            x = X[rows]
            slack = self._slack(x)
            worst = (slack / (np.abs(self.weights) @ (self.high - self.low))).argmin(axis=1)
            excess = (self._clearance(x) - slack)[np.arange(len(x)), worst]
            weights = self.weights[worst]
            movable = ~self.integer & np.where(weights > 0, x > self.low, x < self.high)
            direction = weights * movable * self._unit_lengths(x) ** 2
            rate = (direction * weights).sum(axis=1)
            step = np.divide(excess, rate, out=np.zeros(len(x)), where=rate > 0)
            X[rows] = np.clip(x - step[:, None] * direction, self.low, self.high)
        return X

    def _approach(self, targets: Array) -> Array:
        """From the cloud's nearest point, as close to each target as the limits allow."""
        cloud = self._scaled(self.cloud)
        nearest = [
            squared_distances(self._scaled(targets[part]), cloud).argmin(axis=1)
            for part in chunks(len(targets), CLOUD)
        ]
        X = self.cloud[np.concatenate(nearest)]
        use = (targets - X) @ self.weights.T
        slack = np.maximum(self._slack(X) - self._clearance(X), 0)
        share = np.divide(slack, use, out=np.ones_like(use), where=use > slack).min(axis=1)
        step = share[:, None] * (targets - X)
        X = self._where_inside(X + np.where(self.integer, np.trunc(step), step), X)
        for j in np.argsort(~self.integer, kind="stable").tolist():  # coarse inputs first
            X = self._with_input(X, j, np.clip(targets[:, j], *self._room(X, j)))
        return X

    def _warp(self, X: Array) -> Array:
        return np.where(self.log, np.log(np.where(self.log, X, 1)), X)

    def _scaled(self, X: Array) -> Array:
        origin = self._warp(self.low)
        return (self._warp(X) - origin) / (self._warp(self.high) - origin)

    def _unit_lengths(self, X: Array) -> Array:
        """How far each input would move if it crossed the unit cube at its present rate."""
        return (self._warp(self.high) - self._warp(self.low)) * np.where(self.log, X, 1)

    def _uniform_cloud(self) -> Array:
        """Always the same, so that a resumed study proposes what an undisturbed one would."""
        rng = np.random.default_rng(0)
        draws = [self._draw(j, self.low[j], self.high[j], rng.random(_BOX_TRIALS)) for j in range(self.k)]
        found = np.column_stack(draws)
        found = found[self.contains(found)]
        if len(found) >= CLOUD:
            return found[:CLOUD]
        starts = np.vstack([found, self._solved_points()])
        if not len(starts):
            texts = ", ".join(map(repr, dict.fromkeys(limit.text for limit in self.limits)))
            raise InputError(
                f"No room is left within the factors' ranges by {texts}; loosen a limit, or widen a range.",
                "subject_to",
            )
        return self._walk(starts[np.arange(CLOUD) % len(starts)], _SETTLING_SWEEPS, rng)

    def _solved_points(self) -> Array:
        """By integer programming: the point deepest inside, and one at each end of each input."""
        from scipy.optimize import Bounds, LinearConstraint, milp

        # The unknowns are the inputs, counted from `low` in `units`, and then the depth.
        units = np.where(self.integer, 1, self.high - self.low)
        rows = self.weights * units
        has_depth = (rows[:, ~self.integer] != 0).any(axis=1)
        sizes = np.abs(rows).max(axis=1)
        limits = LinearConstraint(
            np.column_stack([rows / sizes[:, None], has_depth]),
            ub=(self.bounds - self.weights @ self.low) / sizes - _STRICT_GAP * (self.strict & ~has_depth),
        )

        def lowest(objective: Array, least_depth: float) -> Array | None:
            ranges = Bounds(np.r_[np.zeros(self.k), least_depth], np.r_[(self.high - self.low) / units, 1])
            whole, options = np.r_[self.integer, False], {"node_limit": _SOLVER_NODES}
            return milp(objective, constraints=limits, bounds=ranges, integrality=whole, options=options).x

        axes = np.eye(self.k + 1)
        deepest = lowest(-axes[-1], 0)
        if deepest is None or deepest[-1] < _THINNEST:
            return np.zeros((0, self.k))
        ends = [lowest(sign * axis, deepest[-1] / 2) for axis in axes[:-1] for sign in (1, -1)]
        X = self.low + units * np.array([z[:-1] for z in (deepest, *ends) if z is not None])
        X = np.clip(np.where(self.integer, X.round(), X), self.low, self.high)
        return X[self.contains(X)]

    def _walk(self, X: Array, sweeps: int, rng: np.random.Generator, guides: Array | None = None) -> Array:
        """Markov chains that leave the uniform distribution as it is. Each kind of step suits one shape.

        Redrawing one input crosses a wide region. Trading one input for another follows one thin slab.
        The difference between two `guides` (by default the chains themselves) follows any shape.
        """
        for _ in range(sweeps):
            for j in range(self.k):
                X = self.redraw(X, j, rng)
                X = self._try_steps(X, self._trades(len(X), j, rng), rng)
                others = X if guides is None else guides
                a, b = rng.integers(len(others), size=(2, len(X)))
                X = self._try_steps(X, (others[a] - others[b]) * self._step_sizes(len(X), rng)[:, None], rng)
        return X

    def _trades(self, size: int, j: int, rng: np.random.Generator) -> Array:
        """Steps in input j, each made up for by another input so that some limit's sum stays the same."""
        steps, rows = np.zeros((size, self.k)), np.arange(size)
        steps[:, j] = (self.high[j] - self.low[j]) * self._step_sizes(size, rng) * rng.uniform(-1, 1, size)
        if self.integer[j]:
            steps[:, j] = np.sign(steps[:, j]) * np.ceil(np.abs(steps[:, j]))
        limit, other = np.nonzero(
            (self.weights[:, [j]] != 0) & (self.weights != 0) & (np.arange(self.k) != j)
        )
        if len(limit):
            pick = rng.integers(len(limit), size=size)
            limit, other = limit[pick], other[pick]
            steps[rows, other] = -steps[:, j] * self.weights[limit, j] / self.weights[limit, other]
        return steps

    def _step_sizes(self, size: int, rng: np.random.Generator) -> Array:
        """Whole steps, which keep sums of integers exact, and shorter ones down to a hundredth."""
        return np.minimum(10 ** rng.uniform(-2, 0.5, size), 1)

    def _try_steps(self, X: Array, steps: Array, rng: np.random.Generator) -> Array:
        """Metropolis's rule. A log-scaled input has a density of 1 / x."""
        moved = self._where_inside(X + np.where(self.integer, steps.round(), steps), X)
        chance = (X[:, self.log] / moved[:, self.log]).prod(axis=1)
        return np.where((rng.random(len(X)) < chance)[:, None], moved, X)


@lru_cache(maxsize=32)
def polytope(factors: tuple[Factor, ...], limits: tuple[Limit, ...]) -> Polytope:
    """Kept, because a page builds its region anew for each answer."""
    return Polytope(factors, limits)

"""Where is the best setting, and where else might it be?"""

from dataclasses import dataclass

import numpy as np

from csdweb.core.analysis.surfaces import fix_unvaried, plausible_surfaces
from csdweb.core.analysis.validation import extrapolations
from csdweb.core.base.arrays import Array, Curves
from csdweb.core.base.parameters import Parameter
from csdweb.core.base.streams import stream
from csdweb.core.metamodels.base import Metamodel
from csdweb.core.space.space_filling import latin_hypercube

GOAL = Parameter(
    "goal", "Goal", "choice", "min", "Whether a low or a high output is best.", choices=("min", "max")
)

_STARTS, _CLIMBS = 2000, 5


@dataclass(frozen=True, eq=False)
class Optimum:
    """The setting `x` (k,) with the best `predicted` mean, and the `lower` and `upper` limits of that mean.

    `plausible` (B, k) holds the best settings of B surfaces that fit the data as well. The box `region`
    (k, 2) holds `x` and at least the share `level` of them.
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


def optimum(metamodel: Metamodel, goal: str, level: float, seed: int) -> Optimum:
    region, goal, rng = metamodel.region, GOAL.parse(goal), stream(seed, "optimum")
    sign = 1 if goal == "min" else -1
    # Stretched, so that faces and corners, where a best setting often lies, are among the starts.
    spread = 1.2 * latin_hypercube(_STARTS, region.k, rng) - 0.1
    starts = np.vstack([region.snap(spread), region.from_unit(region.to_unit(metamodel.data.X))])
    starts = np.unique(fix_unvaried(metamodel, starts), axis=0)
    x = _lowest(metamodel, sign, starts)
    surfaces = plausible_surfaces(metamodel, rng)
    # Shuffled: where a surface is level, its first lowest point is then any of them.
    starts = rng.permutation(np.vstack([x, starts]))
    plausible = _lowest_of_each(lambda U: sign * surfaces(U), metamodel, starts, rng)
    (lower,), (upper,) = metamodel.interval(x[None], level)
    box = _box(plausible, x, level)
    value = float(metamodel.predict(x[None])[0])
    return Optimum(goal, x, value, float(lower), float(upper), level, box, plausible, _notes(metamodel, x))


def _lowest(metamodel: Metamodel, sign: int, starts: Array) -> Array:
    from scipy.optimize import minimize

    region, values = metamodel.region, sign * metamodel.predict(starts)
    best, scale = values.min(), np.ptp(values) or 1.0
    varied = np.ptp(metamodel.data.X, axis=0) > 0

    def objective(u: Array) -> tuple[float, Array]:
        return (sign * metamodel._predict(u[None])[0] - best) / scale, sign * metamodel._gradient(u[None])[
            0
        ] / scale

    def climb(x: Array, free: Array) -> Array:
        u = region.to_unit(x)
        bounds = np.column_stack([np.where(free, 0, u), np.where(free, 1, u)])
        found = minimize(objective, u, jac=True, bounds=bounds, method="L-BFGS-B", options={"maxiter": 60})
        return fix_unvaried(metamodel, region.from_unit(found.x))

    found = np.array([climb(x, varied) for x in starts[np.argsort(values)[:_CLIMBS]]])
    found = np.vstack([found, starts[values.argmin()]])
    x = found[(sign * metamodel.predict(found)).argmin()]
    if region.integer.any():
        # Rounding need not give the best whole numbers, so step to better neighbours.
        steps = np.eye(region.k)[region.integer & varied]
        for _ in range(100):
            near = np.clip(x + np.vstack([np.zeros(region.k), steps, -steps]), region.low, region.high)
            if not (step := (sign * metamodel.predict(near)).argmin()):
                break
            x = near[step]
        if not region.integer.all():
            x = climb(x, varied & ~region.integer)
    return x


def _lowest_of_each(surfaces: Curves, metamodel: Metamodel, X: Array, rng: np.random.Generator) -> Array:
    """A random search in shrinking steps. The surfaces are alike, so each gains from the others' trials."""
    region = metamodel.region
    values = surfaces(region.to_unit(X))
    best, lowest = X[values.argmin(axis=1)], values.min(axis=1)
    for reach in np.geomspace(0.3, 0.005, min(2 + 2 * region.k, 14)):
        U = np.repeat(region.to_unit(best), 5, axis=0)
        moves = reach * rng.standard_normal(U.shape) * (rng.random(U.shape) < 2 / region.k)
        X = fix_unvaried(metamodel, region.from_unit(np.clip(U + moves, 0, 1)))
        values = surfaces(region.to_unit(X))
        better = values.min(axis=1) < lowest
        best[better], lowest[better] = X[values.argmin(axis=1)[better]], values.min(axis=1)[better]
    return best


def _box(plausible: Array, x: Array, level: float) -> Array:
    """Equally many are cut from both ends of every input, as many as still leave enough inside."""
    ordered = np.sort(plausible, axis=0)
    for cut in range(int(len(ordered) * (1 - level) / 2 + 1e-9), -1, -1):
        low, high = np.minimum(ordered[cut], x), np.maximum(ordered[-1 - cut], x)
        if ((low <= plausible) & (plausible <= high)).all(axis=1).mean() >= level:
            break
    return np.column_stack([low, high])


def _notes(metamodel: Metamodel, x: Array) -> list[str]:
    region, notes = metamodel.region, []
    if edge := [f.name for f, value in zip(region.factors, x, strict=True) if value in (f.low, f.high)]:
        notes.append(f"It lies on the region's edge in {', '.join(edge)}, so a better one may lie beyond.")
    if reason := extrapolations(metamodel, x[None])[0]:
        notes.append(f"It is an extrapolation: {reason}. Simulate there before relying on it.")
    return notes

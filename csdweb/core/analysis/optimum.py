"""Where is the best setting, and where else might it be?"""

from dataclasses import dataclass

import numpy as np

from csdweb.core.analysis.surfaces import fix_unvaried, plausible_surfaces, warnings_of
from csdweb.core.analysis.wording import best_setting_notes
from csdweb.core.base.arrays import Array, Curves
from csdweb.core.base.parameters import Parameter
from csdweb.core.base.streams import stream
from csdweb.core.data.resampling import in_one_tail
from csdweb.core.metamodels.base import Metamodel
from csdweb.core.space.space_filling import latin_hypercube

GOAL = Parameter(
    "goal", "Goal", "choice", "min", "Whether a low or a high output is best.", choices=("min", "max")
)

_STARTS = 2000  # points at which the search begins: a batch of predictions is cheap
_CLIMBS = 5  # the best of them, which are improved by gradient steps
_CLIMB_STEPS, _INTEGER_STEPS = 60, 100  # caps on searches that nearly always end sooner
# The random search on each plausible surface:
_FIRST_REACH, _LAST_REACH = 0.3, 0.005  # of an input's range: from another valley down to a plot's pixel
_MOST_ROUNDS = 14
_TRIALS = 5  # for each surface in a round
_INPUTS_MOVED = 2  # on average in a trial, since moving many at once seldom gains


@dataclass(frozen=True, eq=False)
class Optimum:
    """The setting `x` (k,) with the best `predicted` mean, and the `lower` and `upper` limits of that mean.

    `plausible` (B, k) holds the best settings of B surfaces that fit the data as well. The box `region`
    (k, 2) holds `x` and at least the share `level` of them. `notes` begin with a warning if the fit is poor.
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
    best = region.labelled(x[None])
    (lower,), (upper,) = metamodel.interval(best, level)
    box = _box(plausible, x, level)
    value = float(metamodel.predict(best)[0])
    notes = [*warnings_of(metamodel), *best_setting_notes(metamodel, x)]
    return Optimum(goal, x, value, float(lower), float(upper), level, box, plausible, notes)


def _lowest(metamodel: Metamodel, sign: int, starts: Array) -> Array:
    from scipy.optimize import minimize

    region = metamodel.region
    varied = np.ptp(metamodel.data.X, axis=0) > 0

    def heights(X: Array) -> Array:
        # Not cut off at the bounds: of the settings that reach a bound, the one that does so most surely wins.
        return sign * metamodel._predict(region.to_unit(X))

    values = heights(starts)
    lowest, scale = values.min(), np.ptp(values) or 1.0

    def height_and_slope(u: Array) -> tuple[float, Array]:
        height = sign * metamodel._predict(u[None])[0]
        slope = sign * metamodel._gradient(u[None])[0]
        return (height - lowest) / scale, slope / scale

    def climb(x: Array, free: Array) -> Array:
        u = region.to_unit(x)
        box = np.column_stack([np.where(free, 0, u), np.where(free, 1, u)])
        options = {"maxiter": _CLIMB_STEPS}
        found = minimize(height_and_slope, u, jac=True, bounds=box, method="L-BFGS-B", options=options)
        return fix_unvaried(metamodel, region.from_unit(found.x))

    climbed = [climb(x, varied) for x in starts[np.argsort(values)[:_CLIMBS]]]
    found = np.array([*climbed, starts[values.argmin()]])
    x = found[heights(found).argmin()]
    if region.integer.any():
        # Rounding need not give the best whole numbers, so step to better neighbours.
        steps = np.eye(region.k)[region.integer & varied]
        for _ in range(_INTEGER_STEPS):
            near = np.clip(x + np.vstack([np.zeros(region.k), steps, -steps]), region.low, region.high)
            best = heights(near).argmin()
            if best == 0:
                break
            x = near[best]
        if not region.integer.all():
            x = climb(x, varied & ~region.integer)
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
        X = fix_unvaried(metamodel, region.from_unit(np.clip(U + moves, 0, 1)))
        values = surfaces(region.to_unit(X))
        better = values.min(axis=1) < lowest
        best[better], lowest[better] = X[values.argmin(axis=1)[better]], values.min(axis=1)[better]
    return best


def _box(plausible: Array, x: Array, level: float) -> Array:
    """Equally many are cut from both ends of every input, as many as still leave enough inside."""
    ordered = np.sort(plausible, axis=0)
    for cut in reversed(range(in_one_tail(len(ordered), level) + 1)):
        low, high = np.minimum(ordered[cut], x), np.maximum(ordered[-1 - cut], x)
        if ((low <= plausible) & (plausible <= high)).all(axis=1).mean() >= level:
            break
    return np.column_stack([low, high])

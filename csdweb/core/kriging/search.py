"""Maximum likelihood for B data sets at once."""

import numpy as np

from csdweb.core.arrays import Array
from csdweb.core.kriging.likelihood import Likelihood


def maximise(likelihood: Likelihood, start: Array | None = None) -> Array:
    """The best parameters of each data set, (B, p). `start` is those of the data that were resampled."""
    low, high = likelihood.bounds()
    rows = np.arange(len(likelihood.Y))
    if len(low) == 1:
        grid = np.linspace(low[0], high[0], 80)
        table = likelihood.table(grid[:, None])
        best = table.argmax(axis=0)
        middle = best.clip(1, len(grid) - 2)
        left, centre, right = (table[middle + side, rows] for side in (-1, 0, 1))
        shift = (right - left) / (2 * np.maximum(2 * centre - left - right, 1e-12))
        found = (grid[best] + np.where(best == middle, shift, 0) * (grid[1] - grid[0]))[:, None]
        return found if start is not None else climb(likelihood, found, rows)[0]
    if start is not None:
        return climb(likelihood, np.tile(start, (len(rows), 1)), rows)[0]
    scatter = np.random.default_rng(0).random((100, len(low) + 1))
    pool = low + (high - low) * (0.6 * scatter[:, :1] + 0.4 * scatter[:, 1:])
    best = np.argsort(-likelihood.table(pool), axis=0)[:6]
    found, values = climb(likelihood, pool[best.ravel()], np.tile(rows, len(best)))
    return found.reshape(*best.shape, -1)[values.reshape(best.shape).argmax(axis=0), rows]


def climb(likelihood: Likelihood, start: Array, rows: Array) -> tuple[Array, Array]:
    """Projected BFGS from each start, dropping those that have converged."""
    low, high = likelihood.bounds()
    x = start.copy()
    value, gradient = likelihood.value_and_gradient(x, rows)
    identity = np.eye(len(low))
    hessian = np.tile(identity, (len(x), 1, 1))
    radius = np.ones(len(x))
    live = np.arange(len(x))
    for _ in range(100):
        g = gradient[live]
        free = ~((x[live] <= low) & (g < 0) | (x[live] >= high) & (g > 0))
        H = np.where(free[:, :, None] & free[:, None, :], hessian[live], identity)
        step = np.linalg.solve(H, (g * free)[:, :, None])[:, :, 0]
        step *= np.minimum(1, radius[live] / (np.abs(step).max(axis=1) + 1e-300))[:, None]
        going = (step * g).sum(axis=1) > 1e-4
        live, step = live[going], step[going]
        if not len(live):
            break
        trial = np.clip(x[live] + step, low, high)
        new_value, new_gradient = likelihood.value_and_gradient(trial, rows[live])
        s, y = trial - x[live], gradient[live] - new_gradient
        Hs = (hessian[live] @ s[:, :, None])[:, :, 0]
        sHs, sy = (s * Hs).sum(axis=1) + 1e-300, (s * y).sum(axis=1)
        # Powell's damping keeps the Hessian positive definite.
        mix = (0.8 * sHs / np.maximum(sHs - sy, 0.8 * sHs))[:, None]
        y = mix * y + (1 - mix) * Hs
        hessian[live] += y[:, :, None] * y[:, None, :] / ((s * y).sum(axis=1) + 1e-300)[:, None, None]
        hessian[live] -= Hs[:, :, None] * Hs[:, None, :] / sHs[:, None, None]
        better = new_value > value[live]
        radius[live] = np.where(better, np.minimum(2 * radius[live], 2), np.abs(step).max(axis=1) / 3)
        moved = live[better]
        x[moved], value[moved], gradient[moved] = trial[better], new_value[better], new_gradient[better]
    return x, value

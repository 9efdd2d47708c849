"""The search when there is one parameter: a grid that all data sets share, refined around their peaks."""

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.kriging.likelihood import Likelihood

# By whether the likelihood is smooth: a kinked one has a peak every few hundredths.
_GRID_POINTS = {True: 48, False: 600}
_SETTLED_DROP = {True: 0.2, False: 0.02}  # in log-likelihood; a smooth peak is finished by a parabola
_REFINEMENTS = 5  # each cuts the gaps beside a peak in three


def best_on_line(likelihood: Likelihood, rows: Array) -> Array:
    """The best log theta of each of the data sets `rows`, (B,)."""
    (low,), (high,) = likelihood.bounds
    smooth = likelihood.correlation.smooth
    grid = np.linspace(low, high, _GRID_POINTS[smooth])
    table = likelihood.table(grid[:, None], rows)
    for _ in range(_REFINEMENTS):
        left, right = np.diff(table, axis=0, prepend=table[1:2]), -np.diff(table, axis=0, append=table[-2:-1])
        drop = np.maximum(left, right)
        # A peak may hide as much above its grid point as it drops to a neighbour.
        unsettled = (left >= 0) & (right >= 0) & (drop > _SETTLED_DROP[smooth])
        peaks = (unsettled & (table + drop > table.max(axis=0))).any(axis=1)
        split = np.flatnonzero(peaks[:-1] | peaks[1:])
        if not len(split):
            break
        added = (grid[split] + np.array([[1 / 3], [2 / 3]]) * (grid[split + 1] - grid[split])).ravel()
        order = np.argsort(np.concatenate([grid, added]))
        grid = np.concatenate([grid, added])[order]
        table = np.concatenate([table, likelihood.table(added[:, None], rows)])[order]
    return _vertex(grid, table) if smooth else grid[table.argmax(axis=0)]


def _vertex(grid: Array, table: Array) -> Array:
    """The top of the parabola through each column's best point and its neighbours."""
    best, columns = table.argmax(axis=0), np.arange(table.shape[1])
    before, after = np.maximum(best - 1, 0), np.minimum(best + 1, len(grid) - 1)
    a, b = grid[best] - grid[before], grid[after] - grid[best]
    rise, fall = table[best, columns] - table[before, columns], table[best, columns] - table[after, columns]
    shift = (b * b * rise - a * a * fall) / (2 * (b * rise + a * fall) + 1e-300)
    return grid[best] + shift

"""Which rows of a new file a study has already, even if they were saved again with fewer digits.

A count or a rounded number can equal an earlier result by chance, and dropping such rows would bias the
mean. So equal values mark a repeat only where chance cannot explain them.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Self

import numpy as np
from scipy.special import pdtrc

from csdweb.core.base.arrays import Array
from csdweb.files.read.fingerprints import occurrences

UNLIKELY = 1e-3
_SHORTEST_STRETCH = 5  # rows that follow an earlier file; fewer may do so by chance
_SPELT_VALUES = 500  # enough to see how many digits a column keeps


@dataclass(frozen=True, eq=False)
class Rows:
    """`values` (rows, k + 1) holds the inputs, then the output. Rounding may have moved each by `slack`."""

    values: Array
    slack: Array
    identities: Array
    seeds: Array

    @classmethod
    def of(cls, X: Array, y: Array, identities: Array, seeds: Array) -> Self:
        values = np.column_stack([X, y])
        return cls(values, np.column_stack([last_digit(column) for column in values.T]), identities, seeds)

    def __len__(self) -> int:
        return len(self.values)


def repeated(earlier: Sequence[Rows], new: Rows) -> Array:
    """True for each row of `new` that repeats a row of the `earlier` files."""
    if not earlier:
        return np.zeros(len(new), bool)
    old = Rows(*(np.concatenate([getattr(rows, f.name) for rows in earlier]) for f in fields(Rows)))
    edges = np.cumsum([0, *map(len, earlier)])
    identical = np.isin(new.identities, old.identities)
    if identical.all():
        return identical
    old_point, new_point = _points(old, new)
    partner = _partners(old, old_point, new, new_point)
    matched, chance = partner >= 0, _chances(old, old_point, new, new_point)
    if matched.any() and pdtrc(matched.sum() - 1, chance.sum()) < UNLIKELY:
        return matched | identical
    known = matched & ((old.seeds[partner] == new.seeds) | (chance < UNLIKELY))
    for rows, start in zip(earlier, edges[:-1], strict=True):
        inside = np.isin(new.identities, rows.identities)
        if inside.sum() == len(rows) >= _SHORTEST_STRETCH:
            known |= inside
        known[: _stretch(old, start, new, edges)] = True
    return known


def last_digit(values: Array) -> Array:
    """How far each value may be off, whether the column was cut to so many decimals or to so many digits."""
    sample = np.unique(np.abs(values[values != 0]))
    spelt = [f"{value:.14e}".partition("e") for value in sample[:: len(sample) // _SPELT_VALUES + 1].tolist()]
    digits = [len(mantissa.replace(".", "").rstrip("0")) for mantissa, _, _ in spelt]
    decimals = max([0, *(count - 1 - int(parts[2]) for count, parts in zip(digits, spelt, strict=True))])
    leading = np.floor(np.log10(np.where(values == 0, 1e-300, np.abs(values))))
    if not decimals:
        return np.full(len(values), 0.5)  # 1,500 is a setting, not 1,549 rounded
    # Nearly a whole unit, since digits may have been cut off rather than rounded.
    return 0.9999 * 10.0 ** np.maximum(-decimals, leading + 1 - max(digits))


def _points(old: Rows, new: Rows) -> tuple[Array, Array]:
    """A number for each row's point. An old value counts as the nearest new one that rounding could make it."""
    labels = []
    for j in range(old.values.shape[1] - 1):
        levels, first, label = np.unique(new.values[:, j], return_index=True, return_inverse=True)
        nearest = np.searchsorted(levels[:-1] + np.diff(levels) / 2, old.values[:, j])
        slack = np.maximum(old.slack[:, j], new.slack[first[nearest], j])
        labels.append(
            np.r_[np.where(np.abs(levels[nearest] - old.values[:, j]) <= slack, nearest, -1), label]
        )
    point = np.unique(np.column_stack(labels), axis=0, return_inverse=True)[1].ravel()
    return point[: len(old)], point[len(old) :]


def _partners(old: Rows, old_point: Array, new: Rows, new_point: Array) -> Array:
    """For each new row, an old one with its point and output and no other seed, or -1. None serves twice."""
    partner = np.full(len(new), -1)
    _, same_old, same_new = np.intersect1d(old.identities, new.identities, return_indices=True)
    partner[same_new] = same_old
    # Rows with seeds on both sides pair up only within a seed; the rest may then pair with any seedless row.
    for by_seed in (True, False):
        sides = []
        for rows, point, taken in ((old, old_point, partner[partner >= 0]), (new, new_point, partner >= 0)):
            free = ~np.isnan(rows.seeds) if by_seed else np.ones(len(rows), bool)
            free[taken] = False
            seeds = rows.seeds if by_seed else np.zeros(len(rows))
            table = np.column_stack(
                [point, seeds, rows.values[:, -1], rows.slack[:, -1], np.arange(len(rows))]
            )
            sides.append(table[free][np.lexsort(table[free, 2::-1].T)].tolist())
        theirs, ours = sides
        while theirs and ours:
            a, b = theirs[-1], ours[-1]
            if a[:2] == b[:2] and abs(a[2] - b[2]) <= max(a[3], b[3]):
                i, j = int(theirs.pop()[4]), int(ours.pop()[4])
                if not abs(old.seeds[i] - new.seeds[j]) > 0:
                    partner[j] = i
            else:
                (theirs if a[:3] > b[:3] else ours).pop()
    return partner


def _chances(old: Rows, old_point: Array, new: Rows, new_point: Array) -> Array:
    """About how likely a fresh replicate is to equal one of the old ones at each new row's point."""
    size = max(old_point.max(), new_point.max()) + 1
    y, counts = old.values[:, -1], np.bincount(old_point, minlength=size)
    means = np.bincount(old_point, y, size) / np.maximum(counts, 1)
    squares = np.bincount(old_point, (y - means[old_point]) ** 2, size)
    freedom = np.maximum(counts - 1, 0)
    # Without replicates the noise is unknown; a hundredth of the output's spread errs towards keeping rows.
    pooled = np.sqrt(squares.sum() / freedom.sum()) if freedom.any() else y.std() / 100
    noise = np.where(freedom > 1, np.sqrt(squares / np.maximum(freedom, 1)), pooled)[new_point]
    slack = np.zeros(size)
    np.maximum.at(slack, old_point, old.slack[:, -1])
    reach = np.maximum(slack[new_point], new.slack[:, -1]) * counts[new_point]
    # Ratios of counts have many digits and few values, which the old rows' own ties give away.
    ties = (occurrences(old_point + 1j * y) > 0).sum() / max(freedom.sum(), 1)
    return np.minimum(reach / np.maximum(noise, reach + 1e-300) + ties * counts[new_point], 1)


def _stretch(old: Rows, start: int, new: Rows, edges: Array) -> int:
    """How many first rows of `new` follow the old ones from `start`, to the end of their file or its own."""
    size = min(len(old) - start, len(new))
    theirs = slice(start, start + size)
    close = np.abs(old.values[theirs] - new.values[:size]) <= np.maximum(old.slack[theirs], new.slack[:size])
    agree = close.all(axis=1) & ~(np.abs(old.seeds[theirs] - new.seeds[:size]) > 0)
    length = size if agree.all() else int(agree.argmin())
    if length < len(new):
        length = int(edges[edges <= start + length][-1] - start)
    return length if length >= _SHORTEST_STRETCH else 0

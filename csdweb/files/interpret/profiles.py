"""A column's values in the form that the guess examines, and the statistics that it asks of them."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy.special import fdtrc

from csdweb.core.base.arrays import Array
from csdweb.files.limits import EXACT_WHOLE
from csdweb.files.read.columns import Column
from csdweb.files.read.table import level_keys

# More rows tell no more about a column, and a million would take seconds.
_MOST_ROWS = 20_000
_STEP_TOLERANCE = 0.04  # of a step: thirds are written as 0.33 and 0.67
_MOST_DECIMALS = 10
_EQUAL_STEPS = 0.8  # the share of the steps that must be equal
_LONG = 20  # possible values for each that occurs
_REPEATED = 0.75  # with fewer distinct rows than this share, the rows are repeats
TINY = 1e-300


class Profile:
    """Row i has the value `levels[index[i]]`, and `counts` says how many rows have each.

    A category's levels are arbitrary numbers. A row without a value is given the middle one.
    """

    def __init__(self, column: Column, rows: Array) -> None:
        self.column, self.numeric = column, column.numeric
        cells = column.take(rows)
        if self.numeric:
            present, values = cells.numbers, cells.values
        else:
            present, values = cells.filled, np.unique(level_keys(cells), return_inverse=True)[1].astype(float)
        self.has_gaps = not present.all()
        middle = np.sort(values[present])[present.sum() // 2] if present.any() else 0.0
        filled = np.where(present, values, middle)
        self.levels, self.index, self.counts = np.unique(filled, return_inverse=True, return_counts=True)
        self.rows = len(rows)

    @cached_property
    def shares(self) -> Array:
        """The levels from 0 to 1."""
        return _from_0_to_1(self.levels)

    @cached_property
    def log_shares(self) -> Array | None:
        """The same on a logarithmic scale, if the levels span a factor of 4 or more."""
        if self.levels[0] <= 0 or self.levels[-1] / 4 < self.levels[0]:
            return None
        return _from_0_to_1(np.log(self.levels))

    @cached_property
    def room(self) -> float:
        """How many values there are from the least to the greatest, at the last digit that is written."""
        if np.abs(self.levels).max() < EXACT_WHOLE:
            for decimals in range(_MOST_DECIMALS):
                scaled = self.levels * 10.0**decimals
                if np.abs(scaled - scaled.round()).max() < 1e-4 and np.diff(scaled.round()).all():
                    return float(scaled[-1].round() - scaled[0].round() + 1)
        return np.inf

    @cached_property
    def scales(self) -> list[Array]:
        return [self.shares] if self.log_shares is None else [self.shares, self.log_shares]

    @cached_property
    def evenly_stepped(self) -> bool:
        """Equal steps or equal ratios. Among many levels, a few may be missing."""
        if len(self.levels) < 3:
            return False
        for shares in self.scales:
            steps = np.diff(shares)
            equal = np.abs(steps / max(np.median(steps), TINY) - 1) < _STEP_TOLERANCE
            if equal.mean() >= _EQUAL_STEPS:
                return True
        return False

    @cached_property
    def in_fives(self) -> bool:
        """Every level ends in 0 or 5 at the last digit that is written, as people choose numbers."""
        if not 1 < self.room < np.inf:
            return False
        digit = (self.levels[-1] - self.levels[0]) / max(self.room - 1, 1)
        fives = self.levels / max(5 * digit, TINY)
        return bool(np.abs(fives - fives.round()).max() < 0.01)

    @cached_property
    def mirrored(self) -> bool:
        """The levels and how often they occur are symmetric about a middle one, as in a composite design."""
        if not self.numeric or len(self.levels) < 3 or len(self.levels) % 2 == 0 or self.counts.max() < 2:
            return False
        alike = np.abs(self.counts - self.counts[::-1]).max() <= self.counts.min() / 5
        return alike and any(np.abs(s + s[::-1] - 1).max() < _STEP_TOLERANCE / 5 for s in self.scales)

    @cached_property
    def keys(self) -> Array:
        """A random 64-bit number for each row's level, so that a sum of them stands for a combination."""
        rng = np.random.default_rng(list(self.column.name.encode(errors="replace")))
        return rng.integers(2**64, size=len(self.levels), dtype=np.uint64)[self.index]

    @cached_property
    def terms(self) -> Array:
        """What stands for the column in a regression, (rows, terms): its ranks, or a 0/1 for each level."""
        if not self.numeric:
            return (self.index[:, None] == np.arange(1, len(self.levels))).astype(float)
        ranks = (np.cumsum(self.counts) - self.counts / 2) / self.rows - 0.5
        return ranks[self.index, None]


def _from_0_to_1(levels: Array) -> Array:
    halves = levels / 2  # whose differences cannot overflow
    return (halves - halves[0]) / max(halves[-1] - halves[0], TINY)


def profiles_of(columns: Sequence[Column], rows: int) -> dict[Column, Profile]:
    """Of a sample of the rows, if there are very many. A deterministic model's repeats count once."""
    sample = np.arange(rows)
    if rows > _MOST_ROWS:
        sample = np.sort(np.random.default_rng(0).choice(rows, _MOST_ROWS, replace=False))
    profiles = [Profile(column, sample) for column in columns]
    # Counts agree by chance. Long numbers agree only in a repeat.
    if any(profile.numeric and profile.room > _LONG * len(profile.levels) for profile in profiles):
        first = distinct_rows(profiles)[0]
        # A noisy result has the most values, and splits the points of the other columns.
        rest = sorted(profiles, key=lambda profile: len(profile.levels))[:-1]
        if len(first) < _REPEATED * len(sample) and count_points(rest) == len(first):
            profiles = [Profile(column, sample[np.sort(first)]) for column in columns]
    return dict(zip(columns, profiles, strict=True))


def distinct_rows(profiles: Sequence[Profile]) -> tuple[Array, Array]:
    """The first row of each distinct combination of these columns, and how many rows have it."""
    keys = np.sum([profile.keys for profile in profiles], axis=0)
    _, first, counts = np.unique(keys, return_index=True, return_counts=True)
    return first, counts


def count_points(profiles: Sequence[Profile]) -> int:
    return len(distinct_rows(profiles)[0]) if profiles else 1


def follows(result: Profile, sweep: Profile) -> float:
    """The share of the result's ranks that a parabola in the sweep explains."""
    target, x = result.terms[:, 0], sweep.terms[:, 0]
    terms = np.column_stack([np.ones(len(x)), x, x**2])
    left = target - terms @ np.linalg.lstsq(terms, target)[0]
    return 1 - float(left.var() / max(target.var(), TINY))


def share_between(profile: Profile, groups: Profile) -> float:
    """The share of the column's ranks' variance that lies between the levels of `groups`."""
    ranks = profile.terms[:, 0]
    return float(np.sum(np.bincount(groups.index, ranks) ** 2 / groups.counts) / max(np.sum(ranks**2), TINY))


def effect(profile: Profile, result: Profile, others: Sequence[Profile]) -> float | None:
    """The p-value of the result's differing between the column's levels, at equal values of the others.

    None if no two levels meet at equal values of the others.
    """
    keys = sum((other.keys for other in others), np.zeros(profile.rows, np.uint64))
    point = np.unique(keys, return_inverse=True)[1]

    def within_points(values: Array) -> Array:
        return values - (np.bincount(point, values) / np.bincount(point))[point]

    ranks = within_points(result.terms[:, 0])
    between = len(profile.levels) - 1
    spare = profile.rows - (point.max() + 1) - between
    if count_points([*others, profile]) == count_points(others):
        return None
    if spare < 1:
        return 0.0  # nothing speaks against an effect
    explained = np.sum(np.bincount(profile.index, ranks) ** 2 / profile.counts)
    left = max(np.sum(ranks**2) - explained, 1e-12)
    return float(fdtrc(between, spare, explained / between / (left / spare)))

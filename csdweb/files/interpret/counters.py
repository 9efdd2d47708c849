"""Columns that only number the rows, the replicates or the files, under whatever name."""

import re
from collections.abc import Sequence

import numpy as np

from csdweb.files.interpret import clues
from csdweb.files.interpret.profiles import Profile, count_points, effect, follows, profiles_of
from csdweb.files.names import words
from csdweb.files.read.columns import Column

_ID_WORDS = re.compile(
    r"id|idx|index|no|nr|record|eval|evaluation|sample|self|row|obs|observation|counter|unnamed"
)
_SMALLEST_SEED = 1e8  # of the greatest among random whole numbers; settings are seldom as large
_CLOCK_TIMES, _LONGEST_EXPERIMENT = (1.2e9, 2.5e9), 3e7  # in seconds since 1970: from 2008 to 2049; a year
_SIGNIFICANT = 0.01
_FOLLOWING = 0.5  # the share of a result that a sweep explains; the order of the runs explains less
_IN_ORDER = 0.75  # of the rows, since runs in parallel overtake each other
_TESTED_RESULTS, _TESTED_COLUMNS = 5, 60


def counts_rows(column: Column) -> bool:
    """Whole numbers that go up by one from row to row, if with gaps or out of order."""
    if not column.whole or not column.numbers.all():
        return False
    values = column.values
    if np.ptp(values / 2) > len(values):
        return False
    steps = np.diff(np.sort(values))
    if not steps.all() or np.mean(steps == 1) < 0.5:
        return False
    # One input of a Latin hypercube on the whole numbers is out of order too, but has no such name.
    return bool((np.diff(values) > 0).all()) or has_id_name(column)


def has_id_name(column: Column) -> bool:
    parts = words(column.name)
    return not parts or _ID_WORDS.fullmatch(parts[-1]) is not None or parts == ["i"]


def holds_seeds(column: Column) -> bool:
    """Very large whole numbers that differ in every row, and lie anywhere from 0 up."""
    if not column.whole or not column.numbers.all() or column.values.max() < _SMALLEST_SEED:
        return False
    (profile,) = profiles_of([column], len(column.values)).values()
    return profile.counts.max() == 1 and not profile.evenly_stepped and clues.shape(profile) > 0


def holds_times(column: Column) -> bool:
    """When each run was made, in the seconds or milliseconds of a computer's clock."""
    if not column.numbers.all():
        return False
    first, last = _CLOCK_TIMES
    seconds = column.values / (1000 if column.values[0] > last else 1)
    now = first < seconds.min() and seconds.max() < min(last, seconds.min() + _LONGEST_EXPERIMENT)
    return bool(now and np.mean(np.diff(seconds) >= 0) > _IN_ORDER)


def without_row_counters(columns: list[Column], rows: int, *, has_results: bool) -> list[Column]:
    """But 1, 2, 3 are settings where no other column holds chosen levels, and most of them follow this one."""
    found = [column for column in columns if counts_rows(column)]
    others = [column for column in columns if column not in found]
    needed = 1 if has_results else 2
    unnamed = [column for column in found if not has_id_name(column)]
    if len(others) < needed:
        kept = unnamed[len(others) - needed :]
    elif unnamed and _is_swept(unnamed[-1], others[:_TESTED_COLUMNS], rows):
        kept = unnamed[-1:]
    else:
        kept = []
    return [column for column in columns if column not in found or column in kept]


def _is_swept(counter: Column, others: list[Column], rows: int) -> bool:
    sweep, *profiles = profiles_of([counter, *others], rows).values()
    if any(clues.chosen_levels(other) >= clues.STRONG for other in profiles):
        return False
    return sum(follows(other, sweep) > _FOLLOWING for other in profiles) * 2 > len(profiles)


def numbers_replicates(profile: Profile, others: Sequence[Profile], results: Sequence[Profile]) -> bool:
    """Whether it counts 1, 2, 3 at every point of the `others`, and makes no difference to any result."""
    if not others or not profile.column.whole or len(profile.levels) < 3 or profile.levels[0] not in (0, 1):
        return False
    consecutive = profile.levels[-1] - profile.levels[0] + 1 == len(profile.levels)
    points = count_points(others)
    tells_rows_apart = count_points([*others, profile]) == profile.rows
    if not consecutive or not tells_rows_apart or points * 2 > profile.rows:
        return False
    return not matters(profile, others, results)


def matters(profile: Profile, others: Sequence[Profile], results: Sequence[Profile]) -> bool:
    """Whether some result differs between its levels, where the `others` are equal."""
    tested = [result for result in results if result.numeric][:_TESTED_RESULTS]
    found = (effect(profile, result, others) for result in tested)
    return any(p is not None and p * len(tested) < _SIGNIFICANT for p in found)

"""Rows that repeat an earlier row because a seed was used again, or the row was pasted twice."""

from collections.abc import Mapping, Sequence
from decimal import Decimal

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.base.notes import Note
from csdweb.files.codes import Code
from csdweb.files.read.columns import Column, Role
from csdweb.files.read.fingerprints import count_distinct, groups, occurrences, row_hashes
from csdweb.files.read.table import Table
from csdweb.files.wording import quoted

_BY_CHANCE = 0.01  # if rounding explains a smaller share of the ties, they are copies
_FEW_TIES = 0.1  # of the rows
# The share of the rows with a reused number, or a reused seed, that must repeat its results.
_AGREEING, _AGREEING_SEEDS = 0.9, 0.75
_SIMPLE = 1e11  # well below the 1e14 at which every double is such a ratio
_CONVERGENTS = 30  # their denominators grow as Fibonacci's numbers or faster, so pass the root of _SIMPLE


def noted_copies(
    table: Table, settings: Array, outputs: Mapping[str, Array], notes: list[Note], *, drop: bool
) -> Array:
    """Which rows are copies. `table` holds what numbers the runs, and `settings` is equal within a point."""
    results = [Column(name, values, np.zeros(table.rows, np.int32)) for name, values in outputs.items()]
    copies, reason = _find(table, settings, results)
    if not copies.any():
        notes += [Note(reason, Code.COPIES)] if reason else []
        return copies
    found = (
        f"{copies.sum():,} of the {table.rows:,} results are copies, not replicates, with {reason} "
        f"({table.places(copies)})."
    )
    if drop:
        notes.append(Note(f"{found} They were dropped.", Code.COPIES))
    else:
        text = f"{found} They make the bands too narrow; drop them."
        notes.append(Note(text, Code.COPIES_KEPT, flag="--drop-copies"))
    return copies


def _find(table: Table, settings: Array, results: Sequence[Column]) -> tuple[Array, str]:
    """Which rows are copies, and the reason to think so.

    With no copies, the text is empty or says why equal rows were taken for replicates.
    """
    content = settings + row_hashes(results, table.rows)
    equal = occurrences(content) > 0
    if not equal.any():
        return equal, ""
    point, _ = groups(settings)
    noisy = np.bincount(point, ~equal) > 1
    copies = np.zeros(table.rows, bool)
    for column in results:
        if _chance_ties(column.values, point, equal) < _BY_CHANCE * equal.sum():
            copies[equal] |= ~_is_simple(column.values[equal])
    copies &= noisy[point]
    reason = "the same inputs and, to the last digit, the same results as an earlier row"

    numbering = table.having(Role.SEED) or table.having(Role.REPLICATE)[:1] or table.having(Role.RUN)[:1]
    if numbering and numbering[0].filled.any():
        number = row_hashes(numbering, table.rows)
        same = (occurrences(content + number) > 0) & numbering[0].filled
        if (copies & ~same).sum() < _FEW_TIES * table.rows:
            # A few ties between runs that are numbered apart are more likely chance than a fixed seed.
            copies &= same
        # Two batches both numbered from 1 agree in a count now and then; a reused seed always does.
        # So a "seed" that is reused with other results is not what sets the random numbers.
        reused = table.rows - count_distinct(settings + number)
        share = _AGREEING_SEEDS if numbering[0].role is Role.SEED else _AGREEING
        if same.any() and same.sum() >= share * reused:
            if not (copies & ~same).any():
                reason = f"the same inputs, {quoted(numbering[0].name)} and results as an earlier row"
            copies |= same
    if copies.any():
        return copies, reason
    if not noisy.any():
        return copies, (
            "Every point's rows have equal results, so the model is deterministic or its seed is fixed; "
            "none was taken for a copy."
        )
    return copies, ""


def _chance_ties(values: Array, point: Array, tied: Array) -> float:
    """About how many ties rounding alone would give: the last digit's size over each gap between values."""
    exponents = [Decimal(repr(value)).as_tuple().exponent for value in values[tied][:100].tolist()]
    resolution = 10.0 ** min((exponent for exponent in exponents if isinstance(exponent, int)), default=0)
    order = np.argsort(values)  # then by point: two sorts take a third of lexsort's time
    order = order[np.argsort(point[order].astype(np.min_scalar_type(point.max())), kind="stable")]
    gaps = np.diff(values[order] / 2)[np.diff(point[order]) == 0]
    return float((resolution / np.maximum(gaps[gaps > 0], resolution)).sum() / 2)


def _is_simple(values: Array) -> Array:
    """Counts, rounded numbers and ratios of counts, which can be equal by chance; and missing values.

    Such a value is p / q with p q below _SIMPLE, found among the convergents of its continued fraction.
    """
    x = np.abs(np.nan_to_num(values))
    simple = x % 1 == 0
    rest, q, previous = x % 1, np.ones(len(x)), np.zeros(len(x))
    with np.errstate(all="ignore"):
        for _ in range(_CONVERGENTS):
            whole, rest = np.divmod(1 / rest, 1)
            q, previous = whole * q + previous, q
            small = x * q * q < _SIMPLE
            simple |= small & (np.abs(np.round(x * q) / q - x) <= 1e-14 * x)
            if not (small & ~simple).any():
                break
    return simple

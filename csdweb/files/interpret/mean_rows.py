"""Rows among the runs that only sum up a point's replicates, as JaamSim adds after each scenario."""

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.base.notes import Note
from csdweb.files.codes import Code
from csdweb.files.interpret.repeats import last_digit
from csdweb.files.read.columns import Column
from csdweb.files.read.roles import NUMBERING
from csdweb.files.read.table import Table

_NEAR = 0.01  # of the replicates' standard deviation: a row that near their mean is their mean
_FEWEST_POINTS = 3  # that must all end in their mean, if nothing else marks the row
_NO_SPREAD = 1e-12  # of the largest value


def mean_rows(table: Table, output: Column, point: Array, keep: Array, notes: list[Note]) -> Array:
    """Which rows they are, among those to `keep`. `point` is equal within a point."""
    rows = np.flatnonzero(keep)
    block = np.cumsum(np.r_[False, point[rows][1:] != point[rows][:-1]])  # of neighbouring rows at one point
    found = np.zeros(table.rows, bool)
    if np.bincount(block).max() < 3:
        return found
    numbering = [c.take(rows) for c in table.having(*NUMBERING) if c.filled[rows].mean() > 0.5]
    unnumbered, worded = np.zeros((2, len(rows)), bool)
    for column in numbering:
        unnumbered |= ~(column.numbers if column.numeric else column.filled)
        worded |= column.words & column.numeric
    beside_runs = unnumbered & (np.bincount(block, ~unnumbered) > 1)[block]
    if not unnumbered.any():
        found[rows] = _last_is_mean(output.take(rows), block, numbering)
    elif _most_blocks(worded, block) or (
        beside_runs.any() and _holds_means(output.values[rows], block, beside_runs)
    ):
        found[rows] = beside_runs | worded  # the rows beside a mean hold a spread, a maximum or the like
    if found.any():
        text = f"Skipped {table.places(found)}: the means of the runs beside them, or the like, not runs."
        notes.append(Note(text, Code.SKIPPED))
    elif unnumbered.any():
        text = f"Took {table.places(rows[unnumbered])} for runs, though other rows have a number and these have none."
        notes.append(Note(text, Code.COLUMNS))
    return found


def _most_blocks(marked: Array, block: Array) -> bool:
    return len(np.unique(block[marked])) > max(1, (block[-1] + 1) / 2)


def _moments(y: Array, block: Array, runs: Array) -> tuple[Array, Array]:
    """For each row, its distance from the mean of its block's `runs`, and their standard deviation."""
    scale = max(np.abs(y).max(), 1.0)  # so that no square overflows
    counts = np.maximum(np.bincount(block, runs), 1)
    distance = np.abs(y / scale - (np.bincount(block, y / scale * runs) / counts)[block])
    spread = np.sqrt(np.bincount(block, distance**2 * runs) / counts)[block]
    return scale * distance, scale * np.where(spread > _NO_SPREAD, spread, 0.0)


def _holds_means(y: Array, block: Array, unnumbered: Array) -> bool:
    """Whether most blocks with such rows have their mean among them. A rounded mean proves less, so then all must."""
    distance, spread = (values[unnumbered] for values in _moments(y, block, ~unnumbered))
    own = block[unnumbered]
    exactly, rounded = (
        len(set(own[distance <= near])) for near in (_NEAR * spread, last_digit(y[unnumbered]))
    )
    return 2 * exactly > len(set(own)) or rounded == len(set(own)) >= _FEWEST_POINTS


def _last_is_mean(output: Column, block: Array, numbering: list[Column]) -> Array:
    """The last row of each block, if every one is its block's mean and is numbered 0 or -1, if at all."""
    last = np.r_[block[1:] != block[:-1], True] & (np.bincount(block) > 2)[block]
    # Three counts such as 4, 6, 5 end in their mean by chance.
    if any(not (column.values[last] <= 0).all() for column in numbering) or output.whole:
        return np.zeros(len(block), bool)
    distance, spread = _moments(output.values, block, np.ones(len(block), bool))
    last &= spread > 0
    enough = last.sum() >= max(_FEWEST_POINTS, (block[-1] + 1) / 2)
    return last & (enough and (distance <= _NEAR * spread)[last].all())

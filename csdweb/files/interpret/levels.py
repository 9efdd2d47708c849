"""Keeping the rows at one level of a column, or pooling its levels."""

from collections.abc import Mapping, Sequence

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.base.errors import InputError
from csdweb.core.base.notes import Note
from csdweb.core.space.factors import MAX_LEVELS
from csdweb.files.codes import Code
from csdweb.files.names import matches
from csdweb.files.read.columns import Column
from csdweb.files.read.fingerprints import count_distinct, row_hashes
from csdweb.files.read.numbers import is_number, number
from csdweb.files.read.table import Table, level_keys, levels_of
from csdweb.files.wording import counted, listed, quoted

POOL = "*"


class LevelNeeded(InputError):
    """`column` holds text and varies: choose one of its `levels`, or POOL to take them all as one."""

    def __init__(self, column: str, levels: Sequence[str]) -> None:
        super().__init__(
            f"{quoted(column)} holds text and varies; choose one of its levels {listed(levels)}, "
            f"or {POOL} to pool them, or make it an input if it has up to {MAX_LEVELS} levels.",
            "levels",
            flag=f"--level {quoted(f'{column}={levels[0]}')}",
        )
        self.column, self.levels = column, list(levels)

    def __reduce__(self) -> tuple[type, tuple[str, list[str]]]:
        return type(self), (self.column, self.levels)


def pick(column: str, wanted: str, levels: Sequence[str]) -> str:
    found = matches(wanted, levels)
    # A loose match ignores punctuation, and would take 1.5 for 15.
    if len(found) != 1 or (is_number(levels[found[0]]) and levels[found[0]] != wanted):
        raise InputError(
            f"{quoted(column)} has no level {quoted(wanted)}; choose from {listed(levels)}.", "levels"
        )
    return levels[found[0]]


def rows_at(table: Table, chosen: Mapping[Column, str], notes: list[Note]) -> Array:
    keep = np.ones(table.rows, bool)
    for column, wanted in chosen.items():
        if wanted == POOL:
            text = f"Pooled all levels of {quoted(column.name)}: their differences count as noise."
            notes.append(Note(text, Code.COLUMNS))
            continue
        rows = column.values == number(wanted)
        if not rows.any():
            level = pick(column.name, wanted, levels_of(column))
            rows = column.codes == column.texts.index(level)
        text = f"Kept the {counted(rows.sum(), 'row')} where {quoted(column.name)} is {quoted(wanted)}."
        notes.append(Note(text, Code.COLUMNS))
        keep &= rows
    if not keep.any():
        raise InputError("No row has all the chosen levels together; choose other levels.", "levels")
    return keep


def require_levels(table: Table, columns: Sequence[Column], inputs: Sequence[Column], rows: Array) -> None:
    """Raise LevelNeeded for the first of `columns` that varies in `rows`, unless it only names the inputs."""
    for column in columns:
        present = rows & column.filled
        keys = level_keys(column)[present]
        count = count_distinct(keys)
        if count < 2:
            continue
        for named in (inputs, *([one] for one in inputs)):
            points = row_hashes(named, table.rows)[present]
            if named and count_distinct(points) == count == count_distinct(points + keys):
                break
        else:
            raise LevelNeeded(column.name, levels_of(column.take(present)))

"""A table as it was read: named columns, and notes on what was done to get them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.base.errors import InputError
from csdweb.core.base.notes import Note
from csdweb.files.names import distinct, matches
from csdweb.files.read.columns import Column, Role
from csdweb.files.read.fingerprints import cell_hashes, count_distinct, groups
from csdweb.files.wording import listed, places, quoted

_MOST_LEVELS = 200  # a text column with more holds labels or remarks
_SETTINGS = (Role.FACTOR, Role.SOURCE)
LINES_A_PART = 2**32


@dataclass(frozen=True, eq=False)
class Table:
    """`lines` holds each row's number in the file, or its run's where the file has a column per run.

    `value_name` is the column that held every statistic's values, if they were spread into a column each.
    `every_step` is the table before each run was cut down to its last step.
    `unfinished` are the lines of the runs that seem to have been cut off.
    `parts` names the files or sheets of a table made of several; a line then counts LINES_A_PART for each
    part before its own.
    """

    columns: Sequence[Column]
    lines: Array
    notes: list[Note]
    line_noun: str = "row"
    value_name: str | None = None
    every_step: "Table | None" = None
    sheets: Sequence[str] = ()
    sheet: str | None = None
    unfinished: Sequence[int] = ()
    parts: Sequence[str] = ()

    @cached_property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    @property
    def rows(self) -> int:
        return len(self.lines)

    @cached_property
    def numeric(self) -> list[str]:
        """The columns that can be an input or the output."""
        return [column.name for column in self.columns if column.numeric]

    @cached_property
    def levels(self) -> dict[str, list[str]]:
        """The levels of each text column that varies, unless it holds IDs, remarks or results."""
        found = {}
        for column in self.columns:
            if column.numeric or not column.varies or column.role not in (Role.UNKNOWN, *_SETTINGS):
                continue
            count, filled = count_distinct(column.codes[column.filled]), column.filled.sum()
            repeats = count * 2 <= filled and filled * 2 > self.rows
            if count <= _MOST_LEVELS and (repeats or column.role in _SETTINGS):
                found[column.name] = levels_of(column)
        return found

    def preview(self, n: int = 10) -> list[list[str]]:
        """The first `n` rows, in the order of `names`."""
        return [[column.cell(row) for column in self.columns] for row in range(min(n, self.rows))]

    def find(self, name: str, field: str | None = None) -> Column:
        found = matches(name, self.names)
        if len(found) == 1:
            return self.columns[found[0]]
        if found:
            options = listed([self.names[index] for index in found])
            raise InputError(f"{quoted(name)} could be any of {options}; give the exact name.", field)
        raise InputError(f"There is no column {quoted(name)}; choose from {listed(self.names, 60)}.", field)

    def having(self, *roles: Role) -> list[Column]:
        return [column for column in self.columns if column.role in roles]

    def places(self, rows: Array, column: Column | None = None) -> str:
        lines = self.lines if column is None or column.lines is None else column.lines
        if not self.parts:
            return places(lines[rows], self.line_noun)
        part, line = np.divmod(lines[rows], LINES_A_PART)
        first, *others = np.unique(part).tolist()
        text = f"{places(line[part == first], self.line_noun)} of {quoted(self.parts[first])}"
        return f"{text}, and {(part != first).sum():,} elsewhere" if others else text

    def cell_place(self, row: int, column: Column) -> str:
        """As in 'Row 7, column "cost"', to begin a message."""
        where = self.places(np.array([row]), column)
        return f"{where[0].upper()}{where[1:]}, column {quoted(column.name)}"

    def take(self, rows: Array) -> Self:
        return replace(self, columns=[column.take(rows) for column in self.columns], lines=self.lines[rows])

    def with_columns(self, columns: Sequence[Column]) -> Self:
        names = distinct([column.name for column in columns])
        renamed = [c if c.name == n else replace(c, name=n) for c, n in zip(columns, names, strict=True)]
        return replace(self, columns=renamed)


def level_keys(column: Column) -> Array:
    """Equal where cells are the same level. Among levels, "none" is one like any other."""
    return np.where(column.numbers, cell_hashes(column), column.codes.astype(np.uint64))


def levels_of(column: Column) -> list[str]:
    """The distinct cells that are not empty, in file order."""
    return [column.cell(row) for row in groups(level_keys(column))[1] if column.filled[row]]

"""Settings that are written once for a block of rows: in a merged cell, or in a heading above the block."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.base.notes import Note
from csdweb.files.codes import Code
from csdweb.files.read.columns import Role, parse
from csdweb.files.read.numbers import JOIN
from csdweb.files.read.roles import NUMBERING, role_by_name
from csdweb.files.read.table import Table
from csdweb.files.wording import listed

_HEADING = "heading"


def fill_down(table: Table) -> Table:
    """Among the first columns, an empty cell means "as above" if at least half of the column is empty."""
    columns, filled = list(table.columns), []
    starts = np.zeros(table.rows, bool)  # where an earlier column begins a new block
    for j, column in enumerate(table.columns[:-1]):
        role = role_by_name(column)
        if column.filled.all() and (role in (*NUMBERING, Role.INDEX, Role.SOURCE) or not column.varies):
            continue
        if role is Role.REMARK or not _begins_blocks(column.filled) or not column.filled[starts].all():
            break
        starts = column.filled
        columns[j] = column.take(_latest(starts))
        filled.append(column.name)
    if not filled:
        return table
    text = f"In {listed(filled)}, took an empty cell for the value above it, as in merged cells."
    table.notes.append(Note(text, Code.LAYOUT))
    return replace(table, columns=columns)


def with_headings(table: Table, headings: Mapping[int, str]) -> Table:
    """`headings` are lines of text by their numbers. If they divide all the rows, they become a column.

    Like a file's name, it is an input only if the results differ by it.
    """
    lines = sorted(headings)
    block = np.searchsorted(lines, table.lines) - 1
    if block[0] < 0 or len({headings[lines[j]] for j in np.unique(block)}) < 2:
        return table
    column = parse(_HEADING, [JOIN.join(headings[line] for line in lines)], ".", []).take(block)
    table.notes.append(
        Note(f'Made the column "{_HEADING}" of the text above each block of rows.', Code.LAYOUT)
    )
    return table.with_columns([replace(column, role=Role.SOURCE), *table.columns])


def _begins_blocks(filled: Array) -> bool:
    """Whether most of the cells stand alone above empty ones. A short table beside a long one does not."""
    lengths = np.diff(np.flatnonzero(np.r_[filled, True]))
    return bool(filled[0] and filled.mean() <= 0.5 and len(lengths) > 1 and np.mean(lengths > 1) > 0.5)


def _latest(marked: Array) -> Array:
    """For each row, the last marked one up to it."""
    return np.maximum.accumulate(np.where(marked, np.arange(len(marked)), 0))

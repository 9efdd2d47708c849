"""Rows of cells to a table: finds the header, parses the columns and drops the rows that are not data."""

import re
from array import array
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, groupby, islice

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.base.errors import InputError
from csdweb.core.base.notes import Note
from csdweb.files import limits
from csdweb.files.codes import Code
from csdweb.files.names import tidy
from csdweb.files.read import netlogo, outline
from csdweb.files.read.columns import Column, Role, parse
from csdweb.files.read.delimited import Rows
from csdweb.files.read.header import find_header, joined_names
from csdweb.files.read.numbers import JOIN, decimal_marks, is_number
from csdweb.files.read.options import ReadOptions
from csdweb.files.read.table import Table
from csdweb.files.wording import listed, places, quoted

Lines = list[tuple[int, list[str]]]  # rows with their numbers
Block = tuple[Iterable[int], list[list[str]]]

_HEAD_ROWS = 300
# Few enough rows to stay in the cache, and to be freed before the garbage collector scans them often.
_BLOCK_ROWS = 512
_SHARED_ROWS = 0.7  # of their rows, that the blocks of one table share at least
_MOST_HEADERS = 1000  # looked for among the rows of words, which bounds the time
_TOTAL = r"(grand |sub)?totals?|sum|summe|gesamt"
_SUMMARY = re.compile(
    rf"({_TOTAL}|mean|average|avg|median|std\.? ?(dev)?|stdev|sd|variance|min(imum)?|max(imum)?):?", re.I
)


def build(rows: Rows, notes: list[Note], options: ReadOptions, *, usual: str | None = None) -> Table:
    """`usual` is the decimal mark to assume where the numbers themselves do not show it."""
    if options.cells:
        rows = options.cells.crop(rows)
    first_line = options.header_row or 1
    numbered = enumerate(islice(rows, first_line - 1, None), first_line)
    head = list(islice(((line, row) for line, row in numbered if "".join(row).strip()), _HEAD_ROWS))
    _check_head(head, options)
    index = 0 if options.header_row else find_header([row for _, row in head])
    if index is None:
        notes.append(Note("No row names the columns, so they are called by their positions.", Code.LAYOUT))
        header, titles, body = [""] * max(len(row) for _, row in head), [], head
    else:
        header, top, bottom = joined_names([row for _, row in head], index)
        titles, body = head[:top], head[bottom + 1 :]
    if titles:
        where = places([line for line, _ in titles])
        notes.append(Note(f"Skipped the title above the column names ({where}).", Code.SKIPPED))

    line_noun = "row"
    if netlogo.is_spreadsheet(header):
        header, body = netlogo.transpose(header, chain((row for _, row in body), rows), notes)
        line_noun = "run"
    if not body:
        raise InputError("The file has no rows of data below its column names; export the results again.")
    header = _aligned([tidy(name) for name in header], [row for _, row in body[:_HEAD_ROWS]])
    first: Block = [line for line, _ in body], [row for _, row in body]
    blocks = chain([first], _continued(rows, head[-1][0] + 1))
    table = replace(_parsed(header, blocks, notes, options.decimal, usual), line_noun=line_noun)
    if not options.cells:
        _note_table_beside(table)
    return _data_rows(_without_blank_columns(table, header), titles)


def from_records(header: list[str], rows: Rows, notes: list[Note]) -> Table:
    """For a format that names its columns itself, and writes numbers with a point."""
    first = next(rows, None)
    if not header or first is None:
        raise InputError("The file has no records with values; export the results again.")
    table = _parsed(list(map(tidy, header)), _continued(chain([first], rows), 1), notes, ".", None)
    return _data_rows(replace(table, line_noun="record"), [])


def _check_head(head: Lines, options: ReadOptions) -> None:
    if options.header_row and (not head or head[0][0] != options.header_row):
        raise InputError(
            f"Row {options.header_row} is empty; give the number of the row that names the columns.",
            "header_row",
            flag="--header-row",
        )
    if not head and options.cells:
        raise InputError(
            "Those cells are empty; give the range that holds the results.", "cells", flag="--cells"
        )
    if not head:
        raise InputError("The file is empty; export the results again.")


def _parsed(
    header: list[str], source: Iterable[Block], notes: list[Note], decimal: str | None, usual: str | None
) -> Table:
    limits.check_extent(columns=len(header))
    names = [name or f"column {j + 1}" for j, name in enumerate(header)]
    blocks, lines = _gather(source, len(header), notes)
    marks = decimal_marks(names, blocks, lines, decimal=decimal, usual=usual, notes=notes)
    # Each column's text is let go as soon as it is parsed.
    columns = [parse(name, blocks.pop(0), mark, notes) for name, mark in zip(names, marks, strict=True)]
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        notes.append(Note(f"Numbered the columns that share a name: {listed(repeated)}.", Code.LAYOUT))
    return Table(columns, np.array(lines), notes)


def _without_blank_columns(table: Table, header: list[str]) -> Table:
    """Where some columns have names, one without is a row counter or a remark, if it looks so."""
    columns = []
    for name, column in zip(header, table.columns, strict=True):
        if name:
            columns.append(column)
        elif column.filled.any():
            columns.append(replace(column, role=_unnamed_role(column)) if any(header) else column)
    return replace(table, columns=columns)


def _note_table_beside(table: Table) -> None:
    """Blocks of columns with an empty one between them are one table only if they fill the same rows."""
    blocks = [list(block) for filled, block in groupby(table.columns, lambda c: c.filled.any()) if filled]
    if len(blocks) < 2:
        return
    extents = [np.sum([column.numbers for column in block], axis=0) > 1 for block in blocks]
    extents = [rows for rows in extents if rows.sum() > 1]
    if len(extents) > 1 and np.all(extents, axis=0).sum() < _SHARED_ROWS * np.any(extents, axis=0).sum():
        text = (
            "The reading is doubtful: several tables seem to stand side by side, and they were read as one. "
            "Give the range of cells that holds the runs."
        )
        table.notes.append(Note(text, Code.DOUBTFUL_GUESS, flag="--cells"))


def _aligned(header: list[str], body: list[list[str]]) -> list[str]:
    """The header as R and pandas (no name for the row numbers) and numpy.savetxt (a "#") mean it."""
    widths = {len(row) for row in body}
    if header[0] == "#" and widths == {len(header) - 1}:
        return header[1:]
    numbered = enumerate(body, 0 if body[0][:1] == ["0"] else 1)
    if widths == {len(header) + 1} and all(row[0] == str(n) and row[-1] for n, row in numbered):
        return ["", *header]
    return [re.sub(r"^(# |Unnamed: \d+$)", "", name) for name in header]


def _continued(rows: Rows, line: int) -> Iterator[Block]:
    while block := list(islice(rows, _BLOCK_ROWS)):
        yield range(line, line + len(block)), block
        line += len(block)


def _gather(source: Iterable[Block], width: int, notes: list[Note]) -> tuple[list[list[str]], "array[int]"]:
    """Each column's cells, joined block by block: a string per cell would take ten times the memory."""
    blocks: list[list[str]] = [[] for _ in range(width)]
    lines, short = array("q"), []
    for numbers, rows in source:
        limits.check_extent(rows=len(lines) + len(rows), columns=width)
        if set(map(len, rows)) != {width}:
            for line, row in zip(numbers, rows, strict=True):
                if "".join(row[width:]).strip():
                    raise InputError(
                        f"Row {line} has {len(row)} cells but there are {width} column names; name every "
                        "column, and put quotes round cells that hold the separator, such as 1,5."
                    )
                if 1 < len(row) < width and "".join(row).strip():
                    short.append(line)
                row[:] = row[:width] + [""] * (width - len(row))
        lines.extend(numbers)
        for column, cells in zip(blocks, zip(*rows, strict=True), strict=True):
            column.append(JOIN.join(cells))
    if short:
        text = f"Took the last cells as empty where a row is too short ({places(short)})."
        notes.append(Note(text, Code.LAYOUT))
    return blocks, lines


def _unnamed_role(column: Column) -> Role:
    if column.filled.mean() < 0.5:
        return Role.REMARK
    values = column.values[column.numbers]
    counts = len(values) > 1 and (values % 1 == 0).all() and (values[1:] == values[:-1] + 1).mean() >= 0.5
    return Role.INDEX if counts else Role.UNKNOWN


def _anywhere(table: Table, masks: Iterable[Array]) -> Array:
    return sum(masks, np.zeros(table.rows, bool))


def _data_rows(table: Table, titles: Lines) -> Table:
    filled = _anywhere(table, (column.filled for column in table.columns))
    numbers = _anywhere(table, (column.numbers for column in table.columns))
    if not numbers.any():
        raise InputError(
            "The file has no column of numbers; give a table with a row per run and a column for each "
            "input and output, as CSV or xlsx."
        )
    stray = _anywhere(table, (column.words for column in table.columns if column.numeric))
    lone = sum(column.filled.astype(np.int32) for column in table.columns) == 1
    words = _anywhere(table, (column.words for column in table.columns))
    # A row that shares a label with the runs is a run, whatever stands for its result.
    labelled = _anywhere(
        table, (c.words & np.isin(c.codes, c.codes[numbers]) for c in table.columns if not c.numeric)
    )
    wordy = filled & ~numbers & ~labelled & (stray | lone | ~words)
    # Scavetool gives a run's settings in rows of their own, some without a number.
    if any(column.name.casefold() == "attrvalue" for column in table.columns):
        wordy[:] = False
    for row in np.flatnonzero(wordy)[:_MOST_HEADERS]:
        if _repeats_header(table, row) and row >= len(titles) and wordy[row - len(titles)]:
            wordy[row - len(titles) : row] = True
    summary = _anywhere(table, (_summaries(column, table, filled) for column in table.columns)) & ~wordy
    for rows, what in ((wordy, "units, remarks or titles"), (summary, "totals or averages")):
        if rows.any():
            table.notes.append(Note(f"Skipped {table.places(rows)}: {what}, not runs.", Code.SKIPPED))
    keep = filled & ~wordy & ~summary
    if not keep.any():
        raise InputError("The file has totals but no rows of data; export a row per run.")
    headings = _headings(table, wordy & lone, titles)
    table = table if keep.all() else table.take(keep)
    return outline.fill_down(outline.with_headings(table.with_columns(table.columns), headings))


def _headings(table: Table, rows: Array, titles: Lines) -> dict[int, str]:
    """The lines that hold one text and nothing else: these `rows`, and the last of the titles."""
    headings = {line: tidy("".join(row)) for line, row in titles[-1:] if sum(map(bool, row)) == 1}
    for row in np.flatnonzero(rows)[:_MOST_HEADERS]:
        headings[int(table.lines[row])] = "".join(column.cell(row) for column in table.columns)
    return {line: text for line, text in headings.items() if not is_number(text)}


def _repeats_header(table: Table, row: int) -> bool:
    """Whether a second table starts here, as when files are joined. Its columns must be the same."""
    named = [column for column in table.columns if column.codes[row]]
    cells = [column.cell(row).casefold() for column in named]
    names = [column.name.casefold() for column in named]
    if len(set(cells) & {name.casefold() for name in table.names}) < 2:
        return False
    for column, cell, name in zip(named, cells, names, strict=True):
        if cell != name and column.role is Role.UNKNOWN:
            raise InputError(
                f"Row {table.lines[row]} starts another table, with {quoted(column.cell(row))} under "
                f"{quoted(column.name)}; give both the same columns, or read them as two files."
            )
    return True


def _summaries(column: Column, table: Table, filled: Array) -> Array:
    labelled = column.where(_SUMMARY) & (column.role is not Role.REMARK)
    if column.numeric or not labelled.any():
        return labelled
    # Among texts, "max" may be a policy. A summary is labelled once, at the end, and leaves gaps or adds up.
    last = np.arange(table.rows) > np.flatnonzero(filled & ~labelled).max(initial=-1)
    once = np.bincount(column.codes)[column.codes] == 1
    gaps = _anywhere(table, (~other.filled for other in table.columns if other.filled.mean() > 0.5))
    return labelled & last & once & (gaps | column.where(re.compile(f"({_TOTAL}):?", re.I)))

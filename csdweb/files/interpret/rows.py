"""Which of a table's rows and cells hold replicates, with a note on each kind that does not."""

from dataclasses import replace

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.base.errors import InputError
from csdweb.core.base.notes import Note
from csdweb.files import limits
from csdweb.files.codes import Code
from csdweb.files.interpret import suspects
from csdweb.files.interpret.categories import given_levels, is_category
from csdweb.files.interpret.choice import Choice
from csdweb.files.interpret.columns import Columns
from csdweb.files.interpret.levels import require_levels, rows_at
from csdweb.files.interpret.mean_rows import mean_rows
from csdweb.files.read.columns import DURATION, FALSE, TRUE, Column
from csdweb.files.read.fingerprints import count_distinct, row_hashes
from csdweb.files.read.table import Table, level_keys
from csdweb.files.wording import counted, listed, quoted


def usable(
    table: Table, columns: Columns, choice: Choice, stack: list[Column], notes: list[Note]
) -> tuple[list[Column], Array]:
    """The inputs that are left, and which of the output's cells (rows, columns side by side) are replicates."""
    keep = rows_at(table, columns.fixed, notes)
    inputs = [column for column in columns.inputs if column.numeric or column not in columns.fixed]
    categories = [column for column in inputs if is_category(table, column, choice)]
    for column in inputs:
        if column in categories:
            column = replace(
                column, values=np.where(column.filled, 0.0, np.nan), codes=np.zeros_like(column.codes)
            )
        keep &= ~_gaps(table, [column], keep, notes)[:, 0]
    keep &= ~suspects.cut_short(table, keep, notes, drop=choice.drop_short)
    missing = "missing, not finite or a failure code" if choice.failure_codes else "missing or not finite"
    present = keep[:, None] & ~_gaps(table, stack, keep, notes, columns.output, missing)
    keep = np.asarray(present.any(axis=1))
    if not keep.any():
        raise InputError(
            f"No row has values for both the inputs and {quoted(columns.output)}; fill them in.", "output"
        )
    for column in categories:
        if count_distinct(level_keys(column)[keep]) < 2 and not given_levels(column, choice):
            inputs.remove(column)
    if not inputs:
        raise InputError(f"No chosen input varies; choose from {listed(table.numeric)}.", "inputs")
    require_levels(table, [column for column in columns.left_out if not column.numeric], inputs, keep)
    point = row_hashes(inputs, table.rows)
    limits.check_design(points=count_distinct(point[keep]))

    if len(stack) == 1 and not columns.summary.spreads:
        present[mean_rows(table, stack[0], point, keep, notes)] = False
    return inputs, present


def as_numbers(column: Column) -> Column:
    """An outcome that is true or false, or yes or no, counts as 1 or 0, so that its mean is a probability."""
    if column.numeric:
        return column
    truth = np.select([column.where(TRUE), column.where(FALSE)], [1.0, 0.0], np.nan)
    if np.isnan(truth).all():
        return column
    return replace(column, values=truth, codes=np.where(np.isnan(truth), column.codes, 0))


def _gaps(
    table: Table,
    columns: list[Column],
    rows: Array,
    notes: list[Note],
    output: str = "",
    missing: str = "missing or not finite",
) -> Array:
    """Which cells (rows, columns) have no value. Those in `rows` are noted, and words there are refused."""
    for column in columns:
        if (words := np.flatnonzero(column.words & rows)).size:
            problem = _holds_text(table, column, words[0])
            if output:
                raise InputError(problem, "output")
            raise InputError(
                f"{problem} If it is a level, make the column a category.", "inputs", flag="--categories"
            )
    gaps = np.column_stack([~column.numbers for column in columns])
    if count := int(gaps[rows].sum()):
        what = counted(count, table.line_noun if len(columns) == 1 else "cell")
        where = table.places(gaps.any(axis=1) & rows, columns[0])
        text = f"Skipped {what} where {quoted(output or columns[0].name)} is {missing} ({where})."
        notes.append(Note(text, Code.SKIPPED))
    return gaps


def _holds_text(table: Table, column: Column, row: int) -> str:
    cell = quoted(column.cell(row))
    if column.numeric:
        return (
            f"{table.cell_place(row, column)}: {cell} is not a number; correct or empty that cell, "
            "or choose another column."
        )
    kind, remedy = "text", "replace it with numbers"
    if column.where(DURATION)[row]:
        kind, remedy = "times", "convert them to seconds (in a spreadsheet, multiply by 86400)"
    elif column.cell(row).startswith("["):
        kind, remedy = "lists", "report one number of each, such as its mean"
    return (
        f"The column {quoted(column.name)} holds {kind}, such as {cell} in "
        f"{table.places(np.array([row]), column)}, not numbers; {remedy}, or choose another column."
    )

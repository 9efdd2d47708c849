"""A workbook with a scenario to a sheet, which makes sense only with all its sheets together."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from csdweb.core.base.errors import InputError
from csdweb.files.interpret.choice import Choice, with_roles
from csdweb.files.interpret.columns import settle
from csdweb.files.read.columns import Role
from csdweb.files.read.options import ALL_SHEETS, ReadOptions
from csdweb.files.read.table import Table


def with_every_sheet_if_needed(
    read: Callable[[ReadOptions], Table], options: ReadOptions, choice: Choice
) -> Table:
    """One sheet, unless its inputs are missing or in doubt and those of all the sheets together are not."""
    table = read(options)
    if options.sheets or len(table.sheets) < 2 or _has_inputs(table, choice):
        return table
    with suppress(InputError):
        together = read(replace(options, sheets=(ALL_SHEETS,)))
        if together.parts and _has_inputs(together, choice):
            return together
    return table


def _has_inputs(table: Table, choice: Choice) -> bool:
    try:
        columns = settle(with_roles(table, choice), choice)
    except InputError:
        return False
    from_names = any(column.role is Role.SOURCE for column in columns.inputs)
    return any(column.varies for column in columns.inputs) and (from_names or not columns.doubtful)

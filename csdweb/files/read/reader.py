"""A user's file to a table with a row per run. The content decides the format, never the name."""

import stat
from dataclasses import replace
from pathlib import Path

from csdweb.core.base.errors import InputError
from csdweb.core.base.notes import Note
from csdweb.files import limits
from csdweb.files.codes import Code
from csdweb.files.names import matches, tidy
from csdweb.files.read import delimited, layout, packed, roles, scalars, steps
from csdweb.files.read.decoding import decode
from csdweb.files.read.table import Table
from csdweb.files.read.workbook import Workbook, is_workbook
from csdweb.files.wording import listed, quoted

_MARKS = {".": ".", "point": ".", "dot": ".", ",": ",", "comma": ","}


def read_table(
    content: bytes, *, sheet: str | None = None, encoding: str | None = None, decimal: str | None = None
) -> Table:
    """Read CSV, TSV or xlsx. Any bytes give a table or an InputError.

    `sheet` is a name or a position from 1, `decimal` is "." or ",". Each is worked out when not given.
    """
    limits.check_bytes(len(content))
    if decimal and decimal not in _MARKS:
        raise InputError(
            f'{quoted(decimal)} is not a decimal mark; choose "." or ",".', "decimal", flag="--decimal"
        )
    mark = _MARKS[decimal] if decimal else None
    if is_workbook(content):
        return _read_workbook(Workbook(content), sheet, mark)
    notes = (
        [Note(f"The file is text, so it has no sheet {quoted(str(sheet))}.", Code.FORMAT)] if sheet else []
    )
    return _read_text(decode(content, encoding, notes), notes, mark)


def read_path(
    path: str | Path, *, sheet: str | None = None, encoding: str | None = None, decimal: str | None = None
) -> Table:
    try:
        status = Path(path).stat()
        if stat.S_ISDIR(status.st_mode):
            raise IsADirectoryError(0, "it is a folder")
        limits.check_bytes(status.st_size)
        with open(path, "rb") as file:
            # A pipe has no size to check beforehand.
            content = file.read(status.st_size or limits.MAX_BYTES + 1)
    except OSError as error:
        reason = (error.strerror or "it cannot be opened").lower()
        raise InputError(f"Cannot read {str(path)!r}: {reason}; check the file's path.") from None
    return read_table(content, sheet=sheet, encoding=encoding, decimal=decimal)


def _read_text(text: str, notes: list[Note], decimal: str | None) -> Table:
    if text[:1000].lstrip().startswith('{"type":"header"'):
        raise InputError(
            "The file is a saved study or a run's journal, not a table; open it under Your data in the "
            "dashboard or with csdweb.load, or give its Replicates CSV."
        )
    if text[:1000].lstrip().startswith(("{", "[{", "[\n", "<?xml", "<!DOCTYPE", "<html", "%PDF")):
        raise InputError("The file is JSON, XML or a document, not a table; save the results as CSV or xlsx.")
    rows, separator = delimited.split(text, notes)
    # Spreadsheets separate with semicolons where the comma is the decimal mark.
    return _row_per_run(layout.build(rows, notes, decimal=decimal, usual="," if separator == ";" else None))


def _row_per_run(table: Table) -> Table:
    for reshape in (
        scalars.attach_settings,
        packed.unpack,
        roles.assign,
        scalars.spread,
        steps.last_steps,
        steps.average_agents,
    ):
        table = reshape(table)
    return table


def _read_workbook(book: Workbook, sheet: str | None, decimal: str | None) -> Table:
    """The sheet asked for, else the first with two numeric columns that vary, else the first that reads."""
    tables, errors = [], []
    # In csdweb's own workbook, the sheets before the replicates only sum them up.
    order = sorted(book.names, key=lambda name: not (name == "Replicates" and "Design" in book.names))
    for name in [_find_sheet(book.names, str(sheet))] if sheet else order:
        try:
            table = replace(_read_sheet(book, name, decimal), sheets=book.names, sheet=name)
        except InputError as error:
            if error.field or len(book.names) == 1:
                raise
            errors.append(InputError(f"Sheet {quoted(name)}: {error.sentence}", "sheet", flag=error.flag))
            continue
        if sum(column.numeric and column.varies for column in table.columns) > 1:
            tables = [table]
            break
        tables = tables or [table]
    if not tables:
        raise errors[0]
    (table,) = tables
    if others := [name for name in book.names if name != table.sheet and not sheet]:
        table.notes.insert(
            0,
            Note(
                f"Read the sheet {quoted(table.sheet or '')}; the others are {listed(others)}.",
                Code.FORMAT,
                flag="--sheet",
            ),
        )
    return table


def _find_sheet(names: list[str], wanted: str) -> str:
    if found := matches(wanted, [tidy(name) for name in names]):
        return names[found[0]]
    for position, name in enumerate(names, 1):
        if wanted == str(position):
            return name
    raise InputError(
        f"There is no sheet {quoted(wanted)}; choose from {listed(names)}.", "sheet", flag="--sheet"
    )


def _read_sheet(book: Workbook, name: str, decimal: str | None) -> Table:
    rows, width = book.rows(name)
    if width == 1:
        # A CSV file that was opened with the wrong separator has its lines in the first column.
        return _read_text("\n".join("".join(row) for row in rows), [], decimal)
    return _row_per_run(layout.build(rows, [], decimal=decimal))

"""A file's bytes to a table with a row per run. The content decides the format, never the name."""

from collections.abc import Callable
from dataclasses import replace

from csdweb.core.base.errors import InputError
from csdweb.core.base.notes import Note
from csdweb.files import limits
from csdweb.files.codes import Code
from csdweb.files.read import (
    delimited,
    frames,
    layout,
    logs,
    netlogo,
    packed,
    records,
    roles,
    scalars,
    steps,
)
from csdweb.files.read.decoding import decode
from csdweb.files.read.delimited import Rows
from csdweb.files.read.options import ALL_SHEETS, ReadOptions
from csdweb.files.read.sheet_choice import read_sheets
from csdweb.files.read.table import Table
from csdweb.files.read.workbook import Workbook, as_rows, is_one_column, is_workbook
from csdweb.files.wording import listed, quoted

Progress = Callable[[float], None]  # is told the share that has been read

_ROWS_A_REPORT = 10_000
_JOURNAL = '{"type":"header"'
_COMPRESSED = (b"\x1f\x8b", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd")  # gzip, xz and Zstandard
_DOCUMENTS = ("<?xml", "<!DOCTYPE", "<html", "%PDF")


def read_table(content: bytes, options: ReadOptions | None = None, progress: Progress | None = None) -> Table:
    """Read delimited text, JSON, a workbook or Parquet. Any bytes give a table or an InputError."""
    options = options or ReadOptions()
    limits.check_bytes(len(content))
    if is_workbook(content):
        return _read_workbook(Workbook(content), options, progress)
    if content.startswith(_COMPRESSED):
        raise InputError("The file is compressed; unpack it, and give what is in it.")
    notes = []
    if named := [sheet for sheet in options.sheets if sheet != ALL_SHEETS]:
        notes.append(Note(f"The file is no workbook, so it has no sheet {listed(named)}.", Code.FORMAT))
    if frames.is_parquet(content):
        _note_unused_place(options, notes)
        return row_per_run(frames.read_parquet(content, notes))
    return _read_text(decode(content, options.encoding, notes), notes, options, progress)


def row_per_run(table: Table) -> Table:
    for reshape in (
        scalars.attach_settings,
        netlogo.spread_lists,
        packed.unpack,
        roles.assign,
        scalars.spread,
        steps.last_steps,
        steps.average_agents,
    ):
        table = reshape(table)
    return table


def _read_text(text: str, notes: list[Note], options: ReadOptions, progress: Progress | None) -> Table:
    start = text[:1000].lstrip()
    if start.startswith(_JOURNAL):
        raise InputError(
            "The file is a saved study or a run's journal, not a table; open it under Your data in the "
            "dashboard or with csdweb.load, or give its Replicates CSV."
        )
    if start.startswith(_DOCUMENTS):
        raise InputError("The file is XML or a document, not a table; save the results as CSV or xlsx.")
    for is_that_form, read in ((records.is_json, records.read), (logs.is_log, logs.read)):
        if is_that_form(text):
            _note_unused_place(options, notes)
            return row_per_run(read(text, notes))
    rows, separator = delimited.split(text, notes)
    if progress:
        rows = _reported(rows, text.count("\n") + 1, progress)
    # Spreadsheets separate with semicolons where the comma is the decimal mark.
    return row_per_run(layout.build(rows, notes, options, usual="," if separator == ";" else None))


def _note_unused_place(options: ReadOptions, notes: list[Note]) -> None:
    if options.header_row or options.cells:
        text = "The file names its own columns, so a header row or a range is not used."
        notes.append(Note(text, Code.FORMAT))


def _reported(rows: Rows, count: int, progress: Progress) -> Rows:
    for number, row in enumerate(rows):
        if number % _ROWS_A_REPORT == 0:
            progress(number / count)
        yield row


def _read_workbook(book: Workbook, options: ReadOptions, progress: Progress | None) -> Table:
    def read(name: str) -> Table:
        if progress and ALL_SHEETS in options.sheets:  # then it counts sheets, not rows
            progress(book.names.index(name) / len(book.names))
            return _read_sheet(book, name, options, None)
        return _read_sheet(book, name, options, progress)

    return read_sheets(book.names, options.sheets, read)


def _read_sheet(book: Workbook, name: str, options: ReadOptions, progress: Progress | None) -> Table:
    """Among several sheets, an error names this one. Its field is "sheet" unless another option is at fault."""
    try:
        cells = book.cells(name)
        rows = as_rows(cells)
        if is_one_column(cells):
            # A CSV file that was opened with the wrong separator has its lines in one column.
            table = _read_text("\n".join("".join(row) for row in rows), [], options, progress)
        else:
            rows = _reported(rows, len(cells), progress) if progress else rows
            table = row_per_run(layout.build(rows, [], options))
    except InputError as error:
        if len(book.names) == 1:
            raise
        message = f"Sheet {quoted(name)}: {error.sentence}"
        raise InputError(message, error.field or "sheet", flag=error.flag) from None
    return replace(table, sheet=name)

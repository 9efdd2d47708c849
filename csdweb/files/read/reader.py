"""A file's bytes to a table with a row per run. The content decides the format, never the name."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace

from csdweb.core.base.errors import InputError
from csdweb.core.base.notes import Note
from csdweb.files import limits
from csdweb.files.codes import Code
from csdweb.files.names import matches, tidy
from csdweb.files.read import (
    delimited,
    frames,
    layout,
    netlogo,
    packed,
    records,
    roles,
    scalars,
    stacking,
    steps,
)
from csdweb.files.read.decoding import decode
from csdweb.files.read.delimited import Rows
from csdweb.files.read.options import ALL_SHEETS, ReadOptions
from csdweb.files.read.table import Table
from csdweb.files.read.workbook import Workbook, as_rows, is_one_column, is_workbook
from csdweb.files.wording import listed, quoted

Progress = Callable[[float], None]  # is told the share that has been read

_ROWS_A_REPORT = 10_000
_JOURNAL = '{"type":"header"'
_DOCUMENTS = ("<?xml", "<!DOCTYPE", "<html", "%PDF")


def read_table(content: bytes, options: ReadOptions | None = None, progress: Progress | None = None) -> Table:
    """Read delimited text, JSON, a workbook or Parquet. Any bytes give a table or an InputError."""
    options = options or ReadOptions()
    limits.check_bytes(len(content))
    if is_workbook(content):
        return _read_workbook(Workbook(content), options, progress)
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
    if records.is_json(text):
        _note_unused_place(options, notes)
        return row_per_run(records.read(text, notes))
    rows, separator = delimited.split(text, notes)
    if progress:
        rows = _reported(rows, text.count("\n") + 1, progress)
    # Spreadsheets separate with semicolons where the comma is the decimal mark.
    return row_per_run(layout.build(rows, notes, options, usual="," if separator == ";" else None))


def _note_unused_place(options: ReadOptions, notes: list[Note]) -> None:
    if options.header_row or options.cells:
        notes.append(
            Note("The file names its own columns, so a header row or a range is not used.", Code.FORMAT)
        )


def _reported(rows: Rows, count: int, progress: Progress) -> Rows:
    for number, row in enumerate(rows):
        if number % _ROWS_A_REPORT == 0:
            progress(number / count)
        yield row


def _read_workbook(book: Workbook, options: ReadOptions, progress: Progress | None) -> Table:
    if not options.sheets:
        table = _first_with_results(book, options, progress)
    elif ALL_SHEETS in options.sheets:
        table = _all_alike(book, options, progress)
    else:
        names = dict.fromkeys(_find_sheet(book.names, wanted) for wanted in options.sheets)
        table = _as_one({name: _read_sheet(book, name, options, progress) for name in names})
    return replace(table, sheets=book.names)


def _first_with_results(book: Workbook, options: ReadOptions, progress: Progress | None) -> Table:
    """The first sheet with two numeric columns that vary, else the first that reads."""
    tables, errors = [], []
    # In csdweb's own workbook, the sheets before the replicates only sum them up.
    for name in sorted(book.names, key=lambda name: not (name == "Replicates" and "Design" in book.names)):
        try:
            table = _read_sheet(book, name, options, progress)
        except InputError as error:
            if error.field != "sheet":
                raise
            errors.append(error)
            continue
        if sum(column.numeric and column.varies for column in table.columns) > 1:
            tables = [table]
            break
        tables.append(table)
    if not tables:
        raise errors[0]
    table = tables[0]
    if others := [name for name in book.names if name != table.sheet]:
        text = f"Read the sheet {quoted(table.sheet or '')}, not {listed(others)}; {ALL_SHEETS} reads all as one."
        table.notes.insert(0, Note(text, Code.FORMAT, flag="--sheet"))
    return table


def _all_alike(book: Workbook, options: ReadOptions, progress: Progress | None) -> Table:
    """The sheets with the commonest columns. A cover or a summary is left out."""
    tables, errors = {}, []
    for done, name in enumerate(book.names):
        if progress:
            progress(done / len(book.names))
        try:
            tables[name] = _read_sheet(book, name, options, None)
        except InputError as error:
            if error.field != "sheet":
                raise
            errors.append(error)
        limits.check_extent(cells=sum(table.rows * len(table.columns) for table in tables.values()))
    if not tables:
        raise errors[0]
    ((commonest, _),) = Counter(map(stacking.shape, tables.values())).most_common(1)
    alike = {name: table for name, table in tables.items() if stacking.shape(table) >= commonest}
    table = _as_one(alike)
    if others := [name for name in book.names if name not in alike]:
        text = f"Left out the sheets that lack these columns or cannot be read: {listed(others)}."
        table.notes.append(Note(text, Code.SKIPPED, flag="--sheet"))
    return table


def _as_one(tables: dict[str, Table]) -> Table:
    if len(tables) == 1:
        return next(iter(tables.values()))
    return replace(stacking.stack(tables, "sheet"), sheet=None)


def _find_sheet(names: list[str], wanted: str) -> str:
    if found := matches(wanted, [tidy(name) for name in names]):
        return names[found[0]]
    for position, name in enumerate(names, 1):
        if wanted == str(position):
            return name
    raise InputError(
        f"There is no sheet {quoted(wanted)}; choose from {listed(names)}.", "sheet", flag="--sheet"
    )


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

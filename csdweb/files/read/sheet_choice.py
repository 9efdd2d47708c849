"""Which of a workbook's sheets to read, and several of them as one table."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace

from csdweb.core.base.errors import InputError
from csdweb.core.base.notes import Note
from csdweb.files import limits
from csdweb.files.codes import Code
from csdweb.files.names import matches, tidy
from csdweb.files.read import stacking
from csdweb.files.read.options import ALL_SHEETS
from csdweb.files.read.table import Table
from csdweb.files.wording import listed, quoted

ReadSheet = Callable[[str], Table]  # by its name; an error's field is "sheet" if only that sheet is at fault


def read_sheets(names: list[str], wanted: Sequence[str], read: ReadSheet) -> Table:
    if not wanted:
        table = _first_with_results(names, read)
    elif ALL_SHEETS in wanted:
        table = _all_alike(names, read)
    else:
        table = _as_one({name: read(name) for name in dict.fromkeys(_find(names, one) for one in wanted)})
    return replace(table, sheets=names)


def _readable(names: Iterable[str], read: ReadSheet) -> Iterator[tuple[str, Table]]:
    """If there is none, the first sheet's error."""
    errors, found = [], False
    for name in names:
        try:
            yield name, read(name)
            found = True
        except InputError as error:
            if error.field != "sheet":
                raise
            errors.append(error)
    if not found:
        raise errors[0]


def _first_with_results(names: list[str], read: ReadSheet) -> Table:
    """The first sheet with two numeric columns that vary, else the first that reads."""
    # In csdweb's own workbook, the sheets before the replicates only sum them up.
    order = sorted(names, key=lambda name: not (name == "Replicates" and "Design" in names))
    passed = []
    for _, table in _readable(order, read):
        if sum(column.numeric and column.varies for column in table.columns) > 1:
            break
        passed.append(table)
    else:
        table = passed[0]
    if others := [name for name in names if name != table.sheet]:
        text = f"Read the sheet {quoted(table.sheet or '')}, not {listed(others)}; {ALL_SHEETS} reads all as one."
        table.notes.insert(0, Note(text, Code.FORMAT, flag="--sheet"))
    return table


def _all_alike(names: list[str], read: ReadSheet) -> Table:
    """The sheets with the commonest columns. A cover or a summary is left out."""
    tables, cells = {}, 0
    for name, table in _readable(names, read):
        tables[name] = table
        cells += table.rows * len(table.columns)
        limits.check_extent(cells=cells)
    ((commonest, _),) = Counter(map(stacking.shape, tables.values())).most_common(1)
    alike = {name: table for name, table in tables.items() if stacking.shape(table) >= commonest}
    table = _as_one(alike)
    if others := [name for name in names if name not in alike]:
        text = f"Left out the sheets that lack these columns or cannot be read: {listed(others)}."
        table.notes.append(Note(text, Code.SKIPPED, flag="--sheet"))
    return table


def _as_one(tables: dict[str, Table]) -> Table:
    if len(tables) == 1:
        return next(iter(tables.values()))
    return replace(stacking.stack(tables, "sheet"), sheet=None)


def _find(names: list[str], wanted: str) -> str:
    if found := matches(wanted, [tidy(name) for name in names]):
        return names[found[0]]
    for position, name in enumerate(names, 1):
        if wanted == str(position):
            return name
    raise InputError(
        f"There is no sheet {quoted(wanted)}; choose from {listed(names)}.", "sheet", flag="--sheet"
    )

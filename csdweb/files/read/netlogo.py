"""NetLogo's spreadsheet and lists exports, turned into its table form."""

import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise

import numpy as np

from csdweb.core.base.errors import InputError
from csdweb.core.base.notes import Note
from csdweb.files import limits
from csdweb.files.codes import Code
from csdweb.files.names import bare, tidy
from csdweb.files.read.columns import Role
from csdweb.files.read.fingerprints import groups, row_hashes
from csdweb.files.read.numbers import is_number, number
from csdweb.files.read.table import Table
from csdweb.files.wording import counted

# The row that names the reporters above their values, by version and by whether every step was measured.
_DATA = ("[all run data]", "[final value]", "[initial & final values]")
_ELEMENT = re.compile(r"\[\d+\]")
_STEPS = ("[steps]", "[total steps]")


def is_spreadsheet(header: list[str]) -> bool:
    cells = [cell.strip() for cell in header if cell.strip()]
    return len(cells) > 1 and tidy(cells[0]).casefold() == "[run number]" and all(map(is_number, cells[1:]))


def transpose(
    runs: list[str], rows: Iterable[list[str]], notes: list[Note]
) -> tuple[list[str], list[tuple[int, list[str]]]]:
    """The spreadsheet has a block of columns per run.

    Gives the table form's header, and each run's number and row. `runs` is the row of run numbers.
    """
    margin = next(j for j, cell in enumerate(runs) if cell.strip())
    starts, current = [], ""
    for j, run in enumerate(map(str.strip, runs)):
        if j > margin and run not in ("", current):
            starts.append(j)
            current = run

    settings, marked = [], dict[str, list[str]]()
    final: list[str] = []
    series = 0
    for row in rows:
        label = tidy(row[margin]).casefold() if len(row) > margin else ""
        if label.startswith("[") and label.endswith("]"):
            marked[label] = row
        elif label and not marked:
            settings.append(row)
        elif not label and "".join(row).strip() and any(name in marked for name in _DATA):
            # Runs end at different steps, so each keeps the last row in which it has values.
            final += [""] * (len(row) - len(final))
            for start, end in pairwise([*starts, len(row)]):
                if "".join(row[start:end]).strip():
                    final[start : min(end, len(row))] = row[start:end]
            series += 1

    reporters = next((marked[name] for name in (*_DATA, "[reporter]") if name in marked), [])
    final = final or marked.get("[final]", [])
    steps = next((marked[name] for name in _STEPS if name in marked), [])
    if not final and not steps:
        raise InputError(
            "This NetLogo spreadsheet has no results; let the experiment finish, then export it."
        )
    width = starts[1] - starts[0] if len(starts) > 1 else len(reporters) - starts[0]
    limits.check_extent(rows=len(starts), columns=len(settings) + width)
    named = [(j, name) for j, name in enumerate(reporters[starts[0] : starts[0] + width]) if name.strip()]
    # From version 6.4 the first reporter is the step itself.
    if named and bare(named[0][1]) == "step":
        steps, named = final, named[1:]

    def cell(row: list[str], j: int) -> str:
        return row[j] if j < len(row) else ""

    header = ["[run number]", *(row[margin] for row in settings), "[step]", *(name for _, name in named)]
    body = [
        (
            int(min(abs(number(runs[start])), limits.MAX_ROWS)),
            [cell(row, start) for row in (runs, *settings, steps)]
            + [cell(final, start + j) for j, _ in named],
        )
        for start in starts
    ]
    notes.append(Note("Read NetLogo's spreadsheet form, with one block of columns per run.", Code.LAYOUT))
    if series > 1 or "[final]" in marked:
        notes.append(Note("Took each run's last step.", Code.LAYOUT))
    return header, body


def spread_lists(table: Table) -> Table:
    """The lists export has a row per reporter and a column per element. Each element becomes an output."""
    reporter = next((column for column in table.columns if column.name.casefold() == "[reporter]"), None)
    elements = [column for column in table.columns if _ELEMENT.fullmatch(column.name)]
    if reporter is None or not elements:
        return table
    settings = [
        column for column in table.columns if column is not reporter and not _ELEMENT.fullmatch(column.name)
    ]
    run, first = groups(row_hashes(settings, table.rows))
    kind, examples = groups(reporter.codes)
    limits.check_extent(rows=len(first), columns=len(settings) + len(examples) * len(elements))
    results = []
    for index, example in enumerate(examples):
        rows, label = np.flatnonzero(kind == index), reporter.cell(example)
        for element in elements:
            if element.filled[rows].any():
                name = element.name if len(examples) == 1 else f"{label} {element.name}"
                tags = {"element": element.name, reporter.name: label}
                column = element.spread(rows, run[rows], len(first))
                results.append(replace(column, name=name, role=Role.RESULT, tags=tags))
    text = f"Read NetLogo's lists: each element is an output of its own, {counted(len(results), 'output')} in all."
    table.notes.append(Note(text, Code.LAYOUT))
    columns = [*(column.take(first) for column in settings), *results]
    return replace(table, lines=table.lines[first], value_name="value").with_columns(columns)

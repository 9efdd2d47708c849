"""JSON and JSON Lines to a table: records, columns, or one of the forms that pandas writes."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain
from typing import Any

from csdweb.core.base.errors import InputError
from csdweb.core.base.notes import Note
from csdweb.files import limits
from csdweb.files.codes import Code
from csdweb.files.read import layout
from csdweb.files.read.numbers import JOIN, is_number, number
from csdweb.files.read.table import Table
from csdweb.files.wording import listed

Record = dict[str, Any]
Path = tuple[str, ...]

# NetLogo's "[run number]" starts with a bracket too.
_START = re.compile(r'\{\s*["}]|\[\s*[\[{\]]')
# Between documents: commas, lines of comment, and the fence of a pasted block.
_GAP = re.compile(r"(?:[\s,]|(?://|#|```).*)*+")
_LONGEST_LIST = 1000  # a longer list in a record is a time series, not replicates or outputs
# Numbers stay as they were written, and are parsed with the cells of every other format.
_DECODER = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str, strict=False)


def is_json(text: str) -> bool:
    return _START.match(text, _after_gap(text, 0)) is not None


def _after_gap(text: str, position: int) -> int:
    gap = _GAP.match(text, position)
    return gap.end() if gap else position


def read(text: str, notes: list[Note]) -> Table:
    limits.check_extent(cells=text.count(",") + text.count("{") + text.count("["))
    try:
        documents = list(_documents(text))
        return as_table(_records(documents[0] if len(documents) == 1 else documents), notes)
    except json.JSONDecodeError as error:
        raise InputError(
            f"Line {error.lineno}, column {error.colno} is not valid JSON, as when a file is cut short; "
            "correct it, or delete that record."
        ) from None
    except RecursionError:
        raise InputError("The JSON is nested too deeply; save a list with a record for each run.") from None


def as_table(records: list[Record], notes: list[Note]) -> Table:
    limits.check_extent(rows=len(records))
    rows = _rows(records, notes)
    return layout.from_records(next(rows), rows, notes)


def _documents(text: str) -> Iterator[Any]:
    """One document, or one after another as in JSON Lines."""
    position = 0
    while (position := _after_gap(text, position)) < len(text):
        document, position = _DECODER.raw_decode(text, position)
        yield document


def _is_list_of(value: Any, kind: type) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(item, kind) for item in value)


def _records(document: Any) -> list[Record]:
    if _is_list_of(document, dict):
        return document
    if _is_list_of(document, list) and _is_list_of(document[0], str):
        names, *rows = document
        if all(map(is_number, names)):
            names, rows = [f"column {j}" for j in range(1, len(names) + 1)], document
        return [dict(zip(names, row, strict=False)) for row in rows]
    if not isinstance(document, dict) or not document:
        raise InputError('The JSON holds no records; save a list such as [{"rate": 1, "wait": 2.5}].')
    if isinstance(document.get("columns"), list) and _is_list_of(document.get("data"), list):
        return [dict(zip(map(str, document["columns"]), row, strict=False)) for row in document["data"]]
    if _is_list_of(document.get("data"), dict) and "schema" in document:
        return document["data"]
    values = list(document.values())
    if _is_list_of(values, list) and all(is_number(key) or "=" in key for key in document):
        return [{"key": key, "value": value} for key, value in document.items()]  # a setting, and its results
    for holder in (document, *(value for value in values if isinstance(value, dict))):
        if rows := _from_columns(holder):
            return rows
    if len(values) > 1 and _is_list_of(values, dict) and all(v.keys() == values[0].keys() for v in values):
        if all(key.isdigit() for key in values[0]):
            return [{name: column[row] for name, column in document.items()} for row in values[0]]
        return [{"id": key, **record} for key, record in document.items()]
    return [document]


def _from_columns(holder: Record) -> list[Record]:
    """A record for each place in lists of one length; none unless all else is a title, a count or the like."""
    columns = {key: value for key, value in holder.items() if isinstance(value, list)}
    if len(columns) < 2 or len(set(map(len, columns.values()))) > 1:
        return []
    rest = {key: value for key, value in holder.items() if key not in columns}
    # With a result of its own it is one run, and its lists are series.
    measured = any(isinstance(value, str) and number(value) % 1 > 0 for value in rest.values())
    if measured or any(_is_list_of(column, dict) for column in columns.values()):
        return []
    return [rest | dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _flattened(record: Record, left_out: set[str], path: Path = ()) -> Iterator[dict[Path, str]]:
    """The record's cells by their paths. One that holds lists of records gives a row for each of those.

    Lists of like records are scenarios, named by their keys. Unlike lists of one length run side by side.
    """
    cells: dict[Path, str] = {}
    lists: dict[Path, list[Record]] = {}
    _collect(record, path, cells, lists)
    if not lists:
        yield cells
        return
    longest = max(lists, key=lambda key: len(lists[key]))
    alike = [key for key in lists if lists[key][0].keys() == lists[longest][0].keys()]
    beside = [key for key in lists if len(alike) == 1 and len(lists[key]) == len(lists[longest])]
    left_out.update(key[-1] for key in lists if key not in alike + beside)
    if len(alike) > 1:
        parts = [{"group": ".".join(key[len(path) :]), **inner} for key in alike for inner in lists[key]]
    else:
        rows = zip(*(lists[key] for key in beside), strict=True)
        parts = [dict(zip((key[-1] for key in beside), row, strict=True)) for row in rows]
    for part in parts:
        for inner_cells in _flattened(part, left_out, path):
            yield cells | inner_cells


def _collect(record: Record, path: Path, cells: dict[Path, str], lists: dict[Path, list[Record]]) -> None:
    for key, value in record.items():
        if isinstance(value, str):
            cells[(*path, key)] = value.replace(JOIN, "")
        elif isinstance(value, dict):
            _collect(value, (*path, key), cells, lists)
        elif _is_list_of(value, dict):
            lists[(*path, key)] = value
        elif not isinstance(value, list):
            cells[(*path, key)] = "" if value is None else str(value)
        elif len(value) <= _LONGEST_LIST:
            _collect({f"{key} {j}": item for j, item in enumerate(value, 1)}, path, cells, lists)
        else:
            cells[(*path, key)] = f"[{len(value)} values]"


def _rows(records: list[Record], notes: list[Note]) -> Iterator[list[str]]:
    """The names, then a row for each record. A nested key is called by its path only where it must be."""
    flat, paths, left_out = [], dict[Path, None](), set[str]()
    for cells in chain.from_iterable(_flattened(record, left_out) for record in records):
        flat.append(cells)
        if not paths.keys() >= cells.keys():
            paths.update(dict.fromkeys(cells))
        limits.check_extent(rows=len(flat), columns=len(paths))
    if len(flat) > len(records):
        notes.append(Note("Made a row of each record that lies inside another.", Code.LAYOUT))
    if left_out:
        notes.append(Note(f"Left out the other lists of records: {listed(sorted(left_out))}.", Code.SKIPPED))
    uses = Counter(path[-1] for path in paths)
    names = [path[-1] if uses[path[-1]] == 1 else ".".join(path) for path in paths]
    return chain([names], ([cells.get(path, "") for path in paths] for cells in flat))

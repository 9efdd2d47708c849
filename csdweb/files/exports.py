"""Tables out, as CSV and xlsx. Text stays text: a spreadsheet never runs it as a formula."""

import io
import math
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from typing import Any

import numpy as np

from csdweb.core.base.errors import InputError
from csdweb.files.limits import EXACT_WHOLE
from csdweb.files.names import escape
from csdweb.files.wording import quoted

Rows = Iterable[Iterable[Any]]

_SHEET_ROWS, _SHEET_COLUMNS, _CELL_CHARACTERS = 1_048_576, 16_384, 32_767
_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)


def whole(value: float) -> float:
    """A program that expects a count may refuse 3.0."""
    return int(value) if value % 1 == 0 and abs(value) < EXACT_WHOLE else value


def _plain(cell: Any) -> str | int | float | None:
    if isinstance(cell, np.generic):
        cell = cell.item()
    if isinstance(cell, bool):
        return str(cell).lower()
    if isinstance(cell, float):
        return None if math.isnan(cell) else cell
    return cell if cell is None or isinstance(cell, int) else str(cell)


def _csv_cell(cell: Any) -> str:
    cell = _plain(cell)
    if not isinstance(cell, str):
        return "" if cell is None else repr(cell)
    text = escape(cell)
    # The csv module would quote for commas only; a reader that finds the separator needs the others, too.
    return '"' + text.replace('"', '""') + '"' if re.search(r'[",;|\t\r\n]', text) else text


def csv_bytes(header: Sequence[str], rows: Rows) -> bytes:
    """UTF-8. None and NaN are empty cells, and floats read back exactly."""
    text = "".join(",".join(map(_csv_cell, row)) + "\r\n" for row in chain([header], rows))
    # Excel needs the byte-order mark to show accents, but scripts trip over it.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig", errors="replace")


class _Exact(float):
    """XlsxWriter formats numbers to 16 digits, and a double needs up to 17."""

    def __format__(self, spec: str) -> str:
        return repr(float(self)).upper()


def xlsx_bytes(sheets: Mapping[str, tuple[Sequence[str], Rows]]) -> bytes:
    """A workbook with a sheet for each title: (header, rows)."""
    import xlsxwriter

    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        bold = book.add_format({"bold": True})
        for title, (header, rows) in sheets.items():
            sheet = book.add_worksheet(_sheet_name(title, list(book.sheetnames)))
            sheet.freeze_panes(1, 0)
            for i, row in enumerate(chain([header], rows)):
                for j, cell in enumerate(map(_plain, row)):
                    if i >= _SHEET_ROWS or j >= _SHEET_COLUMNS:
                        raise InputError(f"{quoted(title)} is too large for a worksheet; download it as CSV.")
                    # A spreadsheet keeps 15 digits, and a seed needs all of its own.
                    largest = EXACT_WHOLE if isinstance(cell, int) else math.inf
                    if isinstance(cell, float | int) and abs(cell) < largest:
                        sheet.write_number(i, j, _Exact(cell))
                    elif cell is not None:
                        _write_text(sheet, i, j, str(cell)[:_CELL_CHARACTERS], None if i else bold)
    return buffer.getvalue()


def _write_text(sheet: Any, i: int, j: int, text: str, style: Any) -> None:
    text = text.encode(errors="replace").decode()
    # XlsxWriter takes text between these tags for its own markup and would not escape it.
    sheet.write_string(i, j, f"{text} " if text.startswith("<r>") and text.endswith("</r>") else text, style)


def _sheet_name(title: str, taken: list[str]) -> str:
    base = re.sub(r"[\[\]:*?/\\\x00-\x1f]", " ", title)[:31].strip("' ") or "Sheet"
    name, count = base, 1
    while name.lower() in (other.lower() for other in taken):
        count += 1
        name = f"{base[:26]} {count}"
    return name


def safe_filename(text: str) -> str:
    """A name that is safe on any system and in an HTTP header: ASCII letters, digits, "-", "_" and "."."""
    letters = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    name = re.sub(r"\.+", ".", re.sub(r"[^A-Za-z0-9_.]+", "-", letters))
    stem, suffix = re.split(r"(?=\.[A-Za-z0-9]{1,5}$)|$", name, maxsplit=1)
    name = (stem.strip("-.")[:80].rstrip("-.") or "results") + suffix
    return f"_{name}" if _DEVICES.fullmatch(name) else name

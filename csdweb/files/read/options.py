"""What a user may say of a file that does not make it plain."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain, islice, repeat

from csdweb.core.base.errors import InputError
from csdweb.files import limits
from csdweb.files.read.delimited import Rows
from csdweb.files.wording import quoted

ALL_SHEETS = "*"
_MARKS = {".": ".", "point": ".", "dot": ".", ",": ",", "comma": ","}
_RANGE = re.compile(r"([A-Z]{1,3})(\d{0,7}):([A-Z]{1,3})(\d{0,7})")


@dataclass(frozen=True)
class CellRange:
    """Rows and columns count from 1, as in a spreadsheet, and both ends are inside."""

    top: int
    left: int
    bottom: int
    right: int

    def crop(self, rows: Rows) -> Rows:
        """The rows above the range come out empty, so that every row keeps its number."""
        inside = (row[self.left - 1 : self.right] for row in islice(rows, self.top - 1, self.bottom))
        return chain(repeat([], self.top - 1), inside)


@dataclass(frozen=True)
class ReadOptions:
    """Each is worked out when it is empty. `sheets` holds names, positions from 1, or ALL_SHEETS."""

    sheets: tuple[str, ...] = ()
    encoding: str | None = None
    decimal: str | None = None
    header_row: int | None = None
    cells: CellRange | None = None


def read_options(
    *,
    sheet: str | int | Sequence[str | int] | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    header_row: int | str | None = None,
    cells: str | None = None,
) -> ReadOptions:
    """The options as a user wrote them, checked."""
    if decimal and decimal not in _MARKS:
        raise InputError(
            f'{quoted(str(decimal))} is not a decimal mark; choose "." or ",".', "decimal", flag="--decimal"
        )
    sheets = [sheet] if isinstance(sheet, str | int) else sheet or []
    return ReadOptions(
        tuple(str(name) for name in sheets if name != ""),
        encoding or None,
        _MARKS[decimal] if decimal else None,
        None if header_row in (None, "") else _row_number(str(header_row)),
        _cell_range(str(cells)) if cells else None,
    )


def column_number(letters: str) -> int:
    """1 for A, and 27 for AA."""
    number = 0
    for letter in letters.upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number


def _row_number(text: str) -> int:
    if not re.fullmatch(r"[1-9][0-9]{0,6}", text.strip()):
        raise InputError(
            f"{quoted(text)} is not a row's number; count the file's rows from 1.",
            "header_row",
            flag="--header-row",
        )
    return int(text)


def _cell_range(text: str) -> CellRange:
    if found := _RANGE.fullmatch(re.sub(r"[$\s]", "", text).upper()):
        left, top, right, bottom = found.groups()
        cells = CellRange(
            int(top or 1), column_number(left), int(bottom or limits.MAX_ROWS + 1), column_number(right)
        )
        if 1 <= cells.top < cells.bottom and cells.left <= cells.right:
            return cells
    raise InputError(
        f"{quoted(text)} is not a range of cells with a row of names and rows of data; "
        "give its corners, as in A8:F12, or its columns, as in A:F.",
        "cells",
        flag="--cells",
    )

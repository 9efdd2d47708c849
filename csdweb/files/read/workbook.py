"""An xlsx workbook's sheets as rows of text."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from csdweb.core.base.errors import InputError
from csdweb.files import limits
from csdweb.files.read.delimited import Rows
from csdweb.files.read.numbers import JOIN, spell

_ZIP = b"PK\x03\x04"
_COMPOUND = b"\xd0\xcf\x11\xe0"
_RESAVE = "save it as xlsx, without a password, or as CSV"
# Cells that are only formatted close at once (<c .../>) and take no room.
_PLACED = re.compile(rb"""[<:]c\s(?:[^<>]{0,200}?\s)??r\s*=\s*["']([A-Za-z]+)(\d+)["'][^<>]{0,200}+(?<!/)>""")
_UNPLACED = re.compile(rb"[<:]c(?=[\s>])(?![^<>]{0,200}?\sr\s*=)")
_ROW_NUMBER = re.compile(rb"""[<:]row\s[^<>]{0,200}?\br=["'](\d+)""")
_SHARED = re.compile(rb"""t=["']s["'][^<>]{0,200}><(?:\w+:)?v>(\d+)""")
_WINDOW = 2**22


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _COMPOUND))


class Workbook:
    """`names` are the worksheets, the visible ones first."""

    def __init__(self, content: bytes) -> None:
        from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

        if content.startswith(_COMPOUND):
            raise InputError(f"This is an old .xls workbook, or one with a password; {_RESAVE}.")
        with _damage_reported():
            _check_size(content)
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = [sheet for sheet in self._book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        self.names = [s.name for s in sorted(sheets, key=lambda s: s.visible != SheetVisibleEnum.Visible)]
        if not self.names:
            raise InputError("The workbook has no worksheet; put the results in one.")

    def rows(self, name: str) -> tuple[Rows, int]:
        """The sheet's rows from its row 1, and their width."""
        with _damage_reported():
            sheet = self._book.get_sheet_by_name(name)
            cells = sheet.to_python()
        above: list[list[Any]] = [[]] * (sheet.start[0] if sheet.start else 0)
        return (list(map(_text, row)) for row in above + cells), sheet.width


def _text(cell: Any) -> str:
    return spell(cell) if isinstance(cell, float) else str(cell).replace(JOIN, "")


@contextmanager
def _damage_reported() -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    # A panic in the Rust reader is not an Exception.
    except BaseException as error:
        raise InputError(f"The workbook is damaged or cut short; open it and {_RESAVE}.") from error


def _check_size(content: bytes) -> None:
    """Bound what the reader will allocate, since it ends the process when memory runs out."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = archive.infolist()
        limits.check_unpacked(sum(member.file_size for member in members))
        if not any(member.filename.lower().endswith("workbook.xml") for member in members):
            raise InputError(f"This is an archive, or a workbook other than xlsx; unpack it, or {_RESAVE}.")
        lengths: list[int] = []
        for member in sorted(members, key=lambda member: "sharedstrings" not in member.filename.lower()):
            # Reading stops at the declared size, and fails the checksum if that was too small.
            with archive.open(member) as stream:
                xml = stream.read(member.file_size + 1)
            if "sharedstrings" in member.filename.lower():
                declared = re.search(rb"""uniqueCount=["'](\d+)""", xml[:4096])
                limits.check_extent(cells=max(int(declared[1]) if declared else 0, xml.count(b"si>") // 2))
                lengths = [len(part) for part in re.split(rb"</(?:\w+:)?si>", xml)]
            elif b"sheetData" in xml:
                _check_sheet(xml, lengths)


def _check_sheet(xml: bytes, lengths: list[int]) -> None:
    """The reader fills the rectangle round the cells, and copies a shared text into each that uses it."""
    rows = columns = 0
    for start in range(0, len(xml), _WINDOW):
        if cells := _PLACED.findall(xml, start, start + _WINDOW + 1000):
            letters, numbers = map(set, zip(*cells, strict=True))
            rows = max(rows, *map(int, numbers))
            columns = max(columns, *map(_column_number, letters))
    if _UNPLACED.search(xml):
        # Such a cell follows the one before it.
        lines = xml.split(b"row>")
        rows = max(rows, len(lines) // 2, *map(int, _ROW_NUMBER.findall(xml)))
        columns += max(len(_UNPLACED.findall(line)) for line in lines)
    limits.check_extent(rows=rows, columns=columns, remedy="delete stray cells far from the results")
    if max(lengths, default=0) * rows * columns > limits.MAX_UNPACKED_BYTES:
        limits.check_unpacked(sum(lengths[int(found[1])] for found in _SHARED.finditer(xml)))


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters[:8].upper())))

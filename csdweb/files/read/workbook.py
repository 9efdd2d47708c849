"""A workbook's sheets as rows of text: xlsx, xls, xlsb and ods."""

import io
import json
import signal
import subprocess
import sys
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from csdweb.core.base.errors import InputError
from csdweb.files import limits
from csdweb.files.read import sheet_process, xlsx_size
from csdweb.files.read.delimited import Rows
from csdweb.files.read.numbers import JOIN, spell

Cells = list[list[Any]]

_ZIP = b"PK\x03\x04"
_COMPOUND = b"\xd0\xcf\x11\xe0"  # .xls, and any Excel workbook with a password
_DAMAGED = (
    "The workbook is damaged, cut short or has a password; open it and save it as plain xlsx, or as CSV."
)
_PROCESS_MEMORY = 2 * 2**30
_PROCESS_SECONDS = 300


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _COMPOUND))


class Workbook:
    """`names` are the worksheets, the visible ones first."""

    def __init__(self, content: bytes) -> None:
        from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

        self._sheets: dict[str, Cells] = {}
        with _damage_reported():
            if _is_checked_xlsx(content):
                self._book = CalamineWorkbook.from_filelike(io.BytesIO(content))
                sheets = [s for s in self._book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
                sheets.sort(key=lambda sheet: sheet.visible != SheetVisibleEnum.Visible)
                self.names = [sheet.name for sheet in sheets]
            else:
                self._sheets = _read_apart(content)
                self.names = list(self._sheets)
        if not self.names:
            raise InputError("The workbook has no worksheet; put the results in one.")

    def cells(self, name: str) -> Cells:
        """The sheet from its cell A1, so that rows and columns are where the user sees them."""
        if name in self._sheets:
            return self._sheets[name]
        with _damage_reported():
            return self._book.get_sheet_by_name(name).to_python(skip_empty_area=False)


def as_rows(cells: Cells) -> Rows:
    return (list(map(_text, row)) for row in cells)


def is_one_column(cells: Cells) -> bool:
    """Whether only the last column holds anything."""
    return all(cell == "" for row in cells for cell in row[:-1])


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
        raise InputError(_DAMAGED) from error


def _is_checked_xlsx(content: bytes) -> bool:
    """Whether it is xlsx, and within the limits. An archive that is no workbook is refused."""
    if content.startswith(_COMPOUND):
        return False
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        limits.check_unpacked(sum(member.file_size for member in archive.infolist()))
        names = [name.lower() for name in archive.namelist()]
        if any(name.endswith(("workbook.bin", "content.xml")) for name in names):
            return False
        if not any(name.endswith("workbook.xml") for name in names):
            raise InputError("This is an archive, not a workbook; unpack it, and give the files in it.")
        xlsx_size.check_size(archive)
    return True


def _read_apart(content: bytes) -> dict[str, Cells]:
    bounds = (_PROCESS_MEMORY, limits.MAX_CELLS, limits.MAX_UNPACKED_BYTES)
    # -P keeps the program's folder off the path, where numbers.py would hide Python's own.
    command = [sys.executable, "-P", sheet_process.__file__, *map(str, bounds)]
    done = subprocess.run(command, input=content, capture_output=True, timeout=_PROCESS_SECONDS)
    if done.returncode in (sheet_process.TOO_LARGE, -signal.SIGABRT):
        raise InputError(
            f"The workbook spans more than {limits.MAX_CELLS:,} cells, or more than the memory allowed; "
            "delete stray cells far from the results, or save the sheet with the results as CSV."
        )
    if done.returncode:
        # Newer versions of calamine have a limit of their own, and do not always say that it was the cause.
        raise InputError(
            "The workbook is damaged, has a password, or has stray cells far from the results; "
            "open it and save it as plain xlsx, or as CSV."
        )
    return json.loads(done.stdout)

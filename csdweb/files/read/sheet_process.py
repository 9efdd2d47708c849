"""A program that turns the .xls, .xlsb or .ods workbook on its standard input into JSON.

calamine fills the rectangle round a sheet's cells, and ends the process when memory runs out. In these formats the
size cannot be told without parsing them, so they are read here, apart and with bounded memory. It imports nothing
of csdweb, in order to start quickly.
"""

import io
import json
import sys
from contextlib import suppress

TOO_LARGE = 3  # the exit status


def main(most_memory: int, most_cells: int, most_characters: int) -> int:
    with suppress(ImportError, ValueError, OSError):  # Windows has no such limits
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (most_memory, most_memory))
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    sheets, cells, characters = {}, 0, 0
    for about in sorted(book.sheets_metadata, key=lambda about: about.visible != SheetVisibleEnum.Visible):
        if about.typ == SheetTypeEnum.WorkSheet:
            sheet = book.get_sheet_by_name(about.name)
            if sheet.end:
                cells += (sheet.end[0] + 1) * (sheet.end[1] + 1)
            if cells > most_cells:
                return TOO_LARGE
            rows = sheets[about.name] = sheet.to_python(skip_empty_area=False)
            characters += sum(len(cell) for row in rows for cell in row if isinstance(cell, str))
            if characters > most_characters:
                return TOO_LARGE
    sys.stdout.write(json.dumps(sheets, default=str))
    return 0


if __name__ == "__main__":
    try:
        sys.exit(main(*map(int, sys.argv[1:])))
    except MemoryError:
        sys.exit(TOO_LARGE)

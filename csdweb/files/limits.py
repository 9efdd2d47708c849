"""How large a file may be. Each limit is checked before the work that it bounds."""

from csdweb.core.base.errors import InputError
from csdweb.core.space.region import MAX_FACTORS

MAX_BYTES = 100 * 2**20
MAX_UNPACKED_BYTES = 500 * 2**20
MAX_ROWS = 2_000_000
MAX_COLUMNS = 16_384
MAX_CELLS = 30_000_000
MAX_FILES = 1_000
MAX_POINTS = 5_000
MAX_INPUTS = MAX_FACTORS
EXACT_WHOLE = 1e15  # a spreadsheet keeps every digit of a whole number below this
LARGEST = 1e150  # its square is still a number

_SHRINK = "keep only each run's last step and the columns you need, or split the file"


def check_bytes(size: int, files: int = 1) -> None:
    if size > MAX_BYTES:
        subject = "The file is" if files == 1 else "Together the files are"
        raise InputError(f"{subject} larger than the limit of {MAX_BYTES >> 20} MB; {_SHRINK}.")


def check_files(count: int) -> None:
    if count > MAX_FILES:
        raise InputError(f"{count:,} files are over the limit of {MAX_FILES:,}; join them into fewer.")


def check_unpacked(size: int) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise InputError(
            f"The file unpacks to more than the limit of {MAX_UNPACKED_BYTES >> 20} MB; "
            "save only the results, as CSV."
        )


def check_extent(*, rows: int = 0, columns: int = 0, cells: int = 0, remedy: str = _SHRINK) -> None:
    for count, limit, what in (
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (max(cells, rows * columns), MAX_CELLS, "cells"),
    ):
        if count > limit:
            raise InputError(f"The table spans {count:,} {what}, over the limit of {limit:,}; {remedy}.")


def check_design(*, inputs: int = 0, points: int = 0) -> None:
    if inputs > MAX_INPUTS:
        raise InputError(f"{inputs} inputs are too many; choose at most {MAX_INPUTS}.", "inputs")
    if points > MAX_POINTS:
        raise InputError(
            f"These inputs make {points:,} distinct points, over the limit of {MAX_POINTS:,}; "
            "check that no result or run number is among the inputs, or keep fewer points.",
            "inputs",
        )

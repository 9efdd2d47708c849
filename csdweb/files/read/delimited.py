"""Text to rows of cells: finds the separator, and unwraps lines that a spreadsheet put in quotes."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

from csdweb.core.base.errors import InputError
from csdweb.core.base.notes import Note
from csdweb.files import limits
from csdweb.files.codes import Code
from csdweb.files.read.numbers import is_number

Rows = Iterator[list[str]]

_SEPARATORS = ",\t;| "
_SAMPLE_CHARACTERS = 2**18
_SAMPLE_ROWS = 300
_SAMPLE_COLUMNS = 200
_UNWRAPPING_GAIN = 1.1  # lines are split again only if that finds clearly more numbers
_END = "\0"
# A list in a cell has separators of its own: [1 2 3], or "1 2 3" after another cell.
_LIST = re.compile(r"""\[[^\[\]\n"]*+\]|(?<=[,;\t])"[^"\n ]++ [^"\n]*+"(?!")""")


def split(text: str, notes: list[Note]) -> tuple[Rows, str]:
    """Every row, the empty ones too, and the separator."""
    limits.check_extent(rows=text.count("\n"))
    # One cell can hold a whole time series. The setting is the process's, so it is only ever raised.
    csv.field_size_limit(max(csv.field_size_limit(), limits.MAX_BYTES))
    text = re.sub(r'\A"?sep=.\"?[,;\t]*\n', "\n", text, flags=re.IGNORECASE)
    sample = _LIST.sub("list", text[:_SAMPLE_CHARACTERS])
    score, separator = _best_separator(sample)
    best, wrapper = score[0] * _UNWRAPPING_GAIN, None
    for outer in ",;\t":
        rows = [row for row in _sample_rows(sample, outer) if any(row)]
        if sum(not any(row[1:]) for row in rows) * 2 > len(rows):
            (size, _), inner = _best_separator("\n".join(_unwrap(row, outer) for row in rows))
            if size > best:
                best, wrapper, separator = size, outer, inner
    if wrapper:
        notes.append(Note("Each line was saved as one cell, so the lines were split again.", Code.FORMAT))
        text = "\n".join(_unwrap(row, wrapper) for row in _rows(text, wrapper))
    return _rows(text, separator), separator


def _unwrap(row: list[str], separator: str) -> str:
    return separator.join(row).rstrip(separator) if any(row[1:]) else "".join(row)


def _reader(text: str, separator: str) -> Rows:
    # StringIO would take four bytes a character.
    lines: Iterator[str] = io.TextIOWrapper(io.BytesIO(text.encode(errors="replace")), "utf-8", newline="")
    if separator == " ":
        lines = (line.strip() + "\n" for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _sample_rows(sample: str, separator: str) -> list[list[str]]:
    return [row[:_SAMPLE_COLUMNS] for row in islice(filter(None, _reader(sample, separator)), _SAMPLE_ROWS)]


def _best_separator(sample: str) -> tuple[tuple[float, int], str]:
    """The separator that leaves the most characters in whole numbers: "1,5;2,5" splits at the semicolon."""

    def score(separator: str) -> tuple[float, int]:
        rows = [row for row in _sample_rows(sample, separator) if any(row[1:])]
        size = sum(len(cell.strip()) for row in rows for cell in row if is_number(cell))
        return (size / 2, 0) if separator == " " else (size, len(rows))

    return max(((score(separator), separator) for separator in _SEPARATORS), key=lambda pair: pair[0])


def _rows(text: str, separator: str) -> Rows:
    if separator != " ":
        limits.check_extent(cells=text.count(separator))
    if '"' not in text:
        return _reader(text, separator)
    return _closed(_reader(f"{text}\n{_END}", separator))


def _closed(rows: Rows) -> Rows:
    """The rows before the end mark. A quote that is never closed swallows the mark with the rest."""
    previous, number = next(rows), 1
    for row in rows:
        yield previous
        previous, number = row, number + 1
    if previous != [_END]:
        raise InputError(
            f"Row {number}, column {len(previous)} opens a quote that is never closed, as when a file is "
            "cut short; close the quote or delete that row."
        )

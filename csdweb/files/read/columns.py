"""A column of cells, each a number, a text or empty, and how it is parsed."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from functools import cached_property
from typing import Self

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.base.notes import Note
from csdweb.files.codes import Code
from csdweb.files.names import fold, tidy
from csdweb.files.read.numbers import JOIN, Blocks, is_missing, number, spell
from csdweb.files.wording import quoted

DURATION = re.compile(r"(\d+ days?,? )?\d+(:\d\d){1,2}([.,]\d+)?")
TRUE, FALSE = re.compile("true|yes", re.IGNORECASE), re.compile("false|no", re.IGNORECASE)
# As numpy 2, PyTorch and a list of one print a number; and Fortran's exponent.
_WRAPPED = re.compile(r"(?:np\.\w+\(|tensor\(|\[) ?([^\s,()\[\]]+) ?[)\]]")
_FORTRAN = re.compile(r"(?<=\d)[dD](?=[+-]\d+$)")
_LONGEST_WITH_UNIT = 40
_WITH_UNIT = re.compile(r"([$€£]?) ?([+-]?[\d.,]*\d(?:[eE][+-]?\d+)?) ?([^\W\d_]{1,6}(?:/\w{1,4})?|[%€]|)")


class Role(Enum):
    """What a column is for, as far as its name or the file's layout says."""

    UNKNOWN = auto()
    FACTOR = auto()
    RESULT = auto()
    STEP = auto()
    RUN = auto()
    REPLICATE = auto()
    SEED = auto()
    POINT = auto()
    AGENT = auto()
    INDEX = auto()
    REMARK = auto()
    SOURCE = auto()  # from the name of the row's file or sheet
    IGNORED = auto()  # as the user asked


@dataclass(frozen=True, eq=False)
class Column:
    """Cell i is the number `values[i]`, or where that is NaN the text `texts[codes[i]]`; text 0 is empty.

    A result that was gathered from a row per statistic has that statistic's `tags` (its module and name)
    and the `lines` of the file that it came from.
    """

    name: str
    values: Array
    codes: Array
    texts: Sequence[str] = ("",)
    role: Role = Role.UNKNOWN
    tags: Mapping[str, str] = field(default_factory=dict)
    lines: Array | None = None

    def take(self, rows: Array) -> Self:
        lines = None if self.lines is None else self.lines[rows]
        return replace(self, values=self.values[rows], codes=self.codes[rows], lines=lines)

    def spread(self, source: Array, target: Array, size: int) -> Self:
        """A column of `size` empty cells, but for the cells `source` of this one placed at `target`."""
        values, codes = np.full(size, np.nan), np.zeros(size, np.int32)
        values[target], codes[target] = self.values[source], self.codes[source]
        return replace(self, values=values, codes=codes)

    def cell(self, row: int) -> str:
        value = float(self.values[row])
        return self.texts[self.codes[row]] if math.isnan(value) else repr(value).removesuffix(".0")

    def source(self, row: int) -> str:
        """The cell as text that is safe to parse again."""
        return self.texts[self.codes[row]] if np.isnan(self.values[row]) else spell(float(self.values[row]))

    def where(self, pattern: re.Pattern[str]) -> Array:
        """Which cells are texts that match."""
        return np.array([bool(text and pattern.fullmatch(text)) for text in self.texts])[self.codes]

    @cached_property
    def numbers(self) -> Array:
        return ~np.isnan(self.values)

    @cached_property
    def words(self) -> Array:
        """Which cells hold text, other than a way of saying that there is no value."""
        return np.array([not is_missing(text) for text in self.texts])[self.codes]

    @cached_property
    def filled(self) -> Array:
        return self.numbers | (self.codes > 0)

    @cached_property
    def numeric(self) -> bool:
        """Mostly numbers: a stray word is then a fault to report, not a level."""
        return bool(self.numbers.any() and self.numbers.sum() >= self.words.sum())

    @cached_property
    def is_switch(self) -> bool:
        """Whether it holds only true and false, or yes and no."""
        answered = self.where(TRUE) | self.where(FALSE)
        return bool(self.words.any() and (answered == (self.words | self.numbers)).all())

    @cached_property
    def whole(self) -> bool:
        return self.numeric and not (self.values % 1 > 0).any()

    @cached_property
    def varies(self) -> bool:
        if self.numeric:
            return bool(np.nanmin(self.values) < np.nanmax(self.values))
        codes = self.codes[self.filled]
        return bool(self.words.any() and (codes != codes[0]).any())


def parse(name: str, blocks: Blocks, mark: str, notes: list[Note]) -> Column:
    texts = {"": 0}
    parts = [_parse_block(block, mark, texts) for block in blocks]
    values, codes = map(np.concatenate, zip(*parts, strict=True))
    column = Column(name, values, codes, list(texts))
    if column.numeric:
        return column
    return _one_spelling(_without_unit(_unwrapped(column), mark, notes), notes)


def _unwrapped(column: Column) -> Column:
    """Numbers, if every text is one as a program printed it."""
    values = np.full(len(column.texts), np.nan)
    for code, text in enumerate(column.texts):
        wrapped = _WRAPPED.fullmatch(text)
        bare = _FORTRAN.sub("e", wrapped[1] if wrapped else text)
        values[code] = number(bare)
        if math.isnan(values[code]) and not is_missing(bare):
            return column
    if np.isnan(values).all():
        return column
    values = np.where(column.numbers, column.values, values[column.codes])
    return replace(column, values=values, codes=np.zeros_like(column.codes))


def _parse_block(block: str, mark: str, texts: dict[str, int]) -> tuple[Array, Array]:
    # Python's float() would take the label 1_2 for twelve.
    if "_" not in block and (mark == "." or "." not in block):
        try:
            values = np.array(block.replace(mark, ".").split(JOIN), dtype=float)
        except ValueError:
            pass
        else:
            values[np.isinf(values)] = np.nan
            return values + 0.0, np.zeros(len(values), np.int32)
    cells = block.split(JOIN)
    index = {cell: position for position, cell in enumerate(dict.fromkeys(cells))}
    values = np.array([number(cell, mark) for cell in index]) + 0.0
    codes, unique = np.zeros(len(index), np.int32), list(index)
    for position in np.flatnonzero(np.isnan(values)):
        text = tidy(unique[position])
        # Spreadsheets save true as TRUE.
        text = text.lower() if text.lower() in ("true", "false") else text
        codes[position] = texts.setdefault(text, len(texts))
    order = np.fromiter(map(index.__getitem__, cells), np.intp, len(cells))
    return values[order], codes[order]


def _without_unit(column: Column, mark: str, notes: list[Note]) -> Column:
    """Numbers, if the texts are numbers that all have the same unit, as in 20ms or 5%."""
    values, units = np.full(len(column.texts), np.nan), set()
    for code, text in enumerate(column.texts):
        if len(text) < _LONGEST_WITH_UNIT and (found := _WITH_UNIT.fullmatch(text)):
            units.add(found[1] + found[3])
            values[code] = number(found[2], mark)
    values = values[column.codes]
    read = ~np.isnan(values)
    if len(units) != 1 or read.sum() * 2 <= column.words.sum():
        return column
    (unit,) = units
    if unit == "%":
        # As a workbook stores them, and without the last-digit error of a division.
        values[read] = [float(f"{value / 100:.15g}") for value in values[read]]
    remark = f"Read {quoted(column.name)} as {'fractions' if unit == '%' else f'numbers in {unit}'}."
    notes.append(Note(remark, Code.FORMAT))
    return replace(
        column, values=np.where(read, values, column.values), codes=np.where(read, 0, column.codes)
    )


def _one_spelling(column: Column, notes: list[Note]) -> Column:
    """Words that differ only in letter case are one level. Symbols such as s and S are not."""
    first: dict[str, int] = {}
    spellings = (fold(text) if len(text) > 2 else text for text in column.texts)
    merged = np.array([first.setdefault(text, code) for code, text in enumerate(spellings)], np.int32)
    if len(first) == len(column.texts):
        return column
    remark = f"In {quoted(column.name)}, took words that differ only in letter case for the same."
    notes.append(Note(remark, Code.FORMAT))
    return replace(column, codes=merged[column.codes])

"""Numbers as people write them: decimal points and commas, thousands marks, and words for "no value"."""

import math
import re
import unicodedata
from collections.abc import Sequence

from csdweb.core.base.errors import InputError
from csdweb.core.base.notes import Note
from csdweb.files.codes import Code
from csdweb.files.wording import listed, quoted

# A column is held as blocks of cells, joined by the one character that no cell has.
JOIN = "\0"
Blocks = Sequence[str]

_LONGEST = 400  # characters: the largest double, written out with its thousands marks, has about as many
_MISSING = re.compile(
    r"|-+|\.|\?|[+-]?(nan|inf|infinity|∞)|n/?a|n\.a\.|<na>|null|none|missing|error|failed|timeout"
    r"|#[a-z][a-z/0_]*[!?]|#n/?[av]|err:\d+|<\w*exception>",
    re.IGNORECASE,
)
_PLAIN = re.compile(r"[+-]?(\d+([.,]\d+|\.)?|[.,]\d+)([eE][+-]?\d+)?")
# Longer chains of groups are what a spreadsheet makes of 1.234567890123 under the other decimal mark.
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([., '’])\d{3}(?:\1\d{3}){0,2}(?:(?!\1)[.,]\d+)?")
_DOUBTFUL = r"[+-]?[1-9]\d{{0,2}}[{mark}]\d{{3}}"


def _cell(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"\0 *+({pattern}) *+(?=\0)")


_EITHER = {mark: _cell(_DOUBTFUL.format(mark=mark)) for mark in ".,"}
_SURE = {
    mark: _cell(
        rf"(?!{_DOUBTFUL.format(mark=mark)} *\0)[+-]?(?:\d{{1,3}}(?:[{other} ]\d{{3}})+|\d*+)"
        rf"[{mark}]\d++(?:[eE][+-]?\d+)?"
    )
    for mark, other in (".,", ",.")
}
_THOUSAND = re.compile(_DOUBTFUL.format(mark=".,"))


def is_missing(text: str) -> bool:
    return _MISSING.fullmatch(text.strip()) is not None


def is_number(text: str) -> bool:
    return not math.isnan(number(text))


def number(text: str, mark: str = ".") -> float:
    """The finite number in `text`, else NaN. `mark` settles only what reads both ways, such as 1,234."""
    if len(text) > _LONGEST:
        return math.nan
    if not text.isascii():
        text = "".join(c if c in "²³¹" else unicodedata.normalize("NFKC", c) for c in text).replace("−", "-")
    text = text.strip()
    if text.startswith("(") and text.endswith(")") and not text[1:-1].isdigit():
        # A loss as accountants write it; but "(1)" is a footnote.
        text = f"-{text[1:-1]}"
    if _PLAIN.fullmatch(text):
        if mark not in text and _THOUSAND.fullmatch(text):
            text = text.replace(".", "").replace(",", "")
    elif grouped := _GROUPED.fullmatch(text):
        text = text.replace(grouped[1], "")
    else:
        return math.nan
    value = float(text.replace(",", "."))
    return value if math.isfinite(value) else math.nan


def spell(value: float) -> str:
    """The shortest text that reads back as `value`, and that no decimal mark can make a thousand times it."""
    text = repr(value).removesuffix(".0")
    return f"{text}0" if _THOUSAND.fullmatch(text) else text


def decimal_marks(
    names: Sequence[str],
    columns: Sequence[Blocks],
    lines: Sequence[int],
    *,
    decimal: str | None,
    usual: str | None,
    notes: list[Note],
) -> list[str]:
    """Each column's decimal mark: from its own cells, else from the other columns', else the `usual` one."""
    if decimal or not any(_first(blocks, ",", kind) for blocks in columns for kind in (_SURE, _EITHER)):
        return [decimal or "."] * len(columns)
    sure = [{mark for mark in ".," if _first(blocks, mark, _SURE)} for blocks in columns]
    anywhere = set().union(*sure) or set(usual or "")
    marks, grouped = [], []
    for name, blocks, own in zip(names, columns, sure, strict=True):
        doubts = {mark: found for mark in ".," if (found := _first(blocks, mark, _EITHER))}
        evidence = own or anywhere
        if len(evidence) == 1:
            (mark,) = evidence
        elif "," in doubts or (doubts and own):
            row, cell = doubts.get(",") or doubts["."]
            raise InputError(
                f"Row {lines[row]}, column {quoted(name)}: {quoted(cell)} may have a decimal mark or a "
                "thousands mark; choose the decimal mark.",
                "decimal",
                flag="--decimal . or --decimal ,",
            )
        else:
            mark = "."
        marks.append(mark)
        if set(doubts) - {mark}:
            grouped.append(name)
    if "," in anywhere:
        notes.append(Note("Read commas in numbers as decimal marks.", Code.FORMAT))
    if grouped:
        text = (
            f"In {listed(grouped)}, read a mark before three digits as a thousands mark, going by the other "
            "numbers; if it is not, choose the decimal mark."
        )
        notes.append(Note(text, Code.FORMAT, flag="--decimal"))
    return marks


def _first(blocks: Blocks, mark: str, kind: dict[str, re.Pattern[str]]) -> tuple[int, str] | None:
    """The index and text of the column's first cell of that kind."""
    for index, block in enumerate(blocks):
        if mark in block and (found := kind[mark].search(f"{JOIN}{block}{JOIN}")):
            before = sum(earlier.count(JOIN) + 1 for earlier in blocks[:index])
            return before + block.count(JOIN, 0, found.start()), found[1]
    return None

"""Several files or sheets as one table. Their names become columns, which may be factors."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from csdweb.core.base.errors import InputError
from csdweb.core.base.notes import Note
from csdweb.files import limits
from csdweb.files.codes import Code, is_warning
from csdweb.files.names import bare, fold, tidy
from csdweb.files.read.columns import Column, Role, parse
from csdweb.files.read.numbers import JOIN
from csdweb.files.read.roles import role_by_name
from csdweb.files.read.table import LINES_A_PART, Table
from csdweb.files.wording import counted, listed, quoted

# A minus is a sign only after "=" or a space; "0p5" and "0,5" are how file names avoid a point.
_WORD_OR_NUMBER = re.compile(r"(?:(?<=[= ])-)?\d+(?:[.,p]\d+)?(?:[eE]-?\d+)?|[^\W\d_]+")
_TIME_STAMP = re.compile(
    r"(?<!\d)20\d\d[-_.]?[01]\d[-_.]?[0-3]\d([T_ -]?[0-2]\d([-_.:h]?[0-5]\d){1,2})?(?!\d)"
)
# A number after one of these only counts the files.
_BATCH_WORDS = ("sheet", "tabelle", "feuil", "hoja", "foglio", "batch", "part", "copy")
_MOST_NOTES = 20


def stack(parts: Mapping[str, Table], noun: str) -> Table:
    """`noun` is "file" or "sheet". Columns are matched by name, in any order and letter case."""
    names, tables = list(parts), list(parts.values())
    by_key = [_by_key(table) for table in tables]
    keys = list(dict.fromkeys(key for columns in by_key for key in columns))
    limits.check_extent(rows=sum(table.rows for table in tables), columns=len(keys))
    for name, own in zip(names, by_key, strict=True):
        if not any(column.numeric and key in by_key[0] for key, column in own.items()):
            raise InputError(
                f"The {noun}s {quoted(names[0])} and {quoted(name)} share no column of numbers; "
                "give their columns the same names, or leave one out."
            )

    notes = [Note(f"Read {counted(len(names), noun)} as one table: {listed(names, 6)}.", Code.LAYOUT)]
    notes += _merged_notes(parts)
    columns = [_joined([found.get(key) for found in by_key], tables) for key in keys]
    if partial := [c.name for c, key in zip(columns, keys, strict=True) if not all(key in k for k in by_key)]:
        notes.append(Note(f"Not every {noun} has {listed(partial)}; those cells are empty.", Code.LAYOUT))
    part = np.repeat(np.arange(len(tables)), [table.rows for table in tables])
    taken = {bare(column.name) for column in columns}
    sources = [column.take(part) for column in _name_columns(names, noun, taken)]

    # A line's number gains its part's, so that a message can name both.
    labels, lines, unfinished = list[str](), [], list[int]()
    for name, table in parts.items():
        shift = len(labels) * LINES_A_PART
        lines.append(table.lines + shift)
        unfinished += [line + shift for line in table.unfinished]
        labels += [f"{name}, {inner}" for inner in table.parts] or [name]
    every_step = {name: table.every_step for name, table in parts.items() if table.every_step}
    stacked = replace(
        tables[0],
        lines=np.concatenate(lines),
        notes=notes,
        parts=labels,
        unfinished=unfinished,
        every_step=stack(every_step, noun) if len(every_step) == len(parts) else None,
    )
    return stacked.with_columns([*sources, *columns])


def shape(table: Table) -> frozenset[str]:
    """Equal for tables with the same columns."""
    return frozenset(_by_key(table))


def _by_key(table: Table) -> dict[str, Column]:
    """Letter case is ignored, unless it tells two columns apart, as s and S."""
    folded = [fold(name) for name in table.names]
    twice = {key for key in folded if folded.count(key) > 1} if len(set(folded)) < len(folded) else set()
    return {c.name if key in twice else key: c for key, c in zip(folded, table.columns, strict=True)}


def _merged_notes(parts: Mapping[str, Table]) -> list[Note]:
    """A note that holds for every part is given once. Any other names its parts."""
    holders: dict[Note, list[str]] = {}
    for name, table in parts.items():
        for note in table.notes:
            holders.setdefault(note, []).append(name)
    notes = [
        note
        if len(names) == len(parts)
        else Note(f"{listed(names, 3)}: {note.sentence}", note.code, flag=note.flag)
        for note, names in holders.items()
    ]
    notes.sort(key=lambda note: not is_warning(note))
    if len(notes) > _MOST_NOTES:
        rest = Note(f"There are {len(notes) - _MOST_NOTES:,} more notes like these.", Code.LAYOUT)
        return [*notes[:_MOST_NOTES], rest]
    return notes


def _joined(pieces: Sequence[Column | None], tables: Sequence[Table]) -> Column:
    texts = {"": 0}
    values, codes = [], []
    for piece, table in zip(pieces, tables, strict=True):
        if piece is None:
            piece = Column("", np.full(table.rows, np.nan), np.zeros(table.rows, np.int32))
        recoded = np.array([texts.setdefault(text, len(texts)) for text in piece.texts], np.int32)
        values.append(piece.values)
        codes.append(recoded[piece.codes])
    first = next(piece for piece in pieces if piece is not None)
    return Column(
        first.name, np.concatenate(values), np.concatenate(codes), list(texts), first.role, first.tags
    )


def _name_columns(names: list[str], noun: str, taken: set[str]) -> list[Column]:
    """A row for each name: the name itself, and what varies in it if all are built alike.

    "fifo_rate0.5" and "lifo_rate2" give a column of words, and one of numbers called "rate".
    """
    pieces = [_WORD_OR_NUMBER.findall(_TIME_STAMP.sub(" ", name)) for name in names]
    patterns = {tuple(piece[-1].isdigit() for piece in found) for found in pieces}
    columns = []
    if len(patterns) == 1 and any(is_number := next(iter(patterns))):
        slots = [list(slot) for slot in zip(*pieces, strict=True)]
        for j, slot in enumerate(slots):
            if len(set(map(fold, slot))) == 1:
                continue
            # A number is called by the word before it, or else after it, if that is the same in every name.
            beside = [
                slots[i] for i in (j - 1, j + 1) if 0 <= i < len(slots) and is_number[j] and not is_number[i]
            ]
            label = next((words[0] for words in beside if len(set(map(fold, words))) == 1), "")
            if not label or bare(label) in taken:
                label = f"{noun} {label or ('number' if is_number[j] else 'word')}"
            cells = [re.sub("[,p]", ".", cell) for cell in slot] if is_number[j] else slot
            column = parse(tidy(label), [JOIN.join(cells)], ".", [])
            columns.append(replace(column, role=_role_in_name(column)))
    whole = parse(f"{noun} name" if noun in taken else noun, [JOIN.join(names)], ".", [])
    if patterns == {(True,)}:  # the names are bare numbers
        columns = []
    return [replace(whole, role=Role.REMARK if columns else Role.SOURCE), *columns]


def _role_in_name(column: Column) -> Role:
    role = role_by_name(column)
    if role in (Role.RUN, Role.REPLICATE):
        return Role.REPLICATE
    if role is Role.SEED:
        return role
    return Role.POINT if bare(column.name) in _BATCH_WORDS else Role.SOURCE

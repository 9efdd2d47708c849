"""Factors packed in one cell, as in "$rate=2, $servers=3" or a printed dict, split into a column each."""

import re
from dataclasses import replace

import numpy as np

from csdweb.core.base.notes import Note
from csdweb.files import limits
from csdweb.files.codes import Code
from csdweb.files.read.columns import Column, Role, parse
from csdweb.files.read.logs import named_values
from csdweb.files.read.numbers import JOIN
from csdweb.files.read.roles import NUMBERING, role_by_name
from csdweb.files.read.table import Table
from csdweb.files.wording import listed, quoted

_NAME = re.compile(r"(?:^|(?<=[,;&\s]))(\$?\w[\w.\-]{0,80}) ?=")


def _pairs(text: str) -> dict[str, str]:
    if text.startswith("{"):
        return named_values(text)
    before, *parts = _NAME.split(text)
    values = (value.strip(',;& "') for value in parts[1::2])
    return {} if before else dict(zip(parts[::2], values, strict=True))


def unpack(table: Table) -> Table:
    columns: list[Column] = []
    taken = {name.removeprefix("$") for name in table.names}
    for column in table.columns:
        first = column.texts[column.codes[column.words.argmax()]]
        pairs = [] if column.numeric or not _pairs(first) else list(map(_pairs, column.texts))
        if not pairs or np.array(list(map(bool, pairs)))[column.codes].mean() < 0.5:
            columns.append(column)
            continue
        found = dict.fromkeys(name for pair in pairs for name in pair)
        names = [name for name in found if name.removeprefix("$") not in taken]
        limits.check_extent(rows=max(table.rows, len(pairs)), columns=len(taken) + len(names))
        taken.update(name.removeprefix("$") for name in names)
        if names:
            table.notes.append(Note(f"Split {quoted(column.name)} into {listed(names)}.", Code.LAYOUT))
        for name in names:
            cells = [pair.get(name, "") for pair in pairs]
            mark = "," if any("," in cell for cell in cells) else "."
            factor = parse(name, [JOIN.join(cells)], mark, table.notes).take(column.codes)
            role = role_by_name(factor)
            columns.append(replace(factor, role=role if role in NUMBERING else Role.FACTOR))
    return table.with_columns(columns)

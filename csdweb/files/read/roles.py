"""What each column is for, going by its name and by the layouts of known tools."""

import re
from dataclasses import replace

from csdweb.core.base.notes import Note
from csdweb.files.codes import Code
from csdweb.files.names import bare
from csdweb.files.read.columns import Column, Role
from csdweb.files.read.table import Table

_ID = "(id|no|nr|num|number|idx|index)"
_NAMES = {
    Role.RUN: rf"(run|sim|simulation|job|lauf){_ID}?|id|uuid",
    Role.REPLICATE: rf"((macro)?rep(l|licate|lication|etition|eat)?|iteration|trial|wiederholung){_ID}?",
    Role.SEED: rf"(random|rng|rand|run|the)?seed(set|value|{_ID})?|randomstate|rng",
    Role.POINT: rf"(design(pt|point)?|point|scenario|config(uration)?|experiment|case){_ID}?",
    Role.AGENT: rf"agent{_ID}",
    Role.STEP: r"(time)?step|ticks?",
    Role.INDEX: rf"index|row{_ID}?|nr",
    Role.REMARK: r"notes?|comments?|remarks?|description|status|date|datetime|timestamp|file(name)?|folder"
    r"|directory|host(name)?|processid",
}
_PATTERNS = {role: re.compile(pattern) for role, pattern in _NAMES.items()}
_NUMBERING = (Role.RUN, Role.REPLICATE, Role.SEED)


def _by_name(column: Column) -> Role:
    if column.role is not Role.UNKNOWN:
        return column.role
    name = bare(column.name)
    role = next((role for role, pattern in _PATTERNS.items() if pattern.fullmatch(name)), Role.UNKNOWN)
    # A scenario in words may be a factor; a "status" in numbers may be a result.
    if role is (Role.REMARK if column.numeric else Role.POINT):
        return Role.UNKNOWN
    # A step of 0.1 is a step size.
    if role is Role.STEP and (column.values % 1 > 0).any():
        return Role.UNKNOWN
    return role


def assign(table: Table) -> Table:
    if design := _own_design(table):
        return design
    columns = [replace(column, role=_by_name(column)) for column in table.columns]
    if divider := _divider(columns):
        first, last = divider
        # Scripts write "run" and "seed" as well, and may put more settings after the seed.
        results_follow = columns[last].role is not Role.SEED
        for j, column in enumerate(columns):
            if j not in divider and column.role not in (*_NUMBERING, Role.REMARK, Role.INDEX):
                if min(first, last) < j < max(first, last):
                    columns[j] = replace(column, role=Role.FACTOR)
                elif column.role is Role.UNKNOWN and results_follow:
                    columns[j] = replace(column, role=Role.RESULT)
    return table.with_columns(columns)


def _own_design(table: Table) -> Table | None:
    """The design as csdweb exports it: the point, its inputs, then its mean among other summaries."""
    names = [column.name.casefold() for column in table.columns]
    if names[0] != "point" or not {"replicates", "mean", "standard_error"} <= set(names):
        return None
    end = min(names.index("replicates"), names.index("mean"))
    roles = [Role.POINT, *[Role.FACTOR] * (end - 1)]
    roles += [Role.RESULT if name == "mean" else Role.REMARK for name in names[end:]]
    table.notes.append(
        Note(
            "This is a design with one mean for each point, so the spread of the replicates is lost; "
            "for better bands, give the replicates themselves.",
            Code.LAYOUT,
        )
    )
    return table.with_columns([replace(c, role=role) for c, role in zip(table.columns, roles, strict=True)])


def _divider(columns: list[Column]) -> tuple[int, int] | None:
    """The two columns that enclose the factors: in NetLogo's and SimOpt's files, and in our next runs."""
    names = [column.name.casefold() for column in columns]
    for first, last in (("[run number]", "[step]"), ("designpt#", "macrorep#")):
        if first in names and last in names:
            return names.index(first), names.index(last)
    if names[0] == "run" and "seed" in names[2:-1] and not any(c.role is Role.STEP for c in columns):
        return 0, names.index("seed")
    return None

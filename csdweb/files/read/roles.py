"""What each column is for, going by its name and by the layouts of known tools."""

import re
from dataclasses import replace

from csdweb.files.names import bare, words
from csdweb.files.read.columns import Column, Role
from csdweb.files.read.fingerprints import count_distinct
from csdweb.files.read.table import Table

_ID = "(id|no|nr|num|number|idx|index)"
_NAMES = {
    Role.RUN: rf"(run|sim|simulation|job|lauf){_ID}?|id|uuid",
    Role.REPLICATE: rf"((macro)?rep(l|licate|lication|etition|eat)?|iteration|trial|wiederholung){_ID}?",
    Role.SEED: rf"(random|rng|rand|run|the)?seed(set|value|{_ID})?|randomstate|rng(run|stream)?",
    Role.POINT: rf"(design(pt|point)?|point|scenario|config(uration)?|experiment|case){_ID}?",
    Role.AGENT: rf"agent{_ID}",
    Role.STEP: r"(time)?step|ticks?",
    Role.INDEX: rf"index|row{_ID}?|nr|pid|(process|thread|worker)id",
    Role.REMARK: r"notes?|comments?|remarks?|description|status|date|datetime|timestamp|file(name)?|folder"
    r"|directory|host(name)?",
}
_PATTERNS = {role: re.compile(pattern) for role, pattern in _NAMES.items()}
_OWN_SUMMARIES = ("replicates", "mean", "standard_error")
NUMBERING = (Role.RUN, Role.REPLICATE, Role.SEED)


def role_by_name(column: Column) -> Role:
    if column.role is not Role.UNKNOWN:
        return column.role
    name = bare(column.name)
    role = next((role for role, pattern in _PATTERNS.items() if pattern.fullmatch(name)), Role.UNKNOWN)
    if role is Role.UNKNOWN and words(column.name)[-1:] == ["seed"] and _could_be_seeds(column):
        return Role.SEED
    # "random-seed?" is a switch, and a step of 0.1 is a step size.
    if role in NUMBERING and (column.is_switch or column.name.endswith("?")):
        return Role.UNKNOWN
    if role is Role.STEP and column.numeric and not column.whole:
        return Role.UNKNOWN
    # A scenario in words may be a factor; a "status" in numbers may be a result.
    if role is (Role.REMARK if column.numeric else Role.POINT):
        return Role.UNKNOWN
    return role


def _could_be_seeds(column: Column) -> bool:
    """Unlike "use_seed" with its 0 and 1, or a plant's "cost per seed"."""
    return (
        column.whole and count_distinct(column.values[column.numbers]) > 2 and "per" not in words(column.name)
    )


def assign(table: Table) -> Table:
    if design := _own_design(table):
        return design
    columns = [replace(column, role=role_by_name(column)) for column in table.columns]
    if factors := _factor_places(columns):
        for j, column in enumerate(columns):
            if j in factors and column.role not in (*NUMBERING, Role.REMARK, Role.INDEX):
                columns[j] = replace(column, role=Role.FACTOR)
            elif column.role is Role.UNKNOWN:
                columns[j] = replace(column, role=Role.RESULT)
    return table.with_columns(columns)


def _own_design(table: Table) -> Table | None:
    """The design as csdweb exports it: the point, its inputs, then its summaries and the fit there."""
    names = [column.name.casefold() for column in table.columns]
    if names[0] != "point" or not set(_OWN_SUMMARIES) <= set(names):
        return None
    end = min(names.index("replicates"), names.index("mean"))
    roles = [Role.POINT, *[Role.FACTOR] * (end - 1)]
    roles += [Role.RESULT if name in _OWN_SUMMARIES else Role.REMARK for name in names[end:]]
    return table.with_columns([replace(c, role=role) for c, role in zip(table.columns, roles, strict=True)])


def _factor_places(columns: list[Column]) -> range | None:
    """Where the factors stand in NetLogo's and SimOpt's files. The results follow them."""
    names = [column.name.casefold() for column in columns]
    for before, after in (("[run number]", "[step]"), ("designpt#", "macrorep#")):
        if before in names and after in names:
            first, last = sorted([names.index(before), names.index(after)])
            return range(first + 1, last)
    if "[step]" in names:  # NetLogo's statistics have no runs
        return range(names.index("[step]"))
    return None

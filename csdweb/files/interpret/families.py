"""Numbered columns, such as y1 ... y10, and whether they hold replicates side by side."""

import re
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from csdweb.files.names import bare, matches
from csdweb.files.read.columns import Column, Role
from csdweb.files.read.table import Table

_NUMBERED = re.compile(r"(.{0,200}?)(?<!\d)(\d{1,6})([)\]]?)")
_REPLICATE = re.compile(r"(.*[\W_])?(rep(l|licate|lication)?|repetition|run|trial|seed|sample)|", re.I)
_RANGE = re.compile(r"(.+?) ?(?:\.{2,3}|…|:|-|–| to ) ?(.+)")
OUTPUT_NAMES = ("y", "output", "result", "response", "value", "objective")


def families(table: Table) -> dict[str, list[Column]]:
    """Columns that differ only in a final number, by their stem and in the order of the numbers."""
    found = defaultdict(list)
    for column in table.columns:
        usable = column.role is not Role.FACTOR and (column.numeric or not column.words.any())
        if usable and not column.tags and (parts := _NUMBERED.fullmatch(column.name)):
            found[parts[1].rstrip(" _.-#([").casefold()].append((int(parts[2]), parts[1], column))
    return {
        members[0][1].rstrip(" _.-#(["): [column for *_, column in sorted(members, key=lambda m: m[0])]
        for members in found.values()
        if len(members) > 1
    }


def replicate_families(table: Table) -> dict[str, list[Column]]:
    return {stem: family for stem, family in families(table).items() if _are_replicates(stem, family, table)}


def _are_replicates(stem: str, family: list[Column], table: Table) -> bool:
    """Replicates cover the same values and rise and fall together; inputs and distinct outputs need not."""
    members = set(family)
    others = [c for c in table.having(Role.UNKNOWN, Role.FACTOR) if c.numeric and c not in members]
    if _REPLICATE.fullmatch(stem):
        return True
    family = [column for column in family if column.numeric]
    if len(family) < 3 or not others or stem.casefold() in ("x", "column") or table.having(Role.REPLICATE):
        return False
    values = np.column_stack([column.values[:1000] for column in family[:50]])
    values = values[~np.isnan(values).any(axis=1)]
    if len(values) < 2:
        return True
    if len(family) < 5 and values.min(axis=0).max() > values.max(axis=0).min():
        return False
    ranks = values.argsort(axis=0).argsort(axis=0) - (len(values) - 1) / 2
    concordance = (ranks.mean(axis=1) ** 2).mean() / (ranks**2).mean()
    together = (concordance * len(family) - 1) / (len(family) - 1) > 0.6
    if any(bare(column.name) in OUTPUT_NAMES for column in others):
        return False
    return bool(together) or all(table.columns.index(c) < table.columns.index(family[0]) for c in others)


def expand(table: Table, names: Sequence[str], field: str) -> list[Column]:
    """The columns meant by `names`, which may hold "y1 ... y10", "y1,y2" and "y*"."""
    names = list(names)
    while spots := [j for j in range(1, len(names) - 1) if names[j] in ("..", "...", "…")]:
        names[spots[0] - 1 : spots[0] + 2] = ["".join(names[spots[0] - 1 : spots[0] + 2])]
    return [column for name in names for column in _expand(table, name.strip(), field)]


def _expand(table: Table, name: str, field: str) -> list[Column]:
    # Punctuation is ignored in a loose match, but here it has a meaning: y1..2 is not y12.
    if name.casefold() in (other.casefold() for other in table.names):
        return [table.find(name, field)]
    parts = [part.strip() for part in name.split(",")]
    if len(parts) > 1 and all(part in ("...", "…") or matches(part, table.names) for part in parts):
        return expand(table, parts, field)
    ends = _RANGE.fullmatch(name[:400])
    for stem, family in families(table).items():
        if name.endswith("*") and bare(name) == bare(stem):
            return family
        if ends:
            members = [column.name for column in family]
            first, last = matches(ends[1], members), matches(ends[2], members)
            if first and (last := last or matches(stem + ends[2], members)):
                return family[min(first[0], last[0]) : max(first[0], last[0]) + 1]
    return [table.find(name, field)]

"""Numbered columns, such as y1 ... y10, and whether they hold replicates side by side."""

import re
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from scipy.special import chdtrc

from csdweb.core.base.arrays import Array
from csdweb.files.interpret.clues import OUTPUT_NAMES
from csdweb.files.interpret.profiles import TINY
from csdweb.files.names import bare, matches
from csdweb.files.read.columns import Column, Role
from csdweb.files.read.table import Table

_NUMBERED = re.compile(r"(.{0,200}?)(?<!\d)(\d{1,6})([)\]]?)")
_REPLICATE = re.compile(r"(.*[\W_])?(rep(l|licate|lication)?|repetition|run|trial|seed|sample)", re.I)
_RANGE = re.compile(r"(.+?) ?(?:\.{2,3}|…|:|-|–| to ) ?(.+)")
_FEWEST = 3  # two numbered columns are more often two outputs
_MANY = 5
_TESTED_ROWS, _TESTED_COLUMNS = 200, 50
_SIGNIFICANT, _SUGGESTIVE = 0.005, 0.2


def families(table: Table) -> dict[str, list[Column]]:
    """Columns that differ only in a final number, by their stem and in the order of the numbers."""
    found = defaultdict(list)
    for column in table.columns:
        usable = column.role not in (Role.FACTOR, Role.IGNORED) and (column.numeric or not column.words.any())
        if usable and not column.tags and (parts := _NUMBERED.fullmatch(column.name)):
            found[parts[1].rstrip(" _.-#([").casefold()].append((int(parts[2]), parts[1], column))
    return {
        members[0][1].rstrip(" _.-#(["): [column for *_, column in sorted(members, key=lambda m: m[0])]
        for members in found.values()
        if len(members) > 1
    }


def span_name(columns: Sequence[Column]) -> str:
    """As in "y1 ... y10"."""
    return columns[0].name if len(columns) == 1 else f"{columns[0].name} ... {columns[-1].name}"


def replicate_families(table: Table) -> dict[str, list[Column]]:
    return {stem: family for stem, family in families(table).items() if _are_replicates(stem, family, table)}


def _are_replicates(stem: str, family: list[Column], table: Table) -> bool:
    """Replicates are interchangeable: they rise and fall together, and none is always higher than another."""
    if _REPLICATE.fullmatch(stem):
        return True
    members = set(family)
    others = [
        c for c in table.having(Role.UNKNOWN, Role.FACTOR, Role.SOURCE) if c.varies and c not in members
    ]
    family = [column for column in family if column.numeric]
    if len(family) < _FEWEST or not others or stem.casefold() in ("x", "column"):
        return False
    if table.having(Role.REPLICATE) or any(bare(column.name) in OUTPUT_NAMES for column in others):
        return False
    values = np.column_stack([column.values[:_TESTED_ROWS] for column in family[:_TESTED_COLUMNS]])
    values = values[~np.isnan(values).any(axis=1)]
    if len(values) < 2:
        return True
    if not _on_one_scale(values):
        return False
    if _concordance(values.T) < _SIGNIFICANT:
        return True
    # A flat response, or too few rows to tell.
    stand_last = table.columns.index(others[-1]) < table.columns.index(family[0])
    return stand_last and (len(values) < _MANY or len(family) >= _MANY or not stem)


def overlap(family: Sequence[Column]) -> bool:
    """Whether some value lies within the range of every column."""
    ranges = np.array([[np.nanmin(c.values), np.nanmax(c.values)] for c in family if c.numeric])
    return bool(len(ranges) and ranges[:, 0].max() <= ranges[:, 1].min())


def _on_one_scale(values: Array) -> bool:
    """Whether the columns differ by chance alone, or by as little as common random numbers make them."""
    values = values / max(np.abs(values).max(), TINY)
    middles = np.median(values, axis=0)
    if values.min(axis=0).max() > values.max(axis=0).min() and _concordance(values) < _SUGGESTIVE:
        return False
    if _concordance(values) >= _SIGNIFICANT:
        return True
    in_order = abs(np.sign(np.diff(middles)).sum()) == len(middles) - 1
    slight = middles.std() < np.median(values, axis=1).std() / 2
    return bool(len(middles) >= _MANY and slight and not in_order)


def _concordance(values: Array) -> float:
    """The p-value of Friedman's test, that the rows agree in how they rank the columns."""
    columns = values.shape[1]
    ranks = np.array([_ranks(row) for row in values]) - (columns - 1) / 2
    total = np.sum(ranks**2)
    statistic = (columns - 1) * np.sum(ranks.sum(axis=0) ** 2) / total if total else 0.0
    return float(chdtrc(columns - 1, statistic))


def _ranks(values: Array) -> Array:
    ordered = np.sort(values)
    return (np.searchsorted(ordered, values) + np.searchsorted(ordered, values, "right") - 1) / 2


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

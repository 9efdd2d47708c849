"""Inputs as numbers: a category's cells become the positions of its levels."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.base.errors import InputError
from csdweb.core.space.factors import MAX_LEVELS, Factor, Label, read_label
from csdweb.files.interpret.choice import Choice
from csdweb.files.interpret.levels import LevelNeeded
from csdweb.files.names import matches
from csdweb.files.read.columns import Column
from csdweb.files.read.fingerprints import groups
from csdweb.files.read.table import Table, level_keys
from csdweb.files.wording import listed, quoted


def given_levels(column: Column, choice: Choice) -> Factor | None:
    found = [factor for factor in choice.factors if factor.levels and matches(factor.name, [column.name])]
    found.sort(key=lambda factor: factor.name != column.name)
    return replace(found[0], name=column.name) if found else None


def is_category(table: Table, column: Column, choice: Choice) -> bool:
    if any(not f.levels and f.name == column.name for f in choice.factors):
        return False
    named = column in [table.find(name, "categories") for name in choice.categories]
    return named or not column.numeric or given_levels(column, choice) is not None


def as_category(table: Table, column: Column, rows: Array, given: Factor | None) -> tuple[Factor, Array]:
    """The factor, unless it is `given`, and each row's position among its levels."""
    level, first = groups(level_keys(column)[rows])
    if len(first) > MAX_LEVELS and not given:
        if not column.numeric:
            raise LevelNeeded(column.name, [column.cell(row) for row in rows[first]])
        raise InputError(
            f"{quoted(column.name)} has {len(first):,} values, and a category has at most {MAX_LEVELS} levels; "
            "take it as a number.",
            "categories",
        )
    cells = [column.cell(row) for row in rows[first]]
    factor = given or Factor(column.name, levels=_labels(cells))
    positions = []
    for cell, row in zip(cells, rows[first], strict=True):
        try:
            positions.append(factor.position(cell))
        except InputError:
            raise InputError(
                f"{table.cell_place(row, column)}: {quoted(cell)} is not one of the levels "
                f"{listed([str(label) for label in factor.levels])}; correct it, or delete that row."
            ) from None
    return factor, np.array(positions, dtype=float)[level]


def _labels(cells: Sequence[str]) -> list[Label]:
    """Words keep the file's order. Numbers, and false and true, are sorted."""
    labels = [read_label(cell) for cell in cells]
    kinds = {type(label) for label in labels}
    return sorted(labels) if kinds <= {int, float} or kinds == {bool} else list(cells)


def as_given(factors: Sequence[Factor], X: Array) -> Array:
    """`X` as `csdweb.fit` takes it: with a category's position, unless its levels are numbers themselves."""
    given = X.copy()
    for j, factor in enumerate(factors):
        labels = [read_label(str(level)) for level in factor.levels]
        words = [label for label in labels if isinstance(label, str)]
        if len(words) < len(labels):
            given = given.astype(object) if words else given
            given[:, j] = np.array(factor.levels if words else labels, object)[X[:, j].astype(int)]
    return given

"""The region that a table's inputs span, and the user's own points in it."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.base.errors import InputError
from csdweb.core.base.notes import Note
from csdweb.core.space.factors import Factor
from csdweb.core.space.region import Region
from csdweb.files.codes import Code
from csdweb.files.interpret.categories import as_category
from csdweb.files.limits import EXACT_WHOLE
from csdweb.files.names import matches
from csdweb.files.read.table import Table
from csdweb.files.wording import listed, quoted

MAX_OWN_POINTS = 100_000
_TWO_DECADES = 100
_OFF_CENTRE = 0.35  # of the range: so far from the middle, the median leaves most of a linear axis empty


def guess_factors(
    names: Sequence[str], X: Array, given: Iterable[Factor] = ()
) -> tuple[list[Factor], list[Note]]:
    """A factor for each column of `X`, unless one is `given`, and notes on what was assumed."""
    chosen = {}
    for factor in given:
        found = matches(factor.name, names)
        if len(found) != 1:
            raise InputError(
                f"The factor {quoted(factor.name)} is not an input; name one of {listed(names)}."
            )
        chosen[found[0]] = replace(factor, name=names[found[0]])
    guessed = {
        j: Factor(f.name, f.low, f.high, integer=_is_whole(X[:, j]), log=_is_geometric(X[:, j]))
        for j, f in enumerate(Region.spanning(X, names).factors)
        if j not in chosen
    }
    factors = [(guessed | chosen)[j] for j in range(len(names))]
    check_scales(factors, X)
    notes = []
    if whole := [f.name for f in guessed.values() if f.integer]:
        text = (
            f"Only whole numbers occur for {listed(whole)}, so only whole numbers are proposed; "
            "to allow any, change the region."
        )
        notes.append(Note(text, Code.REGION, flag="--factor NAME=LOW:HIGH"))
    if geometric := [f.name for f in guessed.values() if f.log]:
        text = f"The values of {listed(geometric)} span decades, so a logarithmic scale is used."
        notes.append(Note(text, Code.REGION))
    notes += [
        Note(
            f"{quoted(f.name)} has no range in the data, so {f.low:g} to {f.high:g} is used; give its own.",
            Code.REGION,
            flag="--factor",
        )
        for j, f in guessed.items()
        if not np.ptp(X[:, j])
    ]
    return factors, notes


def check_scales(factors: Sequence[Factor], X: Array) -> None:
    for factor, values in zip(factors, X.T, strict=True):
        if factor.log and (values <= 0).any():
            raise InputError(
                f"{quoted(factor.name)} has a logarithmic scale but takes the value {values.min():g}; "
                "give it a linear scale, or leave out those rows."
            )


def own_points(table: Table, factors: Sequence[Factor], most: int = MAX_OWN_POINTS) -> Array:
    """A point for each row. The columns carry the inputs' names, or no names and the inputs' order."""
    if table.rows > most:
        raise InputError(f"{table.rows:,} points are too many to predict here; give at most {most:,}.")
    unnamed = table.names == [f"column {j}" for j in range(1, len(factors) + 1)]
    columns = table.columns if unnamed else [table.find(factor.name) for factor in factors]
    X = np.column_stack([column.values for column in columns])
    for j, (factor, column) in enumerate(zip(factors, columns, strict=True)):
        if factor.levels:
            X[:, j] = as_category(table, column, np.arange(table.rows), factor)[1]
        elif (gaps := np.flatnonzero(~column.numbers)).size:
            raise InputError(
                f"{table.cell_place(gaps[0], column)} holds no number; give every input a value at every point."
            )
    check_scales(factors, X)
    return X


def _is_whole(values: Array) -> bool:
    return bool((values % 1 == 0).all() and np.abs(values).max() < EXACT_WHOLE)


def _is_geometric(values: Array) -> bool:
    """Over two decades, and with the middle value nearer the logarithmic centre than the linear one."""
    levels = np.unique(values)
    if len(levels) < 3 or levels[0] <= 0 or levels[-1] < _TWO_DECADES * levels[0]:
        return False
    off_centre = [abs((np.median(v) - v[0]) / (v[-1] - v[0]) - 0.5) for v in (np.log(levels), levels)]
    return bool(off_centre[0] < off_centre[1] and off_centre[1] > _OFF_CENTRE)

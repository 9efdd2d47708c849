"""Users' points, as arrays, rows with labels, dicts of columns or DataFrames, turned into floats."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from csdweb.core.base.arrays import Array, as_numbers, as_points
from csdweb.core.base.errors import InputError
from csdweb.core.space.factors import Factor, read_label

# Anything that `coordinates` takes. A DataFrame has no type here, since pandas is optional.
Points = Any


def named_columns(X: Points, name: str = "X") -> dict[str, Any] | None:
    """The columns of a DataFrame, a dict, a list of dicts or a record array. None if `X` has no names."""
    if isinstance(X, Mapping):
        return {str(key): column for key, column in X.items()}
    if isinstance(X, np.ndarray):
        return {key: X[key] for key in X.dtype.names} if X.dtype.names else None
    if isinstance(X, list | tuple):
        if not X or not all(isinstance(row, Mapping) for row in X):
            return None
        return {str(key): [row[key] for row in X] for key in X[0] if all(key in row for row in X)}
    if hasattr(X, "columns"):
        keys = list(getattr(X, "column_names", X.columns))  # Arrow's `columns` are the arrays themselves
        columns = {str(key): X[key] for key in keys}
        if len(columns) < len(keys):
            raise InputError(f"Two columns of {name} have the same name; give each its own.")
        return columns
    return None


def coordinates(factors: Sequence[Factor], X: Points, name: str = "X") -> Array:
    """`X` as (m, k) floats, with each label's position in its place."""
    names = [factor.name for factor in factors]
    if _is_named_row(X, names):
        X = dict(X.items())
    columns = named_columns(X, name)
    if columns is not None:
        missing = [key for key in names if key not in columns]
        if not missing:
            return _from_columns(factors, [columns[key] for key in names], name)
        if len(missing) < len(names) or isinstance(X, Mapping | list | tuple):
            raise InputError(
                f"{name} has no column {', '.join(map(repr, missing))}; "
                f"name its columns as the factors are named: {', '.join(names)}."
            )
    if not any(factor.levels for factor in factors):
        return as_points(X, len(factors), name)
    return _from_rows(factors, X, name)


def _is_named_row(X: Points, names: Sequence[str]) -> bool:
    """Whether `X` is one row of a DataFrame: a Series with the factors' names in its index."""
    is_series = hasattr(X, "items") and getattr(X, "ndim", None) == 1
    return is_series and any(key in X.index for key in names)


def _from_columns(factors: Sequence[Factor], columns: Sequence[Any], name: str) -> Array:
    """A single value in place of a column holds for every row."""
    parts = [
        _positions(factor, column)
        if factor.levels
        else as_numbers(column, f"{name}'s column {factor.name!r}")
        for factor, column in zip(factors, columns, strict=True)
    ]
    if any(part.ndim > 1 for part in parts) or len({len(part) for part in parts if part.ndim}) > 1:
        shapes = ", ".join(f"{f.name} has shape {part.shape}" for f, part in zip(factors, parts, strict=True))
        raise InputError(f"The columns of {name} do not line up ({shapes}); give each one value a point.")
    return np.column_stack(np.broadcast_arrays(*parts))


def _from_rows(factors: Sequence[Factor], X: Points, name: str) -> Array:
    k = len(factors)
    cells = X if isinstance(X, np.ndarray) else np.array(X, dtype=object)
    if cells.ndim < 2:
        cells = cells.reshape(-1, 1) if k == 1 else cells.reshape(1, -1)
    if cells.ndim != 2 or cells.shape[1] != k:
        raise InputError(f"{name} must have one row a point and one column an input, that is shape (m, {k}).")
    columns = [
        _labels_for_positions(factor, column) if factor.levels else column
        for factor, column in zip(factors, cells.T, strict=True)
    ]
    return _from_columns(factors, columns, name)


def _labels_for_positions(factor: Factor, column: Array) -> Sequence[Any]:
    """In a row, a number is a position, unless some level reads as a number: then it could be either."""
    cells = column.tolist()
    if not all(isinstance(read_label(str(level)), str) for level in factor.levels):
        return cells
    labels: dict[Any, Any] = dict(enumerate(factor.levels))
    return [labels.get(cell, cell) if isinstance(cell, int | float | np.number) else cell for cell in cells]


def _positions(factor: Factor, column: Any) -> Array:
    labels = np.array(column, dtype=object)
    return np.array([factor.position(label) for label in labels.flat], dtype=float).reshape(labels.shape)

"""Factors for points that came without any: named after their columns, and just wide enough to hold them."""

from typing import Any

import numpy as np

from csdweb.core.base.arrays import Array, as_numbers, as_points
from csdweb.core.base.errors import InputError
from csdweb.core.space.columns import Points, named_columns
from csdweb.core.space.factors import MAX_LEVELS, Factor, Label, read_label
from csdweb.core.space.region import Region


def spanning_region(X: Points, *, categories: bool) -> Region:
    """A column of text is a category. With `categories`, so is one of True and False or of pandas' kind."""
    columns = named_columns(X)
    if columns is None or list(columns) == [str(j) for j in range(len(columns))]:  # a frame with no names
        cells = _cells(X)
        if cells is None:
            return Region.spanning(as_points(X))
        columns = {f"x{j + 1}": column for j, column in enumerate(cells.T)}
    return Region([_factor(name, column, categories) for name, column in columns.items()])


def _cells(X: Points) -> Array | None:
    """Rows as a table of objects, unless they are plain numbers or no table."""
    if isinstance(X, np.ndarray) and X.dtype.kind in "fiu":
        return None
    cells = np.array(X, dtype=object)
    if cells.ndim == 1 and all(isinstance(cell, Label) for cell in cells):
        return cells[:, None]
    return cells if cells.ndim == 2 and cells.size else None


def _factor(name: str, column: Any, categories: bool) -> Factor:
    cells = [c.item() if isinstance(c, np.generic) else c for c in np.array(column, dtype=object).flat]
    if not cells:
        raise InputError(f"X's column {name!r} is empty; give one value a row.")
    words = {cell for cell in cells if isinstance(cell, str) and not _is_number(cell)}
    if words:
        return Factor(name, levels=_text_levels(name, cells, words))
    if categories and all(isinstance(cell, bool) for cell in cells):
        return Factor(name, levels=[False, True])
    values = as_numbers(cells, f"X's column {name!r}")
    declared = str(getattr(column, "dtype", "")) == "category"
    if categories and declared and 2 <= len(set(cells)) <= MAX_LEVELS:
        return Factor(name, levels=sorted(set(cells), key=float))
    return Region.spanning(values.reshape(-1, 1), [name]).factors[0]


def _is_number(text: str) -> bool:
    return type(read_label(text)) in (int, float)


def _text_levels(name: str, cells: list[Any], words: set[str]) -> list[str]:
    """Sorted, so that the order of the rows does not matter."""
    for row, cell in enumerate(cells):
        if not (isinstance(cell, str) and cell in words and cell.strip()):
            raise InputError(
                f"X's column {name!r} has text such as {max(words)!r:.40}, but {cell!r:.40} in row {row}; "
                "correct or drop what is missing, or declare its levels in `factors`."
            )
    return sorted(words)

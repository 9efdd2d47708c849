"""Results that a user has already, as the event that adds them to a study."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from csdweb.core.base.arrays import Array, as_numbers
from csdweb.core.base.errors import InputError
from csdweb.core.data.observations import group_rows
from csdweb.core.data.replicates import as_cells
from csdweb.core.data.summaries import checked_summaries
from csdweb.core.space.columns import Points, named_columns
from csdweb.core.space.region import Region
from csdweb.core.study.events import UNNAMED, Added


def addition(
    source: str,
    X: Array,
    outputs: Mapping[str, Array],
    counts: Array | None = None,
    sds: Mapping[str, Array] | None = None,
) -> Added:
    """From one row a replicate, or with `counts` and `sds` a summary of several. A missing output is NaN."""
    distinct, point = group_rows(X)
    cells = {name: as_cells(values) for name, values in outputs.items()}
    added = Added(source, distinct.tolist(), point.tolist(), cells)
    if counts is None or sds is None or (counts == 1).all():
        return added
    spreads = {name: as_cells(np.where(counts == 1, 0.0, sds[name])) for name in outputs}
    return replace(added, counts=counts.astype(np.int64).tolist(), sds=spreads)


def given_results(region: Region, X: Points, y: Any, counts: Any = None, sd: Any = None) -> Added:
    """`y` is one value a row of `X`, or named columns of them; and so is `sd`, for summary rows."""
    points, named = region.points(X), named_columns(y, "y")
    if not len(points):
        raise InputError("X has no rows; give at least one result.")
    if named == {}:
        raise InputError("y has no columns; give at least one output.")
    outputs = {}
    for name, column in (named or {UNNAMED: y}).items():
        called = "y" if named is None else f"y's column {name!r}"
        values = np.atleast_1d(as_numbers(column, called))
        if values.shape not in ((len(points),), (len(points), 1)):
            raise InputError(
                f"X has {len(points)} rows but {called} has shape {values.shape}; give one value a row, "
                "and several outputs as named columns."
            )
        outputs[name] = values.ravel()
    sds = {}
    for name, column in _deviations(sd, list(outputs)).items():
        whole_counts, sds[name] = checked_summaries(counts, column, len(points))
    return addition("Added results", points, outputs, whole_counts, sds)


def _deviations(sd: Any, outputs: Sequence[str]) -> dict[str, Any]:
    """What the user gave as each output's `sd`."""
    named = named_columns(sd, "sd")
    if sd is None or (named is None and len(outputs) == 1):
        return dict.fromkeys(outputs, sd)
    if named is None or not set(outputs) <= set(named):
        raise InputError("sd does not match y; give it a column for each output, under the same name.", "sd")
    return {name: named[name] for name in outputs}


def rows_of(added: Added) -> Array:
    """Each replicate's point, (rows, k)."""
    return np.array(added.X)[added.point]


def column_of(added: Added, output: str) -> Array:
    """NaN where it is missing."""
    return np.array(added.outputs.get(output) or [None] * len(added.point), dtype=float)


def without_known(added: Added, earlier: Sequence[Added]) -> Added | None:
    """The rows that the `earlier` additions do not hold to the last digit; None if there are none."""
    known = Counter(row for old in earlier for row in _whole_rows(old))
    fresh = []
    for number, row in enumerate(_whole_rows(added)):
        if known[row]:
            known[row] -= 1
        else:
            fresh.append(number)
    if not fresh:
        return None
    outputs = {name: column_of(added, name)[fresh] for name in added.outputs}
    counts = None if added.counts is None else np.array(added.counts)[fresh]
    sds = {name: np.array(values, dtype=float)[fresh] for name, values in (added.sds or {}).items()}
    return replace(addition(added.source, rows_of(added)[fresh], outputs, counts, sds), notes=added.notes)


def _whole_rows(added: Added) -> Iterator[tuple[float | None, ...]]:
    columns = [added.outputs[name] for name in sorted(added.outputs)]
    columns.append([*(added.counts or (1 for _ in added.point))])
    return ((*added.X[point], *values) for point, *values in zip(added.point, *columns, strict=True))

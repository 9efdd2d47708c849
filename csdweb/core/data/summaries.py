"""Users' summary rows: a mean, the count of its replicates, and the standard deviation of one."""

from typing import Any

import numpy as np

from csdweb.core.base.arrays import Array, as_floats, as_numbers
from csdweb.core.base.errors import InputError

MOST_REPLICATES = 10**12  # of one row: the counts of a million such rows still add up within 64 bits


def checked_summaries(counts: Any, sd: Any, rows: int) -> tuple[Array, Array]:
    """Whole counts and standard deviations, each (rows,). Without either, every row is one replicate.

    One number stands for every row. A row of one replicate has no deviation: it may be missing, and is 0.
    """
    if counts is None and sd is None:
        return np.ones(rows, dtype=np.int64), np.zeros(rows)
    if counts is None or sd is None:
        raise InputError(
            "Summary rows need both counts, the number of replicates behind each mean, and sd, the standard "
            "deviation of one replicate; give both, or neither for one row a replicate.",
            "counts" if counts is None else "sd",
        )
    counts = _one_a_row(as_numbers(counts, "counts"), "counts", rows)
    sd = _one_a_row(as_floats(sd, "sd"), "sd", rows)
    unusable = (counts < 1) | (counts > MOST_REPLICATES) | (counts % 1 != 0)
    if unusable.any():
        row = unusable.argmax()
        raise InputError(
            f"counts is {counts[row]:g} in row {row}; give whole numbers from 1 to {MOST_REPLICATES:,}.",
            "counts",
        )
    sd = np.where(counts == 1, 0.0, sd)
    unusable = ~np.isfinite(sd) | (sd < 0)
    if unusable.any():
        row = unusable.argmax()
        shown = "missing" if np.isnan(sd[row]) else f"{sd[row]:g}"
        raise InputError(
            f"sd is {shown} in row {row}, which has {counts[row]:,.0f} replicates; give the standard deviation "
            "of one replicate, 0 or more.",
            "sd",
        )
    return counts.astype(np.int64), sd


def _one_a_row(values: Array, name: str, rows: int) -> Array:
    if values.shape not in ((), (rows,), (rows, 1)):
        raise InputError(
            f"There are {rows} rows but {name} has shape {values.shape}; give one value a row.", name
        )
    return np.broadcast_to(values.ravel(), rows)

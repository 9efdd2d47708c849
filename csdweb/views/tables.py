"""A study as tables: its design, and every replicate."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from csdweb.core.study.study import Study

Rows = tuple[list[str], Iterator[list[Any]]]


def design_table(study: Study) -> Rows:
    data = study.data
    errors = [None if np.isnan(error) else error for error in np.sqrt(data.variances / data.counts).tolist()]
    rows = (
        [number, *point["x"], point["mean"], error, point["replicates"]]
        for number, (point, error) in enumerate(zip(data.rows(), errors, strict=True), 1)
    )
    return ["point", *study.region.names, "mean", "standard_error", "replicates"], rows


def replicate_table(study: Study) -> Rows:
    blocks = [
        (number, point.x, start, point.blocks[start])
        for number, point in enumerate(study.simulated, 1)
        for start in sorted(point.blocks)
    ]
    names = list(dict.fromkeys(name for *_, outputs in blocks for name in outputs))
    rows = (
        [number, start + r + 1, *x, *(outputs[name][r] if name in outputs else None for name in names)]
        for number, x, start, outputs in blocks
        for r in range(len(next(iter(outputs.values()))))
    )
    return ["point", "replicate", *study.region.names, *names], rows

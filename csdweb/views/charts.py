"""What an experiment has to show, as plain data. One page and one printer render all of it."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, fields, is_dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from csdweb.core.analysis.statistics import Interval
from csdweb.core.base.digits import estimate, number


@dataclass(frozen=True)
class Series:
    """`band` and `intervals` run from `low` to `high`; a `box` has only `y`; a `map` has `z` (len(y), len(x))."""

    kind: Literal["line", "faint", "dashes", "points", "band", "intervals", "bars", "box", "map"]
    name: str
    x: ArrayLike = ()
    y: ArrayLike = ()
    _: KW_ONLY
    colour: int | None = None  # a place in the palette; None is the neutral colour of the truth
    low: ArrayLike = ()
    high: ArrayLike = ()
    z: ArrayLike = ()
    numbered: bool = False


@dataclass(frozen=True)
class Chart:
    name: str
    title: str
    x_label: str
    y_label: str
    series: Sequence[Series]
    _: KW_ONLY
    note: str = ""
    log: bool = False  # of the values: y, or z on a map
    mark: float | None = None  # a value to judge the others by, drawn as a level line
    limits: tuple[float, float] | None = None  # of the values, so that charts side by side share a scale


@dataclass(frozen=True)
class Table:
    name: str
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[Any]]
    note: str = ""

    def unpacked(self) -> tuple[list[str], list[list[Any]]]:
        """The header and the rows for a file, in which a cell that is an interval takes three columns."""
        header = []
        for j, name in enumerate(self.header):
            header.append(name)
            if self.rows and isinstance(self.rows[0][j], Interval):
                header += [f"{name}, from", f"{name}, to"]
        return header, [
            [v for cell in row for v in (cell if isinstance(cell, Interval) else [cell])] for row in self.rows
        ]


def plain(value: Any) -> Any:
    """As JSON reads it back: lists, dicts and Python's numbers, with None for what is not finite."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or isinstance(value, str | int):
        return value
    if hasattr(value, "_asdict"):  # a named tuple
        value = value._asdict()
    elif is_dataclass(value):
        value = {part.name: getattr(value, part.name) for part in fields(value) if part.repr}
    if isinstance(value, Mapping):
        return {name: plain(item) for name, item in value.items()}
    return [plain(item) for item in value]


def cell_text(cell: Any) -> str:
    """What a table shows for a cell: text, a number or an interval."""
    if cell is None or isinstance(cell, str):
        return cell or ""
    return estimate(*cell) if isinstance(cell, Interval) else number(cell)


def column(runs: Iterable[Mapping[str, Any]], name: str) -> list[Any]:
    return [run[name] for run in runs]


def boxes(name: str, title: str, label: str, samples: Mapping[str, ArrayLike]) -> Chart:
    series = [Series("box", key, y=values, colour=j) for j, (key, values) in enumerate(samples.items())]
    return Chart(name, title, "", label, series, log=True)

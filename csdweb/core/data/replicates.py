"""The replicates at one point, with their named outputs."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from csdweb.core.base.arrays import Array

MAX_OUTPUTS = 20
# Each output's values for some replicates in a row. None is a value that is missing or not finite.
Outputs = dict[str, list[float | None]]


@dataclass(frozen=True)
class Block:
    """Replicates that came in together. They are `charged` if they count against the study's budgets.

    With `counts`, each is a summary row: the mean of that many, whose standard deviations are in `sds`.
    """

    outputs: Outputs
    charged: bool = True
    counts: list[int] | None = None
    sds: Outputs = field(default_factory=dict)

    @property
    def size(self) -> int:
        return len(next(iter(self.outputs.values())))

    def values(self, name: str) -> list[float | None]:
        return self.outputs.get(name) or [None] * self.size

    def row_counts(self) -> list[int]:
        return self.counts or [1 for _ in range(self.size)]

    def row_sds(self, name: str) -> list[float | None]:
        return self.sds.get(name) or [0.0 for _ in range(self.size)]


@dataclass
class Replicates:
    """All that is known at the point `x`."""

    x: tuple[float, ...]
    issued: int = 0  # numbers given out so far: the next replicate's
    count: int = 0
    blocks: dict[int, Block] = field(default_factory=dict)  # by the number of their first replicate
    _columns: dict[str, Array] = field(default_factory=dict)

    def add(self, start: int, block: Block) -> None:
        self.blocks[start] = block
        self.count += block.size
        self._columns.clear()

    def rename(self, old: str, new: str) -> None:
        for block in self.blocks.values():
            for columns in (block.outputs, block.sds):
                if old in columns:
                    columns[new] = columns.pop(old)
        self._columns.clear()

    def in_order(self) -> Iterator[tuple[int, Block]]:
        """The blocks by their replicates' numbers, whatever order they came back in."""
        return ((start, self.blocks[start]) for start in sorted(self.blocks))

    def column(self, name: str) -> Array:
        """One output of every replicate, (count,). NaN where it is missing."""
        if name not in self._columns:
            values = [value for _, block in self.in_order() for value in block.values(name)]
            self._columns[name] = np.array(values, dtype=float)
        return self._columns[name]

    def summaries(self, name: str) -> tuple[Array, Array]:
        """How many replicates each row of `column` stands for, and their standard deviation; each (count,)."""
        blocks = [block for _, block in self.in_order()]
        counts = [count for block in blocks for count in block.row_counts()]
        return np.array(counts), np.array([sd for block in blocks for sd in block.row_sds(name)], dtype=float)

    def charged(self) -> Array:
        """Which replicates count against the budgets, (count,)."""
        blocks = [block for _, block in self.in_order()]
        return np.repeat([block.charged for block in blocks], [block.size for block in blocks])


def as_cells(values: Array) -> list[float | None]:
    """An array as a block holds it, with None for NaN."""
    cells = values.astype(object)
    cells[np.isnan(values)] = None
    return cells.tolist()

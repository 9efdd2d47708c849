"""What has been asked for and what has come back. It changes only through records, so a journal restores it."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from csdweb.core.base.arrays import Array

Record = dict[str, Any]
Replicate = tuple[int, int]  # a point's index, and a replicate's index at it


@dataclass
class Point:
    x: tuple[float, ...]
    issued: int = 0  # replicates asked for so far: the next one's index
    count: int = 0
    blocks: dict[int, Mapping[str, list[float | None]]] = field(default_factory=dict)  # by first replicate
    _columns: dict[str, Array] = field(default_factory=dict)

    def add(self, start: int, outputs: Mapping[str, list[float | None]]) -> int:
        size = len(next(iter(outputs.values())))
        self.blocks[start] = outputs
        self.count += size
        self._columns.clear()
        return size

    def column(self, name: str) -> Array:
        """One output of every replicate, in the replicates' order, whatever order they came back in."""
        if name not in self._columns:
            values = [value for start in sorted(self.blocks) for value in self.blocks[start][name]]
            self._columns[name] = np.array(values, dtype=float)
        return self._columns[name]


class Ledger:
    def __init__(self, block: int) -> None:
        self.block = block
        self.points: list[Point] = []
        self.pending: dict[Replicate, int] = {}  # the first replicate of each open request, and its count
        self.failed: dict[Replicate, str] = {}  # waiting for another try, with the last cause
        self.attempts: Counter[Replicate] = Counter()  # failures ever; keys the next try's stream
        self.strikes: Counter[Replicate] = Counter()  # failures since the study last gave up
        self.streak = 0  # failures since the last success
        self.replicates = 0
        self.failures = 0
        self.last_cause = ""
        self.plans = 0
        self.memory: Mapping[str, Any] = {}
        self.ended: str | None = None
        self.first_outputs: list[str] = []
        self._index: dict[tuple[float, ...], int] = {}

    def apply(self, record: Mapping[str, Any]) -> None:
        match record["type"]:
            case "plan":
                self.plans += 1
                self.memory = record["memory"]
                for x, count in zip(record["X"], record["replicates"], strict=True):
                    self._issue(self.index_of(x), count)
            case "more":
                for point, count in record["requests"]:
                    self._issue(point, count)
            case "retry":
                for point, replicate in record["replicates"]:
                    del self.failed[point, replicate]
                    self.pending[point, replicate] = 1
            case "result":
                point, start = self.points[record["point"]], record["start"]
                asked = self.pending.pop((record["point"], start))
                size = point.add(start, record["outputs"])
                point.issued -= asked - size  # the precision rule may need only the first of a block
                self.replicates += size
                self.streak = 0
                self.first_outputs = self.first_outputs or list(record["outputs"])
            case "failure":
                key = (record["point"], record["start"])
                del self.pending[key]
                self.failed[key] = self.last_cause = record["cause"]
                self.attempts[key] += 1
                self.strikes[key] += 1
                self.failures += 1
                self.streak += 1
            case "give-up":
                self.strikes.clear()
                self.streak = 0
            case "end":
                self.ended = record["reason"]
            case "limits":
                self.ended = None

    @property
    def simulated(self) -> list[Point]:
        return [point for point in self.points if point.count]

    def failure_note(self) -> str:
        outcome = f"{len(self.failed)} still missing" if self.failed else "each made good by a retry"
        return (
            f"Failed replicates: {self.failures}, {outcome}. The last cause: {self.last_cause.rstrip('.')}."
        )

    def index_of(self, x: list[float]) -> int:
        """The index of the point at `x`, which is added if it is new."""
        key = tuple(x)
        if key not in self._index:
            self._index[key] = len(self.points)
            self.points.append(Point(key))
        return self._index[key]

    def _issue(self, index: int, count: int) -> None:
        """Open requests for `count` more replicates, cut where a block ends."""
        point = self.points[index]
        end = point.issued + count
        while point.issued < end:
            size = min(end - point.issued, self.block - point.issued % self.block)
            self.pending[index, point.issued] = size
            point.issued += size

"""What has been asked for and what has come back: the sum of a study's events."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from csdweb.core.data.replicates import Block, Replicates
from csdweb.core.study import events
from csdweb.core.study.events import UNNAMED, Event

Replicate = tuple[int, int]  # a point's number, and a replicate's number at it


class Ledger:
    def __init__(self, block: int) -> None:
        self.block = block
        self.points: list[Replicates] = []
        self.confirmations: list[Replicates] = []  # the points numbered -1, -2, ...
        self.confirmed: Replicates | None = None  # the last, until results or the question change
        self.pending: dict[Replicate, int] = {}  # the first replicate of each open request, and its count
        self.failed: dict[Replicate, str] = {}  # waiting for another try, with the last cause
        self.pardoned: set[Replicate] = set()  # of those: they made the study give up, and may be mended
        self.attempts: Counter[Replicate] = Counter()  # failures ever; keys the next try's stream
        self.strikes: Counter[Replicate] = Counter()  # failures since the study last gave up
        self.streak = 0  # failures since the last success
        self.replicates = 0  # rows: a summary row is one
        self.summarised = 0  # further replicates that summary rows stand for
        self.uncharged = 0  # of the replicates: those that were added, and cost no budget
        self.prepaid = 0  # of the summarised: those that count against the budget all the same
        self.failures = 0
        self.last_cause = ""
        self.plans = 0
        self.memory: Mapping[str, Any] = {}
        self.additions: list[events.Added] = []
        self.proposals: list[events.Proposed] = []
        self.outputs: list[str] = []  # every name so far, in the order first seen
        self.has_unnamed = False
        self.overdue = False
        self.ended: str | None = None
        self._numbers: dict[tuple[float, ...], int] = {}

    def apply(self, event: Event) -> None:
        match event:
            case events.Planned():
                self.plans += 1
                self.memory, self.overdue = event.memory, False
                for x, count in zip(event.X, event.replicates, strict=True):
                    self._issue(self._number_of(x), count)
            case events.MoreRequested():
                for point, count in event.requests:
                    self._issue(point, count)
            case events.Retried():
                for replicate in event.replicates:
                    del self.failed[replicate]
                    self.pardoned.discard(replicate)
                    self.pending[replicate] = 1
            case events.Confirming():
                self._begin_confirmation(event)
            case events.Told() | events.Failed() if event.point < 0:
                self._take_confirmation(event)
            case events.Told():
                self._take_result(event)
            case events.Failed():
                self._take_failure(event)
            case events.GaveUp():
                self.pardoned = set(list(self.failed)[::-1][: self.streak])
                self.strikes.clear()
                self.streak = 0
            case events.Added():
                self._take_addition(event)
            case events.Proposed():
                self.proposals.append(event)
            case events.LimitsChanged():
                self.ended, self.overdue = None, False
            case events.DeadlinePassed():
                self.overdue = True
            case events.Ended():
                self.ended = event.reason

    @property
    def simulated(self) -> list[Replicates]:
        return [point for point in self.points if point.count]

    @property
    def runs(self) -> int:
        """What counts against the budget: every run that was asked for and has ended, well or not."""
        return self.replicates - self.uncharged + self.prepaid + self.failures

    @property
    def open_runs(self) -> int:
        return sum(self.pending.values())

    def point(self, number: int) -> Replicates:
        return self.points[number] if number >= 0 else self.confirmations[-1 - number]

    def knows(self, x: Sequence[float]) -> bool:
        return tuple(x) in self._numbers

    def name_unnamed(self, name: str) -> None:
        for point in self.points:
            point.rename(UNNAMED, name)
        self.has_unnamed = False
        self._note_outputs({name: []})

    def charge_added(self, most: int) -> None:
        """From now on the results added so far count as spent; a summary's replicates too, up to `most` in all."""
        for point in self.points:
            point.blocks = {start: replace(block, charged=True) for start, block in point.blocks.items()}
        self.uncharged, self.prepaid = 0, min(self.summarised, most - self.replicates)

    def failure_note(self, *, avoided: bool = False) -> str:
        outcome = f"{len(self.failed)} still missing" if self.failed else "each made good by a retry"
        if avoided:
            outcome = "and the study keeps away from where they are likely"
        return (
            f"Failed replicates: {self.failures}, {outcome}. The last cause: {self.last_cause.rstrip('.')}."
        )

    def _begin_confirmation(self, event: events.Confirming) -> None:
        if self.confirmed is None:
            self.confirmed = Replicates(tuple(event.x))
            self.confirmations.append(self.confirmed)
        self._issue(-len(self.confirmations), event.runs)

    def _take_confirmation(self, event: events.Told | events.Failed) -> None:
        del self.pending[event.point, event.start]
        if isinstance(event, events.Told):
            self.point(event.point).add(event.start, Block(event.outputs, charged=False))

    def _take_result(self, told: events.Told) -> None:
        point, block = self.points[told.point], Block(told.outputs)
        asked = self.pending.pop((told.point, told.start))
        point.add(told.start, block)
        point.issued -= asked - block.size  # the precision rule may need only the first of a block
        self.replicates += block.size
        self.streak, self.confirmed = 0, None
        self._note_outputs(told.outputs)

    def _take_failure(self, failure: events.Failed) -> None:
        replicate = (failure.point, failure.start)
        del self.pending[replicate]
        self.failed[replicate] = self.last_cause = failure.cause
        self.attempts[replicate] += 1
        self.strikes[replicate] += 1
        self.failures += 1
        self.streak += 1

    def _take_addition(self, added: events.Added) -> None:
        """Added replicates take numbers too, so that no later run repeats the stream of an earlier study's."""
        order = np.argsort(added.point, kind="stable")
        ends = np.cumsum(np.bincount(added.point, minlength=len(added.X)))
        columns = {name: np.array(values, dtype=object) for name, values in added.outputs.items()}
        sds = {name: np.array(values, dtype=object) for name, values in (added.sds or {}).items()}
        counts = None if added.counts is None else np.array(added.counts)
        for x, rows in zip(added.X, np.split(order, ends[:-1]), strict=True):
            point = self.points[self._number_of(x)]
            outputs = {name: values[rows].tolist() for name, values in columns.items()}
            block = Block(outputs, charged=False)
            if counts is not None:
                spreads = {name: values[rows].tolist() for name, values in sds.items()}
                block = replace(block, counts=counts[rows].tolist(), sds=spreads)
            point.add(point.issued, block)
            point.issued += len(rows)
        self.additions.append(added)
        self.confirmed = None
        self.replicates += len(order)
        self.uncharged += len(order)
        if added.counts:
            self.summarised += sum(added.counts) - len(order)
        self.has_unnamed |= UNNAMED in added.outputs
        self._note_outputs(added.outputs)

    def _note_outputs(self, outputs: Mapping[str, Any]) -> None:
        self.outputs += [name for name in outputs if name != UNNAMED and name not in self.outputs]

    def _number_of(self, x: Sequence[float]) -> int:
        """The number of the point at `x`, which is added if it is new."""
        key = tuple(x)
        if key not in self._numbers:
            self._numbers[key] = len(self.points)
            self.points.append(Replicates(key))
        return self._numbers[key]

    def _issue(self, number: int, count: int) -> None:
        """Open requests for `count` more replicates, cut where a block ends."""
        point = self.point(number)
        end = point.issued + count
        while point.issued < end:
            size = min(end - point.issued, self.block - point.issued % self.block)
            self.pending[number, point.issued] = size
            point.issued += size

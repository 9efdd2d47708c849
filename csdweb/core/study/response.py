"""Reading a ledger's named outputs: which is the response, which the cost, and when a point is precise."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from csdweb.core.data.observations import Observations
from csdweb.core.simulators.base import Simulator
from csdweb.core.strategies.replication import PrecisionRule, Sums
from csdweb.core.study.ledger import Ledger, Point
from csdweb.core.study.request import Request

Outputs = dict[str, list[Any]]


class Response:
    def __init__(self, simulator: Simulator, settings: Mapping[str, Any], ledger: Ledger) -> None:
        self._ledger, self._k, self._crn = ledger, simulator.region.k, settings.get("crn", False)
        self._chosen = simulator.output or settings["output"]
        self._length, self._unit_cost = simulator.length_output, simulator.unit_cost
        self._cost = simulator.cost_output or settings.get("cost_output")
        self.rule = PrecisionRule.of(settings)
        self._precise: set[int] = set()
        self._sums: dict[int, Sums] = {}

    def name(self, outputs: Outputs | None = None) -> str:
        """The output that was chosen; else the first that the simulator ever gave, the cost aside."""
        names = self._ledger.first_outputs or list(outputs or [""])
        return self._chosen or next((name for name in names if name != self._cost), names[0])

    def observations(self) -> Observations:
        points, name = self._ledger.simulated, self.name()
        return Observations(
            np.array([point.x for point in points]).reshape(-1, self._k),
            [point.column(name) for point in points],
            [point.column(self._length) for point in points] if self._length else None,
            # A retried replicate has a stream of its own, which breaks the pairing.
            crn=self._crn and not self._ledger.failures,
        )

    def cost_at(self, point: Point) -> float:
        return point.column(self._cost).sum() if self._cost else point.count * self._unit_cost

    def usable(self, request: Request, outputs: Outputs) -> Outputs:
        """What to keep of a request's outputs. ValueError says why there is nothing."""
        for name in filter(None, (self.name(outputs), self._cost)):
            if name not in outputs:
                raise ValueError(f"it returned no output called {name!r}, only {', '.join(outputs)}")
            if None in outputs[name]:
                raise ValueError("it returned NaN or infinity" + f" as {name!r}" * (len(outputs) > 1))
        if self._cost and min(outputs[self._cost]) <= 0:
            raise ValueError(f"its cost, {self._cost!r}, was not positive")
        if self.rule and request.count > 1 and request.replicate >= self.rule.first:
            # The rule adds one replicate at a time, so what lies past its stop was never simulated.
            stop = self.rule.first_precise(self._add(self._sums_at(request.point), outputs))
            if stop:
                return {name: values[: stop - request.replicate] for name, values in outputs.items()}
        return outputs

    def imprecise(self) -> list[int]:
        """The points that the precision rule is not content with."""
        if self.rule is None:
            return []
        for index in set(range(len(self._ledger.points))) - self._precise:
            sums = self._sums_at(index)
            if sums and self.rule.first_precise(sums):
                self._precise.add(index)
        return [index for index in range(len(self._ledger.points)) if index not in self._precise]

    def _sums_at(self, index: int) -> Sums | None:
        """Taken in the replicates' own order, so that not even rounding depends on the order of telling."""
        sums, blocks = self._sums.get(index), self._ledger.points[index].blocks
        while block := blocks.get(sums.count if sums else 0):
            sums = self._sums[index] = self._add(sums, block).last
        return sums

    def _add(self, sums: Sums | None, block: Mapping[str, list[Any]]) -> Sums:
        outputs = np.array(block[self.name()])
        return Sums.after(
            sums, outputs, np.array(block[self._length]) if self._length else np.ones(len(outputs))
        )

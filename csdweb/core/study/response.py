"""Reading a ledger's named outputs: which is the response, which the cost, and when a point is precise."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.base.errors import InputError
from csdweb.core.data.bounds import OPEN, Bounds, bounds_by_output
from csdweb.core.data.observations import Observations
from csdweb.core.data.replicates import Outputs, Replicates, as_cells
from csdweb.core.goals.question import Question
from csdweb.core.simulators.base import Simulator
from csdweb.core.strategies.replication import PrecisionRule, Sums
from csdweb.core.study.events import UNNAMED, Added
from csdweb.core.study.ledger import Ledger
from csdweb.core.study.request import Request

LONE_OUTPUT = "y"  # the name of a bare number


class Response:
    def __init__(
        self, simulator: Simulator, settings: Mapping[str, Any], question: Question, ledger: Ledger
    ) -> None:
        self._ledger, self._k, self._crn = ledger, simulator.region.k, settings.get("crn", False)
        self._chosen, self._others = question.output or simulator.output, question.others
        # A plain map's output is left to the retries, as a simulator may lack it now and then.
        self._questioned = question.named if question.goal != "map" or question.others else ()
        self._length, self._unit_cost = simulator.length_output, simulator.unit_cost
        self._cost = simulator.cost_output or settings.get("cost_output")
        if not isinstance(self._cost, str | None):
            raise InputError(
                f"cost_output cannot be {self._cost!r:.40}; give the name of one output.", "cost_output"
            )
        self._settings, self._region = settings, simulator.region  # its bounds may change while it runs
        self.rule = PrecisionRule.of(settings)
        self._precise: set[int] = set()
        self._sums: dict[int, Sums] = {}

    def name(self, outputs: Outputs | None = None) -> str:
        """The output that was chosen; else the first that the study ever got, the cost aside."""
        names = self._ledger.outputs or list(outputs or [UNNAMED])
        return self._chosen or next((name for name in names if name != self._cost), names[0])

    def needed(self, outputs: Outputs | None = None) -> list[str]:
        """The outputs that the design serves, the response first. Every run must give them all."""
        return list(dict.fromkeys([self.name(outputs), *self._others]))

    def names(self) -> list[str]:
        """The outputs that can be fitted, the response first. A cycle's other sums are no outputs of their own."""
        others = [] if self._length else self._ledger.outputs
        return list(dict.fromkeys([*self.needed(), *others]))

    def bare_name(self) -> str:
        """What a simulator's bare number is called. Results that were added have named it already."""
        return (self._ledger.additions and self.name()) or LONE_OUTPUT

    def observations(self, name: str) -> Observations:
        """The replicates that have this output."""
        ledger, complete = self._ledger, True
        X, outputs, lengths, counts, sds = [], [], [], [], []
        for point in ledger.simulated:
            values = point.column(name)
            present = ~np.isnan(values)
            complete = complete and bool(present.all())
            if present.any():
                X.append(point.x)
                outputs.append(values[present])
                if self._length:
                    lengths.append(point.column(self._length)[present])
                if ledger.summarised:
                    row_counts, row_sds = point.summaries(name)
                    counts.append(row_counts[present])
                    sds.append(row_sds[present])
        # Replicates pair up only if all came one way, with no gap and no retry on a stream of its own.
        sources = len(ledger.additions) + bool(ledger.runs and ledger.plans)
        paired = self._crn and complete and not ledger.failures and sources <= 1 and not counts
        points = np.array(X).reshape(-1, self._k)
        return Observations(
            points, outputs, lengths or None, paired, counts or None, sds or None, self.bounds(name)
        )

    def bounds(self, name: str) -> Bounds:
        """Bounds that name no output are the response's."""
        stated = bounds_by_output(self._settings.get("bounds"))
        return stated.get(name) or (stated.get("", OPEN) if name == self.name() else OPEN)

    def check_bounds(self, setting: str | None, X: Array, outputs: Outputs) -> None:
        """Refuse results, with a row of `X` each, that the bounds of the `setting` do not suit."""
        if self._length:
            return  # a cycle's output is a sum; the fit checks the ratios
        response = UNNAMED if UNNAMED in outputs else self.name(outputs)
        for name, bounds in bounds_by_output(setting).items():
            known = {*self._ledger.outputs, *outputs}
            if name and name not in known and UNNAMED not in known:
                raise InputError(
                    f"The bounds name {name!r}, which is no output; use {', '.join(sorted(known))}.", "bounds"
                )
            column = response if name in ("", self.name()) else name
            values = np.array(outputs.get(column, ()), dtype=float)
            present = np.flatnonzero(~np.isnan(values))
            bounds.require(X[present], values[present], self._region, column or "the output")

    def check_new_bounds(self, setting: str | None) -> None:
        """Refuse bounds that the results so far break."""
        points = self._ledger.simulated
        if setting and points:
            X = np.repeat([point.x for point in points], [point.count for point in points], axis=0)
            columns = {
                name: np.concatenate([point.column(name) for point in points]) for name in self.names()
            }
            self.check_bounds(setting, X, {name: as_cells(values) for name, values in columns.items()})

    def confirmed(self, point: Replicates) -> dict[str, Array]:
        """Each needed output in the runs that confirm a setting. A cycle stands as its linearised ratio."""
        if not (self._length and point.count):
            return {name: point.column(name) for name in self.needed()}
        cycles = Observations(np.array([point.x]), [point.column(self.name())], [point.column(self._length)])
        return {self.name(): cycles.means[0] + cycles.residuals[0]}

    @property
    def cost(self) -> float:
        """Of the runs that count against the budgets."""
        return float(sum(self._spent_at(point) for point in self._ledger.simulated))

    @property
    def mean_cost(self) -> float:
        charged = self._ledger.replicates - self._ledger.uncharged
        return self.cost / charged if charged else self._unit_cost

    def costs(self, X: Array) -> Array:
        """The mean cost of a replicate at each of these simulated points. Added results may not tell it."""
        if not self._cost:
            return np.full(len(X), float(self._unit_cost))
        known = self.observations(self._cost)
        means = {tuple(x): costs.sum() / len(costs) for x, costs in zip(known.X, known.outputs, strict=True)}
        typical = np.mean(list(means.values())) if means else self._unit_cost
        return np.array([means.get(tuple(x), typical) for x in X])

    def check_added(self, added: Added) -> None:
        """Every added result needs the response, and a renewal cycle its length too."""
        response = UNNAMED if UNNAMED in added.outputs else self.name(added.outputs)
        complete = [response, self._length] if self._length else [response]
        # The design's other outputs may have gaps, but must be known from somewhere.
        for name in [*complete, *(name for name in self._others if name not in self._ledger.outputs)]:
            if name not in added.outputs:
                given = ", ".join(map(repr, added.outputs.keys() - {UNNAMED})) or "one without a name"
                raise InputError(f"These results have no output {name!r}, only {given}; add that column.")
            if name in complete and None in added.outputs[name]:
                raise InputError(f"Some of these results lack {name!r}; drop or correct those rows.")
        if added.counts and self._length:
            raise InputError("Renewal cycles cannot be summarised by a mean; add one row a cycle.", "counts")
        if setting := self._settings.get("bounds"):
            self.check_bounds(setting, np.array(added.X)[added.point], added.outputs)

    def never_given(self, outputs: Outputs) -> str | None:
        """An output of the question that neither this sound run nor any before has: a misspelling, most likely."""
        sound = all(None not in values for values in outputs.values()) and self._cost in (None, *outputs)
        names = [name for name in self._questioned if name not in (*outputs, *self._ledger.outputs)]
        return names[0] if names and sound else None

    def usable(self, request: Request, outputs: Outputs) -> Outputs:
        """What to keep of a request's outputs. ValueError says why there is nothing."""
        if len(outputs) == 1 and None in next(iter(outputs.values())):
            raise ValueError("it returned NaN or infinity")  # a bare NaN may stand for all the named outputs
        for name in filter(None, (*self.needed(outputs), self._cost)):
            if name not in outputs:
                raise ValueError(f"it returned no output called {name!r}, only {', '.join(outputs)}")
            if None in outputs[name]:
                raise ValueError(f"it returned NaN or infinity as {name!r}")
        if self._cost and np.min(np.array(outputs[self._cost])) <= 0:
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

    def _spent_at(self, point: Replicates) -> float:
        charged = point.charged() if self._ledger.uncharged else np.ones(point.count, dtype=bool)
        return point.column(self._cost)[charged].sum() if self._cost else charged.sum() * self._unit_cost

    def _sums_at(self, index: int) -> Sums | None:
        """Taken in the replicates' own order, so that not even rounding depends on the order of telling."""
        sums, blocks = self._sums.get(index), self._ledger.points[index].blocks
        while block := blocks.get(sums.count if sums else 0):
            sums = self._sums[index] = self._add(sums, block.outputs).last
        return sums

    def _add(self, sums: Sums | None, outputs: Outputs) -> Sums:
        values = np.array(outputs[self.name()])
        lengths = np.array(outputs[self._length]) if self._length else np.ones(len(values))
        return Sums.after(sums, values, lengths)

"""When a study stops: its limits, what they still allow, and the deadline's clock."""

import math
import time
from collections.abc import Mapping
from typing import Any

from csdweb.core.base.errors import InputError
from csdweb.core.base.parameters import Parameter
from csdweb.core.strategies.base import MAX_POINTS, Remaining, Strategy
from csdweb.core.study.ledger import Ledger
from csdweb.core.study.response import Response

# What a study holds, however it came. A fit's time grows with the cube of the points.
MAX_STUDY_POINTS = 5000
MAX_REPLICATES = 2_000_000

POINTS = Parameter(
    "points", "Points", "integer", None, "Stop at this many design points.", "n", 2, MAX_STUDY_POINTS
)
BUDGET = Parameter(
    "budget", "Budget", "integer", None, "Never run more replicates than this.", low=1, high=MAX_REPLICATES
)
COST_BUDGET = Parameter(
    "cost_budget", "Cost budget", "number", None,
    "Stop before the simulated work is expected to pass this.", low=0, exclusive=True,
)  # fmt: skip
DEADLINE = Parameter(
    "deadline", "Deadline", "number", None,
    "Start no replicate after this many seconds.", low=0, exclusive=True,
)  # fmt: skip
LIMITS = (POINTS, BUDGET, COST_BUDGET, DEADLINE)
DEADLINE_PASSED = "The deadline has passed."


class Limits:
    """`settings` are the study's own, so a change of them shows here."""

    def __init__(
        self, settings: Mapping[str, Any], strategy: Strategy, ledger: Ledger, response: Response
    ) -> None:
        self._settings, self._strategy, self._ledger, self._response = settings, strategy, ledger, response

    def remaining(self) -> Remaining:
        """Runs that are still out count as spent, at the mean cost so far."""
        ledger, budget, cost_budget = self._ledger, self._settings["budget"], self._settings["cost_budget"]
        runs = math.inf if ledger.runs < MAX_REPLICATES else 0
        if budget:
            runs = budget - ledger.runs - ledger.open_runs
        cost = math.inf
        if cost_budget:
            cost = cost_budget - self._response.cost - ledger.open_runs * self._response.mean_cost
        return Remaining(self._most_points() - len(ledger.points), runs, cost)

    def reached(self) -> str | None:
        """Why no further step can be made, if none can."""
        remaining, strategy, ledger = self.remaining(), self._strategy, self._ledger
        if remaining.points <= 0 and not self._replicates_on(self._settings):
            return f"The design has its {len(ledger.points):,} points."
        if remaining.replicates < strategy.least_replicates:
            return f"The budget is spent: {ledger.runs:,} replicates."
        cost = self._response.cost
        a_point = 0 if strategy.revisits else cost / max(len(ledger.simulated), 1)
        if remaining.cost <= 0 or remaining.cost < a_point:
            return f"The cost budget is spent: {cost:,.6g} of {self._settings['cost_budget']:,.6g}."
        return None

    def check_change(self, changed: Mapping[str, Any]) -> None:
        if not self._strategy.sequential and changed.keys() & {"points", "budget"}:
            raise InputError(
                f"A {self._strategy.name} design is fixed in advance; start a new run instead.", "points"
            )
        ledger = self._ledger
        for name, used in (("points", len(ledger.points)), ("budget", ledger.runs + ledger.open_runs)):
            if changed.get(name) and changed[name] < used:
                raise InputError(
                    f"The run is past {name} = {changed[name]} already; give at least {used}.", name
                )

    def superseded_by(self, given: Mapping[str, Any]) -> list[str]:
        """The count that has ended the study, if the user now limits it in another way instead.

        Left in force, it would let nothing more be run. A cost budget is never among these.
        """
        if not any(self._settings[name] is None for name in given.keys() - {DEADLINE.name}):
            return []
        remaining, ended = self.remaining(), []
        if remaining.points <= 0 and not self._replicates_on({**self._settings, **given}):
            ended.append(POINTS.name)
        if remaining.replicates < self._strategy.least_replicates:
            ended.append(BUDGET.name)
        return [name for name in ended if name not in given and not self._ledger.pending]

    def _replicates_on(self, settings: Mapping[str, Any]) -> bool:
        """Whether the study returns to old points once it may have no new one."""
        return self._strategy.revisits and bool(settings["budget"] or not settings["points"])

    def _most_points(self) -> int:
        if self._settings["points"]:
            return self._settings["points"]
        if self._strategy.revisits:
            return MAX_STUDY_POINTS
        added = sum(len(addition.X) for addition in self._ledger.additions)
        return min(MAX_POINTS + added, MAX_STUDY_POINTS)


class Clock:
    """Seconds towards the deadline. It starts when it is first read, so a resumed study has them all again."""

    def __init__(self, spent: float = 0.0) -> None:
        self._spent = spent
        self._began: float | None = None

    @property
    def running(self) -> bool:
        return self._began is not None

    def seconds(self) -> float:
        now = time.monotonic()
        if self._began is None:
            self._began = now
        return self._spent + now - self._began

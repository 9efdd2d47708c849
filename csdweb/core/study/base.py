"""What a study consists of, and how events change it."""

import zlib
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.base.errors import InputError
from csdweb.core.base.streams import stream
from csdweb.core.data.observations import Observations
from csdweb.core.goals.base import Goal
from csdweb.core.goals.failures import Failures
from csdweb.core.goals.question import CONFIRM, Question, pose
from csdweb.core.metamodels.base import Metamodel
from csdweb.core.simulators.base import Simulator
from csdweb.core.simulators.external import External
from csdweb.core.space.region import Region
from csdweb.core.strategies.base import Decision, Plan, Remaining, State, Strategy
from csdweb.core.study import events
from csdweb.core.study.checks import check, check_outputs
from csdweb.core.study.events import Event
from csdweb.core.study.ledger import Ledger, Replicate
from csdweb.core.study.limits import LIMITS, Clock, Limits
from csdweb.core.study.response import Response
from csdweb.core.study.settings import choose_strategy, settle


class BaseStudy:
    """A study that only takes events. `Study` adds what users call, and `rounds` what to ask for next."""

    def __init__(self, simulator: Simulator, strategy: str | None, settings: Mapping[str, Any]) -> None:
        chosen = choose_strategy(simulator, strategy, settings)
        self.settings = settle(simulator, chosen, settings)
        self.ledger = Ledger(simulator.block)
        self.clock = Clock()
        self.pilot: Plan | None = None  # planned, but not yet asked for
        self.handed_out: set[Replicate] = set()  # open requests that `ask` has given to someone
        self.stopped: str | None = None  # why its driver left off; no event, since the next `ask` goes on
        # A journal listens to the events; a page or a comparison to the decisions.
        self.on_event: Callable[[Event], None] | None = None
        self.on_step: Callable[[Decision], None] | None = None
        # The same for this study restored from its journal, and so are its requests.
        self._identity = zlib.crc32(repr((simulator.region.factors, chosen.name, self.settings)).encode())
        self._assemble(simulator, chosen)

    def _assemble(self, simulator: Simulator, strategy: type[Strategy]) -> None:
        """All that follows from the simulator's region and the settings."""
        self.simulator, self.question = simulator, pose(self.settings, simulator.region.names)
        self.region = region_of(simulator, self.question)
        self.strategy = strategy(self.region, self.settings)
        self.response = Response(simulator, self.settings, self.question, self.ledger)
        self.limits = Limits(self.settings, self.strategy, self.ledger, self.response)
        self._fits: dict[str, Metamodel] = {}
        self._goal: Goal | None = None
        self._failures: Failures | None = None

    @property
    def output(self) -> str:
        """The response's name."""
        return self.response.name()

    @property
    def data(self) -> Observations:
        """The response's replicates."""
        return self.response.observations(self.output)

    def fit(self, output: str, state: Mapping[str, Any] | None = None) -> Metamodel:
        """The fit of one output, made once. A stored `state` that still applies saves its search."""
        if output not in self._fits:
            data = self.response.observations(output)
            if data.n < 2:
                raise InputError("Fewer than two points have results; simulate more before fitting.")
            self._fits[output] = self.strategy.fit(data, state)
            if failures := self.failures():
                self._fits[output].avoided = failures.avoided
        return self._fits[output]

    def goal(self) -> Goal | None:
        """The study's question, put to the results so far; None if its strategy takes no goal."""
        if self._goal is None and self.strategy.takes_goals:
            for name in self.response.needed():
                self.fit(name)
            self._goal = self.strategy.goal(self.state(Remaining(), stream(self.settings["seed"], "goal")))
        return self._goal

    def keep(self, goal: Goal) -> None:
        """A step has put the question to the present results, so that need not be done again."""
        self._goal = goal
        self._fits.update({name: posterior.metamodel for name, posterior in goal.posteriors.items()})
        if goal.failures.seen:
            self._failures = goal.failures
            for fit in self._fits.values():
                fit.avoided = goal.failures.avoided

    def failures(self) -> Failures | None:
        """Where the simulator fails, if it has and the study avoids that."""
        if self._failures is None and (failed := self.failed_runs()) is not None:
            self._failures = Failures(self.region, self.data.X, self.data.counts, failed)
        return self._failures

    @property
    def avoids_failures(self) -> bool:
        return self.settings.get("on_failure") == "avoid"

    # Events

    def check(self, event: Event) -> None:
        check(event, self.region, self.ledger)
        if isinstance(event, events.Added):
            self.response.check_added(event)
        if isinstance(event, events.LimitsChanged) and "bounds" in event.limits:
            self.response.check_new_bounds(event.limits["bounds"])
        if isinstance(event, events.LimitsChanged) and self._changes_question(event):
            settings = settle(self.simulator, type(self.strategy), {**self.settings, **event.limits})
            question = pose(settings, self.region.names)
            region_of(self.simulator, question)
            check_outputs(question, self.ledger)

    def record(self, event: Event) -> None:
        """Hand an event to the listener, and take it in. One that is refused changes nothing."""
        self.check(event)
        if self.on_event:
            self.on_event(event)
        self.ledger.apply(event)
        match event:
            case events.Told() | events.Failed():
                self.handed_out.discard((event.point, event.start))
                if event.point >= 0:
                    self._results_changed()
            case events.Added():
                self.pilot = None
                self._results_changed()
            case events.LimitsChanged():
                self.settings.update(event.limits)
                if self._changes_question(event):
                    self.pilot = self.ledger.confirmed = None
                    self._assemble(self.simulator, type(self.strategy))
            case events.RegionChanged():
                self._assemble(External(event.factors, name=self.simulator.name), type(self.strategy))

    def _changes_question(self, event: events.LimitsChanged) -> bool:
        return not event.limits.keys() <= {p.name for p in (*LIMITS, CONFIRM)}

    def _results_changed(self) -> None:
        self._fits.clear()
        self._goal = self._failures = None
        if self.ledger.has_unnamed and self.output != events.UNNAMED:
            self.ledger.name_unnamed(self.output)

    # What a strategy is told

    def strategy_for(self, runs: int | None) -> Strategy:
        """The study's strategy, set to plan so many runs at once."""
        if runs is None:
            return self.strategy
        return type(self.strategy)(self.region, {**self.settings, "batch": runs})

    def state(self, remaining: Remaining, rng: np.random.Generator) -> State:
        ledger, data = self.ledger, self.data
        pending = None
        if ledger.pending:
            X = np.array([ledger.point(point).x for point, _ in ledger.pending])
            pending = Plan(X, list(ledger.pending.values()))
        outputs = {name: self.response.observations(name) for name in self.response.needed()[1:]}
        return State(
            data, remaining, rng, self.response.costs(data.X), ledger.memory,
            outputs={self.output: data, **outputs}, fitted=dict(self._fits), pending=pending, failed=self.failed_runs(),
        )  # fmt: skip

    def failed_runs(self) -> Array | None:
        """The point of each failed run, (f, k), if there are any and the study avoids them."""
        ledger = self.ledger
        if not (self.avoids_failures and ledger.failed):
            return None
        return np.array([ledger.points[point].x for point, _ in sorted(ledger.failed)])


def region_of(simulator: Simulator, question: Question) -> Region:
    """The simulator's, less what the question's limits on the inputs exclude."""
    region = simulator.region
    return (
        Region(region.factors, [*region.limits, *question.input_limits]) if question.input_limits else region
    )

"""What a study consists of, and how events change it."""

import zlib
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from csdweb.core.base.errors import InputError
from csdweb.core.data.observations import Observations
from csdweb.core.metamodels.base import Metamodel
from csdweb.core.simulators.base import Simulator
from csdweb.core.simulators.external import External
from csdweb.core.strategies.base import Decision, Plan, Remaining, State, Strategy
from csdweb.core.study import events
from csdweb.core.study.checks import check
from csdweb.core.study.events import Event
from csdweb.core.study.ledger import Ledger, Replicate
from csdweb.core.study.limits import Clock, Limits
from csdweb.core.study.response import Response
from csdweb.core.study.settings import choose_strategy, settle


class BaseStudy:
    """A study that only takes events. `Study` adds what users call, and `rounds` what to ask for next."""

    def __init__(self, simulator: Simulator, strategy: str | None, settings: Mapping[str, Any]) -> None:
        chosen = choose_strategy(simulator, strategy)
        self.settings = settle(simulator, chosen, settings)
        self.ledger = Ledger(simulator.block)
        self.clock = Clock()
        self.pilot: Plan | None = None  # planned, but not yet asked for
        self.handed_out: set[Replicate] = set()  # open requests that `ask` has given to someone
        # A journal listens to the events; a page or a comparison to the decisions.
        self.on_event: Callable[[Event], None] | None = None
        self.on_step: Callable[[Decision], None] | None = None
        # The same for this study restored from its journal, and so are its requests.
        self._identity = zlib.crc32(repr((simulator.region.factors, chosen.name, self.settings)).encode())
        self._assemble(simulator, chosen)

    def _assemble(self, simulator: Simulator, strategy: type[Strategy]) -> None:
        """All that follows from the simulator's region and the settings."""
        self.simulator, self.region = simulator, simulator.region
        self.strategy = strategy(self.region, self.settings)
        self.response = Response(simulator, self.settings, self.ledger)
        self.limits = Limits(self.settings, self.strategy, self.ledger, self.response)
        self._fits: dict[str, Metamodel] = {}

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
        return self._fits[output]

    # Events

    def check(self, event: Event) -> None:
        check(event, self.region, self.ledger)
        if isinstance(event, events.Added):
            self.response.check_added(event)
        if isinstance(event, events.LimitsChanged) and "bounds" in event.limits:
            self.response.check_new_bounds(event.limits["bounds"])

    def record(self, event: Event) -> None:
        """Hand an event to the listener, and take it in. One that is refused changes nothing."""
        self.check(event)
        if self.on_event:
            self.on_event(event)
        self.ledger.apply(event)
        match event:
            case events.Told() | events.Failed():
                self.handed_out.discard((event.point, event.start))
                self._results_changed()
            case events.Added():
                self.pilot = None
                self._results_changed()
            case events.LimitsChanged():
                self.settings.update(event.limits)
                if "bounds" in event.limits:
                    self._fits.clear()
            case events.RegionChanged():
                self._assemble(External(event.factors, name=self.simulator.name), type(self.strategy))

    def _results_changed(self) -> None:
        self._fits.clear()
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
            X = np.array([ledger.points[point].x for point, _ in ledger.pending])
            pending = Plan(X, list(ledger.pending.values()))
        failed = (
            np.array([ledger.points[point].x for point, _ in ledger.attempts]) if ledger.failures else None
        )
        return State(
            data, remaining, rng, self.response.costs(data.X), ledger.memory,
            outputs={self.output: data}, fitted=dict(self._fits), pending=pending, failed=failed,
        )  # fmt: skip

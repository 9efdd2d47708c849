"""The one loop: ask for replicates, tell their results, in any order."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from csdweb.core.analysis.accuracy import prediction_errors
from csdweb.core.analysis.macroreplications import predictor_variance
from csdweb.core.base.arrays import Array
from csdweb.core.base.errors import InputError, SimulationError
from csdweb.core.base.parameters import Parameter
from csdweb.core.base.streams import stream
from csdweb.core.data.observations import Observations
from csdweb.core.metamodels.base import Metamodel
from csdweb.core.simulators.base import Model, Simulator
from csdweb.core.simulators.external import External
from csdweb.core.space.factors import Factor
from csdweb.core.strategies.base import MAX_POINTS, Decision, Plan, Remaining, State
from csdweb.core.study.ledger import Ledger, Point, Record
from csdweb.core.study.request import Request, as_columns
from csdweb.core.study.response import Response
from csdweb.core.study.settings import LIMITS, MAX_REPLICATES, choose_strategy, settle, study_parameters


class Study:
    """A design that grows as its results come in.

    >>> while batch := study.ask():
    ...     for request in batch:
    ...         study.tell(request, simulate(request.x, request.rng))

    docs/python.md lists the settings and the public members; the others are for the package's own use.
    """

    def __init__(
        self, factors: Iterable[Factor] | Simulator, *, strategy: str | None = None, **settings: Any
    ) -> None:
        self.simulator = factors if isinstance(factors, Simulator) else External(factors)
        self.region = self.simulator.region
        chosen = choose_strategy(self.simulator, strategy)
        self.settings = settle(self.simulator, chosen, settings)
        self.strategy = chosen(self.region, self.settings)
        self.ledger = Ledger(self.simulator.block)
        self.response = Response(self.simulator, self.settings, self.ledger)
        # A journal listens to the records; a page or a comparison to the decisions.
        self.on_record: Callable[[Record], None] | None = None
        self.on_step: Callable[[Decision], None] | None = None
        self._fitted: tuple[int, Metamodel] | None = None
        # Made now, so that limits too small for it are refused at once.
        self._pilot = self.strategy.pilot(self._remaining(), stream(self.settings["seed"], "pilot"))

    def __repr__(self) -> str:
        size = f"{len(self.simulated)} points, {self.replicates:,} replicates"
        return f"<Study of {self.simulator.name} by {self.strategy.name}: {size}>"

    # Asking and telling

    def ask(self) -> list[Request]:
        """The replicates to simulate now; those still open, if asked again. Empty when the study is over."""
        ledger = self.ledger
        while not ledger.pending and ledger.ended is None:
            if not ledger.plans:
                self._emit_plan(self._pilot, {})
            elif not (self._retry() or self._replicate_further()):
                self._step()
        return [self._request(point, start, count) for (point, start), count in ledger.pending.items()]

    def tell(self, request: Request, output: Any = None, *, error: str | None = None) -> None:
        """Record a request's output (a number, or a dict of named numbers), or the `error` it ended in."""
        if not isinstance(request, Request) or (request.point, request.replicate) not in self.ledger.pending:
            raise InputError("That is not an open request of this study; tell each request from ask() once.")
        where = {"point": request.point, "start": request.replicate}
        if error is None:
            try:
                outputs = self.response.usable(request, as_columns(output, request.count))
            except ValueError as problem:
                error = str(problem)
            else:
                self._emit({"type": "result", **where, "outputs": outputs})
                return
        self._emit({"type": "failure", **where, "cause": str(error)})
        strikes, tries = self.ledger.strikes, self.settings.get("retries", 0) + 1
        # A point whose first replicates all fail is as hopeless as a replicate that keeps failing.
        if strikes[request.point, request.replicate] >= tries or all(
            strikes[request.point, r] for r in range(tries)
        ):
            self._give_up(request.point, request.replicate)

    def extend(self, **limits: Any) -> None:
        """Change `points`, `budget`, `cost_budget` or `deadline`, so that the study goes on."""
        names = [limit.name for limit in LIMITS]
        if unknown := [name for name in limits if name not in names]:
            raise InputError(
                f"{unknown[0]} cannot change once a study has begun; only {', '.join(names)} can."
            )
        settings = settle(self.simulator, type(self.strategy), {**self.settings, **limits})
        changed = {name: settings[name] for name in names if settings[name] != self.settings[name]}
        if not self.strategy.sequential and changed.keys() & {"points", "budget"}:
            raise InputError(
                f"A {self.strategy.name} design is fixed in advance; start a new run instead.", "points"
            )
        used = {"points": len(self.ledger.points), "budget": self.calls + sum(self.ledger.pending.values())}
        for name, amount in used.items():
            if changed.get(name) and changed[name] < amount:
                raise InputError(
                    f"The run is past {name} = {changed[name]} already; give at least {amount}.", name
                )
        if changed:
            self._emit({"type": "limits", "limits": changed})

    # Results

    @property
    def factors(self) -> list[Factor]:
        return list(self.region.factors)

    @property
    def metamodel(self) -> Metamodel:
        """The fit to the replicates so far."""
        if self._fitted is None or self._fitted[0] != self.ledger.replicates:
            if len(self.simulated) < 2:
                raise InputError("Fewer than two points have results; simulate more before fitting.")
            self._fitted = self.ledger.replicates, self.strategy.fit(self.data)
        return self._fitted[1]

    @property
    def design(self) -> list[dict[str, Any]]:
        """Each point's `x`, `mean` and `replicates`, in the order first simulated."""
        return self.data.rows()

    @property
    def replicates(self) -> int:
        return self.ledger.replicates

    @property
    def cost(self) -> float:
        """The simulated work: customers for a queue, the cost output of a user's simulator, else runs."""
        return float(sum(self.response.cost_at(point) for point in self.simulated))

    @property
    def reason(self) -> str | None:
        """Why the study ended; None while it goes on."""
        return self.ledger.ended

    @property
    def eimse(self) -> float | None:
        """The mean squared error on the test points; None unless the model is a built-in one."""
        return (
            prediction_errors(self.metamodel, self.simulator)["eimse"]
            if isinstance(self.simulator, Model)
            else None
        )

    def variance(self, X: ArrayLike, *, kind: str = "plug-in", resamples: int = 100, seed: int = 0) -> Array:
        """As the metamodel's, and for a built-in model also by `kind="macroreplications"`."""
        # Fitted to the data as they are: a strategy may have set the pairing under CRN aside.
        fitted = self.metamodel
        if fitted.data.crn != self.data.crn:
            fitted = type(fitted)(self.data, self.region, seed=fitted.seed, **fitted.settings)
        return predictor_variance(fitted, X, kind, resamples=resamples, seed=seed, simulator=self.simulator)

    @property
    def simulated(self) -> list[Point]:
        return self.ledger.simulated

    @property
    def output(self) -> str:
        return self.response.name()

    @property
    def data(self) -> Observations:
        return self.response.observations()

    @property
    def parameters(self) -> list[Parameter]:
        return study_parameters(self.simulator, type(self.strategy), self.settings)

    # Records

    def apply(self, record: Mapping[str, Any]) -> None:
        """Take in a record, a new one or one from the journal."""
        if record["type"] == "limits":
            self.settings.update(record["limits"])
        self.ledger.apply(record)

    def look(self) -> None:
        """Show the listener the fit as it stands, with nothing chosen."""
        if self.on_step and len(self.simulated) >= 2:
            self.on_step(self._decide(replace(self._remaining(), points=0, replicates=0)))

    def _emit(self, record: Record) -> None:
        if self.on_record:
            self.on_record(record)
        self.apply(record)

    def _emit_plan(self, plan: Plan, memory: Mapping[str, Any]) -> None:
        replicates = [int(count) for count in plan.replicates]
        self._emit({"type": "plan", "X": plan.X.tolist(), "replicates": replicates, "memory": dict(memory)})

    # The three sorts of round: retries, the precision rule, and the strategy's next plan

    def _retry(self) -> bool:
        failed = sorted(self.ledger.failed)
        affordable = failed[: int(min(self._remaining().replicates, len(failed)))]
        if affordable:
            self._emit({"type": "retry", "replicates": affordable})
        elif failed and (self.ledger.streak > self.settings["retries"] or len(self.simulated) < 2):
            self._give_up(*failed[-1])
        return bool(affordable)

    def _replicate_further(self) -> bool:
        rule, left, block = self.response.rule, self._remaining().replicates, self.simulator.block
        requests = []
        for index in self.response.imprecise():
            issued = self.ledger.points[index].issued
            count = int(min(block - issued % block, rule.cap - issued if rule else 0, left))
            if count > 0:
                requests.append([index, count])
                left -= count
        if requests:
            self._emit({"type": "more", "requests": requests})
        return bool(requests)

    def _step(self) -> None:
        if reason := self._limit_reached():
            self.look()
        else:
            decision = self._decide(self._remaining())
            if self.on_step:
                self.on_step(decision)
            if decision.plan is not None:
                self._emit_plan(decision.plan, decision.memory)
                return
            reason = decision.why
        self._emit({"type": "end", "reason": reason})

    def _decide(self, remaining: Remaining) -> Decision:
        costs = np.array([self.response.cost_at(point) / point.count for point in self.simulated])
        rng = stream(self.settings["seed"], "step", self.ledger.plans)
        return self.strategy.decide(State(self.data, remaining, rng, costs, self.ledger.memory))

    def _limit_reached(self) -> str | None:
        remaining, least = self._remaining(), self.strategy.least_replicates
        # With a budget, a strategy that returns to old points may go on after the last new one.
        if remaining.points <= 0 and not (
            self.strategy.revisits and (self.settings["budget"] or not self.settings["points"])
        ):
            return f"The design has its {len(self.ledger.points)} points."
        if remaining.replicates < least:
            return f"The budget is spent: {self.calls:,} replicates."
        if remaining.cost <= 0 or (
            not self.strategy.revisits and remaining.cost < self.cost / len(self.simulated)
        ):
            return f"The cost budget is spent: {self.cost:,.6g} of {self.settings['cost_budget']:,.6g}."
        return None

    @property
    def calls(self) -> int:
        return self.ledger.replicates + self.ledger.failures

    def _remaining(self) -> Remaining:
        points, budget, cost = (self.settings[name] for name in ("points", "budget", "cost_budget"))
        return Remaining(
            (points or MAX_POINTS) - len(self.ledger.points),
            budget - self.calls if budget else math.inf if self.calls < MAX_REPLICATES else 0,
            cost - self.cost if cost else math.inf,
        )

    def _request(self, point: int, start: int, count: int) -> Request:
        # Common random numbers leave the point out of the key.
        place = 0 if self.settings.get("crn") else point + 1
        key = (
            self.settings["seed"],
            place,
            start // self.simulator.block,
            self.ledger.attempts[point, start],
        )
        return Request(np.array(self.ledger.points[point].x), point, start, count, key)

    def _give_up(self, point: int, replicate: int) -> None:
        where = self.region.describe(np.array(self.ledger.points[point].x))
        error = SimulationError(
            f"The simulator failed at {where}: {self.ledger.failed[point, replicate].rstrip('.')}. "
            f"Mend it and resume, or narrow the region; {self.replicates:,} good replicates are kept."
        )
        error.study = self
        self._emit({"type": "give-up"})
        raise error

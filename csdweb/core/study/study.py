"""The one study: it asks for runs, and takes results that it asked for or did not, in any order."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from csdweb.core.analysis.accuracy import prediction_errors
from csdweb.core.analysis.macroreplications import predictor_variance
from csdweb.core.base.arrays import Array
from csdweb.core.base.errors import InputError, SimulationError
from csdweb.core.base.notes import Note
from csdweb.core.base.parameters import Parameter
from csdweb.core.base.shown import Shown
from csdweb.core.data.bounds import bounds_by_output
from csdweb.core.data.replicates import Outputs
from csdweb.core.goals.answers import Answer, Best
from csdweb.core.goals.confirmation import confirm
from csdweb.core.goals.question import pose, restated
from csdweb.core.metamodels.base import Metamodel
from csdweb.core.simulators.base import Model, Simulator
from csdweb.core.simulators.external import External
from csdweb.core.space.columns import Points
from csdweb.core.space.factors import Factor
from csdweb.core.study import events, rounds
from csdweb.core.study.additions import given_results
from csdweb.core.study.base import BaseStudy
from csdweb.core.study.ledger import Replicate
from csdweb.core.study.limits import DEADLINE_PASSED, MAX_REPLICATES, MAX_STUDY_POINTS, Clock
from csdweb.core.study.request import Request, Ticket, as_outputs
from csdweb.core.study.settings import changeable, settle, study_parameters

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

_AHEAD = Parameter("runs", "Runs", "integer", 1, "How many further requests.", low=1, high=100_000)
_CONFIRMING = 2**31  # the streams of confirmation runs start here, far beyond any design point's


class Study(BaseStudy, Shown):
    """A design that grows as its results come in.

    >>> while batch := study.ask():
    ...     for request in batch:
    ...         study.tell(request, simulate(request.x, request.rng))

    `data` holds results to start from, as (X, y). docs/reference/python.md lists the settings and the public members;
    the others are for the package's own use.
    """

    def __init__(
        self,
        factors: Iterable[Factor] | Simulator,
        *,
        strategy: str | None = None,
        data: tuple[Points, Any] | events.Added | None = None,
        **settings: Any,
    ) -> None:
        super().__init__(factors if isinstance(factors, Simulator) else External(factors), strategy, settings)
        if isinstance(data, events.Added):
            self.record(data)
        elif isinstance(data, tuple | list) and len(data) in (2, 4):
            self.record(given_results(self.region, *data))
        elif data is not None:
            raise InputError(
                "Give data as a pair (X, y), with one row a result, or as (X, means, counts, sd).", "data"
            )
        if data is not None and self.strategy.sequential:
            self.limits.check_change({"points": self.settings["points"]})
        # Planned now, so that limits too small for it are refused at once.
        self.pilot = rounds.plan_pilot(self)

    @classmethod
    def unplanned(cls, simulator: Simulator, strategy: str, settings: Mapping[str, Any]) -> Self:
        """A study with nothing computed, ready for the events of a journal."""
        study = cls.__new__(cls)
        BaseStudy.__init__(study, simulator, strategy, settings)
        return study

    @classmethod
    def of_results(cls, factors: Iterable[Factor], title: str = "results", **settings: Any) -> Self:
        """A study whose runs are all made elsewhere, so that nothing but its capacity limits it."""
        return cls.unplanned(
            External(factors, name=title), "adaptive", {"budget": MAX_REPLICATES, **settings}
        )

    def __repr__(self) -> str:
        size = f"{len(self.ledger.simulated)} points, {self.replicates:,} replicates"
        return f"<Study of {self.simulator.name} by {self.strategy.name}: {size}>"

    # Asking and telling

    def ask(self, *, runs: int | None = None) -> list[Request]:
        """The replicates to simulate now; those still open, if asked again. Empty when the study is over.

        With `runs`, that many further requests, planned around those that are still out.
        """
        if runs is not None and self.strategy.sequential and not self.strategy.revisits:
            raise InputError(
                f"The {self.strategy.name} strategy needs every result before it chooses again; "
                "call ask() without runs, or use the adaptive strategy.",
                "runs",
            )
        self.stopped = None
        wanted = None if runs is None else _AHEAD.parse(runs)
        if self.overdue():
            rounds.stop_at_deadline(self)
            return []
        replicates = rounds.all_open(self) if wanted is None else rounds.further(self, wanted)
        self.handed_out.update(replicates)
        return [self._request(replicate) for replicate in replicates]

    def tell(self, request: Request, output: Any = None, *, error: str | None = None) -> None:
        """Record a request's output (a number, or a dict of named numbers), or the `error` it ended in."""
        if not self._is_open(request):
            raise InputError(
                "That is not an open request of this study; tell each request from its own ask() once, "
                "or give other results to add(X, y)."
            )
        point, replicate = request.point, request.replicate
        if error is None:
            try:
                outputs = as_outputs(output, request.count, self.response.bare_name())
                unknown = self.response.never_given(outputs) if isinstance(output, Mapping) else None
                outputs = outputs if unknown else self.response.usable(request, outputs)
            except ValueError as problem:
                error = str(problem)
            else:
                self.record(events.Told(point, replicate, outputs))
                if unknown:
                    rounds.give_up_on_name(self, unknown, list(outputs))
                self._stop_if_out_of_bounds(request, outputs)
                return
        self.record(events.Failed(point, replicate, str(error)))
        rounds.give_up_if_hopeless(self, point, replicate)

    def add(self, X: Points, y: Any, *, counts: Any = None, sd: Any = None) -> None:
        """Take in results that were not asked for, one row each. They use none of the budget.

        With `counts` and `sd`, each is the mean of that many replicates with that standard deviation.
        """
        self.record(given_results(self.region, X, y, counts, sd))

    def extend(self, **limits: Any) -> None:
        """Change the limits, such as `budget`, or the question, such as `minimize`. The runs so far are kept."""
        names = changeable(limits)
        if unknown := [name for name in limits if name not in names]:
            raise InputError(
                f"{unknown[0]} cannot change once a study has begun; only {', '.join(names)} can."
            )
        settings = settle(
            self.simulator, type(self.strategy), restated(self.settings, limits, self.region.names)
        )
        bounds = bounds_by_output(settings["bounds"]).get("")
        moves = pose(settings, self.region.names).output != self.question.output
        if bounds and moves and self.output and "bounds" not in limits:
            # They stay with the output that they were stated for.
            settings["bounds"] = f"{self.output}={bounds}"
        # A later cost budget does not turn an output into the cost.
        changed = {k: v for k, v in settings.items() if v != self.settings[k] and k != "cost_output"}
        self.limits.check_change(changed)
        if changed:
            self.record(events.LimitsChanged(changed))
        if "deadline" in limits:
            self.clock = Clock()

    def overdue(self) -> bool:
        """Whether the deadline has passed. The first call starts its clock."""
        deadline = self.settings["deadline"]
        if not self.clock.running:
            self.ledger.overdue = False
        return deadline is not None and self.ledger.ended is None and self.clock.seconds() > deadline

    # Results

    @property
    def factors(self) -> list[Factor]:
        return list(self.region.factors)

    @property
    def metamodel(self) -> Metamodel:
        """The fit to the replicates so far."""
        return self.fit(self.output)

    @property
    def metamodels(self) -> dict[str, Metamodel]:
        """The fit of each output that the settings name, `metamodel` first."""
        return {name: self.fit(name) for name in self.response.needed()}

    @property
    def answer(self) -> Answer | None:
        """The best setting, or how the threshold splits the region; None for a map."""
        goal = None if self.question.goal == "map" else self.goal()
        answer, point = goal.answer if goal else None, self.ledger.confirmed
        confirming = any(number < 0 for number, _ in self.ledger.pending)
        if not isinstance(answer, Best) or point is None or confirming:
            return answer
        results, failed = self.response.confirmed(point), point.issued - point.count
        return replace(answer, confirmation=confirm(answer, results, failed, answer.level))

    @property
    def best(self) -> Best:
        """The recommended setting."""
        if not isinstance(answer := self.answer, Best):
            raise InputError(
                "This study looks for no best setting; give it minimize or maximize, as in "
                "study.extend(minimize=True), or ask study.metamodel.optimum()."
            )
        return answer

    def failure_chance(self, X: Points) -> Array:
        """That a run fails at each point, (m,), as a study with `on_failure="avoid"` has learnt it."""
        points, failures = self.region.points(X), self.failures()
        return failures.chance(points) if failures else np.zeros(len(points))

    @property
    def design(self) -> list[dict[str, Any]]:
        """Each point's `x`, `mean` and `replicates`, in the order first simulated."""
        return self.data.rows(self.region)

    @property
    def replicates(self) -> int:
        return self.ledger.replicates + self.ledger.summarised

    @property
    def cost(self) -> float:
        """The simulated work: customers for a queue, the cost output of a user's simulator, else runs."""
        return self.response.cost

    @property
    def reason(self) -> str | None:
        """Why the study ended; None while it goes on."""
        return self.ledger.ended or (DEADLINE_PASSED if self.ledger.overdue else self.stopped)

    @property
    def notes(self) -> list[Note]:
        """What to know of how the results came about. The fit has notes of its own."""
        ledger = self.ledger
        notes = [note for added in ledger.additions for note in added.notes]
        if imprecise := self.response.imprecise():
            numbers = ", ".join(str(point + 1) for point in imprecise)
            text = f"These points ran out of replicates short of their precision: {numbers}."
            notes.append(Note(text, "imprecise"))
        if len(ledger.points) >= MAX_STUDY_POINTS:
            text = f"A study holds {MAX_STUDY_POINTS:,} points, so further runs can only repeat these."
            notes.append(Note(text, "full"))
        return notes

    @property
    def eimse(self) -> float | None:
        """The mean squared error on the test points; None unless the model is a built-in one."""
        if not isinstance(self.simulator, Model):
            return None
        return prediction_errors(self.metamodel, self.simulator, self.output)["eimse"]

    def variance(self, X: Points, *, kind: str = "plug-in", resamples: int = 100, seed: int = 0) -> Array:
        """As the metamodel's, and for a built-in model also by `kind="macroreplications"`."""
        # Fitted to the data as they are: a strategy may have set the pairing under CRN aside.
        fitted, data = self.metamodel, self.data
        if fitted.data.crn != data.crn:
            fitted = fitted.fitted_to(data)
        return predictor_variance(
            fitted, X, kind, resamples=resamples, seed=seed, simulator=self.simulator, output=self.output
        )

    def to_frame(self) -> Any:
        """A pandas DataFrame with a row a replicate: its point and number, the inputs, and every output."""
        from csdweb.notebook.frames import study_frame

        return study_frame(self)

    def plot(
        self,
        *,
        output: str | None = None,
        at: Mapping[str, Any] | None = None,
        inputs: Sequence[str] | None = None,
    ) -> "Figure":
        """The fit of the response or of another `output`, drawn as `Metamodel.plot` does."""
        from csdweb.notebook.plots import plot_study

        return plot_study(self, output, at, inputs)

    @property
    def parameters(self) -> list[Parameter]:
        return study_parameters(self.simulator, type(self.strategy), self.settings)

    def _stop_if_out_of_bounds(self, request: Request, outputs: Outputs) -> None:
        """The result is kept: to drop or retry it would bias the mean, and it is the bounds that are wrong."""
        if setting := self.settings["bounds"]:
            try:
                self.response.check_bounds(setting, np.tile(request.x, (request.count, 1)), outputs)
            except InputError as problem:
                error = SimulationError(
                    f"{problem} Every result is kept: resume with other bounds.", "bounds"
                )
                error.study = self
                raise error from None

    def _request(self, replicate: Replicate) -> Request:
        point, start = replicate
        x = np.array(self.ledger.point(point).x)
        return Request(x, point, start, self.ledger.pending[replicate], self._ticket(replicate), self.region)

    def _ticket(self, replicate: Replicate) -> Ticket:
        point, start = replicate
        place = 0 if self.settings.get("crn") else point + 1  # common random numbers leave the point out
        if point < 0:
            place = _CONFIRMING - point
        key = (place, start // self.simulator.block, self.ledger.attempts[replicate])
        return Ticket(self._identity, self.ledger.point(point).x, self.settings["seed"], key)

    def _is_open(self, request: Request) -> bool:
        if not isinstance(request, Request):
            return False
        replicate = (request.point, request.replicate)
        return replicate in self.ledger.pending and request.ticket == self._ticket(replicate)

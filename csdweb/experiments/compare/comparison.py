"""Several designs on one built-in model, each run many times."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from csdweb.core.analysis.accuracy import judged_at
from csdweb.core.analysis.comparison import interval_quality, placement
from csdweb.core.base.errors import InputError
from csdweb.core.base.parameters import SEED, Parameter
from csdweb.core.base.streams import derive_seed
from csdweb.core.goals.question import GOAL_SETTINGS
from csdweb.core.simulators.base import Model
from csdweb.core.strategies.base import Decision, Strategy
from csdweb.core.study.limits import BUDGET, COST_BUDGET, POINTS
from csdweb.core.study.settings import build_model, choose_strategy, study_parameters
from csdweb.core.study.study import Study
from csdweb.experiments.compare import aim
from csdweb.experiments.experiment import Experiment, Task, task
from csdweb.experiments.trials import built_in, finished, frame, outcome
from csdweb.journal.lines import Record
from csdweb.running.drive import drive

MAX_DESIGNS, MAX_POINTS, MAX_BUDGET = 6, 200, 200_000
REPEATS = Parameter(
    "repeats", "Macroreplications", "integer", 20, "How often each design is run, on fresh random numbers.",
    "R", 2, 1000, reason="one run cannot tell a better design from luck, and 1,000 are plenty",
)  # fmt: skip

_LIMITS = (POINTS.name, BUDGET.name, COST_BUDGET.name)
_COMMON = ("seed", "deadline", "output", "subject_to", *(parameter.name for parameter in GOAL_SETTINGS))
_GOAL = Parameter("goal", "Goal", "flag", True, "Whether an adaptive design pursues the goal, or maps.")
_SMALLEST = 5  # points in the pilot of the sequential designs
_TRACED = 16  # steps kept of each run, and sizes tried of a one-shot design


@dataclass(frozen=True)
class Design:
    name: str  # as it was asked for, which commands and files keep
    title: str  # in words, for the page
    strategy: type[Strategy]
    settings: Mapping[str, Any]
    twin: int = 0  # how many designs before it are the very same
    matched: bool = False  # whether its budget is what the yardstick design spent


def parse_settings(text: str, field: str = "strategies") -> dict[str, str]:
    settings = {}
    for item in filter(str.strip, text.split(",")):
        name, equals, value = item.partition("=")
        if not equals:
            raise InputError(
                f"{item.strip()[:40]!r} is not a setting; write them as resamples=50,crn=off.", field
            )
        settings[name.strip().replace("-", "_")] = value.strip()
    return settings


def _in_words(strategy: type[Strategy], own: Mapping[str, str]) -> str:
    """As in "Bootstrap (correlation gaussian)". A title's own brackets would crowd a legend."""
    title, _, _ = strategy.title.partition(" (")
    words = [f"{name.replace('_', ' ')} {value}" for name, value in own.items()]
    return f"{title} ({', '.join(words)})" if own else title


class Comparison(Experiment):
    """In one macroreplication the designs share a seed, so their errors pair up. Twins get seeds of their own."""

    kind = "comparison"

    def __init__(
        self,
        model: str,
        strategies: Sequence[str],
        repeats: Any = REPEATS.default,
        seed: Any = SEED.default,
        settings: Mapping[str, Any] | None = None,
    ) -> None:
        built, shared = build_model(model, settings or {})
        self._model = model, dict(built.settings)
        self.repeats, self.seed = REPEATS.parse(repeats), SEED.parse(seed)
        if not 2 <= len(strategies) <= MAX_DESIGNS:
            raise InputError(
                f"A comparison takes 2 to {MAX_DESIGNS} designs, not {len(strategies)}; "
                "name, say, bootstrap and lhs.",
                "strategies",
            )
        self.aim = None
        if aim.Aim.stated_in(shared):
            self.aim = aim.Aim(built, {k: shared.pop(k) for k in (*aim.NAMES, "output") if k in shared})
        asked = [self._design(text, shared) for text in strategies]
        for name in shared:
            if not any(name in design.settings for design in asked):
                raise InputError(f"None of these designs has a setting {name!r}; leave it out.", name)
        self.yardstick = next((j for j, design in enumerate(asked) if not design.strategy.revisits), None)
        self.designs = self._settled(asked)
        self.output = self._checked(self.designs[0]).output
        self.opening = len(self.designs)
        self.title = f"{self.rivals} · {built.title}"
        self.definition = {
            "model": model,
            "strategies": list(strategies),
            "repeats": self.repeats,
            "seed": self.seed,
            "settings": dict(settings or {}),
        }

    @property
    def model(self) -> Model:
        return built_in(self._model[0], **self._model[1])

    @property
    def rivals(self) -> str:
        """Of more than two designs only the kinds are named, or it would be too long for a heading."""
        if len(self.designs) == 2:
            return " against ".join(design.title for design in self.designs)
        first, *others = dict.fromkeys(_in_words(design.strategy, {}) for design in self.designs)
        return f"{first} against {' and '.join(others)}" if others else f"{first} in {len(self.designs)} ways"

    def plan(self) -> Iterator[Task]:
        return (task(self.run, j, r) for r in range(self.repeats) for j in range(len(self.designs)))

    def run(self, index: int, repeat: int) -> Record:
        """One run of one design: its errors, their course, where its points went, and at first its frames."""
        design, model = self.designs[index], self.model
        settings = self._seeded(design, repeat)
        if design.matched:
            assert self.yardstick is not None
            yardstick = self.designs[self.yardstick]
            spent = finished(model, yardstick.strategy.name, **self._seeded(yardstick, repeat)).replicates
            settings["budget"] = min(spent, MAX_BUDGET)
        steps: list[Record] = []
        frames: list[Record] = []
        decisions: list[Decision] = []

        def follow(study: Study) -> None:
            def on_step(decision: Decision) -> None:
                decisions[:] = [decision]
                steps.append(outcome(study, decision.metamodel))
                if self.aim:
                    steps[-1][self.aim.measure.key] = self.aim.loss(study, decision)
                if repeat == 0:
                    frames.append(frame(study, decision))

            study.on_step = on_step
            drive(study)

        study = Study(model, strategy=design.strategy.name, **settings)
        for size in () if design.strategy.sequential else self._smaller_sizes(study):
            with suppress(InputError):  # not every size makes a grid, or is enough for a polynomial
                follow(Study(model, strategy=design.strategy.name, **{**settings, "points": size}))
        follow(study)
        kept = [steps[j] for j in np.linspace(0, len(steps) - 1, _TRACED).round().astype(int)]
        data, cells = study.data, 9 if model.region.k == 1 else 5
        traced = self.aim.measure.key if self.aim else "eimse"
        return {
            **steps[-1],
            **interval_quality(decisions[0].metamodel, *judged_at(model, study.region, study.output)),
            "repeat": repeat,
            "caveat": bool(decisions[0].caveat),
            "trace": [[step["replicates"], step["cost"], step[traced]] for step in kept],
            "point_shares": placement(model.region, data.X, cells).round(4),
            "replicate_shares": placement(model.region, data.X, cells, data.counts).round(4),
            "frames": frames,
        }

    def _seeded(self, design: Design, repeat: int) -> dict[str, Any]:
        return {**design.settings, "seed": derive_seed(self.seed, "macroreplication", repeat, design.twin)}

    def _smaller_sizes(self, study: Study) -> list[int]:
        """A one-shot design has no steps, so its course is that of fresh designs of fewer points."""
        n, k = len({request.point for request in study.ask()}), study.region.k
        dear = self.aim or n > 2 * _TRACED
        sizes = np.geomspace(_SMALLEST, n, _TRACED // 2 if dear else _TRACED).round().astype(int)
        squares = [side**k for side in range(2, n)] if k > 1 else []
        return sorted(size for size in {*sizes.tolist(), *squares} if _SMALLEST <= size < n)

    def _design(self, text: str, shared: Mapping[str, Any]) -> Design:
        """From `bootstrap:correlation=gaussian,resamples=50`, and the shared settings that it declares."""
        name, _, rest = text.partition(":")
        strategy, own = choose_strategy(self.model, name), parse_settings(rest)
        for key in (*own, *shared.keys() & {"seed", "deadline"}):
            if key in _COMMON or key in self.model.settings:
                remedy = "limit the points or the budget" if key == "deadline" else "set it for all designs"
                raise InputError(
                    f"A design in a comparison cannot have its own {key}; {remedy}.", "strategies"
                )
        declared = {p.name for p in study_parameters(self.model, strategy, {**shared, **own})}
        limited = any(key in own for key in _LIMITS)
        settings = {k: v for k, v in shared.items() if k in declared and not (limited and k in _LIMITS)} | own
        if self.aim:
            pursued = _GOAL.parse(settings.pop(_GOAL.name, True)) and strategy.takes_goals
            settings = (self.aim.settings if pursued else self.aim.for_a_map(self.model, strategy)) | settings
        elif shared.get("subject_to"):
            settings["subject_to"] = shared["subject_to"]  # a design that cannot keep to them must say so
        # Under a cost budget the work is what is held equal, so no design needs another's replicates.
        by_work = COST_BUDGET.name in settings
        if by_work and strategy.revisits and not limited:
            settings.pop(POINTS.name, None)
        elif by_work and strategy.sequential and not strategy.revisits:
            settings.setdefault(POINTS.name, MAX_POINTS)
        label = ", ".join(f"{key}={value}" for key, value in own.items())
        return Design(
            f"{name} ({label})" if own else name,
            _in_words(strategy, own),
            strategy,
            settings,
            matched=strategy.revisits and not (limited or by_work),
        )

    def _settled(self, asked: list[Design]) -> list[Design]:
        """The designs with every setting checked, so that a bad one is refused before anything runs."""
        matched = [design.matched and self.yardstick is not None for design in asked]
        least = 0 if self.yardstick is None else self._least_spent(self._checked(asked[self.yardstick]))
        designs: list[Design] = []
        for design, match in zip(asked, matched, strict=True):
            if match:
                free = {key: value for key, value in design.settings.items() if key not in _LIMITS}
                design = replace(design, settings=free | {"budget": least})
            settings = {k: v for k, v in self._checked(design).settings.items() if k != "seed"}
            twin = sum((other.strategy, other.settings) == (design.strategy, settings) for other in designs)
            namesakes = sum(other.title == design.title for other in asked[: len(designs)])
            mark = f" #{namesakes + 1}" if namesakes else ""
            designs.append(
                Design(design.name + mark, design.title + mark, design.strategy, settings, twin, match)
            )
        return designs

    def _least_spent(self, study: Study) -> int:
        points, budget = study.settings["points"], study.settings["budget"]
        least = min(budget or math.inf, (points or MAX_POINTS) * study.strategy.least_replicates)
        return int(min(least, MAX_BUDGET))

    def _checked(self, design: Design) -> Study:
        try:
            for limit, most in ((POINTS, MAX_POINTS), (BUDGET, MAX_BUDGET)):
                bounded = replace(limit, high=most, reason="a comparison repeats every run many times")
                bounded.parse(design.settings.get(limit.name))
            study = Study(self.model, strategy=design.strategy.name, **design.settings)
            self._check_size(study)
        except InputError as error:
            raise InputError(f"{design.name}: {error}", error.field) from None
        return study

    def _check_size(self, study: Study) -> None:
        strategy, budget = study.strategy, study.settings["budget"]
        if study.settings["points"] or (strategy.revisits and study.settings["cost_budget"]):
            return
        if not budget:
            raise InputError(
                "A target or tolerance alone may never be reached; give points or a budget too.", "points"
            )
        each = study.response.rule.cap if study.response.rule else strategy.least_replicates
        if not strategy.revisits and budget // each > MAX_POINTS:
            raise InputError(
                f"A budget of {budget:,} buys more than the {MAX_POINTS} points that a comparison allows; "
                "lower it, or take more replicates at each.",
                "budget",
            )

"""The goal that a comparison's designs are scored by, where it is not a map."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from csdweb.core.base.errors import InputError
from csdweb.core.goals import goal_of
from csdweb.core.goals.answers import Best
from csdweb.core.goals.question import CONFIRM, GOAL_SETTINGS, QUESTION, Question
from csdweb.core.goals.truth import Truth
from csdweb.core.metamodels.auto import Auto
from csdweb.core.simulators.base import Model
from csdweb.core.strategies.base import Decision, Strategy
from csdweb.core.study.base import region_of
from csdweb.core.study.study import Study

NAMES = [parameter.name for parameter in QUESTION]


@dataclass(frozen=True)
class Measure:
    key: str
    label: str
    noun: str  # as it stands in a sentence
    meaning: str


REGRET = Measure(
    "regret", "Regret", "regret",
    "Regret is how far the recommended setting truly falls short of the best, as a share of how far the region's "
    "median does; one that breaks a limit counts at least by its excess.",
)  # fmt: skip
MISPLACED = Measure(
    "misplaced", "Misplaced share", "misplaced share",
    "The misplaced share is the part of the region that the fit puts on the wrong side of the threshold.",
)  # fmt: skip


class Aim:
    """`settings` are those that state the question."""

    def __init__(self, model: Model, settings: Mapping[str, Any]) -> None:
        if settings.get(CONFIRM.name):
            raise InputError(
                "A comparison knows the truth, so it confirms nothing; leave confirm out.", "confirm"
            )
        self.settings = dict(settings)
        study = Study.unplanned(model, "adaptive", settings)
        self.question, self.outputs = study.question, study.response.needed()
        self.measure = REGRET if self.question.optimises else MISPLACED

    @staticmethod
    def stated_in(settings: Mapping[str, Any]) -> bool:
        return any(p.parse(settings.get(p.name)) is not None for p in GOAL_SETTINGS)

    def for_a_map(self, model: Model, strategy: type[Strategy]) -> dict[str, Any]:
        """The settings of a design that does not pursue the goal: it maps the same outputs in the same region."""
        settings: dict[str, Any] = {"output": self.outputs[0]} if model.other_outputs else {}
        if strategy.takes_goals:
            settings["outputs"] = self.outputs
        if self.question.input_limits:
            settings["subject_to"] = list(dict.fromkeys(limit.text for limit in self.question.input_limits))
        return settings

    def loss(self, study: Study, decision: Decision) -> float:
        """Of the answer at a step. Every design's is read off `auto` fits, so that only the runs differ."""
        assert isinstance(study.simulator, Model)
        truth, seed = _truth(study.simulator, self.question), study.settings["seed"]
        if decision.goal:
            fits = {name: decision.goal.posteriors[name].metamodel for name in self.outputs}
        else:
            data = {name: study.response.observations(name) for name in self.outputs}
            fits = {name: Auto(data[name], study.region, seed=seed) for name in self.outputs}
        if not self.question.optimises:
            return truth.misplaced(fits[self.outputs[0]])
        pursued = decision.goal if study.question.optimises else None
        answer = (pursued or goal_of(self.question, fits)).answer
        assert isinstance(answer, Best)
        return truth.regret(answer.x)


@lru_cache(maxsize=8)
def _truth(model: Model, question: Question) -> Truth:
    return Truth(model, region_of(model, question), question)

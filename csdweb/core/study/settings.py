"""A study's settings: those of every study, and how they join its strategy's and its model's."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from csdweb.core.base.errors import InputError
from csdweb.core.base.parameters import SEED, Parameter, look_up, resolve
from csdweb.core.data.bounds import BOUNDS
from csdweb.core.goals.question import (
    FEASIBILITY,
    GOAL_SETTINGS,
    QUESTION,
    SUBJECT_TO,
    TOLERANCE,
    Question,
    pose,
)
from csdweb.core.metamodels import METAMODELS
from csdweb.core.simulators import MODELS
from csdweb.core.simulators.base import Model, Simulator
from csdweb.core.strategies import STRATEGIES
from csdweb.core.strategies.base import MAX_POINTS, Strategy
from csdweb.core.strategies.papers import METAMODEL
from csdweb.core.strategies.replication import REPLICATION, RULES
from csdweb.core.study.limits import LIMITS, MAX_REPLICATES, POINTS

CRN = Parameter(
    "crn",
    "Common random numbers",
    "flag",
    False,
    "Replicate r uses the same random numbers at every point.",
    "CRN",
)
OUTPUT = Parameter(
    "output", "Output", "text", None, "Which of several named outputs to fit. Empty: the first."
)
ON_FAILURE = Parameter(
    "on_failure", "When a run fails", "choice", "stop",
    "Stop once its retries have failed too; or avoid: learn where runs fail, and keep away from there.",
    choices=("stop", "avoid"),
)  # fmt: skip
OWN_SIMULATOR = (
    OUTPUT,
    Parameter("cost_output", "Cost output", "text", None, "The named output that holds a replicate's cost."),
    Parameter(
        "retries", "Retries", "integer", 2, "How often a failed replicate is tried again.", low=0, high=100
    ),
)


def offered_strategies(simulator: Simulator) -> dict[str, type[Strategy]]:
    categories = simulator.region.categorical.any()
    return {
        name: s
        for name, s in STRATEGIES.items()
        if not (simulator.deterministic and s.needs_noise) and not (categories and s.needs_a_box)
    }


def choose_strategy(
    simulator: Simulator, name: str | None, given: Mapping[str, Any] | None = None
) -> type[Strategy]:
    """Without a `name`, the simulator's usual one, unless the settings `given` need the adaptive strategy."""
    if name is None and _asked_of_adaptive(given or {}):
        name = "adaptive"
    elif name is None:
        name = simulator.defaults.get("strategy", "bootstrap")
    strategy = look_up(STRATEGIES, name, "strategy")
    if simulator.deterministic and strategy.needs_noise:
        raise InputError(
            f"{simulator.name} is deterministic, so it has no replicates to {strategy.name}; "
            "use the jackknife strategy.",
            "strategy",
        )
    return strategy


def study_parameters(
    simulator: Simulator, strategy: type[Strategy], given: Mapping[str, Any]
) -> list[Parameter]:
    """The parameters that apply, with the defaults that suit the simulator."""
    limits = list(LIMITS)
    if not strategy.revisits:
        limits[limits.index(POINTS)] = replace(POINTS, high=MAX_POINTS)
    declared = [*limits, SEED, *strategy.declare(given, simulator.defaults, simulator.deterministic), BOUNDS]
    if not simulator.deterministic:
        declared.append(CRN)
    if strategy.takes_goals:
        declared.extend(QUESTION)
    elif not strategy.sequential:
        declared.append(SUBJECT_TO)
    if not isinstance(simulator, Model):
        declared.extend([*OWN_SIMULATOR, ON_FAILURE] if strategy.takes_goals else OWN_SIMULATOR)
    elif simulator.other_outputs:
        declared.append(OUTPUT)
    # The limits stay optional (see `default_limit`), and the strategy has settled the replication rule.
    settled = {"points", "budget", "replication"}
    if strategy.revisits:
        # A model's CRN are the papers' choice; noise that all points share never averages out.
        settled.add("crn")
    defaults = {name: value for name, value in simulator.defaults.items() if name not in settled}
    return [replace(p, default=defaults[p.name]) if p.name in defaults else p for p in declared]


def default_limit(simulator: Simulator, strategy: type[Strategy]) -> dict[str, int]:
    """Where a run stops if no one says: the papers' designs count points, the others replicates."""
    name = "budget" if strategy.revisits else "points"
    return {name: simulator.defaults[name]} if name in simulator.defaults else {}


def settle(simulator: Simulator, strategy: type[Strategy], given: Mapping[str, Any]) -> dict[str, Any]:
    """Every setting of a study, checked."""
    declared = study_parameters(simulator, strategy, given)
    if not strategy.takes_goals:
        given = _without_goals(given, declared, strategy)
    settings = resolve(declared, given, f"The {strategy.name} strategy")
    question = pose(settings, simulator.region.names)
    if isinstance(simulator, Model):
        _check_outputs(question, simulator)
    stops = {
        name for name in (*(limit.name for limit in LIMITS), "target", TOLERANCE.name) if settings.get(name)
    }
    # Points say nothing of how often to return to them, so they leave a model's budget in force.
    if not stops or (strategy.revisits and stops == {"points"}):
        limit = default_limit(simulator, strategy)
        if not (limit or stops):
            raise InputError(
                "Nothing says when to stop; give a budget of replicates, or a number of points.", "budget"
            )
        settings.update(limit)
    if settings["cost_budget"] and not isinstance(simulator, Model) and not settings["cost_output"]:
        settings["cost_output"] = _default_cost_output(question)
    _check_size(settings)
    return settings


def changeable(given: Mapping[str, Any]) -> list[str]:
    """The settings that may change once a study has begun; every other one defines it."""
    names = [parameter.name for parameter in (*LIMITS, *QUESTION, ON_FAILURE, BOUNDS)]
    if any(parameter.name in given for parameter in GOAL_SETTINGS):
        return [*names, OUTPUT.name, "target"]  # these belong to the goal that is replaced
    return names


def main_output(simulator: Simulator, given: Mapping[str, Any]) -> str | None:
    """The output that the settings `given` are mainly about, if they or the simulator name one."""
    parsed = {p.name: p.parse(given[p.name]) for p in (*QUESTION, OUTPUT) if p.name in given}
    return pose(parsed | {SEED.name: 0}, simulator.region.names).output or simulator.output


def _asked_of_adaptive(given: Mapping[str, Any]) -> list[str]:
    """The names of the settings in use that only the adaptive strategy has."""
    asked = [p for p in (*QUESTION, ON_FAILURE) if p.name in given and p is not FEASIBILITY]
    return [p.name for p in asked if p.parse(given[p.name]) != p.default]


def _without_goals(
    given: Mapping[str, Any], declared: list[Parameter], strategy: type[Strategy]
) -> dict[str, Any]:
    """A goal's settings that the strategy lacks are dropped if they ask for nothing, and else refused."""
    lacking = {p.name for p in (*QUESTION, ON_FAILURE)} - {p.name for p in declared}
    for name in _asked_of_adaptive(given):
        if name in lacking:
            raise InputError(
                f"The {strategy.name} strategy cannot take {name}; use the adaptive strategy.", name
            )
    return {name: value for name, value in given.items() if name not in lacking}


def _check_outputs(question: Question, model: Model) -> None:
    for name in question.named:
        if name not in model.output_labels:
            raise InputError(
                f"The model {model.name} has no output {name!r}; choose from {', '.join(model.output_labels)}.",
                question.setting_that_names(name),
            )


def _default_cost_output(question: Question) -> str:
    if question.goal != "map" and "cost" in (question.output, *(limit.output for limit in question.limits)):
        raise InputError(
            "A cost budget caps the work of simulating, but the output 'cost' is part of the goal. Name the "
            "output that holds a run's work as cost_output, or limit the runs with budget.",
            "cost_output",
        )
    return "cost"


def _check_size(settings: Mapping[str, Any]) -> None:
    points, budget = settings["points"], settings["budget"]
    each = settings.get("replicates") or settings.get("max_replicates")
    if each and points and not budget and points * each > MAX_REPLICATES:
        raise InputError(
            f"{points} points with up to {each:,} replicates each pass the limit of {MAX_REPLICATES:,} in a run; "
            "lower either, or set a budget.",
            "points",
        )
    if budget and not points and "replicates" in settings and budget // settings["replicates"] > MAX_POINTS:
        raise InputError(
            f"A budget of {budget:,} at {settings['replicates']} replicates a point passes the limit of "
            f"{MAX_POINTS:,} points; lower it, or take more replicates at each.",
            "budget",
        )


def parameter_groups() -> dict[str, list[Parameter]]:
    """Every parameter there is, under the heading of what declares it."""
    return {
        "every run": [*LIMITS, SEED, CRN, BOUNDS],
        "the question": list(QUESTION),
        "your own simulator": [*OWN_SIMULATOR, ON_FAILURE],
        **{f"{name} strategy": list(strategy.parameters) for name, strategy in STRATEGIES.items()},
        "replication (all strategies but adaptive)": [REPLICATION, *RULES["fixed"], *RULES["precision"]],
        "metamodel (all strategies but adaptive)": [
            METAMODEL,
            *(p for m in METAMODELS.values() for p in m.parameters),
        ],
        **{f"{name} model": list(model.parameters) for name, model in MODELS.items()},
    }


def build_model(name: str, given: Mapping[str, Any]) -> tuple[Model, dict[str, Any]]:
    """The built-in model with those of the `given` settings that are its own, and the rest."""
    model = look_up(MODELS, name, "model")
    own = {parameter.name for parameter in model.parameters}
    return model(**{k: v for k, v in given.items() if k in own}), {
        k: v for k, v in given.items() if k not in own
    }

"""A study's settings: those of every study, and how they join its strategy's and its model's."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from csdweb.core.base.errors import InputError
from csdweb.core.base.parameters import SEED, Parameter, look_up, resolve
from csdweb.core.data.bounds import BOUNDS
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
OWN_SIMULATOR = (
    Parameter("output", "Output", "text", None, "Which of several named outputs to fit. Empty: the first."),
    Parameter("cost_output", "Cost output", "text", None, "The named output that holds a replicate's cost."),
    Parameter(
        "retries", "Retries", "integer", 2, "How often a failed replicate is tried again.", low=0, high=100
    ),
)


def offered_strategies(simulator: Simulator | type[Simulator]) -> dict[str, type[Strategy]]:
    return {name: s for name, s in STRATEGIES.items() if not (simulator.deterministic and s.needs_noise)}


def choose_strategy(simulator: Simulator, name: str | None) -> type[Strategy]:
    if name is None:
        name = simulator.defaults.get("strategy", "bootstrap")
    strategy = look_up(STRATEGIES, name, "strategy")
    if strategy.name not in offered_strategies(simulator):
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
    if not isinstance(simulator, Model):
        declared.extend(OWN_SIMULATOR)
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
    settings = resolve(study_parameters(simulator, strategy, given), given, f"The {strategy.name} strategy")
    stops = {name for name in (*(limit.name for limit in LIMITS), "target") if settings.get(name)}
    # Points say nothing of how often to return to them, so they leave a model's budget in force.
    if not stops or (strategy.revisits and stops == {"points"}):
        limit = default_limit(simulator, strategy)
        if not (limit or stops):
            raise InputError(
                "Nothing says when to stop; give a budget of replicates, or a number of points.", "budget"
            )
        settings.update(limit)
    if settings["cost_budget"] and not isinstance(simulator, Model):
        settings["cost_output"] = settings["cost_output"] or "cost"
    _check_size(settings)
    return settings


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
        "your own simulator": list(OWN_SIMULATOR),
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

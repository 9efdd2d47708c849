"""The form that starts a design run. Its fields are whatever the chosen model and strategy declare."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from dash import ALL, Dash, Input, Output, State, dcc, html, no_update

from csdweb.core.base.errors import InputError
from csdweb.core.base.parameters import Parameter, look_up
from csdweb.core.goals.question import TOLERANCE
from csdweb.core.simulators import MODELS
from csdweb.core.simulators.base import Model, Simulator
from csdweb.core.strategies.base import Strategy
from csdweb.core.study.limits import LIMITS
from csdweb.core.study.settings import (
    build_model,
    choose_strategy,
    default_limit,
    offered_strategies,
    study_parameters,
)
from csdweb.core.study.study import Study
from csdweb.journal.studies import opening_of_run
from csdweb.server.hosted import stand_in
from csdweb.server.site import site
from csdweb.server.store import Entry
from csdweb.web import form
from csdweb.web.components import button, fold
from csdweb.web.pages.start import question
from csdweb.web.run_bar import on_start

FORM = "design"
_GROUPS = {"model": "Model parameters", "method": "Method settings", "limits": "Other ways to stop"}
_SHAPING = ("model", "question", "strategy")  # the choices that decide which other fields there are
_OWN_BUDGET = 100
# Where the mean is level, a fit that must pass through every average is all spikes.
_LEVEL_MODELS = ("flat", "rising-noise")


@dataclass(frozen=True)
class Shape:
    """The fields that go with the choices made so far, by group."""

    groups: dict[str, list[Parameter]]
    titles: dict[str, str]
    idle: list[Parameter]  # the settings that serve another question

    @property
    def parameters(self) -> list[Parameter]:
        return [parameter for group in self.groups.values() for parameter in group]

    @property
    def defaults(self) -> dict[str, str]:
        return {parameter.name: form.as_text(parameter.default) for parameter in self.parameters}


def simulators() -> dict[str, Simulator]:
    own = {name: stand_in(name, entry) for name, entry in site().simulators.items()}
    return {**own, **{name: model() for name, model in MODELS.items()}}


def _own_defaults(simulator: Simulator, strategy: type[Strategy]) -> dict[str, Any]:
    """What the page starts with. Commands and Python keep their released defaults, and so their digits."""
    own: dict[str, Any] = {}
    if strategy.refits:
        own["refit_theta"] = "capped"  # free refits draw arches
    if strategy.refits and simulator.name == "mm1-run":
        own["crn"] = True  # or its close averages differ so much that the fit collapses
    if simulator.name in _LEVEL_MODELS and strategy.name not in ("jackknife", "adaptive"):
        own["metamodel"] = "stochastic" if strategy.refits else "auto"
    return own


def shape(values: Mapping[str, Any]) -> Shape:
    offered = simulators()
    simulator = look_up(offered, values.get("model", next(iter(offered))), "model")
    asked, strategies = question.asked(values), offered_strategies(simulator)
    if asked != "map":
        strategies = {name: strategy for name, strategy in strategies.items() if strategy.takes_goals}
    strategy = choose_strategy(simulator, values.get("strategy"), values)
    if strategy.name not in strategies:
        strategy = next(iter(strategies.values()))
    own = _own_defaults(simulator, strategy)
    every = study_parameters(simulator, strategy, {**own, **values})
    every = [replace(p, default=own[p.name]) if p.name in own else p for p in every]
    declared = {p.name: p for p in every if question.serves(p.name, asked)}
    outputs = list(simulator.output_labels) if isinstance(simulator, Model) else []
    limit, amount = next(iter((default_limit(simulator, strategy) or {"budget": _OWN_BUDGET}).items()))
    main = [
        Parameter("model", "Model", "choice", simulator.name, simulator.summary, choices=tuple(offered)),
        *question.main_fields(asked, declared, outputs),
        Parameter(
            "strategy", "Strategy", "choice", strategy.name, strategy.summary, choices=tuple(strategies)
        ),
        replace(declared.pop(limit), default=amount),
        declared.pop("seed"),
    ]
    limits = [declared.pop(p.name) for p in (*LIMITS, TOLERANCE) if p.name in declared]
    model = list(getattr(simulator, "parameters", ()))
    titles = {name: entry.title for group in (offered, strategies) for name, entry in group.items()}
    groups = {"main": main, "model": model, "method": list(declared.values()), "limits": limits}
    return Shape(groups, titles | question.TITLES, [p for p in every if not question.serves(p.name, asked)])


def layout(values: Mapping[str, Any]) -> html.Aside:
    if values.get("model") in _LEVEL_MODELS and "correlation" in values:
        values = {"metamodel": "ordinary", **values}  # the address is about the papers' Kriging
    current = shape(values)
    unused = {p.name for p in current.idle if p.name in values and p.parse(values[p.name]) == p.default}
    values = {name: value for name, value in values.items() if name not in unused}
    if unknown := values.keys() - current.defaults.keys():
        raise InputError(
            f"The address sets {min(unknown)!r}, which this model, question and strategy lack; remove it."
        )
    main, *others = _fields(current, values)
    folds = [
        fold(title, html.Div(content, id=f"design-{group}"))
        for (group, title), content in zip(_GROUPS.items(), others, strict=True)
    ]
    return html.Aside(
        [
            dcc.Store(id="design-defaults", data=current.defaults),
            html.Div(main, id="design-main"),
            button("Start", "design-start", primary=True),
            form.form_error(FORM),
            *folds,
        ],
        className="card panel",
    )


def chosen_simulator(values: Mapping[str, Any]) -> tuple[Simulator, dict[str, Any]]:
    """The simulator that the form describes, and the settings that are left for the study."""
    settings = {name: value for name, value in values.items() if name != "model"}
    if values["model"] in MODELS:
        return build_model(values["model"], settings)
    return look_up(simulators(), values["model"], "model"), settings


def _fields(current: Shape, values: Mapping[str, Any]) -> list[list[Any]]:
    def drawn(p: Parameter) -> Any:
        titles = current.titles if p.name in _SHAPING else None
        value = values.get(p.name, p.default)
        if p.name == "strategy" or (p.name in ("minimize", "maximize", "output") and value in (True, None)):
            value = p.default  # the one that was settled on
        return form.field(FORM, p, value, titles)

    nothing = [html.Small("This simulator's parameters are set where it is defined.")]
    return [[drawn(p) for p in group] or nothing for group in current.groups.values()]


def _reshape(choices: Any, held: Any, defaults: dict[str, str]) -> Any:
    """After a choice, swap the fields that depend on it. Whatever the user has changed is kept."""
    values = form.entries(FORM)
    edits = {name: value for name, value in values.items() if value != defaults.get(name)}
    if "model" in edits:
        # Another model's parameters mean other things, and it may not allow the same methods.
        kept = {name: values[name] for name in ("model", "question", "seed")}
        was, now = (look_up(simulators(), name, "model") for name in (defaults["model"], values["model"]))
        if values["strategy"] in offered_strategies(now).keys() - {choose_strategy(was, None).name}:
            kept["strategy"] = values["strategy"]
    else:
        kept = edits | {name: values[name] for name in _SHAPING}
    try:
        current = shape(kept)
    except InputError:
        kept.pop("metamodel", None)  # the new strategy does not offer it
        current = shape(kept)
    if current.defaults["strategy"] != defaults["strategy"]:
        # The old strategy's main limit would live on unseen among the folded ones.
        for parameter in current.groups["limits"]:
            if defaults.get(parameter.name):
                kept.pop(parameter.name, None)
    if current.defaults.keys() == values.keys() and not edits.keys() & set(_SHAPING):
        return [no_update] * 5
    return [*_fields(current, kept), current.defaults]


def _start(values: Mapping[str, Any]) -> Entry:
    parameters = shape(values).parameters
    # The main limit may be left empty only if another says when to stop.
    if any(
        str(values.get(name) or "").strip() for name in (*(p.name for p in LIMITS), "target", TOLERANCE.name)
    ):
        parameters = [p for p in parameters if p.name not in ("points", "budget")] + list(LIMITS)
    form.check_fields((p for p in parameters if p.name != "model"), values)
    simulator, settings = chosen_simulator(question.as_settings(values))
    opening = opening_of_run(Study(simulator, **settings))
    return site().start(opening.kind, opening.definition)


def register(app: Dash) -> None:
    form.keep_typed(app, FORM)
    app.callback(
        [Output(f"design-{group}", "children") for group in ("main", *_GROUPS)]
        + [Output("design-defaults", "data")],
        Input(form.field_id(FORM, ALL, "chosen"), "value"),
        form.form_state(FORM),
        State("design-defaults", "data"),
        prevent_initial_call=True,
    )(_reshape)
    on_start(app, FORM, _start)

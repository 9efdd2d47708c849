"""The prediction profiler and the maps, for a study's fit or for the step of a design run that is on screen."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from dash import ALL, ClientsideFunction, Dash, Input, Output, State, dcc, html, no_update

from csdweb.core.base.arrays import Array, as_points
from csdweb.core.base.digits import number, setting, span
from csdweb.core.base.errors import InputError
from csdweb.core.space.factors import Factor
from csdweb.core.space.region import Region
from csdweb.running.opening import open_journal
from csdweb.server.fits import Fitted, fitted, study_of
from csdweb.server.site import site
from csdweb.views.findings import Findings, predictions
from csdweb.web.components import button, card, graph, notice
from csdweb.web.figures.profiler import pair_figures, profile_figures
from csdweb.web.figures.style import blank
from csdweb.web.pages.study.actions import begin
from csdweb.web.parts import labelled


def centre(region: Region) -> Array:
    return region.from_unit(np.full(region.k, 0.5))


def leading_pair(findings: Findings) -> list[int]:
    """The two inputs that matter most."""
    return sorted(np.argsort(findings["sensitivity"]["total"], kind="stable")[-2:].tolist())


def positions(region: Region, x: Iterable[float]) -> list[float]:
    """Where the sliders stand for a setting. That of a log-scaled input moves over its logarithm."""
    return [math.log10(value) if f.log else float(value) for f, value in zip(region.factors, x, strict=True)]


def layout(
    region: Region, source: Mapping[str, Any], pair: Sequence[int] = (0, 1), held: Any = None
) -> list[Any]:
    """`source` is as for `fitted`; a design run's step is added as it plays. `held` keeps earlier positions."""
    at = positions(region, centre(region) if held is None else _setting(region, held))
    size = "small" if region.k > 1 else "medium"
    slices = [
        html.Div([graph(id={"profile": j}, size=size), _slider(j, factor, at[j])], className="slice")
        for j, factor in enumerate(region.factors)
    ]
    hint = "Each curve varies one input, with its 90% band. Move a slider, and the others follow."
    cards = [
        card(
            "Prediction profiler",
            html.P(hint, className="muted") if region.k > 1 else None,
            html.P(id="explore-answer", className="answer"),
            html.Div(slices, className=f"profiler of-{region.k}"),
            notice("", "warning", id="explore-warning"),
            dcc.Store(id="explore-source", data=dict(source)),
            dcc.Store(id="explore-at", data=at),
            dcc.Store(id="explore-settled", data=at),
        )
    ]
    if region.k > 1:
        options = [{"label": name, "value": j} for j, name in enumerate(region.names)]
        choices = [
            labelled(label, dcc.Dropdown(options, j, id=f"explore-{label.lower()}", clearable=False))
            for label, j in zip(("Across", "Up"), pair, strict=True)
        ]
        held_note = html.P("The other inputs stay at their sliders; all points are shown.", className="muted")
        controls = html.Div([*choices, held_note], className="controls", hidden=region.k == 2)
        maps = html.Div([graph(id={"map": j}, size="square") for j in range(2)], className="pair")
        cards.append(card("Map", controls, maps))
    return cards


def for_design_run(name: str, region: Region) -> html.Div:
    """What the live page embeds."""
    offer = card(
        "Validation, sensitivity and the best setting",
        html.P(
            "Copy the replicates so far into a study of your own, and explore them there.", className="muted"
        ),
        button("Explore the replicates", "explore-replicates"),
        notice("", "error", id="explore-error"),
        className="offer",
    )
    return html.Div([*(layout(region, {"run": name}) if region.k > 2 else []), offer], className="explorer")


def _slider(j: int, factor: Factor, value: float) -> html.Label:
    low, high = (math.log10(end) if factor.log else end for end in (factor.low, factor.high))
    step = 1 if factor.integer and not factor.log else (high - low) / 200
    slider = dcc.Slider(
        low,
        high,
        step,
        value=value,
        marks=None,
        id={"slider": j},
        allow_direct_input=False,
        updatemode="drag",
    )
    return html.Label([html.Span([factor.name, html.Strong(id={"setting": j})]), slider])


def _setting(region: Region, held: Any) -> Array:
    low, high = np.array([positions(region, ends) for ends in (region.low, region.high)])
    return region.from_unit(np.clip((as_points(held, region.k)[0] - low) / (high - low), 0, 1))


def _shown(source: Any, drawn: Any) -> tuple[Fitted, list[list[float]]]:
    """The fit, and the points to simulate next."""
    fit = fitted({**source, "step": drawn["step"]} if drawn else source)
    if not fit.record:
        return fit, fit.chosen
    proposals = study_of(site().store.get(source["run"])).proposals
    planned = [x for p in proposals[-1:] if p.uploads == fit.record["uploads"] for x in p.X]
    region = fit.metamodel.region  # which may have changed since
    return fit, [x for x in planned if ((region.low <= x) & (x <= region.high)).all()]


def _profile(source: Any, drawn: Any, held: Any, slices: list[Any]) -> tuple[Any, ...]:
    try:
        fit, chosen = _shown(source, drawn)
        at = _setting(fit.metamodel.region, held)
        (here,) = predictions(fit.metamodel, at[None], brief=True)
    except InputError as error:
        return [blank()] * len(slices), [""] * len(slices), str(error), ""
    answer = [
        f"{fit.output}: ",
        html.Strong(number(here["predicted"], (here["upper"] - here["lower"]) / 2)),
        f" (90% interval {span(here['lower'], here['upper'])})",
    ]
    return (
        profile_figures(fit.metamodel, fit.output, at, fit.newest, chosen),
        list(map(setting, at, fit.metamodel.region.high - fit.metamodel.region.low)),
        answer,
        here["extrapolation"] and f"This is an extrapolation: {here['extrapolation']}.",
    )


def _maps(source: Any, drawn: Any, held: Any, across: Any, up: Any, goal: Any) -> list[Any]:
    try:
        fit, chosen = _shown(source, drawn)
        at = _setting(fit.metamodel.region, held)
    except InputError:
        return [blank()] * 2  # the profiler says why
    if across == up or not all(isinstance(j, int) and 0 <= j < len(at) for j in (across, up)):
        return [blank("Choose two different inputs."), blank()]
    rivals = [
        x for name, best in fit.record.get("optima", {}).items() if name == goal for x in best["plausible"]
    ]
    return pair_figures(fit.metamodel, at, [across, up], fit.newest, chosen, rivals)


def _explore_replicates(clicks: int, name: str) -> Any:
    try:
        begin(*open_journal(site().store.get(name).path))
    except InputError as error:
        return str(error)
    return no_update


def register(app: Dash) -> None:
    fit = Input("explore-source", "data"), Input("drawn", "data", allow_optional=True)
    app.clientside_callback(
        ClientsideFunction("csdweb", "slide"), Input({"slider": ALL}, "value"), prevent_initial_call=True
    )
    app.callback(
        Output({"profile": ALL}, "figure"),
        Output({"setting": ALL}, "children"),
        Output("explore-answer", "children"),
        Output("explore-warning", "children"),
        *fit,
        Input("explore-at", "data"),
        State({"profile": ALL}, "id"),
    )(_profile)
    app.callback(
        Output({"map": ALL}, "figure"),
        *fit,
        Input("explore-settled", "data"),
        Input("explore-across", "value"),
        Input("explore-up", "value"),
        Input("goal", "value", allow_optional=True),
    )(_maps)
    app.callback(
        Output("explore-error", "children"),
        Input("explore-replicates", "n_clicks"),
        State("run-id", "data"),
        running=[(Output("explore-replicates", "disabled"), True, False)],
        prevent_initial_call=True,
    )(_explore_replicates)

"""The prediction profiler and the maps, for the fit or the step that is on screen."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from dash import ALL, ClientsideFunction, Dash, Input, Output, State, dcc, html

from csdweb.core.base.arrays import Array, as_points
from csdweb.core.base.digits import number, setting, span
from csdweb.core.base.errors import InputError
from csdweb.core.space.factors import Factor
from csdweb.core.space.region import Region
from csdweb.journal.studies import RUN
from csdweb.server.fits import Fitted, Source, fitted, study_of
from csdweb.server.site import site
from csdweb.views.findings import Findings, predictions
from csdweb.web.components import card, graph, notice
from csdweb.web.figures.profiler import pair_figures, profile_figures
from csdweb.web.figures.style import blank
from csdweb.web.parts import labelled


def leading_pair(findings: Findings) -> list[int]:
    """The two inputs that matter most."""
    if findings.sensitivity is None:
        return [0, 1]
    return sorted(np.argsort(findings.sensitivity.total, kind="stable")[-2:].tolist())


def positions(region: Region, x: Iterable[float]) -> list[float]:
    """Where the sliders stand for a setting. That of a log-scaled input moves over its logarithm."""
    return [math.log10(value) if f.log else float(value) for f, value in zip(region.factors, x, strict=True)]


def profiler(region: Region, held: Any) -> html.Section:
    """`held` keeps the sliders' earlier positions."""
    at = positions(region, _setting(region, held))
    size = "small" if region.k > 1 else "medium"
    slices = [
        html.Div([graph(id={"profile": j}, size=size), _slider(j, factor, at[j])], className="slice")
        for j, factor in enumerate(region.factors)
    ]
    hint = "Each curve varies one input, with its 90% band. Move a slider, and the others follow."
    return card(
        "Prediction profiler",
        html.P(hint, className="muted") if region.k > 1 else None,
        html.P(id="explore-answer", className="answer"),
        html.Div(slices, className=f"profiler of-{region.k}"),
        notice("", "warning", id="explore-warning"),
    )


def maps(region: Region, pair: Sequence[int]) -> html.Section:
    options = [{"label": name, "value": j} for j, name in enumerate(region.names)]
    choices = [
        labelled(label, dcc.Dropdown(options, j, id=f"explore-{label.lower()}", clearable=False))
        for label, j in zip(("Across", "Up"), pair, strict=True)
    ]
    hint = html.P("The other inputs stay at the profiler's sliders; all points are shown.", className="muted")
    controls = html.Div([*choices, hint], className="controls", hidden=region.k == 2)
    return card(
        None, controls, html.Div([graph(id={"map": j}, size="square") for j in range(2)], className="pair")
    )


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
    if held is None:
        return region.centre
    low, high = np.array([positions(region, ends) for ends in (region.low, region.high)])
    return region.from_unit(np.clip((as_points(held, region.k)[0] - low) / (high - low), 0, 1))


def _shown(on_screen: Any, drawn: Any, output: Any) -> tuple[Fitted, list[list[float]]]:
    """The fit, and the points to simulate next. With a simulator, they are those of the step on screen."""
    source = Source.parse(on_screen and on_screen.get("source"))
    entry = site().store.get(source.run)
    if entry.journal.header["kind"] == RUN:
        fit = fitted(
            Source.parse({"run": source.run, "step": drawn and drawn["step"], "output": output or None})
        )
        return fit, fit.chosen
    fit, ledger = fitted(source), study_of(entry).ledger
    planned = [x for p in ledger.proposals[-1:] if p.uploads == len(ledger.additions) for x in p.X]
    return fit, [
        x for x in planned if fit.metamodel.region.contains(np.array(x))
    ]  # it may have changed since


def _profile(on_screen: Any, drawn: Any, output: Any, held: Any, slices: list[Any]) -> tuple[Any, ...]:
    try:
        fit, chosen = _shown(on_screen, drawn, output)
        at = _setting(fit.metamodel.region, held)
        (here,) = predictions(fit.metamodel, at[None], brief=True)
    except InputError as error:
        return [blank()] * len(slices), [""] * len(slices), str(error), ""
    answer = [
        f"{fit.output}: ",
        html.Strong(number(here.predicted, (here.upper - here.lower) / 2)),
        f" (90% interval {span(here.lower, here.upper)})",
    ]
    return (
        profile_figures(fit.metamodel, fit.output, at, fit.newest, chosen),
        list(map(setting, at, fit.metamodel.region.high - fit.metamodel.region.low)),
        answer,
        here.extrapolation and f"This is an extrapolation: {here.extrapolation}.",
    )


def _maps(on_screen: Any, drawn: Any, output: Any, held: Any, across: Any, up: Any, goal: Any) -> list[Any]:
    try:
        fit, chosen = _shown(on_screen, drawn, output)
        at = _setting(fit.metamodel.region, held)
    except InputError:
        return [blank()] * 2  # the profiler says why
    if across == up or not all(isinstance(j, int) and 0 <= j < len(at) for j in (across, up)):
        return [blank("Choose two different inputs."), blank()]
    rivals = (
        fit.findings.optima[goal].plausible.tolist() if fit.findings and goal in fit.findings.optima else []
    )
    return pair_figures(fit.metamodel, at, [across, up], fit.newest, chosen, rivals)


def register(app: Dash) -> None:
    fit = (
        Input("study-fit", "data"),
        Input("drawn", "data", allow_optional=True),
        State("study-output", "value"),
    )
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
        State("study-goal", "data"),
    )(_maps)

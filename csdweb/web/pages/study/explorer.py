"""The prediction profiler and the maps, for the fit or the step that is on screen."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from dash import ALL, ClientsideFunction, Dash, Input, Output, State, dcc, html, no_update

from csdweb.core.base.arrays import Array, as_points
from csdweb.core.base.digits import chance, number, span
from csdweb.core.base.errors import InputError
from csdweb.core.metamodels.base import Metamodel
from csdweb.core.space.factors import Factor
from csdweb.core.space.region import Region
from csdweb.server.fits import Fitted, Source, fitted, fitted_beside, study_of
from csdweb.server.site import site
from csdweb.views.findings import Findings, predictions
from csdweb.web.components import card, graph, labelled, notice
from csdweb.web.figures.profiler import pair_figures, profile_figures
from csdweb.web.figures.slices import MOSTLY_FAILS
from csdweb.web.figures.style import blank
from csdweb.web.pages.study.playback import simulates

_SLIDER_STEPS = 200
_ROWS_AT_FIRST = 4  # outputs: more would push the sliders off a laptop's screen


def leading_pair(findings: Findings) -> list[int]:
    """The two inputs that matter most."""
    if findings.sensitivity is None:
        return [0, 1]
    return sorted(np.argsort(findings.sensitivity.total, kind="stable")[-2:].tolist())


def positions(region: Region, x: Iterable[float]) -> list[float]:
    """Where the sliders stand for a setting. That of a log-scaled input moves over its logarithm."""
    return [math.log10(value) if f.log else float(value) for f, value in zip(region.factors, x, strict=True)]


def setting_at(region: Region, held: Any) -> Array:
    """The setting at the sliders' positions. It may lie outside the limits."""
    if held is None:
        return region.centre
    low, high = np.array([positions(region, ends) for ends in (region.low, region.high)])
    return region.from_unit(np.clip((as_points(held, region.k)[0] - low) / (high - low), 0, 1))


def profiler(region: Region, held: Any) -> html.Section:
    """`held` keeps the sliders' earlier positions."""
    at = positions(region, setting_at(region, held))
    size = "small" if region.k > 1 else "medium"
    slices = [
        html.Div([graph(id={"profile": j}, size=size), _slider(j, factor, at[j])], className="slice")
        for j, factor in enumerate(region.factors)
    ]
    hint = "Each curve varies one input, with its 90% band. Move a slider, and the others follow."
    hints = [hint] if region.k > 1 else []
    if region.limited:
        hints.append("Grey is what the limits exclude.")
    rows = dcc.Dropdown([], None, multi=True, id="explore-rows", placeholder="none")
    controls = [
        html.Div(labelled("Other outputs", rows), id="explore-outputs", hidden=True),
        dcc.Checklist(
            {"runs": "Show the runs, fainter the farther from the sliders"}, [], id="explore-layers"
        ),
    ]
    return card(
        "Prediction profiler",
        html.P(" ".join(hints), className="muted") if hints else None,
        html.P(id="explore-answer", className="answer"),
        html.Div(slices, id="profiler", className=f"profiler of-{region.k}"),
        notice("", "warning", id="explore-warning"),
        html.Div(controls, className="controls profiler-controls"),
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
    whole = factor.levels or (factor.integer and not factor.log)
    slider = dcc.Slider(
        low,
        high,
        1 if whole else (high - low) / _SLIDER_STEPS,
        value=value,
        marks=None,
        id={"slider": j},
        allow_direct_input=False,
        updatemode="drag",
    )
    caption = html.Span([factor.name, html.Strong(id={"setting": j})])
    # A category's slider stops under its levels, each of which stands in the middle of a cell.
    inset = {"--inset": f"{50 / len(factor.levels):.2f}%"} if factor.levels else None
    return html.Label([caption, slider], className="category" if factor.levels else None, style=inset)


def source_on_screen(on_screen: Any, drawn: Any, output: Any) -> Source:
    """With a simulator, the fit of the step that is drawn."""
    source = Source.parse(on_screen and on_screen.get("source"))
    if not simulates(site().store.get(source.run)):
        return source
    return Source.parse({"run": source.run, "step": drawn and drawn["step"], "output": output or None})


def _next_points(source: Source, fit: Fitted) -> list[list[float]]:
    if source.step is not None:
        return fit.chosen
    ledger, region = study_of(site().store.get(source.run)).ledger, fit.metamodel.region
    planned = [x for p in ledger.proposals[-1:] if p.uploads == len(ledger.additions) for x in p.X]
    return [x for x in planned if region.contains(np.array(x))]  # it may have changed since


def _offer_rows(on_screen: Any, drawn: Any, output: Any, offered: Any, rows: Any) -> tuple[Any, ...]:
    """The outputs that the study is about are shown unasked."""
    try:
        fit = fitted(source_on_screen(on_screen, drawn, output))
    except InputError:
        return no_update, no_update, no_update  # the profiler says why
    if list(fit.others) == offered:
        return no_update, no_update, no_update
    wanted = [name for name in fit.others if name in fit.studied][: _ROWS_AT_FIRST - 1]
    kept = [name for name in rows or () if name in fit.others]
    return list(fit.others), list(dict.fromkeys(kept + wanted)), not fit.others


def _rows(source: Source, fit: Fitted, names: Any) -> tuple[dict[str, Metamodel], list[str]]:
    """The fits of the other outputs that are chosen, by their labels; and why any of them has none."""
    fits, problems = {}, []
    for name in (name for name in fit.others if isinstance(names, list) and name in names):
        try:
            other = fitted_beside(source, name)
            fits[other.output] = other.metamodel
        except InputError as error:
            problems.append(f"{name}: {error}")
    return fits, problems


def _profile(
    on_screen: Any, drawn: Any, output: Any, held: Any, rows: Any, layers: Any, slices: list[Any]
) -> tuple[Any, ...]:
    try:
        source = source_on_screen(on_screen, drawn, output)
        fit = fitted(source)
        at = setting_at(fit.metamodel.region, held)
        others, problems = _rows(source, fit, rows)
        answer, warnings = _answer(fit, others, at)
    except InputError as error:
        return [blank()] * len(slices), [""] * len(slices), str(error), "", {}
    figures = profile_figures(
        fit.metamodel, fit.output, at, fit.newest, _next_points(source, fit),
        others=others, failures=fit.failures, runs=bool(layers),
    )  # fmt: skip
    return (
        figures,
        fit.metamodel.region.texts(at),
        answer,
        " ".join(warnings + problems),
        _size(1 + len(others)),
    )


def _size(rows: int) -> dict[str, str]:
    """For the stylesheet. Under many rows, the sliders stay on screen."""
    return {"--rows": str(rows), "--sliders": "sticky" if rows > _ROWS_AT_FIRST else "static"}


def outside_limits(region: Region, at: Array) -> str:
    """Which limits the setting breaks; empty if it is inside."""
    if region.contains(at):
        return ""
    return f"This setting is outside the limits: it breaks {', '.join(region.broken(at))}."


def _answer(fit: Fitted, others: Mapping[str, Metamodel], at: Array) -> tuple[Any, list[str]]:
    """Each output's mean at the setting, and what to know before relying on them."""
    if outside := outside_limits(fit.metamodel.region, at):
        return outside, []
    means = []
    warnings: list[str] = []
    for label, metamodel in {fit.output: fit.metamodel, **others}.items():
        (here,) = predictions(metamodel, at[None], brief=True)
        value = html.Strong(number(here.predicted, (here.upper - here.lower) / 2))
        means.append(html.Span([f"{label}: ", value, f" (90% interval {span(here.lower, here.upper)})"]))
        if here.extrapolation and not warnings:
            warnings.append(f"This is an extrapolation: {here.extrapolation}.")
    if fit.failures:
        failing = float(fit.failures.chance(at[None])[0])
        here_fails = f" Here the chance is {chance(failing)}." if failing > MOSTLY_FAILS else ""
        warnings.append(f"Red is where most runs fail, and the curves there are a guess.{here_fails}")
    return means, warnings


def _maps(on_screen: Any, drawn: Any, output: Any, held: Any, across: Any, up: Any, goal: Any) -> list[Any]:
    try:
        source = source_on_screen(on_screen, drawn, output)
        fit = fitted(source)
        at = setting_at(fit.metamodel.region, held)
    except InputError:
        return [blank()] * 2  # the profiler says why
    if across == up or not all(isinstance(j, int) and 0 <= j < len(at) for j in (across, up)):
        return [blank("Choose two different inputs."), blank()]
    optima = fit.findings.optima if fit.findings else {}
    rivals = optima[goal].plausible.tolist() if goal in optima else []
    chosen = _next_points(source, fit)
    return pair_figures(fit.metamodel, at, [across, up], fit.newest, chosen, rivals, failures=fit.failures)


# What `source_on_screen` takes.
ON_SCREEN = (
    Input("study-fit", "data"),
    Input("drawn", "data", allow_optional=True),
    State("study-output", "value"),
)


def register(app: Dash) -> None:
    app.clientside_callback(
        ClientsideFunction("csdweb", "slide"), Input({"slider": ALL}, "value"), prevent_initial_call=True
    )
    app.callback(
        Output("explore-rows", "options"),
        Output("explore-rows", "value"),
        Output("explore-outputs", "hidden"),
        *ON_SCREEN,
        State("explore-rows", "options"),
        State("explore-rows", "value"),
    )(_offer_rows)
    app.callback(
        Output({"profile": ALL}, "figure"),
        Output({"setting": ALL}, "children"),
        Output("explore-answer", "children"),
        Output("explore-warning", "children"),
        Output("profiler", "style"),
        *ON_SCREEN,
        Input("explore-at", "data"),
        Input("explore-rows", "value"),
        Input("explore-layers", "value"),
        State({"profile": ALL}, "id"),
    )(_profile)
    app.callback(
        Output({"map": ALL}, "figure"),
        *ON_SCREEN,
        Input("explore-settled", "data"),
        Input("explore-across", "value"),
        Input("explore-up", "value"),
        State("study-goal", "data"),
    )(_maps)

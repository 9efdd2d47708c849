"""The tabs of a study's page. Only the one that is open is drawn."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from dash import Dash, Input, Output, State, dcc, html, set_props
from dash.exceptions import PreventUpdate

from csdweb.core.base.digits import rounded
from csdweb.core.base.errors import InputError
from csdweb.core.base.notes import sentence
from csdweb.core.space.region import Region
from csdweb.server.fits import study_of
from csdweb.server.store import Entry
from csdweb.views.findings import Findings
from csdweb.views.tables import fit_sheet, shown_cells
from csdweb.web.components import button, card, grid, notice
from csdweb.web.pages.study import answers, explorer, following, levels, own_points, variances
from csdweb.web.pages.study.history import growth
from csdweb.web.pages.study.playback import simulates
from csdweb.web.pages.study.showing import EXTREMES, Showing, showing_of

_NO_LIMITS = "This is for the one output alone. The answer above heeds the limits on the others."


@dataclass(frozen=True)
class Tab:
    title: str
    draw: Callable[[Showing], Any]
    needs_findings: bool = False
    follows_steps: bool = False  # by callbacks of its own, so that a new fit need not draw it again


def tabs_of(entry: Entry, region: Region) -> list[str]:
    """The first is open at the start."""
    maps = ["map"] if region.k > 1 else []
    if region.categorical.any():
        maps.append("levels")
    if not simulates(entry):
        return ["trust", "best", *maps, "predict", "fit", "growth"]
    # From three inputs on, the step's own pictures show too little.
    first = ["profiler", "progress"] if region.k > 2 else ["progress", "profiler"]
    return [*first, *maps, "trust", "best", "predict", "design", "variances"]


def _map(showing: Showing) -> Any:
    pair = explorer.leading_pair(showing.findings) if showing.on_screen.examined else [0, 1]
    return explorer.maps(showing.region, pair)


def _best(showing: Showing) -> html.Section:
    goals = dcc.RadioItems(EXTREMES, showing.goal, id="goal", inline=True)
    return card(
        None,
        html.Div([html.H2("Where is the best setting?"), goals], className="heading"),
        html.P(_NO_LIMITS, className="muted") if study_of(showing.entry).question.limits else None,
        html.Div(id="best"),
        html.Div(button("Move the sliders there", "best-go"), className="actions"),
    )


def _fit_table(showing: Showing) -> html.Section:
    metamodel = showing.fit.metamodel
    columns = ["Replicates", "Average", "Its s.e.", "Predicted", "90% from", "to"]
    _, rows = fit_sheet(metamodel, Findings())
    cells = []
    for x, row in zip(metamodel.data.X, rows, strict=True):
        point, *_, count, mean, error, predicted, lower, upper = row
        average = [rounded(mean, error) if error > 0 else mean, rounded(error, error)]
        margin = max((upper - lower) / 2, error)  # an interpolating fit has no width at its own points
        fit = [rounded(value, margin) for value in (predicted, lower, upper)]
        cells.append([point, *shown_cells(metamodel.region, x), count, *average, *fit])
    return card(None, grid(["Point", *metamodel.region.names, *columns], cells, id="study-design"))


TABS = {
    "progress": Tab("Progress", lambda _: following.progress_charts(), follows_steps=True),
    "profiler": Tab("Profiler", lambda s: explorer.profiler(s.region, s.held), follows_steps=True),
    "map": Tab("Map", _map),
    "levels": Tab("Levels", lambda s: levels.layout(s.region), follows_steps=True),
    "trust": Tab("Trust", lambda s: answers.checks(s.fit.metamodel, s.findings), needs_findings=True),
    "best": Tab("Best setting", _best, needs_findings=True),
    "predict": Tab("Predict", lambda s: own_points.layout(s.region), needs_findings=True),
    "design": Tab("Design", lambda _: following.design_table(), follows_steps=True),
    "fit": Tab("Design", _fit_table, needs_findings=True),
    "variances": Tab("Variance", lambda _: variances.layout(), follows_steps=True),
    "growth": Tab("How it grew", growth),
}


def _draw_tab(name: Any, on_screen: Any, goal: Any, held: Any, drawn: Any) -> tuple[Any, Any]:
    showing, tab = showing_of(on_screen, goal, held), TABS.get(name)
    if tab is None or (tab.follows_steps and drawn == name):
        raise PreventUpdate
    if tab.needs_findings and not showing.on_screen.examined:
        return card(None, html.P("This appears once the results are examined.", className="muted")), name
    try:
        return tab.draw(showing), name
    except InputError as error:
        return notice(sentence(error), "warning"), name


def _draw_best(goal: Any, on_screen: Any) -> tuple[Any, str]:
    showing = showing_of(on_screen, goal)
    try:
        fit, best = showing.fit, showing.findings.optima[showing.goal]
    except InputError:
        raise PreventUpdate from None  # the headline says why
    return answers.best_setting(fit.metamodel.region, fit.output, best), showing.goal


def _move_to_best(clicks: int, goal: Any, on_screen: Any) -> None:
    showing = showing_of(on_screen, goal)
    positions = explorer.positions(showing.region, showing.findings.optima[showing.goal].x)
    for store in ("explore-at", "explore-settled"):
        set_props(store, {"data": positions})
    if simulates(showing.entry):
        set_props("study-tab", {"value": "profiler"})
    else:
        for j, position in enumerate(positions):
            set_props({"slider": j}, {"value": position})


def register(app: Dash) -> None:
    app.callback(
        Output("study-panel", "children"),
        Output("study-panel", "data-tab"),
        Input("study-tab", "value"),
        Input("study-fit", "data"),
        State("study-goal", "data"),
        State("explore-at", "data"),
        State("study-panel", "data-tab"),
    )(_draw_tab)
    on_screen = State("study-fit", "data")
    app.callback(Output("best", "children"), Output("study-goal", "data"), Input("goal", "value"), on_screen)(
        _draw_best
    )
    app.callback(Input("best-go", "n_clicks"), State("goal", "value"), on_screen, prevent_initial_call=True)(
        _move_to_best
    )
    # With an output, since Dash cannot tell apart two callbacks that have the same inputs and none.
    app.clientside_callback(
        "clicks => { if (clicks) dash_clientside.csdweb.reveal('explore-answer'); return 0; }",
        Output("best-go", "tabIndex"),
        Input("best-go", "n_clicks"),
    )

"""A design run, played step by step. The browser paces the playback, never the computation."""

from collections.abc import Mapping
from typing import Any

from dash import ALL, ClientsideFunction, Dash, Input, Output, State, dcc, html
from dash.exceptions import PreventUpdate

from csdweb.core.base.errors import InputError
from csdweb.core.strategies import STRATEGIES
from csdweb.journal.lines import Record
from csdweb.running.drive import described_simulator
from csdweb.server.site import site
from csdweb.server.store import Entry
from csdweb.web.components import button, card, graph, grid, notice, tiles
from csdweb.web.figures.history import cost_figure, error_figure, explore_figure, replicates_figure
from csdweb.web.figures.maps import surface_figure
from csdweb.web.figures.step import step_figures
from csdweb.web.pages.start import design_form
from csdweb.web.pages.start.page import scene_of
from csdweb.web.pages.study import explorer, variances
from csdweb.web.pages.study.run_actions import design_card, more_box, run_settings
from csdweb.web.run_bar import run_bar


def view(entry: Entry, fresh: bool) -> html.Div:
    journal = entry.journal
    header, values = journal.header, run_settings(entry)
    simulator, strategy = described_simulator(header["simulator"]), STRATEGIES[header["strategy"]]
    scene, k = journal.last("scene") or scene_of(header["simulator"]), simulator.region.k
    pictures = [
        graph(figure, id={"picture": index}, size={1: "large", 2: "square"}.get(k, "small"))
        for index, figure in enumerate(step_figures(scene, None, [], []))
    ]
    layers = {"truth": "Truth"} if scene["truth"] else {}
    if k == 1 and (strategy.refits or values.get("metamodel") == "monotone"):
        layers["refits"] = "Refits"
    if k == 2:
        layers["surface"] = "3-D view"
    stage = [
        run_bar(entry, simulator.title, f"{strategy.title} · seed {values['seed']}"),
        card(
            None,
            _player(len(journal.summaries), fresh, layers),
            html.P("The pilot is being simulated.", id="why", className="why"),
            notice("", "warning", id="caveat"),
            html.Div(pictures, className=f"pictures inputs-{min(k, 3)}"),
            html.Small(_caption(k, strategy.name)),
            html.Div(id="surface-box"),
            html.Div(id="tiles", className="tiles"),
            html.Ul(id="notes", className="notes"),
            more_box(values, strategy.revisits) if strategy.sequential and site().is_mine(entry) else None,
        ),
        explorer.for_design_run(entry.id, simulator.region),
        html.Div(id="charts", className="row"),
        design_card(entry, values),
        variances.layout(),
    ]
    offered = simulator.name in design_form.simulators()
    return html.Div(
        [design_form.layout(values if offered else {}), html.Div(stage, className="stage")],
        className="workspace running",
    )


def _caption(k: int, strategy: str) -> str:
    if k > 2:
        return "Every average against each input, with the slice through the centre. Orange is next."
    arches = (
        "A refit that finds little correlation returns towards the mean between points, and shows as arches."
    )
    return arches if (k, strategy) == (1, "bootstrap") else ""


def _player(steps: int, fresh: bool, layers: Mapping[str, str]) -> html.Div:
    speeds = [{"label": f"{speed:g}×", "value": speed} for speed in (0.25, 0.5, 1, 2, 4)]
    slider = dcc.Slider(
        1, max(steps, 2), 1, value=1, marks=None, id="step", allow_direct_input=False, updatemode="drag"
    )
    return html.Div(
        [
            dcc.Store(id="playback", data={"step": 0 if fresh else steps, "playing": True}),
            dcc.Store(id="frame"),
            dcc.Store(id="drawn"),
            dcc.Interval(id="tick", interval=100, disabled=True),
            html.Div(
                [
                    button("‹", "previous", name="Previous step"),
                    button("Pause", "play"),
                    button("›", "next", name="Next step"),
                ],
                className="transport",
            ),
            html.Label([html.Span("Step", className="unseen"), slider], className="scrubber"),
            html.Label(
                [
                    html.Span("Speed", className="unseen"),
                    dcc.Dropdown(speeds, 1, id="speed", clearable=False, searchable=False),
                ],
                className="speed",
            ),
            dcc.Checklist(
                dict(layers), [name for name in layers if name != "surface"], id="layers", inline=True
            ),
        ],
        className="player",
    )


def _shown(name: str, frame: Any) -> tuple[Record, Record, list[dict[str, Any]]]:
    """The scene, the step that a frame names, and every step's summary."""
    try:
        journal = site().store.get(name).journal
    except InputError:
        raise PreventUpdate from None  # the status bar says why
    scene = journal.last("scene")
    if not (frame and scene and 1 <= frame["step"] <= len(journal.summaries)):
        raise PreventUpdate
    return scene, journal.step(frame["step"]), journal.summaries


def _draw(frame: Any, layers: list[str], name: str) -> Any:
    scene, step, summaries = _shown(name, frame)
    capped = "Open circles and gold bars reached the most replicates allowed, short of their precision."
    surface = "surface" in layers and surface_figure(scene, step, summaries, layers)
    return (
        step_figures(scene, step, summaries, layers),
        graph(surface, id="surface", size="large") if surface else None,
        step["why"],
        step["caveat"],
        tiles(_headline(step["summary"], scene["cost_unit"], truth="truth" in layers)),
        [html.Li(note) for note in step["notes"] + [capped] * any(step["imprecise"])],
        {"step": step["index"], "truth": "truth" in layers, "of": len(summaries)},
    )


def _draw_details(drawn: Any, name: str) -> Any:
    """After the main picture, which should not wait for three more charts and the table's script."""
    scene, step, summaries = _shown(name, drawn)
    index = step["index"]
    charts = {
        "Error by step": error_figure(summaries, index, truth=drawn["truth"]),
        "Cost by step": cost_figure(summaries, index, scene["cost_unit"]),
        "Replicates per point": replicates_figure(step, summaries[-1]["points"]),
    }
    if "explore" in step["summary"]:
        charts["Exploring against replicating"] = explore_figure(summaries, index)
    header = ["Point", *(factor["name"] for factor in scene["factors"]), "Average", "± 90%", "Replicates"]
    columns = zip(step["X"], step["means"], step["half_widths"], step["counts"], strict=True)
    rows = (
        [n, *x, mean, width if count > 1 else None, count]
        for n, (x, mean, width, count) in enumerate(columns, 1)
    )
    cards = [
        card(title, graph(chart, id=f"chart-{n}", size="small"))
        for n, (title, chart) in enumerate(charts.items())
    ]
    return cards, grid(header, rows, id="design-table")


def _headline(summary: Mapping[str, Any], unit: str, *, truth: bool) -> dict[str, str]:
    figures = {"Points": f"{summary['points']}", "Replicates": f"{summary['replicates']:,}"}
    if summary["cost"] != summary["replicates"]:
        figures[unit.capitalize()] = f"{summary['cost']:,.10g}"
    errors = {"eimse": "EIMSE", "max_squared_error": "Max. squared error"} if truth else {}
    errors |= {"half_width": "Half-width", "estimated_error": "Estimated rms error"}
    figures |= {label: f"{summary[key]:.3g}" for key, label in errors.items() if key in summary}
    forecasts = {"runs_needed": "Runs still needed", "runs_to_halve": "Runs to halve it"}
    return figures | {label: f"≈ {summary[key]:,.0f}" for key, label in forecasts.items() if key in summary}


def register(app: Dash) -> None:
    app.clientside_callback(
        ClientsideFunction("csdweb", "play"),
        Output("playback", "data"),
        Output("frame", "data"),
        Output("step", "value"),
        Output("step", "max"),
        Output("play", "children"),
        Output("tick", "disabled"),
        Input("run-state", "data"),
        Input("tick", "n_intervals"),
        Input("step", "value"),
        *(Input(control, "n_clicks") for control in ("previous", "play", "next")),
        State("playback", "data"),
        State("frame", "data"),
        State("drawn", "data"),
        State("speed", "value"),
    )
    app.callback(
        Output({"picture": ALL}, "figure"),
        *(Output(name, "children") for name in ("surface-box", "why", "caveat", "tiles", "notes")),
        Output("drawn", "data"),
        Input("frame", "data"),
        Input("layers", "value"),
        State("run-id", "data"),
        prevent_initial_call=True,
    )(_draw)
    app.callback(
        Output("charts", "children"),
        Output("table-box", "children"),
        Input("drawn", "data"),
        State("run-id", "data"),
        prevent_initial_call=True,
    )(_draw_details)

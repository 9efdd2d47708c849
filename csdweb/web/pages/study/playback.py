"""A study, played step by step. The browser paces the playback, never the computation."""

from collections.abc import Mapping, Sequence
from typing import Any

from dash import ALL, ClientsideFunction, Dash, Input, Output, State, ctx, dcc, html
from dash.exceptions import PreventUpdate

from csdweb.core.base.digits import number, rounded
from csdweb.core.base.errors import InputError
from csdweb.core.metamodels import METAMODELS
from csdweb.core.space.region import Region
from csdweb.core.study.study import Study
from csdweb.server.site import site
from csdweb.server.store import Entry
from csdweb.views.answers import chance, share
from csdweb.views.phases import Phase, Told, told
from csdweb.views.reasoning import picture_count
from csdweb.views.steps import Scene, Step, Summary, scene_of
from csdweb.views.tables import shown_cells
from csdweb.web.components import button, card, graph, grid, notice, tiles
from csdweb.web.figures.goal import caption
from csdweb.web.figures.history import (
    answer_figure,
    cost_figure,
    error_figure,
    explore_figure,
    replicates_figure,
)
from csdweb.web.figures.maps import surface_figure
from csdweb.web.figures.phases import at_phase, enlarged, with_newest
from csdweb.web.figures.step import step_figures
from csdweb.web.figures.style import blank
from csdweb.web.pages.start.page import simulator_scene
from csdweb.web.pages.study.goal import answer_card

_SLICES = "Every average against each input, with the slice through the centre. Orange is next."
_SHOWN_AT_FIRST = ("truth", "refits")


def scene_in(entry: Entry) -> Scene:
    """A run that has no step yet has its simulator's own."""
    journal = entry.journal
    return journal.value("scene") or simulator_scene(journal.header["simulator"])


def player(entry: Entry, study: Study, fresh: bool, *more: Any) -> html.Section:
    journal, k = entry.journal, study.region.k
    simulated = "simulator" in journal.header
    scene = scene_in(entry) if simulated else scene_of(study.simulator, study.output)
    figures, kind = step_figures(scene, None, [], []), min(k, 3)
    cuts = picture_count(study.region) if study.question.goal != "map" and k > 1 else 0
    if cuts:
        figures, kind = [blank()] * cuts, 2
    size = {1: "large", 2: "square", 3: "small"}[kind]
    pictures = [graph(figure, id={"picture": index}, size=size) for index, figure in enumerate(figures)]
    layers = {"truth": "Truth"} if scene.truth else {}
    metamodel = METAMODELS.get(study.settings.get("metamodel", ""))
    if k == 1 and (study.strategy.refits or (metamodel and metamodel.has_sketch)):
        layers["refits"] = "Refits"
    if k == 2:
        layers["surface"] = "3-D view"
    if simulated and study.strategy.sequential:
        layers["slow"] = "Inside a step"
    return card(
        None,
        _player(len(journal.summaries), fresh, layers),
        html.Ol(id="phases", className="phases"),
        html.P("The pilot is being simulated." if simulated else "", id="why", className="why"),
        notice("", "warning", id="caveat"),
        html.Div(pictures, className=f"pictures inputs-{kind}"),
        html.Small(_SLICES) if kind == 3 else None,
        html.Small(caption(threshold=study.question.goal == "threshold")) if cuts else None,
        html.Div(id="surface-box"),
        html.Div(id="tiles", className="tiles"),
        html.Ul(id="notes", className="notes"),
        *more,
    )


def progress_charts() -> html.Div:
    return html.Div(id="charts", className="row")


def design_table() -> html.Section:
    return card(None, html.Div(id="table-box"))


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
            dcc.Store(id="presenting", data=False),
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
                dict(layers), [name for name in layers if name in _SHOWN_AT_FIRST], id="layers", inline=True
            ),
            button("Present", "present", title="Fill the screen. Page Down and Page Up step; Escape leaves."),
        ],
        className="player",
    )


def _shown(name: str, frame: Any) -> tuple[Scene, Step, list[Summary]]:
    """The scene, the step that a frame names, and every step's summary."""
    try:
        journal = site().store.get(name).journal
    except InputError:
        raise PreventUpdate from None  # the status bar says why
    if not (frame and 1 <= frame["step"] <= len(journal.summaries)):
        raise PreventUpdate
    return journal.scene_at(frame["step"]), journal.step(frame["step"]), journal.summaries


def _draw(frame: Any, name: str) -> Any:
    """A frame names a step, the layers to show, inside a step its phase, and whether to draw it large."""
    scene, step, summaries = _shown(name, frame)
    layers, phase = frame["layers"], frame["phase"]
    figures, sentence, chips = step_figures(scene, step, summaries, layers), step.why, []
    if phase is not None:
        before = _shown(name, {"step": step.index - 1})[1] if step.index > 1 else None
        figures = [at_phase(figure, Phase(phase)) for figure in with_newest(figures, step, before)]
        phases = told(scene, step, before)
        sentence, chips = phases[phase].sentence, _chips(phases, phase)
    if frame["large"] and len(figures) == 1:
        figures = [enlarged(figures[0])]
    # The page has room for the present goal's pictures; a step from before a change may have more or fewer.
    room = len(ctx.outputs_list[0])
    figures = [*figures, *[blank()] * room][:room]
    notes = list(step.notes)
    if any(step.imprecise):
        notes.append(
            "Open circles and gold bars reached the most replicates allowed, short of their precision."
        )
    surface = "surface" in layers and surface_figure(scene, step, summaries, layers)
    return (
        figures,
        chips,
        graph(surface, id="surface", size="large") if surface else None,
        sentence,
        step.caveat,
        tiles(_headline(step.summary, scene.cost_unit, truth="truth" in layers)),
        [html.Li(note) for note in notes],
        {"step": step.index, "phase": phase, "truth": "truth" in layers, "of": len(summaries)},
    )


def _chips(phases: Sequence[Told], lit: int) -> list[html.Li]:
    current = {"className": "lit", "aria-current": "step"}
    return [
        html.Li([phase.name, html.Small(phase.paper)], **(current if j == lit else {}))
        for j, phase in enumerate(phases)
    ]


def _draw_charts(drawn: Any, name: str) -> Any:
    """After the main picture, which should not wait for these."""
    scene, step, summaries = _shown(name, drawn)
    if step.reasoning:
        first = {
            "The answer by step": answer_figure(summaries, step.index, scene.output, truth=drawn["truth"])
        }
    else:
        first = {"Error by step": error_figure(summaries, step.index, truth=drawn["truth"])}
    charts = {
        **first,
        "Cost by step": cost_figure(summaries, step.index, scene.cost_unit),
        "Replicates per point": replicates_figure(step, summaries[-1].points),
    }
    if step.summary.explore is not None:
        charts["Exploring against replicating"] = explore_figure(summaries, step.index)
    return [
        card(title, graph(chart, id=f"chart-{n}", size="small"))
        for n, (title, chart) in enumerate(charts.items())
    ]


def _draw_answer(drawn: Any, name: str) -> Any:
    _, step, summaries = _shown(name, drawn)
    title = "The answer" if step.index == len(summaries) else f"The answer at step {step.index}"
    return answer_card(title, step.reasoning.statement) if step.reasoning else None


def _draw_table(drawn: Any, name: str) -> Any:
    scene, step, _ = _shown(name, drawn)
    region = Region(scene.factors)
    columns = zip(step.X, step.means, step.half_widths, step.counts, strict=True)
    rows = (
        [
            n,
            *shown_cells(region, x),
            rounded(mean, width) if width else mean,
            rounded(width, width) if count > 1 else None,
            count,
        ]
        for n, (x, mean, width, count) in enumerate(columns, 1)
    )
    return grid(["Point", *region.names, "Average", "± 90%", "Replicates"], rows, id="design-table")


def _headline(summary: Summary, unit: str, *, truth: bool) -> dict[str, str]:
    figures = {"Points": f"{summary.points:,}", "Replicates": f"{summary.replicates:,}"}
    if summary.cost not in (0, summary.replicates):
        figures[unit.capitalize()] = f"{summary.cost:,.10g}"
    if summary.best is not None:
        figures["Best mean"] = number(
            summary.best, ((summary.best_upper or 0) - (summary.best_lower or 0)) / 2
        )
    if summary.feasibility not in (None, 1):
        figures["Limits hold"] = chance(summary.feasibility or 0)
    if summary.undecided is not None:
        figures["Undecided"] = share(summary.undecided)
    errors = {"Could still gain": summary.could_gain}
    if truth and summary.best is None and summary.undecided is None:
        errors |= {"EIMSE": summary.eimse, "Max. squared error": summary.max_squared_error}
    errors |= {"Half-width": summary.half_width, "Estimated rms error": summary.estimated_error}
    figures |= {label: number(value) for label, value in errors.items() if value is not None}
    forecasts = {"Runs still needed": summary.runs_needed, "Runs to halve it": summary.runs_to_halve}
    return figures | {label: f"≈ {number(runs)}" for label, runs in forecasts.items() if runs is not None}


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
        Input("layers", "value"),
        Input("presenting", "data"),
        *(Input(control, "n_clicks") for control in ("previous", "play", "next")),
        State("playback", "data"),
        State("frame", "data"),
        State("drawn", "data"),
        State("speed", "value"),
    )
    app.callback(
        Output({"picture": ALL}, "figure"),
        *(Output(name, "children") for name in ("phases", "surface-box", "why", "caveat", "tiles", "notes")),
        Output("drawn", "data"),
        Input("frame", "data"),
        State("run-id", "data"),
        prevent_initial_call=True,
    )(_draw)
    for place, draw in (("step-answer", _draw_answer), ("charts", _draw_charts), ("table-box", _draw_table)):
        app.callback(Output(place, "children"), Input("drawn", "data"), State("run-id", "data"))(draw)

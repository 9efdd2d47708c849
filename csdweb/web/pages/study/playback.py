"""A study, played step by step. The browser paces the playback, never the computation."""

from collections.abc import Mapping, Sequence
from typing import Any

from dash import ALL, ClientsideFunction, Dash, Input, Output, State, ctx, dcc, html
from dash.exceptions import PreventUpdate

from csdweb.core.base.errors import InputError
from csdweb.core.metamodels import METAMODELS
from csdweb.core.study.study import Study
from csdweb.journal.studies import RUN
from csdweb.server.site import site
from csdweb.server.store import Entry
from csdweb.views.phases import Phase, Told, told
from csdweb.views.reasoning import picture_count
from csdweb.views.steps import Scene, Step, Summary, scene_of
from csdweb.views.tiles import step_tiles
from csdweb.web.components import button, card, graph, notice, tiles, transport, unseen_label
from csdweb.web.figures.goal import caption
from csdweb.web.figures.maps import surface_figure
from csdweb.web.figures.phases import at_phase, enlarged, with_newest
from csdweb.web.figures.step import has_true_boundary, step_figures
from csdweb.web.figures.style import blank
from csdweb.web.pages.start.page import simulator_scene

_SLICES = "Every average against each input, with the slice through the centre. Orange is next."
_SHOWN_AT_FIRST = ("truth", "refits")


def simulates(entry: Entry) -> bool:
    return entry.journal.header["kind"] == RUN


def scene_in(entry: Entry) -> Scene:
    """A run that has no step yet has its simulator's own."""
    journal = entry.journal
    return journal.value("scene") or simulator_scene(journal.header["simulator"])


def player(entry: Entry, study: Study, fresh: bool) -> html.Section:
    journal, k = entry.journal, study.region.k
    simulated = simulates(entry)
    scene = scene_in(entry) if simulated else scene_of(study.simulator, study.output)
    figures = step_figures(scene, None, [], [])
    cuts = picture_count(study.region) if study.question.goal != "map" and k > 1 else 0
    if cuts:
        threshold = study.question.goal == "threshold"
        truth = has_true_boundary(scene) if threshold else bool(scene.truth)
        figures, size, key = [blank()] * cuts, "square", caption(threshold=threshold, truth=truth, steps=True)
    elif k > 2:
        size, key = "small", _SLICES
    else:
        size, key = "large" if k == 1 else "square", ""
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
        html.Div(pictures, className="pictures"),
        html.Small(key) if key else None,
        html.Div(id="surface-box"),
        html.Div(id="tiles", className="tiles"),
        html.Ul(id="notes", className="notes"),
    )


def _player(steps: int, fresh: bool, layers: Mapping[str, str]) -> html.Div:
    speeds = [{"label": f"{speed:g}×", "value": speed} for speed in (0.25, 0.5, 1, 2, 4)]
    speed = dcc.Dropdown(speeds, 1, id="speed", clearable=False, searchable=False)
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
            transport("", "Pause"),
            unseen_label("Step", slider, "scrubber"),
            unseen_label("Speed", speed, "speed"),
            dcc.Checklist(
                dict(layers), [name for name in layers if name in _SHOWN_AT_FIRST], id="layers", inline=True
            ),
            button("Present", "present", title="Fill the screen. Page Down and Page Up step; Escape leaves."),
        ],
        className="player",
    )


def step_shown(name: str, frame: Any) -> tuple[Scene, Step, list[Summary]]:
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
    scene, step, summaries = step_shown(name, frame)
    layers, phase = frame["layers"], frame["phase"]
    figures, sentence, chips = step_figures(scene, step, summaries, layers), step.why, []
    if phase is not None:
        before = step_shown(name, {"step": step.index - 1})[1] if step.index > 1 else None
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
        tiles(step_tiles(step.summary, scene.cost_unit, truth="truth" in layers)),
        [html.Li(note) for note in notes],
        {"step": step.index, "phase": phase, "truth": "truth" in layers, "of": len(summaries)},
    )


def _chips(phases: Sequence[Told], lit: int) -> list[html.Li]:
    current = {"className": "lit", "aria-current": "step"}
    return [
        html.Li([phase.name, html.Small(phase.paper)], **(current if j == lit else {}))
        for j, phase in enumerate(phases)
    ]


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

"""The first screen: a form that is ready to run, beside the chosen model's picture."""

import json
from collections.abc import Mapping
from functools import lru_cache
from typing import Any
from urllib.parse import urlencode

from dash import ALL, Dash, Input, Output, dcc, html
from dash.exceptions import PreventUpdate

from csdweb.core.base.errors import InputError
from csdweb.journal.studies import described_simulator
from csdweb.server.site import site
from csdweb.views.steps import Scene, scene_of
from csdweb.web import form
from csdweb.web.components import graph, heading, how
from csdweb.web.figures.step import step_figures
from csdweb.web.pages.start import design_form
from csdweb.web.pages.start.design_form import FORM
from csdweb.web.pages.start.question import PRESETS

_HOW = {
    "Simulate": "a few pilot points, several times each.",
    "Fit": "a Kriging metamodel to their averages.",
    "Bootstrap": "the replicates to see where it is least sure.",
    "Repeat": "after simulating there.",
}


def layout(rest: str, query: dict[str, str]) -> html.Div:
    panel = design_form.layout(query)
    onward = [
        dcc.Link("How it works", site().url("learn"), className="button"),
        dcc.Link("Try to beat it", site().url("play"), className="button"),
    ]
    presets = [
        html.A(html.H2(asked), href=site().url(f"?{urlencode(values)}"), className="card choice")
        for asked, values in PRESETS.items()
    ]
    stage = [
        heading("Where should I simulate next?", "Pick a model and watch its design grow.", *onward),
        html.Div(id="preview", className="card"),
        how(_HOW),
        html.H2("Or ask a question, and then press Start", className="lead-in"),
        html.Div(presets, className="choices"),
    ]
    return html.Div([panel, html.Div(stage, className="stage")], className="workspace")


@lru_cache(maxsize=64)
def _cached_scene(description: str) -> Scene:
    return scene_of(described_simulator(json.loads(description)))


def simulator_scene(description: Mapping[str, Any]) -> Scene:
    return _cached_scene(json.dumps(description))


def _preview(choices: Any, blurs: Any, held: Any) -> Any:
    values = form.entries(FORM)
    try:
        simulator, _ = design_form.chosen_simulator(values)
    except InputError:
        raise PreventUpdate from None  # Start says what is wrong; the last good picture stays
    scene = simulator_scene(simulator.describe())
    figures = step_figures(scene, None, [], ["truth"])
    picture = graph(figures[0], size="large")
    if scene.truth and len(scene.factors) > 2:
        hint = html.Small(
            f"The true mean along each input, from {scene.region.describe(scene.region.centre)}."
        )
        picture = html.Div([html.Div([graph(figure) for figure in figures], className="pictures"), hint])
    return [
        html.H2(simulator.title),
        html.P(simulator.summary, className="muted"),
        picture,
    ]


def register(app: Dash) -> None:
    app.callback(
        Output("preview", "children"),
        Input(form.field_id(FORM, ALL, "chosen"), "value"),
        Input(form.field_id(FORM, ALL, "typed"), "n_blur"),
        form.form_state(FORM),
    )(_preview)

"""What the sections share: their frame, their controls, and the queue that runs through them."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from dash import Dash, Input, Output, State, dcc, html

from csdweb.core.base.arrays import Array
from csdweb.core.base.parameters import Parameter
from csdweb.core.simulators.mm1 import MM1
from csdweb.web import touch
from csdweb.web.components import fold
from csdweb.web.figures import style
from csdweb.web.figures.style import BLUE, GREY, Trace

QUEUE = MM1()
CLICKS = Parameter("clicks", "Clicks", "integer", 0, "How often a button was pressed.", low=0, high=10**6)
_CURVE_POINTS = 81


def section(
    name: str, title: str, text: Sequence[Any], figures: Sequence[Any], controls: Sequence[Any], *,
    to_try: str, symbols: Sequence[Any],
) -> html.Section:  # fmt: skip
    """Words, then the figure with its controls and its sentence `name`-says, and the symbols last."""
    stage = [
        html.Div(list(controls), className="knobs"),
        html.Div(list(figures), className="panes"),
        html.P(id=f"{name}-says", className="why", role="status"),
    ]
    return html.Section(
        [
            *touch.pacing(name),
            html.H2(title),
            *(html.P(paragraph) for paragraph in text),
            html.Div(stage, className="card"),
            html.P([html.Strong("Try it. "), to_try]),
            fold("In symbols", *(html.P(paragraph) for paragraph in symbols)),
        ],
        id=name,
        className="chapter",
    )


def pane(caption: str, *charts: Any, wide: bool = False) -> html.Figure:
    return html.Figure([html.Figcaption(caption), *charts], className="pane major" if wide else "pane")


def slider(parameter: Parameter, name: str, step: float, marks: Mapping[Any, str]) -> html.Label:
    control = dcc.Slider(
        parameter.low, parameter.high, step, value=parameter.default, marks=dict(marks), id=name,
        updatemode="drag", allow_direct_input=False,
    )  # fmt: skip
    return html.Label([html.Span(parameter.label), control], className="knob")


def step_slider(app: Dash, button: str, name: str) -> None:
    """Let `button` move the slider `name` on by one, and from its end back to its start."""
    app.clientside_callback(
        "(clicks, value, least, most) => (value < most ? value + 1 : least)",
        Output(name, "value"),
        Input(button, "n_clicks"),
        *(State(name, part) for part in ("value", "min", "max")),
        prevent_initial_call=True,
    )


def work_ahead(app: Dash, name: str, button: str, prepare: Callable[[int], object]) -> None:
    """Once the section `name` is drawn, `prepare` what the next press of `button` needs, while the reader looks."""

    def ahead(drawn: int, clicks: Any) -> None:
        prepare(CLICKS.parse(clicks or 0) + 1)

    app.callback(Input(f"{name}-drawn", "data"), State(button, "n_clicks"), prevent_initial_call=True)(ahead)


def curve_points(design: Array) -> Array:
    """Where to draw the queue's curves, (m, 1): at the design points too, where the curves have kinks."""
    return np.unique(np.vstack([QUEUE.region.slice(0, _CURVE_POINTS), design]), axis=0)


def traffic_axis(title: str = "Traffic") -> dict[str, Any]:
    return style.axis(title, range=style.padded(QUEUE.region.low[0], QUEUE.region.high[0], 0.03))


def truth(X: Array) -> Trace:
    return style.line(X[:, 0].tolist(), QUEUE.truth(X).tolist(), "Truth", GREY, 2, dash="dash")


def averages(X: Array, means: Array, colour: str = BLUE, name: str = "Averages") -> Trace:
    return style.markers(X[:, 0].tolist(), means.tolist(), name, colour, 11, marker=style.outline())


def refit_band(x: list[float], refits: Array) -> Trace:
    lower, upper = np.quantile(refits, [0.05, 0.95], axis=0).tolist()
    return style.band(x, lower, upper, "90% band", BLUE)


def refit_bundle(x: list[float], refits: Array) -> Trace:
    # Three decimals are finer than a pixel, at a third of the bytes.
    return style.bundle(x, refits.round(3).tolist(), "Refits", style.tint(BLUE, 0.25))

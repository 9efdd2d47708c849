"""Figures to touch: a pad that lies over a chart, and redrawing that keeps up with a hand. See assets/touch.js."""

from collections.abc import Callable, Sequence
from typing import Any

from dash import ClientsideFunction, Dash, Input, Output, State, dcc, html

from csdweb.core.base.errors import InputError
from csdweb.web.components import graph
from csdweb.web.figures import style
from csdweb.web.figures.style import Figure, Trace

# In pixels, and fixed, so that the pad covers the plotting area exactly.
MARGIN = {"t": 12, "r": 14, "b": 46, "l": 58}
MAP_TOP = 60  # leaves room for a colour bar


def pad_figure(
    traces: Sequence[Trace], x: dict[str, Any], y: dict[str, Any], *, top: int = MARGIN["t"], **layout: Any
) -> Figure:
    """A figure for under a pad, or to line up with one. `x` and `y` are its axes."""
    margin = {**MARGIN, "t": top, "autoexpand": False}
    return style.figure(traces, xaxis=x, yaxis=y, margin=margin, showlegend=False, **layout)


def padded_graph(
    name: str, description: str, kind: str, *, size: str = "medium", top: int = MARGIN["t"], **data: Any
) -> html.Div:
    """The chart `name` under a pad of the `kind` points or picker, which writes to the store `name`-pad.

    A place on the pad is a pair of shares, from its left and from its bottom.
    """
    settings = {f"data-{key}": value for key, value in {"store": f"{name}-pad", "kind": kind, **data}.items()}
    inset = " ".join(f"{pixels}px" for pixels in (top, MARGIN["r"], MARGIN["b"], MARGIN["l"]))
    pad = html.Div(className="pad", style={"inset": inset}, **settings)
    return html.Div([graph(id=name, size=size, still=description), pad], className="padded")


def pacing(name: str) -> list[dcc.Store]:
    """What `paced` needs on the page."""
    return [dcc.Store(id=f"{name}-asked"), dcc.Store(id=f"{name}-drawn")]


def paced(
    app: Dash,
    name: str,
    draw: Callable[..., Sequence[Any]],
    inputs: Sequence[Input],
    outputs: Sequence[Output],
) -> None:
    """A callback with one request in flight, always for the newest inputs.

    Dash drops a reply once a newer request is out, so a plain callback would stand still during a drag.
    """
    asked, drawn = f"{name}-asked", f"{name}-drawn"

    def answer(question: dict[str, Any]) -> list[Any]:
        return [*draw(*question["values"]), question["turn"]]

    app.clientside_callback(
        ClientsideFunction("csdweb", "pace"),
        Output(asked, "modified_timestamp"),
        *inputs,
        Input(drawn, "data"),
        State(asked, "data"),
        State(asked, "id"),
    )
    app.callback(*outputs, Output(drawn, "data"), Input(asked, "data"), prevent_initial_call=True)(answer)


def places(values: Any, most: int) -> list[tuple[float, float]]:
    """A pad's places, checked, since they come from the browser."""
    if not isinstance(values, list) or len(values) > most or not all(_is_place(value) for value in values):
        raise InputError(f"A figure takes at most {most} points, all inside it; load the page again.")
    return [(float(across), float(up)) for across, up in values]


def _is_place(value: Any) -> bool:
    if not isinstance(value, list) or len(value) != 2:
        return False
    return all(isinstance(share, int | float) and 0 <= share <= 1 for share in value)

"""Predictions at the reader's own points."""

import base64
from typing import Any

from dash import Dash, Input, Output, State, ctx, dcc, html

from csdweb.core.base.errors import InputError
from csdweb.core.base.notes import sentence
from csdweb.core.space.region import Region
from csdweb.files.exports import csv_bytes
from csdweb.files.interpret.region import own_points
from csdweb.files.read.reader import read_table
from csdweb.files.read.sources import read_path
from csdweb.files.wording import counted
from csdweb.server import uploads
from csdweb.server.fits import Source, fitted
from csdweb.views.findings import predictions
from csdweb.views.tables import cells, prediction_sheet
from csdweb.web.components import button, card, drop_zone, grid, labelled, link_button, notice

_MOST_POINTS = 5000  # more would keep a request waiting; `csdweb fit --predict` takes them


def layout(region: Region) -> html.Section:
    example = csv_bytes(region.names, [cells(region, region.centre)]).decode("utf-8-sig")
    typed = labelled("Points, one a row", dcc.Textarea(value=example, id="points", spellCheck=False))
    ways = [
        html.Div([typed, button("Predict", "points-go")]),
        drop_zone("points-file", "Or drop a file of points"),
    ]
    return card("Predict at your own points", html.Div(ways, className="pair"), html.Div(id="points-result"))


def _predict(clicks: int, file: Any, text: Any, on_screen: Any) -> Any:
    try:
        metamodel = fitted(Source.parse(on_screen["source"])).metamodel
        if ctx.triggered_id != "points-file":
            table = read_table(str(text or "").encode(errors="replace"))
        elif "error" in file:
            raise InputError(file["error"])
        else:
            table = read_path(uploads.kept(file.get("token")))
        points = predictions(metamodel, own_points(table, metamodel.region.factors, _MOST_POINTS))
    except InputError as error:
        return notice(sentence(error), "error")
    names = metamodel.region.names
    header, rows = prediction_sheet(names, points)
    beyond = [point.extrapolation for point in points if point.extrapolation]
    warning = ""
    if beyond:
        warning = (
            f"Extrapolating at {counted(len(beyond), 'point')}, where the band may mislead: {beyond[0]}."
        )
    address = f"data:text/csv;base64,{base64.b64encode(csv_bytes(header, rows)).decode()}"
    link = link_button("Predictions CSV", address, download="predictions.csv")
    slopes = [f"Slope along {name}" for name in names]
    one_run = ["One run from", "to"] if metamodel.has_run_interval else []
    shown = grid(
        [*names, "Predicted", "90% from", "to", *one_run, *slopes, "Extrapolation"],
        ([*r[:-1], "yes" if r[-1] else ""] for r in rows),
    )
    return [notice(warning, "warning"), shown, html.Div(link, className="actions")]


def register(app: Dash) -> None:
    app.callback(
        Output("points-result", "children"),
        Input("points-go", "n_clicks"),
        Input("points-file", "data"),
        State("points", "value"),
        State("study-fit", "data"),
        prevent_initial_call=True,
    )(_predict)

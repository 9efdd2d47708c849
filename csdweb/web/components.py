"""Small building blocks that every page shares. Text passed to them stays text."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import dash_ag_grid
from dash import dcc, html

from csdweb.web.figures.style import blank
from csdweb.web.glossary import explained

# Inside the wheel they lie beside this file; in a checkout, at the top.
_HERE = Path(__file__).parent
ASSETS = _HERE / "assets" if (_HERE / "assets").is_dir() else _HERE.parents[1] / "assets"
_GRAPH = {
    "displaylogo": False,
    "showSendToCloud": False,  # that button would upload the chart to a third party
    "modeBarButtonsToRemove": ["select2d", "lasso2d", "autoScale2d", "zoomIn2d", "zoomOut2d"],
    "toImageButtonOptions": {"format": "svg", "filename": "csdweb"},
}


def graph(
    figure: Mapping[str, Any] | None = None, *, size: str = "medium", still: str = "", **properties: Any
) -> html.Div:
    """`size` is small, medium, square or large. The stylesheet sets the height.

    With `still`, which names it for screen readers, it is a picture that leaves the pointer to the page.
    """
    config = {**_GRAPH, "staticPlot": bool(still)}
    chart = dcc.Graph(
        figure=figure or blank(), config=config, responsive=True, style={"height": "100%"}, **properties
    )
    picture = {"role": "img", "aria-label": still} if still else {}
    return html.Div(chart, className=f"graph {size}", **picture)


def card(title: str | None, *children: Any, className: str = "") -> html.Section:
    return html.Section(
        [html.H2(title), *children] if title else list(children), className=f"card {className}"
    )


def fold(title: str, *children: Any, className: str = "", **properties: Any) -> html.Details:
    return html.Details([html.Summary(title), *children], className=f"fold {className}", **properties)


def notice(text: Any, tone: str = "info", **properties: Any) -> html.Div:
    """`tone` is info, warning or error. It takes no room while it is empty."""
    return html.Div(
        text, className=f"notice {tone}", role="alert" if tone == "error" else "status", **properties
    )


def button(label: str, id: Any, *, primary: bool = False, name: str = "", **properties: Any) -> html.Button:
    """`name` is for screen readers and the tooltip, where the label is only a sign."""
    if name:
        properties |= {"title": name, "aria-label": name}
    return html.Button(label, id=id, className="button primary" if primary else "button", **properties)


def tiles(figures: Mapping[str, str]) -> list[html.Div]:
    """Headline numbers, for a container of class `tiles`."""
    return [
        html.Div([html.Span(explained(label)), html.Strong(value)], className="tile")
        for label, value in figures.items()
    ]


def grid(header: Sequence[str], rows: Iterable[Sequence[Any]] = (), **properties: Any) -> dash_ag_grid.AgGrid:
    """A sortable table of any length. Update it with `grid_rows` on its `rowData`."""
    digits = {"function": "csdwebNumber(params.value)"}
    return dash_ag_grid.AgGrid(
        columnDefs=[{"field": f"c{j}", "headerName": name} for j, name in enumerate(header)],
        rowData=grid_rows(rows),
        defaultColDef={
            "flex": 1,
            "minWidth": 98,
            "type": "rightAligned",
            "valueFormatter": digits,
            "cellDataType": False,
        },
        dashGridOptions={
            "rowHeight": 30,
            "headerHeight": 34,
            "animateRows": False,
            "enableCellTextSelection": True,
        },
        className="grid",
        style={"height": "260px"},
        **properties,
    )


def grid_rows(rows: Iterable[Sequence[Any]]) -> list[dict[str, Any]]:
    return [{f"c{j}": cell for j, cell in enumerate(row)} for row in rows]

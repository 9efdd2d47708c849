"""Small building blocks that every page shares. Text passed to them stays text."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import dash_ag_grid
from dash import dcc, html

from csdweb.core.base.notes import sentence
from csdweb.files.limits import MAX_BYTES
from csdweb.server.site import site
from csdweb.web.figures.style import blank
from csdweb.web.glossary import explained

# Inside the wheel they lie beside this file; in a checkout, at the top.
_HERE = Path(__file__).parent
ASSETS = _HERE / "assets" if (_HERE / "assets").is_dir() else _HERE.parents[1] / "assets"
_GRID_HEIGHT, _GRID_ROW, _GRID_HEAD = 260, 30, 34  # pixels
_GRID_FRAME = 18  # its borders, and a scroll bar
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


def link_button(label: str, address: str, *, primary: bool = False, **properties: Any) -> html.A:
    return html.A(label, href=address, className="button primary" if primary else "button", **properties)


def copy_button(label: str, what: str) -> html.Button:
    """`what` is the id of the element whose text it copies, or "link" for the page's address."""
    return html.Button(label, className="button", **{"data-copy": what})


def command_box(command: str) -> html.Div:
    return html.Div(
        [html.Code(command, id="command"), copy_button("Copy command", "command")], className="command"
    )


def heading(title: str, subtitle: str, *actions: Any) -> html.Div:
    """The top of a page."""
    words = html.Div([html.H1(title), html.P(subtitle)])
    return html.Div(
        [words, html.Div(list(actions), className="actions") if actions else None], className="heading"
    )


def how(steps: Mapping[str, str]) -> html.Ol:
    """Numbered steps, each a verb and the rest of its sentence."""
    return html.Ol(
        [html.Li([html.Strong(verb), f" {rest}"]) for verb, rest in steps.items()], className="how"
    )


def tiles(figures: Mapping[str, str]) -> list[html.Div]:
    """Headline numbers, for a container of class `tiles`."""
    return [
        html.Div([html.Span(explained(label)), html.Strong(value)], className="tile")
        for label, value in figures.items()
    ]


def drop_zone(store: str, invitation: str, hint: str = "", *, several: bool = False) -> html.Div:
    """assets/explore.js sends the file, and puts its `name` and `token`, or an `error`, into the store.

    `several` files are sent as one, and the store lists each one's name and size as `parts`.
    """
    face = html.Div([html.Strong(invitation), html.Small(hint)])
    settings = {"data-store": store, "data-url": site().url("api/uploads"), "data-limit": MAX_BYTES}
    zone = dcc.Upload(face, multiple=several, style_active={}, style_reject={})
    return html.Div([dcc.Store(id=store), zone], className="drop", **settings)


def labelled(label: str, control: Any, hint: str = "") -> html.Div:
    caption = html.Label(label, htmlFor=control.id if isinstance(control.id, str) else None)
    if isinstance(control, dcc.Dropdown):  # which Dash names after its value
        control = html.Div(control, role="group", **{"aria-label": label})
    return html.Div([caption, control, html.Small(hint) if hint else None], className="field")


def note_list(notes: Iterable[str]) -> html.Ul:
    return html.Ul([html.Li(sentence(note)) for note in notes], className="notes")


def plain_table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> html.Div:
    """For a few rows, and for the report, which has no grid. Floats are data, so they keep their digits."""

    def cell(value: Any) -> html.Td:
        return html.Td(("" if value != value else f"{value:,.8g}") if isinstance(value, float) else value)

    body = html.Tbody([html.Tr([cell(value) for value in row]) for row in rows])
    return html.Div(
        html.Table([html.Thead(html.Tr([html.Th(name) for name in header])), body]),
        className="table summary-table",
        tabIndex=0,  # on a phone it scrolls
    )


def transport(prefix: str, label: str) -> html.Div:
    """A player's buttons, whose ids start with `prefix`. The middle one begins as `label`."""
    buttons = [
        button("‹", f"{prefix}previous", name="Previous step"),
        button(label, f"{prefix}play"),
        button("›", f"{prefix}next", name="Next step"),
    ]
    return html.Div(buttons, className="transport")


def unseen_label(name: str, control: Any, className: str) -> html.Label:
    """For a control whose purpose the eye needs no word for."""
    return html.Label([html.Span(name, className="unseen"), control], className=className)


def grid(header: Sequence[str], rows: Iterable[Sequence[Any]], **properties: Any) -> dash_ag_grid.AgGrid:
    """A sortable table of any length, which scrolls once it has more than a few rows."""
    data = [{f"c{j}": cell for j, cell in enumerate(row)} for row in rows]
    height = min(_GRID_HEAD + _GRID_ROW * len(data) + _GRID_FRAME, _GRID_HEIGHT)
    digits = {"function": "csdwebNumber(params.value)"}
    return dash_ag_grid.AgGrid(
        columnDefs=[{"field": f"c{j}", "headerName": name} for j, name in enumerate(header)],
        rowData=data,
        defaultColDef={
            "flex": 1,
            "minWidth": 98,
            "type": "rightAligned",
            "valueFormatter": digits,
            "cellDataType": False,
        },
        dashGridOptions={
            "rowHeight": _GRID_ROW,
            "headerHeight": _GRID_HEAD,
            "animateRows": False,
            "enableCellTextSelection": True,
        },
        className="grid",
        style={"height": f"{height}px"},
        **properties,
    )

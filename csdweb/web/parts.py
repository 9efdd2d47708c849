"""Pieces that the pages for uploaded results share."""

from collections.abc import Iterable, Sequence
from typing import Any

from dash import dcc, html

from csdweb.core.base.notes import sentence
from csdweb.files.limits import MAX_BYTES
from csdweb.server.site import site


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
    )

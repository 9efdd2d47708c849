"""The list of this browser's runs."""

from datetime import UTC, datetime
from typing import Any

from dash import ALL, Dash, Input, Output, ctx, dcc, html
from dash.exceptions import PreventUpdate

from csdweb.core.base.errors import InputError
from csdweb.server.queue import ACTIVE
from csdweb.server.site import owner, site
from csdweb.server.store import Entry
from csdweb.web.components import card, notice


def layout(rest: str, query: dict[str, str]) -> html.Div:
    return html.Div(
        [
            html.H1("My runs"),
            html.P(
                "Made in this browser. Anyone with a run's link can watch it; only you can change it.",
                className="muted",
            ),
            notice("", "error", id="runs-error"),
            html.Div(_rows(), id="runs"),
        ],
        className="narrow",
    )


def _rows() -> Any:
    entries = site().store.owned(owner())
    if not entries:
        begin = dcc.Link("Begin one", site().url(), className="button primary")
        return card(None, html.P("You have no runs yet."), begin, className="empty")
    used = f"{site().store.stored_bytes(owner()) / 1e6:.1f} of {site().settings.max_stored_mb:g} MB used."
    return [
        html.Ul([_row(entry) for entry in entries], className="card list"),
        html.P(used, className="muted"),
    ]


def _row(entry: Entry) -> html.Li:
    state = site().queue.status(entry)["state"]
    try:
        header = entry.journal.header
        title, detail = _title(header), f"{header['kind'].capitalize()} · {_age(header['created'])}"
    except InputError:
        title, detail = "A journal that cannot be read", "Open it to see why."
    action: Any = html.Button("Stop", id={"action": "stop", "run": entry.id}, className="button")
    if state not in ACTIVE:
        action = dcc.ConfirmDialogProvider(
            html.Button("Delete", className="button"),
            id={"action": "delete", "run": entry.id},
            message=f"Delete “{title}” for good?",
        )
    name = html.Div([dcc.Link(title, site().url(f"run/{entry.id}")), html.Small(detail)])
    return html.Li([name, html.Span(state, className=f"status {state.lower()}"), action])


def _title(header: dict[str, Any]) -> str:
    """Other kinds of journal carry their own."""
    if "title" in header:
        return header["title"]
    return f"{header['simulator']['name']}, {header['strategy']}, seed {header['settings']['seed']}"


def _age(created: str) -> str:
    """Relative, since the server does not know the reader's time zone."""
    minutes = (datetime.now(UTC) - datetime.fromisoformat(created)).total_seconds() / 60
    for size, unit in ((1440, "day"), (60, "hour"), (1, "minute")):
        if (count := int(minutes // size)) > 0:
            return f"{count} {unit}{'s' * (count > 1)} ago"
    return "just now"


def _act(*clicks: Any) -> tuple[Any, str]:
    if not (ctx.triggered_id and ctx.triggered[0]["value"]):
        raise PreventUpdate
    try:
        if ctx.triggered_id["action"] == "stop":
            site().queue.stop(owner(), site().mine(ctx.triggered_id["run"]))
        else:
            site().store.delete(owner(), site().mine(ctx.triggered_id["run"], idle=True))
    except InputError as error:
        return _rows(), str(error)
    return _rows(), ""


def register(app: Dash) -> None:
    app.callback(
        Output("runs", "children"),
        Output("runs-error", "children"),
        Input({"action": "stop", "run": ALL}, "n_clicks"),
        Input({"action": "delete", "run": ALL}, "submit_n_clicks"),
        prevent_initial_call=True,
    )(_act)

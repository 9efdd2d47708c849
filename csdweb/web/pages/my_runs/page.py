"""The list of this browser's runs."""

from datetime import UTC, datetime
from typing import Any

from dash import ALL, Dash, Input, Output, State, ctx, dcc, html, no_update, set_props
from dash.exceptions import PreventUpdate

from csdweb.core.base.errors import InputError
from csdweb.core.simulators import MODELS
from csdweb.core.strategies import STRATEGIES
from csdweb.files.wording import counted
from csdweb.server.owners import owner, owner_of
from csdweb.server.site import site
from csdweb.server.store import Entry
from csdweb.web.components import button, card, copy_button, fold, notice

_ABOUT = "Made in this browser. Anyone with a run's link can watch it; only you can change it."


def layout(rest: str, query: dict[str, str]) -> html.Div:
    return html.Div(
        [
            html.Div([html.H1("My runs"), html.P(_ABOUT, className="muted")]),
            notice("", "error", id="runs-error"),
            html.Div(_invitation(), id="runs-invitation", hidden=True),
            html.Div(_rows(), id="runs"),
            _private_link(),
        ],
        className="narrow stage",
    )


def _private_link() -> html.Details:
    return fold(
        "Use these runs in another browser",
        html.P(
            "Your runs are known by a cookie. Your private link brings them to another browser, or back to this "
            "one if its cookies are cleared. Whoever has it can change and delete them, so keep it to yourself."
        ),
        button("Show my private link", "runs-show"),
        dcc.Store(id="runs-path"),
        html.Div(
            [
                html.Code(id="runs-link"),
                copy_button("Copy", "runs-link"),
            ],
            id="runs-link-box",
            className="command",
            hidden=True,
        ),
        className="card",
    )


def _invitation() -> html.Section:
    """Opening a link changes nothing by itself: anyone could have sent it."""
    return card(
        "A private link",
        html.P(id="runs-offer"),
        html.P(
            "Go on only if the link is your own: whoever has it can then change this browser's runs too.",
            className="muted",
        ),
        button("Use them in this browser", "runs-join", primary=True),
    )


def _offer(fragment: str | None, unused: Any) -> tuple[bool, str, Any]:
    key = (fragment or "").removeprefix("#")
    if not key or owner_of(key) == owner():
        return True, "", no_update
    try:
        count = len(site().runs_under(key))
    except InputError as error:
        return True, "", str(error)
    return False, f"It holds {counted(count, 'run')}.", ""


def _join(clicks: int | None, fragment: str | None) -> tuple[Any, str]:
    if not clicks:
        raise PreventUpdate
    try:
        site().join((fragment or "").removeprefix("#"))
    except InputError as error:
        return no_update, str(error)
    set_props("url", {"hash": ""})
    return _rows(), ""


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
    status = site().queue.status(entry)
    try:
        header = entry.journal.header
        title, detail = _title(header), f"{header['kind'].capitalize()} · {_age(header['created'])}"
    except InputError:
        title, detail = "A journal that cannot be read", "Open it to see why."
    action: Any = html.Button("Stop", id={"action": "stop", "run": entry.id}, className="button")
    if not status.active:
        action = dcc.ConfirmDialogProvider(
            html.Button("Delete", className="button"),
            id={"action": "delete", "run": entry.id},
            message=f"Delete “{title}” for good?",
        )
    name = html.Div([dcc.Link(title, site().url(f"run/{entry.id}")), html.Small(detail)])
    return html.Li([name, html.Span(status.state, className=f"status {status.state.lower()}"), action])


def _title(header: dict[str, Any]) -> str:
    """Other kinds of journal carry their own."""
    if "title" in header:
        return header["title"]
    name = header["simulator"]["name"]
    model, strategy = MODELS.get(name), STRATEGIES.get(header["strategy"])
    words = model.title if model else name, strategy.title if strategy else header["strategy"]
    return f"{' · '.join(words)} · seed {header['settings']['seed']}"


def _age(created: str) -> str:
    """Relative, since the server does not know the reader's time zone."""
    minutes = (datetime.now(UTC) - datetime.fromisoformat(created)).total_seconds() / 60
    for size, unit in ((1440, "day"), (60, "hour"), (1, "minute")):
        if (count := int(minutes // size)) > 0:
            return f"{counted(count, unit)} ago"
    return "just now"


def _act(*clicks: Any) -> tuple[Any, str]:
    if not (ctx.triggered_id and ctx.triggered[0]["value"]):
        raise PreventUpdate
    try:
        if ctx.triggered_id["action"] == "stop":
            site().queue.stop(site().mine(ctx.triggered_id["run"]))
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
    error = Output("runs-error", "children", allow_duplicate=True)
    app.callback(
        Output("runs-invitation", "hidden"),
        Output("runs-offer", "children"),
        error,
        Input("url", "hash"),
        Input("runs-invitation", "id"),
        prevent_initial_call="initial_duplicate",
    )(_offer)
    app.callback(
        Output("runs", "children", allow_duplicate=True),
        error,
        Input("runs-join", "n_clicks"),
        State("url", "hash"),
        prevent_initial_call=True,
    )(_join)
    app.callback(Output("runs-path", "data"), Input("runs-show", "n_clicks"), prevent_initial_call=True)(
        lambda clicks: site().private_link()
    )
    # Only the browser knows the address under which it reaches the server.
    app.clientside_callback(
        "path => [location.origin + path, false, true]",
        Output("runs-link", "children"),
        Output("runs-link-box", "hidden"),
        Output("runs-show", "hidden"),
        Input("runs-path", "data"),
        prevent_initial_call=True,
    )

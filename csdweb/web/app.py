"""The Dash application: its shell, its router, and the background callback that starts jobs."""

import re
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl

import flask
from dash import Dash, Input, Output, State, dcc, html

from csdweb.core.base.errors import InputError
from csdweb.server import guards, owners, resends
from csdweb.server.jobs import work
from csdweb.server.manager import JobManager
from csdweb.server.processes import configure_logging
from csdweb.server.routes import routes
from csdweb.server.settings import Settings, read_settings
from csdweb.server.site import Site, site
from csdweb.server.supervisor import Supervisor
from csdweb.server.turnstile import Turnstile
from csdweb.server.uploads import uploads
from csdweb.server.watching import WatchedSite
from csdweb.web import form, run_bar
from csdweb.web.components import ASSETS, notice
from csdweb.web.downloads import downloads
from csdweb.web.pages import NAVIGATION, PAGES, VIEWS, register_pages

MAX_REQUEST = 150_000_000
_TRACKING = re.compile(r"utm_\w+|\w*clid|mc_\w+|_gl|igshid")  # what mail and course tools add to a link

_PAGE = """<!DOCTYPE html>
<html lang="en">
<head>{%metas%}<title>{%title%}</title><link rel="icon" href="PREFIXassets/icon.svg">{%css%}</head>
<body>{%app_entry%}<footer>{%config%}{%scripts%}{%renderer%}</footer></body>
</html>"""


def create_server(settings: Settings | None = None, watched: Path | None = None) -> flask.Flask:
    settings = settings or read_settings()
    configure_logging()
    server = flask.Flask(__name__, static_folder=None)
    server.config["MAX_CONTENT_LENGTH"] = MAX_REQUEST
    server.extensions["csdweb"] = here = WatchedSite(settings, watched) if watched else Site(settings)
    server.extensions["csdweb-supervisor"] = supervisor = Supervisor(here)
    guards.install(server, settings)
    owners.install(server, settings.prefix)
    resends.install(server)
    if not watched:
        server.before_request(supervisor.start)
    for blueprint in (routes, uploads, downloads):
        server.register_blueprint(blueprint)

    app = Dash(
        __name__,
        server=server,
        title="csdweb",
        update_title=None,
        index_string=_PAGE.replace("PREFIX", settings.prefix),
        assets_folder=str(ASSETS),
        routes_pathname_prefix="/",
        requests_pathname_prefix=settings.prefix,
        suppress_callback_exceptions=True,
        background_callback_manager=JobManager(here.store.root, supervisor.launcher),
        enable_mcp=False,
        add_log_handler=False,
    )
    app.layout = _shell(here, "watching" if watched else "")
    app.callback(
        Output("page", "children"),
        Output("navigation", "children"),
        Input("url", "pathname"),
        State("url", "search"),
        State("launch", "data"),
        State("typed", "data"),
    )(_route_to_watched if watched else _route)

    @app.callback(Output("job", "data"), Input("wake", "data"), background=True, prevent_initial_call=True)
    def start_job(when: Any) -> bool:
        work(settings)
        return True

    app.clientside_callback("() => { window.csdweb.nameTab(); }", Input("navigation", "children"))
    form.register(app)
    run_bar.register(app)
    register_pages(app)
    server.wsgi_app = guards.without_prefix(Turnstile(server.wsgi_app), settings.prefix)  # type: ignore[assignment]
    return server


def _shell(here: Site, className: str) -> html.Div:
    brand = [html.Img(src=here.url("assets/icon.svg"), alt=""), "csdweb"]
    return html.Div(
        [
            dcc.Location(id="url", refresh="callback-nav"),
            dcc.Store(id="launch"),  # set by `run_bar.launch` whenever a run is queued
            dcc.Store(id="wake"),  # and this, if a slot is free for it
            dcc.Store(id="job"),
            dcc.Store(id="typed", data={}),  # see `form.keep_typed`
            html.Header(
                [dcc.Link(brand, here.url(), className="brand"), html.Nav(id="navigation")], className="top"
            ),
            html.Div(id="offline", className="notice error", role="alert"),
            html.Main(id="page"),
        ],
        className=className,
    )


def _route(pathname: str, search: str, launch: Any, typed: Any) -> tuple[Any, list[Any]]:
    section, _, rest = (pathname or "").removeprefix(site().url().rstrip("/")).strip("/").partition("/")
    query = {
        name: value for name, value in parse_qsl((search or "").lstrip("?")) if not _TRACKING.fullmatch(name)
    }
    query = (typed or {}).get(f"{pathname}{search or ''}", query)
    try:
        if section == "run":
            entry = site().store.get(rest)
            section, view = VIEWS[entry.journal.header["kind"]]
            content = view(entry, isinstance(launch, dict) and launch.get("run") == entry.id)
        elif section in PAGES:
            content = PAGES[section](rest, query)
        else:
            raise InputError("There is no such page. Check the address, or choose one above.")
    except InputError as error:
        back = dcc.Link("Begin a new run", site().url(), className="button primary")
        content = html.Div(
            [html.H1("Nothing to show"), notice(str(error), "error"), back], className="narrow"
        )
    links = [
        dcc.Link(title, site().url(path), className="current" if path == section else "")
        for path, title in NAVIGATION.items()
    ]
    # The key makes React build each page afresh, so that no state leaks from one run into the next.
    return html.Div(content, key=f"{pathname}{search}"), links


def _route_to_watched(*unused: Any) -> tuple[Any, list[Any]]:
    """Every address shows the journal."""
    here = site()
    assert isinstance(here, WatchedSite)
    try:
        entry = here.watched()
        _, view = VIEWS[entry.journal.header["kind"]]
        content = view(entry, False)
    except InputError as error:
        content = html.Div([html.H1("Nothing to show"), notice(str(error), "error")], className="narrow")
    return content, [html.Span(f"Watching {here.journal.name}", className="muted")]

"""The bar above any run: its status, Stop, Resume and its link. It feeds the `run-state` store."""

import time
from collections.abc import Callable
from typing import Any

from dash import ClientsideFunction, Dash, Input, Output, State, dcc, html, set_props

from csdweb.core.base.errors import InputError
from csdweb.server.site import site
from csdweb.server.store import Entry
from csdweb.web import form
from csdweb.web.components import button, copy_button, heading, notice


def run_bar(entry: Entry, title: str, subtitle: str, *actions: Any) -> html.Div:
    """A page follows its run through `Input("run-state", "data")`, and names it by `State("run-id", "data")`."""
    status, mine = site().queue.status(entry), site().is_mine(entry)
    controls = [
        html.Span(status.state, id="run-status", role="status", className=f"status {status.state.lower()}"),
        button("Stop", "run-stop", hidden=not (mine and status.active)),
        button("Resume", "run-resume", hidden=True),
        *actions,
        copy_button("Copy link", "link"),
    ]
    return html.Div(
        [
            dcc.Store(id="run-id", data=entry.id),
            dcc.Store(id="run-watch", data={"url": site().url(f"api/runs/{entry.id}/status"), "mine": mine}),
            dcc.Store(id="run-state", data=status.as_json()),
            heading(title, subtitle, *controls),
            notice("", id="run-message"),
            notice("", "error", id="run-error"),
        ]
    )


def launch(entry: Entry, *, go: bool = True) -> None:
    """From a callback that has queued `run`: start a background job, and with `go` open the run's page."""
    now = time.time()
    set_props("launch", {"data": {"run": entry.id, "at": now}})
    if site().queue.active() <= site().queue.slots:  # else the jobs of the runs ahead will come to it
        set_props("wake", {"data": now})
    if go:
        set_props("url", {"href": site().url(f"run/{entry.id}")})


def on_start(app: Dash, name: str, start: Callable[..., Entry], *states: State) -> None:
    """Wire the Start button of the form `name`. `start(values, *states)` queues a run, or says what is wrong."""

    def pressed(clicks: int, held: Any, *others: Any) -> None:
        try:
            launch(start(form.entries(name), *others))
        except form.FieldErrors as several:
            form.show_errors(name, several.errors)
        except InputError as error:
            form.show_errors(name, [error])

    app.callback(
        Input(f"{name}-start", "n_clicks"),
        form.form_state(name),
        *states,
        running=[(Output(f"{name}-start", "disabled"), True, False)],
        prevent_initial_call=True,
    )(pressed)


@form.replying_with_error
def _stop(clicks: int, name: str) -> None:
    site().queue.stop(site().mine(name))


@form.replying_with_error
def _resume(clicks: int, name: str) -> None:
    entry = site().mine(name, idle=True)
    site().resume(entry)
    launch(entry, go=False)


def register(app: Dash) -> None:
    for control, action in (("run-stop", _stop), ("run-resume", _resume)):
        app.callback(
            Output("run-error", "children", allow_duplicate=True),
            Input(control, "n_clicks"),
            State("run-id", "data"),
            prevent_initial_call=True,
        )(action)
    app.clientside_callback(
        ClientsideFunction("csdweb", "watch"),
        Output("run-watch", "modified_timestamp"),
        Input("run-watch", "data"),
        Input("launch", "data"),
        State("run-state", "data"),
    )
    app.clientside_callback(
        ClientsideFunction("csdweb", "status"),
        Output("run-status", "children"),
        Output("run-status", "className"),
        Output("run-message", "children"),
        Output("run-message", "className"),
        Output("run-stop", "hidden"),
        Output("run-resume", "hidden"),
        Input("run-state", "data"),
        Input("playback", "data", allow_optional=True),
        State("run-watch", "data"),
    )

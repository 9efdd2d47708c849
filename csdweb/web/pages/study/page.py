"""A study's page, whether it runs a simulator or gets its results from files.

It leads with one picture and the findings; all else is in tabs. `study-fit` says which fit they are about.
"""

from typing import Any

from dash import ClientsideFunction, Dash, Input, Output, State, ctx, dcc, html, no_update, set_props
from dash.exceptions import PreventUpdate

from csdweb.core.base.errors import InputError
from csdweb.core.study.study import Study
from csdweb.journal.codec import as_json
from csdweb.running.examining import stored_fit
from csdweb.server.fits import Source, study_of
from csdweb.server.site import site
from csdweb.server.store import Entry
from csdweb.views.responses import responses
from csdweb.web.components import button, card, labelled, link_button
from csdweb.web.pages.data import importer
from csdweb.web.pages.start import design_form
from csdweb.web.pages.study import actions, explorer, history, playback, run_actions
from csdweb.web.pages.study.playback import simulates
from csdweb.web.pages.study.showing import OnScreen
from csdweb.web.pages.study.tabs import TABS, tabs_of
from csdweb.web.run_bar import run_bar

_MOST_UNASKED = 300  # points: beyond, findings that no job has stored wait until someone asks for them


def view(entry: Entry, fresh: bool) -> html.Div:
    return _with_simulator(entry, fresh) if simulates(entry) else _with_files(entry)


def _with_simulator(entry: Entry, fresh: bool) -> html.Div:
    study = run_actions.defined_study(entry)
    values = run_actions.run_settings(study)
    more = study.strategy.sequential and site().is_mine(entry)
    stage = [
        run_bar(entry, study.simulator.title, f"{study.strategy.title} · seed {values['seed']}"),
        playback.player(entry, study, fresh),
        html.Div(id="step-answer", className="stage") if study.question.goal != "map" else None,
        run_actions.more_box(study, values) if more else None,
        *_findings(entry, study, _output_switch([study.output], hidden=True)),
        run_actions.take_away(entry, values),
    ]
    offered = study.simulator.name in design_form.simulators()
    form = design_form.layout(values if offered else {})
    return html.Div([form, html.Div(stage, className="stage")], className="workspace running")


def _with_files(entry: Entry) -> html.Div:
    study = study_of(entry)
    side = [_output_switch(responses(study))]
    if site().is_mine(entry):
        side += [
            *actions.question_box(study),
            html.H2("What to run next"),
            *actions.next_runs_box(),
            html.H2("Add results"),
            *importer.entrance("Drop or choose a file", "No result is counted twice."),
            actions.region_box(study.region),
            actions.bounds_box(study.settings["bounds"]),
        ]
    else:
        text = "Only its owner can change this study. For your own copy, open the study file under Your data."
        side.append(html.Small(text))
    side += [html.H2("Download"), html.Div(id="study-downloads", className="actions")]
    stage = [importer.preview(), *_findings(entry, study)]
    workspace = [html.Aside(side, className="card panel"), html.Div(stage, className="stage")]
    saved = link_button("Study file", site().url(f"api/runs/{entry.id}/journal.jsonl"))
    bar = run_bar(entry, entry.journal.header["title"], "A study of your own results", saved)
    return html.Div([bar, html.Div(workspace, className="workspace")], className="stage study")


def _output_switch(outputs: list[str], hidden: bool = False) -> html.Div:
    switch = dcc.Dropdown(outputs, outputs[0], id="study-output", clearable=False)
    return html.Div(labelled("Output", switch), id="study-outputs", hidden=hidden)


def _findings(entry: Entry, study: Study, *controls: Any) -> list[Any]:
    tabs = tabs_of(entry, study.region)
    switch = dcc.RadioItems({name: TABS[name].title for name in tabs}, tabs[0], id="study-tab", inline=True)
    bar = html.Div(switch, className="tabs", role="group", **{"aria-label": "Show"})
    return [
        *(dcc.Store(id=name) for name in ("study-fit", "study-shown", "explore-at", "explore-settled")),
        dcc.Store(id="study-goal", data="min"),
        dcc.Store(id="study-simulates", data=simulates(entry)),
        dcc.Store(id="study-news"),  # see `news` in assets/status.js
        *controls,
        *(html.Div(id=f"study-{part}", className="stage") for part in ("progress", "next", "headline")),
        button("Examine the results so far", "study-examine", hidden=True),
        html.Div(id="study-lead", className="stage"),
        html.Div([bar, html.Div(id="study-panel", className="stage")], id="study-tabs", className="stage"),
    ]


def _follow(
    news: Any, output: Any, clicks: Any, name: str, was: Any, shown: Any, held: Any
) -> tuple[Any, ...]:
    """Only the parts that have changed are drawn again, and an old fit stays until its successor is in."""
    try:
        entry, active = site().store.get(name), bool(news["active"])
        if simulates(entry):
            return _follow_run(entry, output, active, asked=ctx.triggered_id == "study-examine", was=was)
        return _follow_files(entry, output, active, was, shown or {}, held)
    except InputError:
        raise PreventUpdate from None  # the status bar says why


def _follow_files(
    entry: Entry, output: Any, active: bool, was: Any, shown: Any, held: Any
) -> tuple[Any, ...]:
    study, journal = study_of(entry), entry.journal
    ledger = study.ledger
    number = journal.last_fit(output)
    stored = stored_fit(journal, number)
    examined = not active or bool(stored and stored.examined)
    if stored and stored.rough:
        examined = False  # no verdict rests on a first look, even if Stop has left nothing else
    now = OnScreen(Source(entry.id, fit=number), examined, [len(ledger.additions), len(ledger.proposals)])
    drawn = {
        "files": now.files,
        "region": number is not None and max(map(journal.offset, ("region", "limits"))),
    }
    if shown.get("files") != drawn["files"]:
        set_props("study-next", {"children": history.next_runs(entry, study)})
        set_props("study-output", {"options": responses(study)})
        set_props("study-tabs", {"hidden": not ledger.additions})
    if shown.get("region") != drawn["region"]:
        set_props(
            "study-lead", {"children": None if number is None else explorer.profiler(study.region, held)}
        )
    set_props("study-progress", {"children": _progress(entry) if active else None})
    return _if_changed(now, was), drawn


def _follow_run(entry: Entry, output: Any, active: bool, *, asked: bool, was: Any) -> tuple[Any, ...]:
    summaries = entry.journal.summaries
    # Restoring the study at every step would be slow, so its other outputs are offered once it rests.
    outputs = [] if active else responses(study_of(entry))
    if outputs and output not in outputs:
        output = outputs[0]
        set_props("study-output", {"value": output})
    if outputs:
        set_props("study-output", {"options": outputs})
    set_props("study-outputs", {"hidden": len(outputs) < 2})
    stored = entry.journal.current_fit(output) is not None
    unasked = bool(summaries) and not active and (stored or summaries[-1].points <= _MOST_UNASKED)
    set_props("study-examine", {"hidden": unasked or not summaries})
    if not (asked or unasked):
        return no_update if was else as_json(OnScreen(Source(entry.id), False)), no_update
    now = OnScreen(
        Source(entry.id, step=len(summaries), output=output or None), True, [summaries[-1].replicates]
    )
    return _if_changed(now, was), no_update


def _if_changed(now: OnScreen, was: Any) -> Any:
    return no_update if as_json(now) == was else as_json(now)


def _progress(entry: Entry) -> html.Section:
    journal = entry.journal
    doing = journal.value("progress") if journal.last_type in ("progress", "fit", "scene", "step") else None
    bar = html.Progress(value=str(doing.share), max="1") if doing else html.Progress()
    return card(None, html.Label([doing.text if doing else "Getting ready", bar], className="progress"))


def register(app: Dash) -> None:
    app.clientside_callback(
        ClientsideFunction("csdweb", "news"),
        Output("study-news", "data"),
        Input("run-state", "data"),
        State("study-simulates", "data"),
        State("study-news", "data"),
    )
    app.callback(
        Output("study-fit", "data"),
        Output("study-shown", "data"),
        Input("study-news", "data"),
        Input("study-output", "value"),
        Input("study-examine", "n_clicks"),
        State("run-id", "data"),
        State("study-fit", "data"),
        State("study-shown", "data"),
        State("explore-at", "data"),
    )(_follow)
    for place in ("importer", "study-next"):
        app.clientside_callback(
            f"content => {{ if (content) dash_clientside.csdweb.reveal('{place}'); }}",
            Input(place, "children"),
            prevent_initial_call=True,
        )

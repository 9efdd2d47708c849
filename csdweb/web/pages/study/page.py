"""An uploaded study: its fit, its findings, its next runs and how it grew."""

from typing import Any

from dash import ALL, Dash, Input, Output, State, dcc, html, no_update, set_props
from dash.exceptions import PreventUpdate

from csdweb.core.base.errors import InputError
from csdweb.files.interpret.selection import COPIES_KEPT
from csdweb.files.wording import counted
from csdweb.running.uploaded import UploadedStudy
from csdweb.server.fits import Fitted, fitted, latest_fits, study_of
from csdweb.server.site import site
from csdweb.server.store import Entry
from csdweb.views.findings import design_sheet
from csdweb.web.components import button, card, grid, notice
from csdweb.web.pages.data import importer
from csdweb.web.pages.study import actions, explorer, own_points
from csdweb.web.pages.study import answers as findings
from csdweb.web.parts import labelled, note_list, plain_table
from csdweb.web.run_bar import run_bar

_GOALS = {"min": "Lowest", "max": "Highest"}
_WITHOUT_COPIES = 'To fit without them, open the file again under Your data and tick "Drop the copies".'


def view(entry: Entry, fresh: bool) -> html.Div:
    study = study_of(entry)
    switch = dcc.Dropdown(study.responses, study.responses[0], id="study-output", clearable=False)
    panel = [labelled("Output", switch)]
    if site().is_mine(entry):
        panel += [
            html.H2("What to run next"),
            *actions.next_runs_box(),
            html.H2("Add results"),
            *importer.entrance("Drop a file, or choose one", "No result is counted twice."),
            actions.region_box(study.region),
        ]
    else:
        panel.append(
            html.Small(
                "Only its owner can change this study. For your own copy, open the study file under Your data."
            )
        )
    saved = html.A("Study file", href=site().url(f"api/runs/{entry.id}/journal.jsonl"), className="button")
    panel += [html.H2("Download"), html.Div(id="study-downloads", className="actions")]
    stage = [
        dcc.Store(id="study-shown", data={}),
        importer.preview(),
        *(html.Div(id=f"study-{part}", className="stage") for part in ("progress", "next", "fit", "history")),
    ]
    workspace = [html.Aside(panel, className="card panel"), html.Div(stage, className="stage")]
    bar = run_bar(entry, study.definition.title, "A study of your own results", saved)
    return html.Div([bar, html.Div(workspace, className="workspace")], className="stage study")


def _link(entry: Entry, label: str, file: str, primary: bool = False) -> html.A:
    address = site().url(f"api/studies/{entry.id}/{file}")
    return html.A(label, href=address, className="button primary" if primary else "button")


def _refresh(state: Any, output: Any, shown: Any, name: str, held: Any, goal: Any) -> tuple[Any, ...]:
    """Only the parts that have changed are drawn again, and an old fit stays until its successor is in."""
    try:
        entry = site().store.get(name)
        study, journal = study_of(entry), entry.journal
    except InputError:
        raise PreventUpdate from None  # the status bar says why
    number = latest_fits(entry).get(output)
    now = {"fit": [output, number, bool(study.uploads)], "files": [len(study.uploads), len(study.proposals)]}
    step = journal.last("progress") if journal.last_type in ("progress", "fit") else None
    progress = None
    if state["state"] in ("Queued", "Running"):
        bar = html.Progress(value=str(step["share"]), max="1") if step else html.Progress()
        progress = card(
            None, html.Label([step["text"] if step else "Getting ready", bar], className="progress")
        )
    fit = next_runs = history = no_update
    if now["fit"] != shown.get("fit"):
        fit = _fit(entry, study, number, held, goal) if study.uploads else None
        links = _downloads(entry, number if isinstance(fit, list) else None)
        set_props("study-downloads", {"children": links if study.uploads else html.Small("No results yet.")})
    if now["files"] != shown.get("files"):
        next_runs, history = _next_runs(entry, study), _history(entry, study)
        if fit is no_update and held is not None:
            set_props("explore-source", {"data": {"run": entry.id, "fit": number, "files": now["files"]}})
    return progress, next_runs, fit, history, study.responses if history is not no_update else no_update, now


def _fit(entry: Entry, study: UploadedStudy, number: int | None, held: Any, goal: Any) -> Any:
    if number is None:
        return card(
            None,
            html.P("The fit of this output appears here once it is made.", className="muted"),
            className="empty",
        )
    source = {"run": entry.id, "fit": number}
    try:
        fit = fitted(source)
    except InputError as error:
        return notice(str(error), "warning")
    metamodel, record = fit.metamodel, fit.record
    goals = dcc.RadioItems(_GOALS, goal if goal in _GOALS else "min", id="goal", inline=True)
    _, rows = design_sheet(metamodel, record)
    width = metamodel.region.k + 7
    names = [
        "Point",
        *metamodel.region.names,
        "Replicates",
        "Average",
        "Its s.e.",
        "Predicted",
        "90% from",
        "to",
    ]
    cells = ([None if cell != cell else cell for cell in row[:width]] for row in rows)
    copies = [
        notice(f"{upload.source}: {_with_remedy(note)}", "warning")
        for upload in study.uploads
        for note in upload.notes
        if COPIES_KEPT in note
    ]
    return [
        card(None, *findings.headline(metamodel, record, copies), note_list(record["notes"])),
        *explorer.layout(metamodel.region, source, explorer.leading_pair(record), held),
        findings.checks(metamodel, record),
        card(
            None,
            html.Div([html.H2("Where is the best setting?"), goals], className="heading"),
            html.Div(id="best"),
            html.Div(button("Move the sliders there", "best-go"), className="actions"),
        ),
        own_points.layout(metamodel.region),
        card("The design", grid(names, cells, id="study-design")),
    ]


def _with_remedy(note: str) -> str:
    """The preview's box for dropping copies is gone once the file is in the study."""
    found, kept, _ = note.partition(COPIES_KEPT)
    return f"{found}{kept}. {_WITHOUT_COPIES}" if kept else note


def _downloads(entry: Entry, number: int | None) -> list[html.A]:
    forms = {"Report": "html", "Workbook": "xlsx", "Design CSV": "csv"} if number is not None else {}
    links = [_link(entry, label, f"fit-{number}.{form}") for label, form in forms.items()]
    return [*links, _link(entry, "Replicates CSV", "replicates.csv")]


def _next_runs(entry: Entry, study: UploadedStudy) -> Any:
    """The last runs planned, until results come in."""
    if not study.proposals or study.proposals[-1].uploads < len(study.uploads):
        return None
    proposal = study.proposals[-1]
    header, rows = study.next_runs_sheet(proposal)
    table = grid(header[:-1], (row[:-1] for row in rows), id="next-table")
    table.style = {"height": f"{min(52 + 30 * len(rows), 232)}px"}
    advice = (
        f"Simulate each row with its seed, fill in the column {header[-1]}, and add the file to this study."
    )
    link = _link(entry, "Next runs CSV", f"runs-{len(study.proposals)}.csv", primary=True)
    return card(
        "The next runs",
        html.P(proposal.why, className="why"),
        table,
        html.Div([link, html.Small(advice)], className="actions"),
    )


def _history(entry: Entry, study: UploadedStudy) -> Any:
    events: list[tuple[Any, ...]] = []
    points: set[tuple[float, ...]] = set()
    results = 0
    for count, upload in enumerate(study.uploads):
        points, results = points | set(map(tuple, upload.X)), results + len(upload.point)
        what = html.Div([upload.source, note_list(map(_with_remedy, upload.notes))])
        events.append((count + 0.5, what, f"+{len(upload.point):,}", f"{results:,}", f"{len(points):,}"))
    for number, proposal in enumerate(study.proposals, 1):
        address = site().url(f"api/studies/{entry.id}/runs-{number}.csv")
        what = html.A(f"{counted(len(proposal.X), 'run')} planned for {proposal.output}", href=address)
        events.append((proposal.uploads, what, "", "", ""))
    rows = [row for _, *row in sorted(events, key=lambda event: event[0])]
    return (
        card("How the study grew", plain_table(["File", "Added", "Results", "Points"], rows))
        if rows
        else None
    )


def _fit_on_screen(source: Any, goal: Any) -> tuple[Fitted, dict[str, Any]]:
    try:
        fit = fitted(source)
        return fit, fit.record["optima"][goal]
    except (InputError, KeyError):
        raise PreventUpdate from None  # the study was deleted, which its status bar says


def _best(goal: Any, source: Any) -> list[Any]:
    fit, best = _fit_on_screen(source, goal)
    return findings.best_setting(fit.metamodel.region, fit.output, best)


def _move_to_best(clicks: int, goal: Any, source: Any) -> list[float]:
    fit, best = _fit_on_screen(source, goal)
    return explorer.positions(fit.metamodel.region, best["x"])


def register(app: Dash) -> None:
    source = State("explore-source", "data")
    app.callback(
        *(Output(f"study-{part}", "children") for part in ("progress", "next", "fit", "history")),
        Output("study-output", "options"),
        Output("study-shown", "data"),
        Input("run-state", "data"),
        Input("study-output", "value"),
        State("study-shown", "data"),
        State("run-id", "data"),
        State("explore-at", "data", allow_optional=True),
        State("goal", "value", allow_optional=True),
    )(_refresh)
    for place in ("importer", "study-next"):
        app.clientside_callback(
            f"content => {{ if (content) dash_clientside.csdweb.reveal('{place}'); }}",
            Input(place, "children"),
            prevent_initial_call=True,
        )
    app.callback(Output("best", "children"), Input("goal", "value"), source)(_best)
    app.callback(
        Output({"slider": ALL}, "value"),
        Input("best-go", "n_clicks"),
        State("goal", "value"),
        source,
        prevent_initial_call=True,
    )(_move_to_best)
    app.clientside_callback(
        "clicks => { if (clicks) document.getElementById('explore-answer').closest('.card').scrollIntoView(); }",
        Input("best-go", "n_clicks"),
    )

"""From files to a study, by way of the preview. On a study's own page, the same steps add the results to it."""

from typing import Any

from dash import ALL, Dash, Input, Output, State, dcc, html, no_update, set_props

from csdweb.core.base.errors import InputError
from csdweb.core.base.notes import sentence
from csdweb.files.behaviorspace import experiment_of
from csdweb.files.interpret.region import guess_factors
from csdweb.journal.studies import ResultsHeader, opening_of_results
from csdweb.running.importing import new_results, title_of
from csdweb.running.opening import is_journal, open_journal
from csdweb.server import uploads
from csdweb.server.tables import StillReading
from csdweb.web import region_form
from csdweb.web.components import button, card, drop_zone, fold, labelled, notice
from csdweb.web.pages.data import preview as view
from csdweb.web.pages.data.import_choice import Form, Upload
from csdweb.web.pages.study import actions

_POLL_MS = 400
_READING = ("sheet", "header_row", "cells", "encoding", "decimal")
_OPTIONS = ("output", "confirmed", "drop_copies", "drop_short", "failure_codes", "count")


def entrance(invitation: str, hint: str = "") -> list[Any]:
    """Where files are dropped or a table pasted. The page must also hold `preview()`."""
    box = dcc.Textarea(
        id="pasted", placeholder="A row of column names, then a row for each run", spellCheck=False
    )
    paste = fold("Or paste a table", labelled("Table", box), button("Read the table", "paste"))
    return [drop_zone("file", invitation, hint, several=True), paste]


def preview() -> html.Div:
    return html.Div(id="importer")


def kept(name: str, content: bytes) -> dict[str, str]:
    """What the store "file" holds for content that is on the server already."""
    try:
        return {"name": name, "token": uploads.keep(content)}
    except InputError as error:
        return {"error": sentence(error)}


def _paste(clicks: int, text: Any) -> dict[str, str]:
    if not (isinstance(text, str) and text.strip()):
        return {"error": "Nothing is pasted yet; copy the table with its column names."}
    return kept("Pasted table", text.encode(errors="replace"))


def _title(file: dict[str, Any]) -> str:
    parts = file.get("parts")
    others = len(parts) - 1 if isinstance(parts, list) else 0
    return title_of(str(file.get("name") or "Results"), others)


def _arrive(file: Any, run: str | None) -> Any:
    if not isinstance(file, dict):
        return None
    try:
        if "error" in file:
            raise InputError(str(file["error"]))
        path = uploads.kept(file.get("token"))
        with path.open("rb") as content:
            saved_study = is_journal(content.read(100)) and not file.get("parts")
        if saved_study and run:
            raise InputError("That is a whole study, not a table of results; open it under Your data.")
        if saved_study:
            actions.begin(open_journal(path))
            uploads.discard(file["token"])
            return None
    except InputError as error:
        return notice(sentence(error), "error")
    heading = html.Div([html.H2(_title(file)), button("Cancel", "import-cancel")], className="heading")
    poll = dcc.Interval(id="import-poll", interval=_POLL_MS, n_intervals=0, max_intervals=0)
    return card(None, heading, html.Div(view.waiting(None), id="import-body"), view.reading_controls(), poll)


def _read(upload: dict[str, Any], polls: int) -> tuple[Any, Any, Any]:
    """While a job reads the file, each answer allows one more poll, so that polls never pile up."""
    try:
        given = Upload(**upload)
        return view.layout(given), len(given.table.sheets) > 1 or no_update, no_update
    except StillReading as reading:
        return view.waiting(reading.share), no_update, polls + 1
    except InputError as error:
        return notice(sentence(error), "error"), True, no_update


def _follow(upload: dict[str, Any], form: dict[str, Any], guessed: Any) -> tuple[Any, Any, bool]:
    return view.follow(Upload(**upload), Form(**form), guessed)


def _accept(clicks: int, region: list[Any], upload: dict[str, Any], form: dict[str, Any]) -> Any:
    given = Upload(**upload)
    try:
        if given.run:
            _add(given, Form(**form))
        else:
            _begin(given, Form(**form), region)
    except InputError as error:
        return sentence(error)
    uploads.discard(given.file["token"])
    return no_update


def _add(upload: Upload, form: Form) -> None:
    with actions.amending(str(upload.run)) as (study, changes):
        chosen, notes = form.read(upload)
        added, remarks = new_results(study, _title(upload.file), chosen, notes)
        if added is None:
            raise InputError(remarks[0])
        changes.append(added)
    set_props("file", {"data": None})


def _begin(upload: Upload, form: Form, region: list[Any]) -> None:
    (chosen, notes), choice = form.read(upload), form.choice(upload)
    header = ResultsHeader(
        _title(upload.file),
        chosen.output,
        levels=dict(choice.levels),
        drop_copies=choice.drop_copies,
        failure_codes=list(choice.failure_codes),
        netlogo=experiment_of(upload.table),
    )
    factors, _ = guess_factors(chosen.inputs, chosen.X, [*region_form.factors(region), *chosen.categories])
    added, _ = new_results(header.study(factors), header.title, chosen, notes)
    assert added is not None  # a new study has none of them yet
    actions.begin(opening_of_results(header, factors, [added]))


def register(app: Dash) -> None:
    run = State("run-id", "data", allow_optional=True)

    def upload(kind: type[Input] | type[State]) -> dict[str, Any]:
        return {"file": State("file", "data"), "run": run} | {
            n: kind(f"import-{n}", "value") for n in _READING
        }

    def form(kind: type[Input] | type[State]) -> dict[str, Any]:
        return {
            "roles": kind({"role": ALL}, "value"),
            "role_ids": State({"role": ALL}, "id"),
            "answers": kind({"level": ALL}, "value"),
            "asked": State("import-asked", "data"),
        } | {name: kind(f"import-{name}", "value") for name in _OPTIONS}

    app.callback(
        Output("file", "data"),
        Input("paste", "n_clicks"),
        State("pasted", "value"),
        prevent_initial_call=True,
    )(_paste)
    app.callback(Output("importer", "children"), Input("file", "data"), run, prevent_initial_call=True)(
        _arrive
    )
    app.clientside_callback(
        "clicks => { if (clicks) dash_clientside.set_props('file', {data: null}); }",
        Input("import-cancel", "n_clicks"),
    )
    app.callback(
        output=[
            Output("import-body", "children"),
            Output("import-reading", "open"),
            Output("import-poll", "max_intervals"),
        ],
        inputs={"upload": upload(Input), "polls": Input("import-poll", "n_intervals")},
    )(_read)
    app.callback(
        output=[
            Output("import-summary", "children"),
            Output("import-notes", "children"),
            Output("import-go", "disabled"),
        ],
        inputs={"upload": upload(State), "form": form(Input), "guessed": State("import-guessed", "data")},
    )(_follow)
    app.callback(
        output=Output("import-error", "children"),
        inputs={
            "clicks": Input("import-go", "n_clicks"),
            "region": region_form.state("import"),
            "upload": upload(State),
            "form": form(State),
        },
        running=[(Output("import-go", "disabled"), True, False)],
        prevent_initial_call=True,
    )(_accept)

"""From a file to a study: the preview of how it was read, and the choices that change the reading.

On a study's own page, the same preview adds the file's results to it.
"""

from typing import Any

from dash import Dash, Input, Output, Patch, State, dcc, html, no_update, set_props

from csdweb.core.base.errors import InputError
from csdweb.core.base.notes import sentence
from csdweb.core.study.checks import MAX_NAME
from csdweb.files.interpret.outputs import resolve
from csdweb.files.interpret.region import guess_factors
from csdweb.files.interpret.selection import POOL, LevelNeeded, guess
from csdweb.files.wording import counted
from csdweb.journal.studies import ResultsHeader, opening_of_results
from csdweb.running.importing import new_results
from csdweb.running.opening import is_journal, open_journal
from csdweb.server import uploads
from csdweb.server.fits import study_of
from csdweb.server.site import site
from csdweb.web import region_form
from csdweb.web.components import button, card, fold, grid, notice
from csdweb.web.pages.data.import_choice import FOLLOWED, FORM, Choice, offered_outputs, study_levels
from csdweb.web.pages.study import actions
from csdweb.web.parts import drop_zone, labelled, note_list

_PREVIEW_ROWS, _PREVIEW_COLUMNS = 50, 100
_DECIMALS = {"": "work it out", ".": "point, as in 1.5", ",": "comma, as in 1,5"}


def entrance(invitation: str, hint: str = "") -> list[Any]:
    """Where a file is dropped or a table pasted. The page must also hold `preview()`."""
    box = dcc.Textarea(
        id="pasted", placeholder="A row of column names, then a row for each run", spellCheck=False
    )
    paste = fold("Or paste a table", labelled("Table", box), button("Read the table", "paste"))
    return [drop_zone("file", invitation, hint), paste]


def preview() -> html.Div:
    return html.Div(id="importer")


def _paste(clicks: int, text: Any) -> dict[str, str]:
    try:
        if not (isinstance(text, str) and text.strip()):
            raise InputError("Nothing is pasted yet; copy the table with its column names.")
        return {"name": "Pasted table", "token": uploads.keep(text.encode(errors="replace"))}
    except InputError as error:
        return {"error": str(error)}


def _arrive(file: Any, name: str | None) -> Any:
    if not isinstance(file, dict):
        return None
    try:
        if "error" in file:
            raise InputError(file["error"])
        path = uploads.kept(file.get("token"))
        with path.open("rb") as content:
            saved_study = is_journal(content.read(100))
        if saved_study and name:
            raise InputError("That is a whole study, not a table of results; open it under Your data.")
        if saved_study:
            actions.begin(open_journal(path))
            uploads.discard(file["token"])
            return None
    except InputError as error:
        return notice(sentence(error), "error")
    reading = fold(
        "Sheet, encoding and decimal mark",
        labelled(
            "Sheet", dcc.Input("", id="import-sheet", debounce=True), "Its name or position in a workbook."
        ),
        labelled(
            "Encoding",
            dcc.Input("", id="import-encoding", debounce=True),
            "Such as cp1252. Empty: worked out.",
        ),
        labelled(
            "Decimal mark",
            dcc.Dropdown(_DECIMALS, "", id="import-decimal", clearable=False, searchable=False),
        ),
        id="import-reading",
    )
    close = button("Cancel", "import-cancel")
    heading = html.Div([html.H2(str(file.get("name"))), close], className="heading")
    return card(None, heading, html.Div(html.P("Reading…", className="muted"), id="import-body"), reading)


def _read(sheet: str, encoding: str, decimal: str, file: Any, name: str | None) -> tuple[Any, Any]:
    try:
        table = uploads.table(file["token"], sheet, encoding, decimal)
        study = study_of(site().store.get(name)) if name else None
    except InputError as error:
        return notice(sentence(error), "error"), bool(error.field) or no_update
    inputs, output = study.region.names if study else [], None
    try:
        if study:
            columns = resolve(table, study.output, [], study_levels(str(name), table))[1]
            output = " ... ".join(dict.fromkeys([columns[0].name, columns[-1].name]))
        else:
            inputs, output = guess(table)
    except InputError:
        pass  # the choice is left empty, and the preview asks for it
    choose_inputs = dcc.Dropdown(
        inputs if study else [*table.numeric, *table.levels],
        inputs,
        id="import-inputs",
        multi=True,
        disabled=bool(study),
    )
    choose_output = dcc.Dropdown(list(offered_outputs(table)), output, id="import-output", clearable=False)
    copies = ["drop"] if name and site().store.get(name).journal.header["drop_copies"] else []
    choices = [
        labelled(
            "Inputs", choose_inputs, "As in the study." if study else "Guessed: the columns that you set."
        ),
        labelled(
            "Output column", choose_output, "" if study else "Fitted first; other results are kept too."
        ),
        html.Div([], id="import-levels"),
        dcc.Checklist({"drop": "Drop the copies"}, copies, id="import-copies", style={"display": "none"}),
        button("Add the results" if study else "Fit", "import-go", primary=True, disabled=True),
        notice("", "error", id="import-error"),
        dcc.Store(id="import-asked", data=[]),
        dcc.Store(id="import-guessed"),
    ]
    shown = [row[:_PREVIEW_COLUMNS] for row in table.preview(_PREVIEW_ROWS)]
    cells = grid(table.names[:_PREVIEW_COLUMNS], shown, id="import-table")
    cells.defaultColDef["minWidth"] = 140
    extent = f"Read as {counted(table.rows, 'row')} of {counted(len(table.names), 'column')}."
    view = [
        html.Div(id="import-summary"),
        html.Div(id="import-region"),
        html.P(extent, className="muted"),
        cells,
    ]
    return html.Div([html.Div(choices, className="panel"), html.Div(view)], className="import"), no_update


def _preview(guessed: Any, *values: Any) -> tuple[Any, bool]:
    choice = Choice(*values)
    try:
        study = study_of(site().store.get(choice.name)) if choice.name else None
        chosen, _, notes = choice.read(study)
        set_props("import-copies", {"style": {"display": "block" if chosen.copies else "none"}})
        if study:
            added, remarks = new_results(study, "-", chosen, notes)
            if added is None:
                return [notice(remarks[0], "warning"), note_list(notes)], True
            count, points = counted(len(added.point), "new result"), len(added.X)
        else:
            factors, remarks = guess_factors(chosen.inputs, chosen.X, chosen.categories)
            count, points = counted(len(chosen.y), "result"), len(set(map(bytes, chosen.X)))
            if (described := [vars(factor) for factor in factors]) != guessed:
                set_props("import-guessed", {"data": described})
                region = [html.H3("Region"), *region_form.rows("import", factors)]
                set_props("import-region", {"children": region})
    except LevelNeeded as need:
        _ask_for_level(need, choice.asked)
        return notice(f"{need.column} holds text and varies. Choose the level to fit, or pool them."), True
    except InputError as error:
        return notice(sentence(error), "error"), True
    summary = html.P(
        [html.Strong(f"{count} at {counted(points, 'point')}"), f" for {chosen.output}."], className="answer"
    )
    return [summary, note_list([*notes, *remarks])], False


def _ask_for_level(need: LevelNeeded, asked: list[str]) -> None:
    if need.column not in asked:
        options = [
            *({"label": level, "value": level} for level in need.levels),
            {"label": "pool all", "value": POOL},
        ]
        control = dcc.Dropdown(options, id={"level": len(asked)}, clearable=False)
        fields = Patch()
        fields.append(labelled(f"Level of {need.column}", control))
        set_props("import-levels", {"children": fields})
        set_props("import-asked", {"data": [*asked, need.column]})


def _accept(clicks: int, region: list[Any], *values: Any) -> Any:
    choice = Choice(*values)
    source = str(choice.file.get("name") or "Results")
    try:
        if choice.name:
            with actions.amending(choice.name) as (study, changes):
                chosen, _, notes = choice.read(study)
                added, remarks = new_results(study, source, chosen, notes)
                if added is None:
                    raise InputError(remarks[0])
                changes.append(added)
            set_props("file", {"data": None})
        else:
            chosen, levels, notes = choice.read(None)
            header = ResultsHeader(
                source[:MAX_NAME], chosen.output, levels=levels, drop_copies=bool(choice.copies)
            )
            factors = guess_factors(chosen.inputs, chosen.X, region_form.factors(region))[0]
            added, _ = new_results(header.study(factors), source, chosen, notes)
            assert added is not None
            actions.begin(opening_of_results(header, factors, [added]))
    except InputError as error:
        return sentence(error)
    uploads.discard(choice.file["token"])
    return no_update


def register(app: Dash) -> None:
    run = State("run-id", "data", allow_optional=True)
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
        Output("import-body", "children"),
        Output("import-reading", "open"),
        *(Input(*entry) for entry in FORM[-3:]),
        State("file", "data"),
        run,
    )(_read)

    @app.callback(
        Output("import-summary", "children"),
        Output("import-go", "disabled"),
        *(Input(*entry) for entry in FORM[:FOLLOWED]),
        *(State(*entry) for entry in FORM[FOLLOWED:]),
        run,
        State("import-guessed", "data"),
    )
    def follow(*values: Any) -> tuple[Any, bool]:
        return _preview(values[-1], *values[:-1])

    app.callback(
        Output("import-error", "children"),
        Input("import-go", "n_clicks"),
        region_form.state("import"),
        *(State(*entry) for entry in FORM),
        run,
        running=[(Output("import-go", "disabled"), True, False)],
        prevent_initial_call=True,
    )(_accept)

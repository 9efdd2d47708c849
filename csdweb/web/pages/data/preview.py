"""The preview of a file: how it was read, and the controls that change the reading."""

from typing import Any

from dash import Patch, dcc, html, set_props

from csdweb.core.base.errors import InputError
from csdweb.core.base.notes import Note, sentence
from csdweb.files.codes import Code, is_warning
from csdweb.files.interpret.families import span_name
from csdweb.files.interpret.levels import POOL, LevelNeeded
from csdweb.files.interpret.outputs import resolve
from csdweb.files.interpret.region import guess_factors
from csdweb.files.interpret.selection import Selection
from csdweb.files.read.columns import Column
from csdweb.files.read.options import ALL_SHEETS
from csdweb.files.wording import counted
from csdweb.running.importing import new_results
from csdweb.web import region_form
from csdweb.web.components import button, fold, grid, labelled, note_list, notice
from csdweb.web.form import as_text
from csdweb.web.pages.data import roles
from csdweb.web.pages.data.import_choice import Form, Upload

_PREVIEW_ROWS, _PREVIEW_COLUMNS = 50, 100
_DECIMALS = {"": "work it out", ".": "point, as in 1.5", ",": "comma, as in 1,5"}


def reading_controls() -> html.Details:
    def text(name: str, placeholder: str = "worked out") -> dcc.Input:
        return dcc.Input("", id=f"import-{name}", debounce=True, placeholder=placeholder, autoComplete="off")

    sheets = dcc.Dropdown([], [], id="import-sheet", multi=True, placeholder="worked out", searchable=False)
    decimal = dcc.Dropdown(_DECIMALS, "", id="import-decimal", clearable=False, searchable=False)
    return fold(
        "Sheets, cells, encoding and decimal mark",
        html.Div(labelled("Sheets", sheets, "Several make one table."), id="import-sheets", hidden=True),
        labelled("Header row", text("header_row"), "The row that names the columns."),
        labelled("Cells", text("cells", "all"), "A range, such as A8:F12."),
        labelled("Encoding", text("encoding"), "Such as cp1252."),
        labelled("Decimal mark", decimal),
        id="import-reading",
    )


def waiting(share: float | None) -> html.Div:
    label = "Reading…" if share is None else f"Reading… {share:.0%}"
    bar = html.Progress(
        max="1", **({} if share is None else {"value": f"{share:.3f}"}), **{"aria-label": "Reading"}
    )
    return html.Div([label, bar], className="reading", role="status")


def layout(upload: Upload) -> html.Div:
    table, study = upload.table, upload.study
    if len(table.sheets) > 1:
        options = [
            {"label": "All sheets", "value": ALL_SHEETS},
            *({"label": n, "value": n} for n in table.sheets),
        ]
        set_props("import-sheet", {"options": options})
        set_props("import-sheets", {"hidden": False})
    shown = [row[:_PREVIEW_COLUMNS] for row in table.preview(_PREVIEW_ROWS)]
    cells = grid(table.names[:_PREVIEW_COLUMNS], shown, id="import-table")
    cells.defaultColDef["minWidth"] = 140
    extent = f"Read as {counted(table.rows, 'row')} of {counted(len(table.names), 'column')}."
    view = [
        html.H3("What each column is"),
        roles.rows(upload.suggestion.entries, inputs_fixed=bool(study)),
        html.P(extent, className="muted"),
        cells,
        html.Div(id="import-notes"),
        html.Div(id="import-region"),
    ]
    both = html.Div([html.Div(_controls(upload), className="panel"), html.Div(view)], className="import")
    return html.Div([html.Div(id="import-summary"), both])


def _controls(upload: Upload) -> list[Any]:
    def box(name: str, label: str, ticked: bool = False) -> html.Div:
        control = dcc.Checklist({"yes": label}, ["yes"] if ticked else [], id=f"import-{name}")
        return html.Div(control, id=f"import-{name}-box", className="option", hidden=True)

    def field(name: str, label: str, hint: str, value: str = "", hidden: bool = False) -> html.Div:
        control = dcc.Input(value, id=f"import-{name}", debounce=True, autoComplete="off")
        return html.Div(labelled(label, control, hint), id=f"import-{name}-box", hidden=hidden)

    study, header = upload.study, upload.header
    first = span_name(columns) if (columns := _first_output(upload)) else None
    output = dcc.Dropdown([first] if first else [], first, id="import-output", clearable=False)
    codes = " ".join(map(as_text, header.get("failure_codes", [])))
    return [
        labelled(
            "Output column",
            output,
            f"The study's {study.output}." if study else "Fitted first; all are kept.",
        ),
        html.Div([], id="import-levels"),
        field("count", "Replicates a row", "How many each mean is of.", hidden=True),
        field("failure_codes", "Failure code", "What a failed run reports, such as -1.", codes),
        box("drop_copies", "Drop the copies", bool(header.get("drop_copies"))),
        box("drop_short", "Drop the runs that were cut off"),
        box("confirmed", "The roles are right"),
        button("Add the results" if study else "Fit", "import-go", primary=True, disabled=True),
        notice("", "error", id="import-error"),
        dcc.Store(id="import-asked", data=[]),
        dcc.Store(id="import-guessed"),
    ]


def _first_output(upload: Upload) -> list[Column]:
    if upload.study:
        try:
            return resolve(upload.table, upload.study.output, [], upload.known.levels)[1]
        except InputError:
            return []  # the preview asks for it
    columns = upload.suggestion.columns
    return columns.outputs[columns.output] if columns else []


def follow(upload: Upload, form: Form, guessed: Any) -> tuple[Any, Any, bool]:
    """The summary, the notes, and whether the results cannot be taken as they are."""
    try:
        offered, first = list(upload.outputs(form.parts(upload))), form.first_output(upload)
        set_props("import-output", {"options": offered} | ({} if first == form.output else {"value": first}))
        set_props("import-confirmed-box", {"hidden": not form.doubts(upload)})
        chosen, notes = form.read(upload)
        _show_options(upload, form, chosen, notes)
        if upload.study:
            added, remarks = new_results(upload.study, "-", chosen, notes)
            if added is None:
                return notice(remarks[0], "warning"), note_list(notes), True
            count, points = counted(len(added.point), "new result"), len(added.X)
        else:
            remarks = _show_region(chosen, guessed)
            count, points = _counted_results(chosen), len(set(map(bytes, chosen.X)))
    except LevelNeeded as need:
        _ask_for_level(need, form.asked)
        return (
            notice(f"{need.column} varies. Make it a category, or choose one level to fit, or pool them."),
            None,
            True,
        )
    except InputError as error:
        if error.field == "cells":
            set_props("import-reading", {"open": True})
        if form.count:
            set_props("import-count-box", {"hidden": False})
        return notice(sentence(error), "error"), None, True
    more = f" and {counted(len(chosen.outputs) - 1, 'other output')}" if len(chosen.outputs) > 1 else ""
    answer = [html.Strong(f"{count} at {counted(points, 'point')}"), f" for {chosen.output}{more}."]
    urgent = [note for note in notes if is_warning(note) or note.code == Code.COUNT_NEEDED]
    summary = [*(notice(note.sentence, "warning") for note in urgent), html.P(answer, className="answer")]
    return summary, note_list([*(note for note in notes if note not in urgent), *remarks]), False


def _counted_results(chosen: Selection) -> str:
    if chosen.counts is None:
        return counted(len(chosen.y), "result")
    return f"{counted(len(chosen.y), 'mean')} of {counted(int(chosen.counts.sum()), 'replicate')}"


def _show_options(upload: Upload, form: Form, chosen: Selection, notes: list[Note]) -> None:
    """An option shows only where it would change something."""
    needs_count = bool(form.count) or any(note.code == Code.COUNT_NEEDED for note in notes)
    wanted = {"drop_copies": chosen.copies, "drop_short": upload.table.unfinished, "count": needs_count}
    for name, shown in wanted.items():
        set_props(f"import-{name}-box", {"hidden": not shown})


def _show_region(chosen: Selection, guessed: Any) -> list[Note]:
    """The form is drawn again only if the guess changes, so that what was typed in it stays."""
    factors, remarks = guess_factors(chosen.inputs, chosen.X, chosen.categories)
    if (described := [factor.as_record() for factor in factors]) != guessed:
        set_props("import-guessed", {"data": described})
        set_props("import-region", {"children": [html.H3("Region"), *region_form.rows("import", factors)]})
    return remarks


def _ask_for_level(need: LevelNeeded, asked: list[str]) -> None:
    if need.column not in asked:
        options = [
            *({"label": level, "value": level} for level in need.levels),
            {"label": "pool all", "value": POOL},
        ]
        fields = Patch()
        fields.append(labelled(f"Level of {need.column}", dcc.Dropdown(options, id={"level": len(asked)})))
        set_props("import-levels", {"children": fields})
        set_props("import-asked", {"data": [*asked, need.column]})

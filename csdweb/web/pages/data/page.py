"""Your data: a study begins from a file of results, from a saved study, or from named factors."""

from typing import Any

from dash import Dash, Input, Output, Patch, State, dcc, html, no_update, set_props

from csdweb.core.base.errors import InputError
from csdweb.core.goals.question import SUBJECT_TO
from csdweb.core.space.region import MAX_FACTORS, Region
from csdweb.core.study.checks import MAX_NAME
from csdweb.core.study.events import LimitsChanged
from csdweb.core.study.proposals import RUNS
from csdweb.files.limits import MAX_BYTES
from csdweb.files.names import fold, tidy
from csdweb.journal.codec import RunsWanted, to_record
from csdweb.journal.studies import ResultsHeader, opening_of_results
from csdweb.web import region_form
from csdweb.web.components import button, card, heading, how, labelled, notice
from csdweb.web.pages.data import example, importer
from csdweb.web.pages.study import actions

_FIRST_ROWS = 2
_HOW = {
    "Drop in": "the file that your simulator saved, with no clean-up.",
    "See": "the response, how far to trust it, and what matters.",
    "Download": "the runs that would teach the most.",
    "Add": "their results to the same study, whenever they are in.",
}


def layout(rest: str, query: dict[str, str]) -> html.Div:
    formats = (
        f"CSV, JSON, a workbook or Parquet, up to {MAX_BYTES >> 20} MB. "
        "Several files make one study, and a saved study opens here too."
    )
    results = card(
        "I have results",
        html.P("From NetLogo, SimOpt, OMNeT++, Mesa, a spreadsheet or a script.", className="muted"),
        *importer.entrance("Drop a file here, or choose one", formats),
        html.Div(
            [
                button("Try an example", "example"),
                html.Small("Runs of a call centre, with a category and two outputs."),
            ],
            className="example",
        ),
    )
    pilot = card(
        "I have none yet",
        html.P("Name the factors and their ranges or levels, and get the first runs.", className="muted"),
        html.Div([region_form.row("pilot", j) for j in range(_FIRST_ROWS)], id="pilot-factors"),
        region_form.limits_box("pilot"),
        html.Div(
            [
                labelled("Name of the output", dcc.Input("output", id="pilot-output", autoComplete="off")),
                labelled(
                    RUNS.label,
                    dcc.Input("", id="pilot-runs", placeholder="as many as suit", autoComplete="off"),
                ),
            ],
            className="controls",
        ),
        html.Div(
            [button("Plan the pilot", "pilot-go", primary=True), button("Add a factor", "pilot-more")],
            className="actions",
        ),
        notice("", "error", id="pilot-error"),
    )
    return html.Div(
        [
            heading("Your data", "Run your own simulator wherever it lives, and bring its results here."),
            importer.preview(),
            html.Div([results, pilot], className="pair ways"),
            how(_HOW),
        ],
        className="stage data",
    )


def _add_factor(clicks: int) -> tuple[Patch, bool]:
    rows = Patch()
    rows.append(region_form.row("pilot", _FIRST_ROWS + clicks - 1))
    return rows, _FIRST_ROWS + clicks >= MAX_FACTORS


def _plan(clicks: int, factors: list[Any], limits: Any, output: Any, runs: Any) -> Any:
    try:
        named = region_form.factors(factors)
        if not named:
            raise InputError("Name at least one factor, with its low and high ends.")
        region, output = Region(named, region_form.limits(limits)), tidy(str(output or ""))
        if not output or fold(output) in map(fold, region.names):
            raise InputError("Give the output a name of its own, such as cost.")
        title = f"{output} by {', '.join(region.names)}"[:MAX_NAME]
        limited = [LimitsChanged({SUBJECT_TO.name: region.limit_texts})] if region.limits else []
        opening = opening_of_results(ResultsHeader(title, output), region.factors, limited)
        opening.records.append(to_record(RunsWanted(output, RUNS.parse(runs))))
        actions.begin(opening)
    except InputError as error:
        return str(error)
    return no_update


def _try_example(clicks: int) -> None:
    set_props("file", {"data": importer.kept(example.NAME, example.content())})


def register(app: Dash) -> None:
    app.callback(Input("example", "n_clicks"), prevent_initial_call=True)(_try_example)
    app.callback(
        Output("pilot-factors", "children"),
        Output("pilot-more", "hidden"),
        Input("pilot-more", "n_clicks"),
        prevent_initial_call=True,
    )(_add_factor)
    app.callback(
        Output("pilot-error", "children"),
        Input("pilot-go", "n_clicks"),
        region_form.state("pilot"),
        State("pilot-limits", "value"),
        State("pilot-output", "value"),
        State("pilot-runs", "value"),
        running=[(Output("pilot-go", "disabled"), True, False)],
        prevent_initial_call=True,
    )(_plan)

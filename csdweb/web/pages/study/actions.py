"""What the owner of a study of result files can do: ask a question or for runs, and change the region or bounds."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from dash import Dash, Input, Output, State, dcc, html

from csdweb.core.base.errors import InputError
from csdweb.core.data.bounds import BOUNDS
from csdweb.core.goals.question import GOAL_SETTINGS, THRESHOLD
from csdweb.core.space.region import Region
from csdweb.core.study.events import Event, LimitsChanged, RegionChanged
from csdweb.core.study.proposals import RUNS
from csdweb.core.study.study import Study
from csdweb.journal.codec import RunsWanted, to_record
from csdweb.journal.lines import Journal, encode
from csdweb.journal.studies import RESULTS, Opening, event_record, restore
from csdweb.server.fits import study_of
from csdweb.server.owners import owner
from csdweb.server.site import site
from csdweb.views.responses import responses
from csdweb.web import form, region_form
from csdweb.web.components import button, fold, labelled, notice
from csdweb.web.pages.start.question import QUESTION, TITLES
from csdweb.web.run_bar import launch


def begin(opening: Opening) -> None:
    """Make a study, queue its job and open its page."""
    site().check_storage(sum(len(encode(record)) for record in opening.records))
    launch(site().start(opening.kind, opening.definition, opening.records))


@contextmanager
def amending(name: str) -> Iterator[tuple[Study, list[Event | RunsWanted]]]:
    """The study, held still, and a list for its changes. They are checked and stored, and its job is queued."""
    entry, changes = site().mine(name, idle=True), list[Event | RunsWanted]()
    site().check_room()
    with Journal(entry.path) as journal:
        if entry.journal.header["kind"] != RESULTS:
            raise InputError("This is not a study of result files; begin one under Your data.")
        study, records = study_of(entry), []
        yield study, changes
        for change in changes:
            if isinstance(change, RunsWanted):
                records.append(to_record(change))
            else:
                study.check(change)
                records.append(event_record(RESULTS, change))
        site().check_storage(sum(len(encode(record)) for record in records))
        for record in records:
            journal.append(record, sync=True)
    site().queue.submit(owner(), entry)
    launch(entry, go=False)


def question_box(study: Study) -> list[Any]:
    goal = dcc.Dropdown(TITLES, study.question.goal, id="ask-goal", clearable=False, searchable=False)
    threshold = dcc.Input(form.as_text(study.question.threshold), id="ask-threshold", autoComplete="off")
    limits = dcc.Input("; ".join(study.settings["subject_to"] or []), id="ask-limits", autoComplete="off")
    return [
        labelled(QUESTION.label, goal),
        html.Div(labelled(THRESHOLD.label, threshold), id="ask-threshold-box", hidden=True),
        labelled("Subject to", limits, "Limits, if any: wait <= 2; a + b <= 10"),
        button("Answer it", "ask-go"),
        notice("", "error", id="ask-error"),
    ]


def next_runs_box() -> list[Any]:
    field = dcc.Input("", id="next-count", placeholder="as many as suit", autoComplete="off")
    return [
        labelled(RUNS.label, field, "They go where they help most with the question."),
        button("Plan the next runs", "next-go", primary=True),
        notice("", "error", id="next-error"),
    ]


def region_box(region: Region) -> html.Details:
    return fold(
        "Region",
        html.Small("The plots, the best setting and the next runs stay inside it."),
        *region_form.rows("study", region.factors),
        button("Apply the region", "region-go"),
        notice("", "error", id="region-error"),
    )


def bounds_box(bounds: str | None) -> html.Details:
    field = dcc.Input(bounds or "", id="bounds-text", placeholder="none", autoComplete="off")
    return fold(
        "Bounds",
        labelled(BOUNDS.label, field, BOUNDS.help),
        button("Apply the bounds", "bounds-go"),
        notice("", "error", id="bounds-error"),
    )


@form.replying_with_error
def _ask(clicks: int, count: Any, output: Any, name: str) -> None:
    with amending(name) as (study, changes):
        changes.append(RunsWanted(output if output in responses(study) else study.output, RUNS.parse(count)))


@form.replying_with_error
def _change_question(clicks: int, goal: Any, threshold: Any, limits: Any, output: Any, name: str) -> None:
    """The goal is about the output on screen."""
    asked = QUESTION.parse(goal)
    question = {**dict.fromkeys(parameter.name for parameter in GOAL_SETTINGS), "subject_to": limits}
    if asked == "threshold":
        question |= {"threshold": replace(THRESHOLD, default=0).parse(threshold), "output": output}
    elif asked != "map":
        question[asked] = output
    with amending(name) as (_, changes):
        study = restore(site().store.get(name).path)  # a copy of its own, which may be changed
        study.on_event = changes.append
        study.extend(**question)


@form.replying_with_error
def _change_region(clicks: int, values: list[Any], name: str) -> None:
    with amending(name) as (_, changes):
        changes.append(RegionChanged(region_form.factors(values)))


@form.replying_with_error
def _change_bounds(clicks: int, text: Any, name: str) -> None:
    with amending(name) as (_, changes):
        changes.append(LimitsChanged({BOUNDS.name: BOUNDS.parse(text)}))


def register(app: Dash) -> None:
    app.clientside_callback(
        "state => Array(4).fill(dash_clientside.csdweb.isActive(state))",
        Output("next-go", "disabled"),
        Output("region-go", "disabled"),
        Output("bounds-go", "disabled"),
        Output("ask-go", "disabled"),
        Input("run-state", "data"),
    )
    entry = State("run-id", "data")
    app.callback(
        Output("next-error", "children"),
        Input("next-go", "n_clicks"),
        State("next-count", "value"),
        State("study-output", "value"),
        entry,
        prevent_initial_call=True,
    )(_ask)
    app.callback(
        Output("region-error", "children"),
        Input("region-go", "n_clicks"),
        region_form.state("study"),
        entry,
        prevent_initial_call=True,
    )(_change_region)
    app.callback(
        Output("bounds-error", "children"),
        Input("bounds-go", "n_clicks"),
        State("bounds-text", "value"),
        entry,
        prevent_initial_call=True,
    )(_change_bounds)
    app.clientside_callback(
        "goal => goal !== 'threshold'", Output("ask-threshold-box", "hidden"), Input("ask-goal", "value")
    )
    app.callback(
        Output("ask-error", "children"),
        Input("ask-go", "n_clicks"),
        *(State(field, "value") for field in ("ask-goal", "ask-threshold", "ask-limits", "study-output")),
        entry,
        prevent_initial_call=True,
    )(_change_question)

"""What an uploaded study's owner can do: ask for runs, add results, change the region."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from dash import Dash, Input, Output, State, dcc, html

from csdweb.core.base.errors import InputError
from csdweb.core.space.region import Region
from csdweb.journal.lines import Journal, Record, encode
from csdweb.running.next_runs import RUNS
from csdweb.running.uploaded import UploadedStudy
from csdweb.running.uploaded_records import region_record
from csdweb.running.uploaded_work import request_record
from csdweb.server.fits import study_of
from csdweb.server.site import owner, site
from csdweb.web import region_form
from csdweb.web.components import button, fold, notice
from csdweb.web.parts import labelled
from csdweb.web.run_bar import launch


def begin(definition: Record, records: Sequence[Record]) -> None:
    """Make a study, queue its job and open its page."""
    site().check_storage(sum(len(encode(record)) for record in records))
    launch(site().start("study", definition, records))


@contextmanager
def amending(name: str) -> Iterator[tuple[UploadedStudy, list[Record]]]:
    """The study, held still, and a list for its new records. They are stored, and its job is queued."""
    entry, records = site().mine(name, idle=True), list[Record]()
    site().check_room()
    with Journal(entry.path) as journal:
        yield study_of(entry), records
        site().check_storage(sum(len(encode(record)) for record in records))
        for record in records:
            journal.append(record, sync=True)
    site().queue.submit(owner(), entry)
    launch(entry, go=False)


def next_runs_box() -> list[Any]:
    field = dcc.Input("", id="next-count", placeholder="as many as suit", autoComplete="off")
    return [
        labelled(RUNS.label, field, "They go where they lower the error of the output on screen most."),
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


def _ask(clicks: int, count: Any, output: Any, name: str) -> str:
    try:
        with amending(name) as (study, records):
            records.append(
                request_record(output if output in study.responses else study.responses[0], RUNS.parse(count))
            )
    except InputError as error:
        return str(error)
    return ""


def _change_region(clicks: int, values: list[Any], name: str) -> str:
    try:
        with amending(name) as (study, records):
            region = Region(region_form.factors(values))
            if region.names != study.region.names:
                raise InputError("A study keeps its inputs; for others, begin a new one under Your data.")
            study.check_region(region)
            records.append(region_record(region.factors))
    except InputError as error:
        return str(error)
    return ""


def register(app: Dash) -> None:
    app.clientside_callback(
        "state => Array(2).fill(dash_clientside.csdweb.isActive(state))",
        Output("next-go", "disabled"),
        Output("region-go", "disabled"),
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

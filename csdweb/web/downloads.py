"""The downloads of studies and experiments. Anyone with the link may have them."""

import flask

from csdweb.core.base.errors import InputError
from csdweb.core.base.notes import Note
from csdweb.core.base.parameters import look_up
from csdweb.core.study.events import Proposed
from csdweb.core.study.study import Study
from csdweb.files.behaviorspace import Experiment, experiment_xml
from csdweb.files.exports import csv_bytes, safe_filename, xlsx_bytes
from csdweb.journal.codec import convert
from csdweb.server.experiments import report_in
from csdweb.server.fits import Source, findings_of, fitted, reasoning_in, study_of
from csdweb.server.routes import download, not_found
from csdweb.server.site import site
from csdweb.views.findings import with_doubts
from csdweb.views.tables import (
    Sheet,
    added_sheet,
    answer_sheet,
    fit_sheet,
    proposal_sheet,
    replicate_sheet,
    workbook,
)
from csdweb.web.replay import replay
from csdweb.web.report import report

downloads = flask.Blueprint("downloads", __name__, url_prefix="/api")
downloads.register_error_handler(InputError, not_found)

_WORKBOOK = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_WORKBOOK_REPLICATES = 50_000  # more would keep a request waiting


@downloads.get("/runs/<name>/replay.html")
def replay_file(name: str) -> flask.Response:
    return download(replay(site().store.get(name).journal), f"csdweb-{name[:8]}-replay.html", "text/html")


@downloads.get("/runs/<name>/tables/<table>.csv")
def experiment_table(name: str, table: str) -> flask.Response:
    _, results = report_in(site().store.get(name).path)
    found = look_up(results.downloads(), table, "table")
    return download(csv_bytes(*found.unpacked()), f"csdweb-{table.replace(' ', '-')}.csv", "text/csv")


@downloads.get("/studies/<name>/runs-<int:number>.csv")
def next_runs(name: str, number: int) -> flask.Response:
    entry = site().store.get(name)
    study = study_of(entry)
    levels = entry.journal.header["levels"]
    header, rows = proposal_sheet(study.region, _proposal(study, number), levels)
    # With an empty column for the output, ready to be filled in.
    content = csv_bytes([*header, study.output], ([*row, None] for row in rows))
    return download(content, f"next-runs-{number}.csv", "text/csv")


@downloads.get("/studies/<name>/runs-<int:number>-netlogo-<any('6', '7'):version>.xml")
def behaviorspace(name: str, number: int, version: str) -> flask.Response:
    entry = site().store.get(name)
    study, header = study_of(entry), entry.journal.header
    proposal = _proposal(study, number)
    experiment = (
        convert(header["netlogo"], Experiment) if header.get("netlogo") else Experiment([study.output])
    )
    runs = map(study.region.named, proposal.X)
    content = experiment_xml(experiment, runs, proposal.seeds, header["levels"], int(version))
    return download(content, f"next-runs-{number}.xml", "application/xml")


def _proposal(study: Study, number: int) -> Proposed:
    if not 1 <= number <= len(study.ledger.proposals):
        raise InputError("The study has no such runs; check the address.")
    return study.ledger.proposals[number - 1]


@downloads.get("/studies/<name>/replicates.csv")
def replicates(name: str) -> flask.Response:
    return download(csv_bytes(*_replicates(study_of(site().store.get(name)))), "replicates.csv", "text/csv")


@downloads.get("/studies/<name>/fit-<int:number>.<any(csv, xlsx, html):form>")
def results(name: str, number: int, form: str) -> flask.Response:
    return _results(Source(name, fit=number), form)


@downloads.get("/studies/<name>/step-<int:number>.<any(csv, xlsx, html):form>")
def results_at_step(name: str, number: int, form: str) -> flask.Response:
    return _results(Source(name, step=number, output=flask.request.args.get("output") or None), form)


def _results(source: Source, form: str) -> flask.Response:
    study, fit = study_of(site().store.get(source.run)), fitted(source)
    findings, filename = findings_of(fit), safe_filename(f"{fit.output}.{form}")
    notes: list[str] = [
        Note(f"{added.source}: {note.sentence}", note.code)
        for added in study.ledger.additions
        for note in added.notes
    ]
    findings, reasoning = with_doubts(findings, notes), reasoning_in(source)
    if form == "csv":
        return download(csv_bytes(*fit_sheet(fit.metamodel, findings)), filename, "text/csv")
    if form == "html":
        page = report(study.simulator.title, fit.metamodel, fit.output, findings, notes, {}, reasoning)
        return download(page, filename, "text/html")
    more = {}
    if study.replicates <= _WORKBOOK_REPLICATES:
        more["Replicates"] = _replicates(study)
    else:
        notes.append("The replicates are too many for this workbook; download them as CSV.")
    sheets = workbook(fit.metamodel, fit.output, findings, notes) | more
    if reasoning:
        sheets = {"Answer": answer_sheet(reasoning.statement), **sheets}
    return download(xlsx_bytes(sheets), filename, _WORKBOOK)


def _replicates(study: Study) -> Sheet:
    return replicate_sheet(study) if study.ledger.plans else added_sheet(study)

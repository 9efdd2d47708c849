"""An uploaded study's downloads. Anyone with its link may have them."""

import flask

from csdweb.core.base.errors import InputError
from csdweb.files.exports import csv_bytes, safe_filename, xlsx_bytes
from csdweb.server.fits import fitted, study_of
from csdweb.server.routes import download, not_found
from csdweb.server.site import site
from csdweb.views.findings import design_sheet, workbook
from csdweb.web.report import report

downloads = flask.Blueprint("downloads", __name__, url_prefix="/api/studies/<name>")
downloads.register_error_handler(InputError, not_found)

_WORKBOOK = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_WORKBOOK_REPLICATES = 50_000  # more would keep a request waiting


@downloads.get("/runs-<int:number>.csv")
def next_runs(name: str, number: int) -> flask.Response:
    study = study_of(site().store.get(name))
    if not 1 <= number <= len(study.proposals):
        raise InputError("The study has no such runs; check the address.")
    content = csv_bytes(*study.next_runs_sheet(study.proposals[number - 1]))
    return download(content, f"next-runs-{number}.csv", "text/csv")


@downloads.get("/replicates.csv")
def replicates(name: str) -> flask.Response:
    return download(
        csv_bytes(*study_of(site().store.get(name)).replicate_sheet()), "replicates.csv", "text/csv"
    )


@downloads.get("/fit-<int:number>.<any(csv, xlsx, html):form>")
def results(name: str, number: int, form: str) -> flask.Response:
    study, fit = study_of(site().store.get(name)), fitted({"run": name, "fit": number})
    filename = safe_filename(f"{fit.output}.{form}")
    notes = [f"{upload.source}: {note}" for upload in study.uploads for note in upload.notes]
    if form == "csv":
        return download(csv_bytes(*design_sheet(fit.metamodel, fit.record)), filename, "text/csv")
    if form == "html":
        page = report(study.definition.title, fit.metamodel, fit.output, fit.record, notes, {})
        return download(page, filename, "text/html")
    few = study.replicates <= _WORKBOOK_REPLICATES
    notes += ["The replicates are too many for this workbook; download them as CSV."] * (not few)
    sheets = workbook(fit.metamodel, fit.output, fit.record, notes)
    content = xlsx_bytes({**sheets, **({"Replicates": study.replicate_sheet()} if few else {})})
    return download(content, filename, _WORKBOOK)

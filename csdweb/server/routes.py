"""Plain HTTP routes beside Dash's: health, a run's status, and its downloads."""

from typing import NoReturn

import flask

from csdweb.core.base.errors import InputError
from csdweb.files.exports import csv_bytes
from csdweb.journal.studies import restore
from csdweb.server.site import site
from csdweb.server.supervisor import supervisor
from csdweb.views.tables import design_sheet, replicate_sheet

routes = flask.Blueprint("csdweb", __name__)
_TABLES = {"design": design_sheet, "replicates": replicate_sheet}


@routes.get("/health")
def health() -> tuple[dict[str, str | int], int]:
    queue, trouble = site().queue, supervisor().trouble
    if trouble:
        return {"status": "failing", "cause": trouble}, 503
    return {"status": "ok", "running": len(queue.running()), "queued": len(queue.waiting())}, 200


@routes.get("/api/runs/<name>/status")
def status(name: str) -> flask.Response:
    response = flask.jsonify(site().queue.status(site().store.get(name)).as_json())
    response.cache_control.no_store = True
    return response


@routes.get("/api/runs/<name>/journal.jsonl")
def journal(name: str) -> flask.Response:
    entry = site().store.get(name)
    return flask.send_file(
        entry.path, "application/jsonl", as_attachment=True, download_name=f"csdweb-{entry.short_id}.jsonl"
    )


@routes.get("/api/runs/<name>/<any(design, replicates):table>.csv")
def table(name: str, table: str) -> flask.Response:
    entry = site().store.get(name)
    content = csv_bytes(*_TABLES[table](restore(entry.path)))
    return download(content, f"csdweb-{entry.short_id}-{table}.csv", "text/csv")


@routes.get("/api/<path:rest>")
def unknown(rest: str) -> NoReturn:
    """Dash would answer any other address with its page."""
    raise InputError("There is no such address here.")


@routes.errorhandler(InputError)
def not_found(error: InputError) -> tuple[dict[str, str], int]:
    return {"error": str(error)}, 404


def download(content: bytes, filename: str, mimetype: str) -> flask.Response:
    response = flask.Response(content, mimetype=mimetype)
    response.headers.set("Content-Disposition", "attachment", filename=filename)
    return response

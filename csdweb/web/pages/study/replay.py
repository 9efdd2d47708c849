"""A run as one HTML file that replays with no server, for slides and course pages."""

import json
from html import escape
from pathlib import Path
from string import Template
from typing import Any

import flask
import numpy as np
from dash import Dash
from plotly.offline import get_plotlyjs

from csdweb.core.base.errors import InputError
from csdweb.journal.follower import JournalReader
from csdweb.server.routes import download, not_found
from csdweb.server.site import site
from csdweb.views.phases import told
from csdweb.views.steps import Scene
from csdweb.web.components import ASSETS
from csdweb.web.figures.phases import enlarged, with_newest
from csdweb.web.figures.step import step_figures

MOST_STEPS = 60  # of a longer run, evenly spaced ones are kept: a step takes up to 100 kB
_PAGE = Path(__file__).with_name("replay.html")


def replay(journal: JournalReader) -> bytes:
    scene, count = journal.value("scene"), len(journal.summaries)
    if not (scene and count):
        raise InputError("There is no step to replay; only a study that has been fitted has one.")
    kept = np.unique(np.linspace(1, count, MOST_STEPS).round().astype(int)).tolist()
    run = {"of": count, "steps": [_step(journal, scene, index) for index in kept]}
    page = Template(_PAGE.read_text("utf-8")).substitute(
        title=escape(journal.header.get("title") or journal.header["simulator"]["name"]),
        inputs=min(len(scene.factors), 3),
        style="".join((ASSETS / f"{name}.css").read_text("utf-8") for name in ("base", "components", "live")),
        # Without a "<", no name of a user's can end the script.
        run=json.dumps(run, allow_nan=False, default=np.ndarray.tolist).replace("<", "\\u003c"),
        plotly=get_plotlyjs(),
    )
    return page.encode(errors="replace")


def _step(journal: JournalReader, scene: Scene, index: int) -> dict[str, Any]:
    step, before = journal.step(index), journal.step(index - 1) if index > 1 else None
    figures = with_newest(step_figures(scene, step, journal.summaries, ["truth", "refits"]), step, before)
    return {
        "index": index,
        "figures": [enlarged(figure) for figure in figures] if len(figures) == 1 else figures,
        "phases": [vars(phase) for phase in told(scene, step, before)],
        "caveat": step.caveat,
        "scored": bool(step.score_label),
    }


def _file(name: str) -> flask.Response:
    return download(replay(site().store.get(name).journal), f"csdweb-{name[:8]}-replay.html", "text/html")


def register(app: Dash) -> None:
    routes = flask.Blueprint("replay", __name__)
    routes.get("/api/runs/<name>/replay.html")(_file)
    routes.register_error_handler(InputError, not_found)
    app.server.register_blueprint(routes)

"""A run as one HTML file that replays with no server, for slides and course pages."""

from html import escape
from pathlib import Path
from string import Template
from typing import Any

import numpy as np

from csdweb.core.base.errors import InputError
from csdweb.journal.follower import JournalReader
from csdweb.views.phases import told
from csdweb.web import standalone
from csdweb.web.figures.phases import enlarged, with_newest
from csdweb.web.figures.step import step_figures

MOST_STEPS = 60  # of a longer run, evenly spaced ones are kept: a step takes up to 100 kB
_BODY = Path(__file__).with_name("replay.html")


def replay(journal: JournalReader) -> bytes:
    count = len(journal.summaries)
    if not count:
        raise InputError("There is no step to replay; only a study that has been fitted has one.")
    kept = np.unique(np.linspace(1, count, MOST_STEPS).round().astype(int)).tolist()
    run = {"of": count, "steps": [_step(journal, index) for index in kept]}
    title = journal.header.get("title") or journal.header["simulator"]["name"]
    body = Template(_BODY.read_text("utf-8")).substitute(
        title=escape(title), run=standalone.as_script_data(run)
    )
    return standalone.page(f"{title} · csdweb", body)


def _step(journal: JournalReader, index: int) -> dict[str, Any]:
    scene, step = journal.scene_at(index), journal.step(index)
    before = journal.step(index - 1) if index > 1 else None
    figures = with_newest(step_figures(scene, step, journal.summaries, ["truth", "refits"]), step, before)
    return {
        "index": index,
        "figures": [enlarged(figure) for figure in figures] if len(figures) == 1 else figures,
        "phases": [vars(phase) for phase in told(scene, step, before)],
        "caveat": step.caveat,
        "scored": bool(step.score_label),
    }

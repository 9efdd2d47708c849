"""The pages. Each module has `register(app)` for its callbacks, and a line or two here."""

from collections.abc import Callable
from typing import Any

from dash import Dash

from csdweb.server.store import Entry
from csdweb.web import experiment_parts as experiment
from csdweb.web import region_form
from csdweb.web.pages.compare import compare_form
from csdweb.web.pages.compare import page as compare
from csdweb.web.pages.data import importer
from csdweb.web.pages.data import page as data
from csdweb.web.pages.learn import page as learn
from csdweb.web.pages.lessons import page as lessons
from csdweb.web.pages.my_runs import page as my_runs
from csdweb.web.pages.play import page as play
from csdweb.web.pages.start import design_form
from csdweb.web.pages.start import page as first_screen
from csdweb.web.pages.study import (
    actions,
    explorer,
    headline,
    levels,
    own_points,
    playback,
    replay,
    run_actions,
    tabs,
    variances,
)
from csdweb.web.pages.study import page as study

# By the first part of the address: (the rest of it, the query) -> content.
PAGES: dict[str, Callable[[str, dict[str, str]], Any]] = {
    "": first_screen.layout,
    "learn": learn.layout,
    "play": play.layout,
    "compare": compare.layout,
    "lessons": lessons.layout,
    "data": data.layout,
    "runs": my_runs.layout,
}

# What /run/ID shows, by journal kind: its place in the navigation, and (run, just started here) -> content.
VIEWS: dict[str, tuple[str, Callable[[Entry, bool], Any]]] = {
    "run": ("", study.view),
    "comparison": ("compare", compare.view),
    "lesson": ("lessons", lessons.view),
    "study": ("data", study.view),
}

NAVIGATION = {
    "": "Live design",
    "learn": "Learn",
    "play": "Play",
    "compare": "Compare",
    "lessons": "Lessons",
    "data": "Your data",
    "runs": "My runs",
}


def register_pages(app: Dash) -> None:
    for page in (
        design_form,
        first_screen,
        playback,
        headline,
        tabs,
        run_actions,
        variances,
        my_runs,
        replay,
    ):
        page.register(app)
    for page in (experiment, compare_form, compare, lessons, learn, play):
        page.register(app)
    for page in (data, importer, study, actions, explorer, levels, own_points, region_form):
        page.register(app)

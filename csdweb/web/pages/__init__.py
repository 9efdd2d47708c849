"""The pages. Each module has `register(app)` for its callbacks, and a line or two here."""

from collections.abc import Callable
from typing import Any

from dash import Dash

from csdweb.server.store import Entry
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
    following,
    headline,
    levels,
    own_points,
    playback,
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
    for module in (
        *(first_screen, design_form, learn, play, my_runs),
        *(compare, compare_form, lessons),
        *(data, importer, region_form),
        *(study, playback, following, headline, tabs, explorer, levels, own_points, variances),
        *(actions, run_actions),
    ):
        module.register(app)

"""The pages. Each module has `register(app)` for its callbacks, and a line or two here."""

from collections.abc import Callable
from typing import Any

from dash import Dash

from csdweb.runs.store import Run
from csdweb.web.pages import (
    compare,
    compare_form,
    data,
    design_form,
    experiment,
    explorer,
    first_screen,
    importer,
    lessons,
    live,
    my_runs,
    own_points,
    run_actions,
    study,
    study_actions,
    variances,
)

# By the first part of the address: (the rest of it, the query) -> content.
PAGES: dict[str, Callable[[str, dict[str, str]], Any]] = {
    "": first_screen.layout,
    "compare": compare.layout,
    "lessons": lessons.layout,
    "data": data.layout,
    "runs": my_runs.layout,
}

# What /run/ID shows, by journal kind: its place in the navigation, and (run, just started here) -> content.
VIEWS: dict[str, tuple[str, Callable[[Run, bool], Any]]] = {
    "run": ("", live.view),
    "comparison": ("compare", compare.view),
    "lesson": ("lessons", lessons.view),
    "study": ("data", study.view),
}

NAVIGATION = {
    "": "Live design",
    "compare": "Compare",
    "lessons": "Lessons",
    "data": "Your data",
    "runs": "My runs",
}


def register_pages(app: Dash) -> None:
    for page in (design_form, first_screen, live, run_actions, variances, my_runs):
        page.register(app)
    for page in (experiment, compare_form, compare, lessons):
        page.register(app)
    for page in (data, importer, study, study_actions, explorer, own_points):
        page.register(app)

"""The pages. Each module has `register(app)` for its callbacks, and a line or two here."""

from collections.abc import Callable
from typing import Any

from dash import Dash

from csdweb.runs.store import Run
from csdweb.web.pages import design_form, first_screen, live, my_runs, run_actions, variances

# By the first part of the address: (the rest of it, the query) -> content.
PAGES: dict[str, Callable[[str, dict[str, str]], Any]] = {
    "": first_screen.layout,
    "runs": my_runs.layout,
}

# What /run/ID shows, by journal kind: its place in the navigation, and (run, just started here) -> content.
VIEWS: dict[str, tuple[str, Callable[[Run, bool], Any]]] = {
    "run": ("", live.view),
}

NAVIGATION = {
    "": "Live design",
    "runs": "My runs",
}


def register_pages(app: Dash) -> None:
    for page in (design_form, first_screen, live, run_actions, variances, my_runs):
        page.register(app)

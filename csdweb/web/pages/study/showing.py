"""Which fit a study's page is about, and all that its parts may draw from."""

from dataclasses import dataclass, field
from typing import Any

from dash import html
from dash.exceptions import PreventUpdate

from csdweb.core.space.region import Region
from csdweb.journal.codec import convert
from csdweb.server.fits import Fitted, Source, findings_of, fitted, study_of
from csdweb.server.site import site
from csdweb.server.store import Entry
from csdweb.views.findings import Findings
from csdweb.web.components import link_button
from csdweb.web.pages.study.playback import scene_in, simulates

EXTREMES = {"min": "Lowest", "max": "Highest"}


@dataclass(frozen=True)
class OnScreen:
    """The fit that the page is about, and whether its findings can be had. `files` changes with the results."""

    source: Source
    examined: bool
    files: list[int] = field(default_factory=list)


@dataclass(frozen=True)
class Showing:
    """All that a tab may draw from."""

    entry: Entry
    on_screen: OnScreen
    goal: str
    held: Any  # the sliders' positions

    @property
    def region(self) -> Region:
        return scene_in(self.entry).region if simulates(self.entry) else study_of(self.entry).region

    @property
    def fit(self) -> Fitted:
        return fitted(self.on_screen.source)

    @property
    def findings(self) -> Findings:
        return findings_of(self.fit)


def showing_of(on_screen: Any, goal: Any = "min", held: Any = None) -> Showing:
    try:
        parsed = convert(on_screen, OnScreen)
        return Showing(site().store.get(parsed.source.run), parsed, goal if goal in EXTREMES else "min", held)
    except ValueError:
        raise PreventUpdate from None  # nothing is on screen yet, or the status bar says why


def link(entry: Entry, label: str, file: str, primary: bool = False) -> html.A:
    return link_button(label, site().url(f"api/studies/{entry.id}/{file}"), primary=primary)

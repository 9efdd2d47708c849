"""The page around the five sections."""

from dash import Dash, dcc, html

from csdweb.server.site import site
from csdweb.web.pages.learn import bootstrap, choice, kriging, race, randomness

_SECTIONS = (randomness, kriging, bootstrap, choice, race)
_ONWARD = {
    "play": ("You choose", "The truth is hidden. Can you place the points better than the method?"),
    "": ("Watch a design grow", "Any model and any strategy, step by step."),
    "lessons": ("Lessons", "Repeat the papers' experiments, and see which claims hold."),
}


def layout(rest: str, query: dict[str, str]) -> html.Article:
    lead = (
        "You can afford only a few runs of a random simulation. Where should they go? "
        "Five figures to touch, in ten minutes. Each is computed as you move it."
    )
    onward = [
        dcc.Link([html.H2(title), html.P(line)], site().url(path), className="card choice")
        for path, (title, line) in _ONWARD.items()
    ]
    return html.Article(
        [
            html.Header([html.H1("How it works"), html.P(lead)]),
            *(section.layout() for section in _SECTIONS),
            html.Div(onward, className="choices"),
        ],
        className="essay",
    )


def register(app: Dash) -> None:
    for section in _SECTIONS:
        section.register(app)

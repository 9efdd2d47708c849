"""Section 5: the race against a Latin hypercube."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from dash import Dash, Input, Output, html

from csdweb.core.base.arrays import Array
from csdweb.core.base.digits import number
from csdweb.experiments.trials import finished, outcome
from csdweb.web import touch
from csdweb.web.components import button, graph
from csdweb.web.figures import style
from csdweb.web.figures.style import BLUE, GOLD, GREY, Figure
from csdweb.web.glossary import explained
from csdweb.web.pages.learn import parts
from csdweb.web.pages.learn.parts import CLICKS, QUEUE

TITLE = "Is it worth it? A race"
MOST_RACES = 30
_POINTS = 10


@dataclass(frozen=True)
class Racer:
    design: Array  # (n, 1)
    means: Array  # (n,)
    curve: Array  # the prediction at `curve_points(design)`
    error: float
    customers: float


@cache
def race(seed: int) -> tuple[Racer, Racer]:
    """The sequential design and the Latin hypercube, on the same random numbers."""
    return _racer("bootstrap", seed), _racer("lhs", seed)


def _racer(strategy: str, seed: int) -> Racer:
    study = finished(QUEUE, strategy, points=_POINTS, seed=seed, refit_theta="capped")
    data = study.metamodel.data
    curve = study.metamodel.predict(parts.curve_points(data.X))
    return Racer(data.X, data.means, curve, outcome(study)["eimse"], study.cost)


def layout() -> html.Section:
    return parts.section(
        "race",
        TITLE,
        [
            "The usual way is to choose all points in advance. A Latin hypercube cuts the range into ten equal "
            "slices and puts one point in each. Both designs get ten points and the same random numbers.",
            explained("The lower EIMSE wins. One race may be luck, so run several."),
        ],
        [
            parts.pane("This race", graph(id="race-fits", still="Both fits beside the truth"), wide=True),
            parts.pane("Every race so far", graph(id="race-errors", still="Both designs' errors")),
        ],
        [button("Race again", "race-more", primary=True)],
        to_try="Race ten times. Look at a race that the hypercube wins: was its design better, or its luck?",
        symbols=[
            "EIMSE = Σ (ŷ(x) − y(x))² / 32, over 32 evenly spaced test points x, where y is the truth.",
        ],
    )


def draw(clicks: Any) -> tuple[Figure, Figure, str]:
    races = [race(seed) for seed in range(CLICKS.parse(clicks or 0) % MOST_RACES + 1)]
    sequential, hypercube = races[-1]
    wins = sum(ours.error < theirs.error for ours, theirs in races)
    work = sum(ours.customers for ours, _ in races) / sum(theirs.customers for _, theirs in races)
    sentence = (
        f"Race {len(races)}: sequential {number(sequential.error)}, Latin hypercube {number(hypercube.error)}. "
        f"The sequential design has won {wins} of {len(races)}. It also simulated {work:.1f} times as many "
        "customers, since cycles are long where it goes."
    )
    return _fits_figure(sequential, hypercube), _errors_figure(races), sentence


def _fits_figure(sequential: Racer, hypercube: Racer) -> Figure:
    traces = [parts.truth(parts.curve_points(sequential.design))]
    for racer, name, colour in ((sequential, "Sequential", BLUE), (hypercube, "Latin hypercube", GOLD)):
        x = parts.curve_points(racer.design)[:, 0].tolist()
        traces.append(style.line(x, racer.curve.tolist(), name, colour))
        traces.append(parts.averages(racer.design, racer.means, colour) | {"showlegend": False})
    return style.figure(traces, xaxis=parts.traffic_axis(), yaxis=style.axis("Mean wait", rangemode="tozero"))


def _errors_figure(races: list[tuple[Racer, Racer]]) -> Figure:
    ours, theirs = np.array([[racer.error for racer in pair] for pair in races]).T
    reach = style.log_range([0.01, 1, *ours, *theirs])
    assert reach
    ends = [10**end for end in reach]
    colours = np.where(ours < theirs, BLUE, GOLD).tolist()
    dots = style.markers(ours.tolist(), theirs.tolist(), "", BLUE, [9] * (len(races) - 1) + [16])
    dots["marker"] |= {"color": colours, "opacity": 0.85}
    corner = {"xref": "paper", "yref": "paper", "showarrow": False}
    return style.figure(
        [style.line(ends, ends, "", GREY, 1.5, dash="dash"), dots],
        xaxis=style.axis("Error, sequential", type="log", range=reach, dtick=1),
        yaxis=style.axis("Error, Latin hypercube", type="log", range=reach, dtick=1),
        annotations=[
            corner | {"text": "Sequential wins", "x": 0.03, "y": 0.98},
            corner | {"text": "Hypercube wins", "x": 0.98, "y": 0.03},
        ],
        showlegend=False,
    )


def register(app: Dash) -> None:
    outputs = [
        Output("race-fits", "figure"),
        Output("race-errors", "figure"),
        Output("race-says", "children"),
    ]
    touch.paced(app, "race", draw, [Input("race-more", "n_clicks")], outputs)
    parts.work_ahead(app, "race", "race-more", lambda clicks: race(clicks % MOST_RACES))

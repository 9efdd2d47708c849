"""Section 1: a run is random."""

from typing import Any

import numpy as np
from dash import Dash, Input, Output, html

from csdweb.core.base.arrays import Array
from csdweb.core.base.digits import estimate, number
from csdweb.core.base.parameters import Parameter
from csdweb.core.base.streams import stream
from csdweb.core.data.observations import Observations
from csdweb.core.simulators.queueing import lindley
from csdweb.views.findings import half_widths
from csdweb.web import touch
from csdweb.web.components import button, graph
from csdweb.web.figures import style
from csdweb.web.figures.style import BLUE, GREEN, GREY, ORANGE, Figure
from csdweb.web.pages.learn import parts
from csdweb.web.pages.learn.parts import CLICKS, QUEUE

TITLE = "A run is random"
COUNTS = (2, 3, 4, 5, 6, 8, 10, 15, 20, 30, 50, 70, 100, 150, 200, 300, 500, 700, 1000)
TRAFFIC = Parameter("traffic", "Traffic", "number", 0.7, "", low=0.1, high=0.9)
COUNT = Parameter("count", "Cycles", "integer", 3, "A place in COUNTS.", low=0, high=len(COUNTS) - 1)
_CYCLES_SHOWN = 10


def layout() -> html.Section:
    marks = {COUNTS.index(count): f"{count:,}" for count in (2, 10, 100, 1000)}
    return parts.section(
        "random",
        TITLE,
        [
            "Customers queue at one server. The traffic is the share of the time that the server is busy. "
            "How long do they wait, on average? A simulation answers, but differently each time.",
            "Whenever the queue has built up and emptied, it starts afresh. Each such cycle is an independent "
            "try, a replicate, and more replicates make the average surer.",
        ],
        [
            parts.pane("Each customer's wait, cycle by cycle", graph(id="random-waits", still="Waits")),
            parts.pane("The average wait so far", graph(id="random-average", still="Running average")),
        ],
        [
            button("Add cycles", "random-more", primary=True),
            parts.slider(COUNT, "random-count", 1, marks),
            parts.slider(TRAFFIC, "random-traffic", 0.05, {0.1: "0.1", 0.5: "0.5", 0.9: "0.9"}),
            button("Other random numbers", "random-again"),
        ],
        to_try="Add cycles until the average settles. Then raise the traffic to 0.9: are 1,000 cycles enough?",
        symbols=[
            "Cycle j has Lⱼ customers, who wait swⱼ in all. The average of m cycles is ȳ = Σ swⱼ / Σ Lⱼ. "
            "At traffic x the true mean wait is x / (1 − x).",
        ],
    )


def draw(count: Any, traffic: Any, clicks: Any) -> tuple[Figure, Figure, str]:
    m, x, seed = COUNTS[COUNT.parse(count)], np.array([TRAFFIC.parse(traffic)]), CLICKS.parse(clicks or 0)
    cycles = QUEUE.simulate(x, stream(seed, "learn"))
    counts = sorted({*range(2, min(m, 50)), *range(50, m, 10), m})
    # Each count stands as a point of its own, so that one call gives every running average.
    so_far = Observations(
        np.array(counts)[:, None],
        [cycles["wait"][:count] for count in counts],
        [cycles["customers"][:count] for count in counts],
    )
    margins = half_widths(so_far)
    lower, upper = np.maximum(so_far.means - margins, 0), so_far.means + margins
    true, lengths = QUEUE.truth(x[None])[0], cycles["customers"][:m].astype(int)
    sentence = (
        f"{m:,} cycles, with {lengths.sum():,} customers, give an average wait of "
        f"{estimate(so_far.means[-1], lower[-1], upper[-1], '90% interval')}. The truth is {number(true)}."
    )
    traces = [
        style.band(counts, lower.tolist(), upper.tolist(), "90% interval", BLUE, mode="lines"),
        style.line([1, 2 * COUNTS[-1]], [true, true], "Truth", GREY, 2, dash="dash"),
        style.line(counts, so_far.means.tolist(), "Average", BLUE),
        style.markers([m], [so_far.means[-1]], "Now", ORANGE, 11, showlegend=False),
    ]
    ticks = {"tickvals": [2, 10, 100, 1000], "range": style.log_range(COUNTS, below=0.1)}
    height = max(2.5 * true, 1.1 * so_far.means.max())
    average = style.figure(
        traces, xaxis=style.axis("Cycles", type="log", **ticks), yaxis=style.axis("Wait", range=[0, height])
    )
    return _waits_figure(customers_waits(x[0], seed, lengths.sum()), lengths), average, sentence


def customers_waits(traffic: float, seed: int, customers: int) -> Array:
    """The waits behind the model's cycles: the same stream, customer by customer."""
    draws = stream(seed, "learn").standard_exponential((customers - 1, 2))
    return np.append(0.0, lindley(0.0, traffic, draws))


def _waits_figure(waits: Array, lengths: Array) -> Figure:
    """The newest cycles, in two colours by turns."""
    ends, traces = np.cumsum(lengths), []
    for cycle in range(max(len(lengths) - _CYCLES_SHOWN, 0), len(lengths)):
        start, end, colour = ends[cycle] - lengths[cycle], ends[cycle], (BLUE, GREEN)[cycle % 2]
        edges, heights = np.arange(start, end + 1) + 0.5, [*waits[start:end].round(3).tolist(), 0]
        steps = style.line(edges.tolist(), heights, "", colour, 1.5, fill="tozeroy")
        steps["line"]["shape"], steps["fillcolor"] = "hv", style.tint(colour, 0.45)
        traces.append(steps)
    title = "Customer" if len(lengths) <= _CYCLES_SHOWN else f"Customer (the last {_CYCLES_SHOWN} cycles)"
    return style.figure(
        traces, xaxis=style.axis(title, tickformat=","), yaxis=style.axis("Wait"), showlegend=False
    )


def register(app: Dash) -> None:
    parts.step_slider(app, "random-more", "random-count")
    touch.paced(
        app,
        "random",
        draw,
        [Input("random-count", "value"), Input("random-traffic", "value"), Input("random-again", "n_clicks")],
        [
            Output("random-waits", "figure"),
            Output("random-average", "figure"),
            Output("random-says", "children"),
        ],
    )

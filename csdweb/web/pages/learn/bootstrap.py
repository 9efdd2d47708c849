"""Section 3: the bootstrap, one resample at a time."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from dash import Dash, Input, Output, html

from csdweb.core.base.arrays import Array
from csdweb.core.base.digits import number, span
from csdweb.core.base.parameters import Parameter
from csdweb.core.base.streams import stream
from csdweb.core.data.observations import Observations
from csdweb.core.metamodels.ordinary import OrdinaryKriging
from csdweb.web import touch
from csdweb.web.components import button, graph
from csdweb.web.figures import style
from csdweb.web.figures.style import BLUE, GREY, ORANGE, Figure
from csdweb.web.pages.learn import parts
from csdweb.web.pages.learn.parts import QUEUE

TITLE = "The bootstrap: how sure is the curve?"
RESAMPLES = Parameter("resamples", "Resamples", "integer", 0, "", low=0, high=100)
_CYCLES = 20  # few enough to see each of them
_WATCHED = 3  # the point whose cycles are drawn
_BAND_FROM = 20  # resamples: with fewer, none lies outside a 90% band


@dataclass(frozen=True)
class Resampled:
    """The pilot, and every resample that the slider can reach."""

    kriging: OrdinaryKriging
    times_drawn: Array  # (B, n, cycles)
    means: Array  # (B, n)
    X: Array  # (m, 1), where the curves are drawn
    refits: Array  # (B, m)


@cache
def resampled() -> Resampled:
    design = QUEUE.region.slice(0, 5)
    cycles = [QUEUE.simulate(x, stream(0, "learn")) for x in design]
    waits, lengths = (np.array([c[name][:_CYCLES] for c in cycles]) for name in ("wait", "customers"))
    kriging = OrdinaryKriging(
        Observations(design, list(waits), list(lengths)), QUEUE.region, refit_theta="capped"
    )
    size = int(RESAMPLES.high), len(design)
    times_drawn = stream(0, "learn resamples").multinomial(_CYCLES, np.full(_CYCLES, 1 / _CYCLES), size)
    means = (times_drawn * waits).sum(axis=2) / (times_drawn * lengths).sum(axis=2)
    X = parts.curve_points(design)
    return Resampled(kriging, times_drawn, means, X, kriging.fit.refit(means)(QUEUE.region.to_unit(X)))


def layout() -> html.Section:
    return parts.section(
        "bootstrap",
        TITLE,
        [
            f"Back to the queue: five traffic rates, {_CYCLES} cycles each, and Kriging through their averages. "
            "Other random numbers would have given another curve. How different? Simulating again is too dear.",
            f"So we pretend. Put a point's {_CYCLES} cycles in a hat and draw {_CYCLES} times, putting each back. "
            "Some come twice, some never. Do that at every point, and fit again: that is one refit, and it "
            "cost no simulation.",
        ],
        [
            parts.pane("The hat at traffic 0.7", graph(id="bootstrap-hat", still="The cycles drawn")),
            parts.pane("The fit and its refits", graph(id="bootstrap-refits", still="Refits"), wide=True),
        ],
        [
            button("Draw a resample", "bootstrap-more", primary=True),
            parts.slider(RESAMPLES, "bootstrap-count", 1, {count: str(count) for count in (0, 20, 50, 100)}),
        ],
        to_try="Draw a few, and see what happens when the tallest cycle is missed. Then slide to 100: "
        "where is the band widest?",
        symbols=[
            "Resample b gives the averages ȳ*ᵢ and the refit ŷ*(x) = Σ λ*ᵢ ȳ*ᵢ; the weights λ* are estimated anew. "
            "The band holds the middle 90% of the B refits. It shows the noise of the averages only, not the "
            "error of filling the gaps between them.",
        ],
    )


def draw(count: Any) -> tuple[Figure, Figure, str]:
    B, every = RESAMPLES.parse(count), resampled()
    data = every.kriging.data
    at = f"at traffic {data.X[_WATCHED, 0]:g}"
    if B == 0:
        sentence = f"Each cycle counts once, and the average wait {at} is {number(data.means[_WATCHED])}."
    else:
        missed = (every.times_drawn[B - 1, _WATCHED] == 0).sum()
        sentence = (
            f"Resample {B} missed {missed} of the cycles {at}, and its average there is "
            f"{number(every.means[B - 1, _WATCHED])} instead of {number(data.means[_WATCHED])}."
        )
    if B >= _BAND_FROM:
        sentence += (
            f" Nine in ten so far lie from {span(*np.quantile(every.means[:B, _WATCHED], [0.05, 0.95]))}."
        )
    return _hat_figure(every, B), _refits_figure(every, B), sentence


def _hat_figure(every: Resampled, B: int) -> Figure:
    waits = every.kriging.data.outputs[_WATCHED]
    times = every.times_drawn[B - 1, _WATCHED].tolist() if B else [1] * _CYCLES
    drawn = ORANGE if B else BLUE
    bars = {
        "type": "bar",
        "x": list(range(1, _CYCLES + 1)),
        "y": waits.tolist(),
        "marker": {"color": [drawn if count else style.tint(GREY, 0.35) for count in times]},
    }
    x = style.axis(
        "Times that each cycle was drawn",
        tickvals=bars["x"],
        ticktext=times,
        tickangle=0,
        tickfont={"size": 12},
    )
    return style.figure([bars], xaxis=x, yaxis=style.axis("Total wait in the cycle"))


def _refits_figure(every: Resampled, B: int) -> Figure:
    x, data = every.X[:, 0].tolist(), every.kriging.data
    traces = []
    if B >= _BAND_FROM:
        traces.append(parts.refit_band(x, every.refits[:B]))
    if B > 1:
        traces.append(parts.refit_bundle(x, every.refits[: B - 1]))
    traces.append(style.line(x, every.kriging.predict(every.X).tolist(), "Fit", BLUE, 3))
    traces.append(parts.averages(data.X, data.means) | {"showlegend": False})
    if B > 0:
        traces.append(style.line(x, every.refits[B - 1].tolist(), "This refit", ORANGE))
        traces.append(parts.averages(data.X, every.means[B - 1], ORANGE) | {"showlegend": False})
    y = style.axis("Mean wait", range=style.padded(0, every.refits.max()))
    return style.figure(traces, xaxis=parts.traffic_axis(), yaxis=y, showlegend=True)


def register(app: Dash) -> None:
    parts.step_slider(app, "bootstrap-more", "bootstrap-count")
    figures = [Output("bootstrap-hat", "figure"), Output("bootstrap-refits", "figure")]
    outputs = [*figures, Output("bootstrap-says", "children")]
    touch.paced(app, "bootstrap", draw, [Input("bootstrap-count", "value")], outputs)

"""What every picture along one input shares: levels side by side, and shades for limits and failures."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.space.factors import Factor
from csdweb.core.space.region import Region
from csdweb.core.space.sections import allowed_span
from csdweb.views.phases import Phase
from csdweb.web.figures import style
from csdweb.web.figures.style import BLUE, GREY, RED, Trace

MOSTLY_FAILS = 0.5  # the chance of failure above which a place is shaded

Shape = dict[str, Any]
Values = Sequence[float] | Array


def estimate_traces(
    factor: Factor, x: Values, mean: Values, lower: Values, upper: Values, band: str, **options: Any
) -> list[Trace]:
    """A curve in its band. For a category, or a lone value, points with their intervals and no line between."""
    x, mean, lower, upper = (np.asarray(values).tolist() for values in (x, mean, lower, upper))
    name, hover = options.pop("name", "Prediction"), "%{y:.5g} at %{x}<extra></extra>"
    if not factor.levels and len(x) > 1:
        line = style.line(x, mean, name, BLUE, hovertemplate=hover, meta=Phase.FIT, **options)
        return [style.band(x, lower, upper, band, BLUE, meta=Phase.DOUBT, **options), line]
    bars = style.reach(mean, lower, upper, BLUE, thickness=2.5, width=7)
    hover = "%{x}: %{y:.5g} (%{customdata[0]:.5g} to %{customdata[1]:.5g})<extra></extra>"
    options |= {"error_y": bars, "customdata": list(zip(lower, upper, strict=True)), "hovertemplate": hover}
    return [style.markers(x, mean, f"{name}, {band}", BLUE, 9, meta=Phase.FIT, **options)]


def excluded_shapes(region: Region, at: Array, j: int, *, cover: bool = False) -> list[Shape]:
    """Grey behind the values of input j that the limits exclude beside the rest of `at`; or to `cover` them."""
    factor, span = region.factors[j], allowed_span(region, at, j)
    cell = 0.5 if factor.levels else 0
    parts = [(factor.low - cell, factor.high + cell)]
    if span:
        parts = [(factor.low, span[0]), (span[1], factor.high)]
    look = {"layer": "above", "fillcolor": style.tint(GREY, 0.9)} if cover else {}
    return [_shade(low, high, GREY) | look for low, high in parts if low < high]


def failing_shapes(factor: Factor, x: Values, chances: Values | None) -> list[Shape]:
    """Red over the stretches of `x` where runs mostly fail."""
    if chances is None or not len(x):
        return []
    values, cell = np.asarray(x, dtype=float), 0.5 if factor.levels else 0
    edges = np.r_[values[0] - cell, (values[1:] + values[:-1]) / 2, values[-1] + cell]
    changes = np.flatnonzero(np.diff(np.r_[False, np.asarray(chances) > MOSTLY_FAILS, False]))
    return [_shade(edges[start], edges[end], RED) for start, end in changes.reshape(-1, 2)]


def jittered(factor: Factor, x: Values) -> list[float]:
    """Points at one level, set side by side so that they hide neither each other nor its interval."""
    values = np.asarray(x, dtype=float)
    if not factor.levels:
        return values.tolist()
    evenly = np.arange(len(values)) * (math.sqrt(5) - 1) / 2 % 1
    return (values + np.where(evenly < 0.5, -0.32, -0.08) + 0.4 * evenly).tolist()


def _shade(low: float, high: float, colour: str) -> Shape:
    look = {"fillcolor": style.tint(colour, 0.2), "line": {"width": 0}, "layer": "below"}
    return {"type": "rect", "x0": float(low), "x1": float(high), "yref": "paper", "y0": 0, "y1": 1, **look}

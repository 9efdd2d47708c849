"""The look that all figures share. The colours read on light and dark; the stylesheet tints text and grids."""

import html
import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from csdweb.core.space.factors import Factor

Figure = dict[str, Any]
Trace = dict[str, Any]

# Distinct under the common colour-vision deficiencies. Orange is kept for the chosen point.
BLUE, ORANGE, GREEN, PURPLE, PINK, GOLD, GREY = (
    "#2b7de0", "#f0650f", "#0fa08a", "#9a7be0", "#d4629f", "#c49a10", "#8791a1",
)  # fmt: skip
RED = "#d63c3c"  # for failed runs alone, which a cross or a shade marks too
DARK = "#18202e"  # for outlines and numbers on a map, whose colours follow no theme
SERIES = (BLUE, GOLD, GREEN, PINK, PURPLE, GREY)
FONT = "Inter, system-ui, -apple-system, 'Segoe UI', sans-serif"
COLOUR_BAR = {"thickness": 10, "outlinewidth": 0, "xpad": 4, "tickfont": {"size": 12}}
_LONGEST_TICK = 16  # characters of a level's label
_INK, _RULE = "#5b6575", "rgba(135,145,161,0.22)"


def text(label: Any) -> str:
    """A user's text for a plot, where tags, links and %{...} templates would otherwise take effect."""
    return html.escape(str(label), quote=False).replace("%{", "%&#123;").replace("$", "&#36;")


def shortened(label: object, most: int = 24) -> str:
    words = str(label)
    return words if len(words) <= most else words[: most - 1] + "…"


def tint(colour: str, opacity: float) -> str:
    return f"rgba({','.join(str(int(colour[i : i + 2], 16)) for i in (1, 3, 5))},{opacity})"


def axis(title: str = "", **options: Any) -> dict[str, Any]:
    """`title` is escaped here."""
    look = {
        "gridcolor": _RULE,
        "linecolor": _RULE,
        "zeroline": False,
        "automargin": True,
        "exponentformat": "e",
    }
    return {"title": {"text": text(title), "standoff": 8}, **look, **options}


def figure(traces: Iterable[Trace], **layout: Any) -> Figure:
    """`uirevision` keeps the reader's zoom and legend choices while the data change."""
    return {
        "data": list(traces),
        "layout": {
            "font": {"family": FONT, "size": 14, "color": _INK},
            "paper_bgcolor": "rgba(0,0,0,0)",
            "plot_bgcolor": "rgba(0,0,0,0)",
            "margin": {"l": 56, "r": 12, "t": 12, "b": 44},
            "legend": {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom", "font": {"size": 13}},
            "hoverlabel": {"font": {"family": FONT}, "namelength": -1},
            "modebar": {"bgcolor": "rgba(0,0,0,0)", "color": GREY, "activecolor": BLUE, "orientation": "v"},
            "colorway": list(SERIES),
            "uirevision": "kept",
            **layout,
        },
    }


def compact(traces: Iterable[Trace], **layout: Any) -> Figure:
    """A figure for a small card."""
    legend = {"orientation": "h", "x": -0.1, "y": 1.02, "yanchor": "bottom"}
    font = {"family": FONT, "size": 12, "color": _INK}
    return figure(traces, font=font, legend=legend, margin={"l": 36, "r": 8, "t": 24, "b": 36}, **layout)


def titled(traces: Iterable[Trace], title: str, x: dict[str, Any], y: dict[str, Any]) -> Figure:
    """One of several small figures side by side, where a legend would squeeze the picture."""
    heading = {"text": text(title), "x": 0.5, "font": {"size": 15}}
    margin = {"l": 48, "r": 8, "t": 32, "b": 44}
    return figure(traces, xaxis=x, yaxis=y, title=heading, margin=margin, showlegend=False)


def blank(message: str = "") -> Figure:
    note = {"text": text(message), "showarrow": False, "xref": "paper", "yref": "paper", "x": 0.5, "y": 0.5}
    return figure([], xaxis={"visible": False}, yaxis={"visible": False}, annotations=[note])


def line(
    x: Sequence[Any], y: Sequence[Any], name: str, colour: str, width: float = 2.5, **options: Any
) -> Trace:
    look = {"color": colour, "width": width, "dash": options.pop("dash", "solid")}
    return {"type": "scatter", "mode": "lines", "x": x, "y": y, "name": name, "line": look, **options}


def markers(
    x: Sequence[Any], y: Sequence[Any], name: str, colour: str, size: Any = 9, **options: Any
) -> Trace:
    look = {
        "color": colour,
        "size": size,
        "symbol": options.pop("symbol", "circle"),
        **options.pop("marker", {}),
    }
    return {"type": "scatter", "mode": "markers", "x": x, "y": y, "name": name, "marker": look, **options}


def band(
    x: Sequence[Any], lower: Sequence[Any], upper: Sequence[Any], name: str, colour: str, **options: Any
) -> Trace:
    edge = line([*x, *x[::-1]], [*upper, *lower[::-1]], name, colour, 0, hoverinfo="skip", **options)
    return edge | {"fill": "toself", "fillcolor": tint(colour, 0.18)}


def bundle(
    x: Sequence[Any], curves: Sequence[Sequence[Any]], name: str, colour: str, **options: Any
) -> Trace:
    """Many thin curves as one trace, which draws far faster than a trace each."""
    y = [value for curve in curves for value in (*curve, None)]
    return line([*x, None] * len(curves), y, name, colour, 1, hoverinfo="skip", **options)


def outline(width: float = 1.5, colour: str = "#fff") -> dict[str, Any]:
    """A `marker` option that sets markers off from what lies under them."""
    return {"line": {"width": width, "color": colour}}


def upright(x: float, **options: Any) -> dict[str, Any]:
    """A shape: an orange line from the foot of a figure to its top."""
    look = {"layer": "below", "line": {"color": ORANGE, "width": 1.5}}
    return {"type": "line", "x0": x, "x1": x, "yref": "paper", "y0": 0, "y1": 1, **look, **options}


def level(y: float) -> dict[str, Any]:
    """A shape: a dashed line across a figure, at a value to judge the others by."""
    look = {"color": GREY, "dash": "dash", "width": 1.5}
    return {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": y, "y1": y, "line": look}


def reach(
    values: ArrayLike, lower: ArrayLike, upper: ArrayLike, colour: str, **options: Any
) -> dict[str, Any]:
    """An `error_x` or `error_y` option: bars from `lower` to `upper`."""
    above, below = np.subtract(upper, values).tolist(), np.subtract(values, lower).tolist()
    return {"symmetric": False, "array": above, "arrayminus": below, "color": colour, **options}


def padded(low: float, high: float, share: float = 0.06) -> list[float]:
    margin = (high - low) * share or abs(high) * share or 1
    return [low - margin, high + margin]


def log_range(values: Iterable[float], below: float = 0.2) -> list[float] | None:
    """A log axis's range around the positive values, if there are any."""
    positive = [value for value in values if value > 0]
    return [math.log10(min(positive)) - below, math.log10(max(positive)) + 0.2] if positive else None


def factor_axis(factor: Factor, share: float = 0.02, **options: Any) -> dict[str, Any]:
    if factor.levels:
        # By position, since Plotly would take a label such as 2020 for a number.
        labels = [text(shortened(level, _LONGEST_TICK)) for level in factor.levels]
        ticks = {"tickmode": "array", "tickvals": list(range(len(labels))), "ticktext": labels}
        options = {"showgrid": False, "ticklabeloverflow": "allow", **options}
        return axis(factor.name, range=[-0.5, len(labels) - 0.5], **ticks, **options)
    low, high = (math.log10(end) if factor.log else end for end in (factor.low, factor.high))
    if factor.log and high - low >= 2:
        # At most six labels, all at decades: the digits between those would overlap.
        options = {"dtick": math.ceil((high - low) / 6), **options}
    return axis(
        factor.name, type="log" if factor.log else "linear", range=padded(low, high, share), **options
    )

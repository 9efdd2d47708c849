"""The charts of comparisons and lessons."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from csdweb.views.charts import Chart, plain
from csdweb.web.figures import style
from csdweb.web.figures.style import Figure, Trace

Data = Mapping[str, Any]  # a Series, as plain lists

_NARROW_SPAN = 4  # values that differ less get a plain axis, since a log axis would have hardly a label
_WIDE_SPAN = 50  # values that differ more than this many times get labels at decades only
_ROOM_FOR_NAMES = 40  # characters, under a row of boxes
_MOST_DOTS = 200  # beside a box; of more, only the outliers are drawn
_MOST_LARGE = 60  # points: more get small marks


def chart_figure(chart: Chart, *, on_map: bool = False) -> Figure:
    """With `on_map`, points look as they do on a map even while there is none."""
    series = plain(chart.series)
    kinds = {one["kind"] for one in series}
    traces, named = [], set()
    for one in series:
        trace = _map(one, chart) if one["kind"] == "map" else _trace(one, on_map or "map" in kinds)
        # A band shares its entry with the line of the same name, and many refits share one.
        listed = one["name"] not in named and (one["kind"] != "band" or _count(series, one["name"]) == 1)
        named |= {one["name"]} if listed else set()
        traces.append(trace | {"legendgroup": one["name"], "showlegend": listed})
    x, y = style.axis(chart.x_label, showgrid=False, exponentformat="SI"), style.axis(chart.y_label)
    if "map" in kinds:
        margin = {"l": 48, "r": 8, "t": 56, "b": 58}
        return style.figure(traces, xaxis=x, yaxis=y | {"showgrid": False}, showlegend=False, margin=margin)
    # A log axis would silently drop an error of exactly 0.
    values = [value for one in series for part in ("y", "low") for value in one[part]]
    if chart.log and values and 0 < _NARROW_SPAN * min(values) < max(values):
        y |= {"type": "log", "dtick": 1 if max(values) > _WIDE_SPAN * min(values) else "D2"}
        y |= {"tickformat": ",~g"}
    elif chart.limits:
        y["range"] = chart.limits
    marks = [] if chart.mark is None else [style.level(chart.mark)]
    legend = len(named) > 1
    if "box" in kinds:
        # Long names would slant under their boxes and squeeze them, so those go to the legend.
        legend = max(map(len, named)) * len(named) > _ROOM_FOR_NAMES
        x["showticklabels"] = not legend
    grouping = {"scattermode": "group", "scattergap": 0.5} if kinds == {"intervals"} and legend else {}
    return style.figure(traces, xaxis=x, yaxis=y, showlegend=legend, shapes=marks, **grouping)


def thumbnail(chart: Chart) -> Figure:
    """The chart's shapes alone, for a card."""
    figure = chart_figure(replace(chart, series=[replace(one, numbered=False) for one in chart.series]))
    layout = figure["layout"]
    layout |= {"showlegend": False, "margin": dict.fromkeys("lrtb", 4)}
    for axis in ("xaxis", "yaxis"):
        layout[axis]["visible"] = False
    for trace in figure["data"]:
        if trace["type"] == "heatmap":
            trace["showscale"] = False
    return figure


def _count(series: list[Data], name: str) -> int:
    return sum(one["name"] == name for one in series)


def _trace(one: Data, on_map: bool) -> Trace:
    colour = style.GREY if one["colour"] is None else style.SERIES[one["colour"] % len(style.SERIES)]
    x, y, name = one["x"], one["y"], style.text(one["name"])
    match one["kind"]:
        case "line":
            return style.line(x, y, name, colour)
        case "faint":
            return style.line(x, y, name, colour, 1.2, opacity=0.7, hoverinfo="skip")
        case "dashes":
            return style.line(x, y, name, colour, 2, dash="dash")
        case "band":
            return style.band(x, one["low"], one["high"], name, colour)
        case "bars":
            return {"type": "bar", "x": x, "y": y, "name": name, "marker": {"color": colour}}
        case "box":
            dots = {"boxpoints": "all" if len(y) <= _MOST_DOTS else "outliers", "jitter": 0.5, "pointpos": 0}
            look = {"marker": {"color": colour, "size": 5}, "fillcolor": style.tint(colour, 0.15)}
            return {"type": "box", "y": y, "name": name, **dots, **look}
        case "intervals":
            bars = style.reach(y, one["low"], one["high"], colour)
            return style.markers(x, y, name, colour, error_y=bars, offsetgroup=name)
    if not on_map:
        return style.markers(x, y, name, colour, 8 if len(x) <= _MOST_LARGE else 5)
    dots = style.markers(x, y, name, "#fff", 19 if one["numbered"] else 7, marker={"line": {"width": 1}})
    numbers = {"text": list(range(1, len(x) + 1)), "textfont": {"size": 11, "color": style.DARK}}
    return dots | ({"mode": "markers+text", **numbers} if one["numbered"] else {})


def _map(one: Data, chart: Chart) -> Trace:
    low, high = chart.limits or (None, None)
    return {
        "type": "heatmap",
        **{part: one[part] for part in "xyz"},
        "zmin": low,
        "zmax": high,
        "zsmooth": "best" if len(one["x"]) > 10 else False,
        "colorscale": "Viridis",
        "colorbar": {"orientation": "h", "y": 1, "thickness": 8, "outlinewidth": 0, "ypad": 4, "xpad": 0}
        | {
            "title": {"text": style.text(one["name"]), "side": "top", "font": {"size": 13}},
            "tickfont": {"size": 12},
        },
        "hovertemplate": "%{z:.3g} at (%{x}, %{y})<extra></extra>",
    }

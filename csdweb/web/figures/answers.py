"""How well the fit predicts points that were left out, which inputs matter, and where the best setting may lie."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from csdweb.core.analysis.optimum import Optimum
from csdweb.core.analysis.sensitivity import SobolIndices
from csdweb.core.analysis.validation import Validation
from csdweb.core.space.region import Region
from csdweb.web.figures import style
from csdweb.web.figures.style import BLUE, GOLD, GREY, ORANGE, PINK, Figure

_MOST_BARS = 150  # points: the limits of more would hide them


def validation_figure(check: Validation) -> Figure:
    observed, predicted, lower, upper = check.observed, check.predicted, check.lower, check.upper
    ends = [min(observed.min(), predicted.min()), max(observed.max(), predicted.max())]
    scale: dict[str, Any] = {"range": style.padded(*ends)}
    if check.logarithmic:
        scale = {"type": "log", "range": style.log_range(ends)}
    slack = 1e-9 * np.ptp(observed) + 1e-13 * np.abs(observed)  # rounding is no miss
    missed, few = (observed < lower - slack) | (observed > upper + slack), len(observed) <= _MOST_BARS
    traces = [style.line(ends, ends, "Exact", GREY, 1.5, dash="dash", showlegend=False, hoverinfo="skip")]
    for name, colour, symbol, rows in (
        ("Within its limits", BLUE, "circle", ~missed),
        ("Outside", PINK, "x", missed),
    ):
        bars = style.reach(
            predicted[rows],
            lower[rows],
            upper[rows],
            style.tint(colour, 0.5),
            visible=few,
            thickness=1.5,
            width=0,
        )
        traces.append(
            style.markers(
                observed[rows].tolist(),
                predicted[rows].tolist(),
                name,
                colour,
                8 if few else 4,
                symbol=symbol,
                error_y=bars,
                customdata=(np.flatnonzero(rows) + 1).tolist(),
                hovertemplate="Point %{customdata}: %{x:.5g}, predicted %{y:.5g}<extra></extra>",
            )
        )
    return style.compact(
        traces,
        xaxis=style.axis("Simulated average", **scale),
        yaxis=style.axis("Predicted without it", **scale),
        showlegend=True,
    )


def sensitivity_figure(indices: SobolIndices) -> Figure:
    order = np.argsort(indices.total, kind="stable")[::-1]
    traces = []
    for values, intervals, name, colour in (
        (indices.first, indices.first_interval, "On its own", BLUE),
        (indices.total, indices.total_interval, "With interactions", GOLD),
    ):
        shares, (lower, upper) = values[order], intervals[order].T
        traces.append(
            {
                "type": "bar",
                "orientation": "h",
                "x": shares.tolist(),
                "y": list(range(len(order))),
                "name": name,
                "marker": {"color": style.tint(colour, 0.5)},
                "error_x": style.reach(shares, lower, upper, colour, thickness=2, width=3),
                "customdata": np.column_stack([lower, upper]).tolist(),
                "hovertemplate": "%{x:.1%} (%{customdata[0]:.1%} to %{customdata[1]:.1%})<extra></extra>",
            }
        )
    return style.compact(
        traces,
        xaxis=style.axis("Share of the response's variance", tickformat=".0%", rangemode="nonnegative"),
        yaxis=_name_axis([indices.inputs[j] for j in order]),
        bargap=0.3 if len(order) > 3 else 0.55,
    )


def optimum_figure(region: Region, best: Optimum) -> Figure:
    """A row for each numeric input, from end to end, with the range that may hold the best setting."""
    numeric = np.flatnonzero(~region.categorical)
    rows = list(range(len(numeric)))
    traces = []
    for name, colour, spans in (
        ("Its range", style.tint(GREY, 0.25), [[0, 1]] * len(rows)),
        ("May hold it", style.tint(BLUE, 0.65), region.to_unit(best.region.T).T[numeric].tolist()),
    ):
        x, y = [end for span in spans for end in (*span, None)], [y for row in rows for y in (row, row, None)]
        traces.append(style.line(x, y, name, colour, 12, hoverinfo="skip"))
    at = region.to_unit(best.x)[numeric].tolist()
    hover = {"customdata": best.x[numeric].tolist(), "hovertemplate": "%{customdata:.6g}<extra></extra>"}
    traces.append(style.markers(at, rows, "Best", ORANGE, 15, symbol="diamond", **hover))
    ends = style.axis(range=[-0.04, 1.04], tickvals=[0, 1], ticktext=["low", "high"], showgrid=False)
    return style.compact(traces, xaxis=ends, yaxis=_name_axis([region.names[j] for j in numeric]))


def _name_axis(names: Sequence[str]) -> dict[str, Any]:
    """By position, since Plotly would take a name such as 2020 for a number."""
    labels = [style.text(style.shortened(name)) + " " for name in names]
    rows = list(range(len(names)))
    return style.axis(tickvals=rows, ticktext=labels, range=[len(names) - 0.5, -0.5], showgrid=False)

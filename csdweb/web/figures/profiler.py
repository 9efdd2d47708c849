"""Slices and maps through a fitted response, at a setting of the reader's choice."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.special import stdtrit

from csdweb.core.analysis.validation import spans_decades
from csdweb.core.base.arrays import Array
from csdweb.core.metamodels.base import Metamodel
from csdweb.views.findings import LEVEL
from csdweb.views.steps import Scene
from csdweb.web.figures import style
from csdweb.web.figures.maps import UNCERTAINTY, map_figure
from csdweb.web.figures.style import BLUE, GOLD, GREEN, ORANGE, PINK, Figure, Trace

_LINE, _SLICE, _SIDE = 161, 41, 31
_OUTLINE = {"line": {"width": 1, "color": "#18202e"}}


def profile_figures(
    metamodel: Metamodel,
    output: str,
    at: Array,
    newest: int | None = None,
    chosen: Sequence[Sequence[float]] = (),
) -> list[Figure]:
    """One slice for each input, with the others held at `at`. All share the output's axis."""
    region, data, alone = metamodel.region, metamodel.data, metamodel.region.k == 1
    axes = [np.unique([*region.slice(j, _LINE if alone else _SLICE)[:, j], at[j]]) for j in range(region.k)]
    X = np.vstack([np.where(np.arange(region.k) == j, x[:, None], at) for j, x in enumerate(axes)])
    curves = np.array([metamodel.predict(X), *metamodel.interval(X, LEVEL)])
    inside = data.means[region.contains(data.X)]
    ends = [float(end(np.r_[curves[0], inside])) for end in (np.min, np.max)]
    # A band may be far wider than the response; it is cut off before it flattens everything else.
    reach = np.ptp(ends) / 2 or np.inf
    low, high = max(curves[1].min(), min(ends) - reach), min(curves[2].max(), max(ends) + reach)
    scale: dict[str, Any] = {"range": style.padded(min(low, *ends), max(high, *ends))}
    if min(ends) > 0 and spans_decades(data.means):
        scale = {"type": "log", "range": style.log_range(ends, below=0.5)}
        curves = np.maximum(curves, min(ends) / 1000)
    figures = []
    for j, (x, part) in enumerate(
        zip(axes, np.split(curves, np.cumsum([*map(len, axes)])[:-1], axis=1), strict=True)
    ):
        mean, lower, upper = part.tolist()
        here = mean[int(np.searchsorted(x, at[j]))]
        hover = "%{y:.5g} at %{x:.5g}<extra></extra>"
        traces = [
            style.band(x.tolist(), lower, upper, f"{LEVEL:.0%} interval", BLUE),
            style.line(x.tolist(), mean, "Prediction", BLUE, hovertemplate=hover),
            *(_averages(metamodel, newest) if alone else []),
            style.markers([at[j]], [here], "This setting", PINK, 12, marker=_OUTLINE, hovertemplate=hover),
        ]
        if alone and chosen:
            spots = np.unique(chosen)
            marks = style.markers(
                spots.tolist(), metamodel.predict(spots).tolist(), "Next", ORANGE, 12, symbol="diamond"
            )
            traces.insert(-1, marks)
        layout = {
            "xaxis": style.factor_axis(region.factors[j]) | ({} if alone else {"title": None}),
            "yaxis": style.axis(output if alone else "", **scale),
            "showlegend": alone,
        }
        figure = (style.figure if alone else style.compact)(traces, **layout)
        if not alone:
            figure["layout"]["margin"] = {"l": 44, "r": 8, "t": 6, "b": 24}
        figures.append(figure)
    return figures


def pair_figures(
    metamodel: Metamodel,
    at: Array,
    pair: Sequence[int],
    newest: int | None = None,
    chosen: Sequence[Sequence[float]] = (),
    rivals: Sequence[Sequence[float]] = (),
) -> list[Figure]:
    """The prediction and its uncertainty over two inputs, with the others held at `at`.

    `rivals` are the settings that may be the best.
    """
    region = metamodel.region
    axes = [region.slice(j, _SIDE)[:, j] for j in pair]
    X = np.tile(at, (len(axes[0]) * len(axes[1]), 1))
    X[:, pair] = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)
    scene = Scene([region.factors[j] for j in pair], [axis.tolist() for axis in axes], "", "", None)
    size = 9 if metamodel.data.n <= 100 else 5
    spots = [
        _spots(metamodel.data.X[:newest], pair, "Simulated", "#fff", size),
        _spots(metamodel.data.X[newest:] if newest else [], pair, "In the last file", GREEN, size + 2),
        _spots(chosen, pair, "Next", ORANGE, 12, symbol="diamond"),
        _spots([at], pair, "This setting", PINK, 14),
    ]
    spots = [trace for trace in spots if trace["x"]]
    cloud = [_spots(rivals, pair, "May be best", GOLD, 6, symbol="square", opacity=0.75)] * bool(rivals)
    mean, spread = metamodel.predict(X), np.sqrt(metamodel.variance(X))
    maps = [
        map_figure(scene, mean.tolist(), "Prediction", "Viridis", (mean.min(), mean.max()), cloud + spots),
        map_figure(scene, spread.tolist(), "Its standard error", UNCERTAINTY, (0, spread.max()), spots),
    ]
    for figure in maps:
        figure["layout"] |= {"uirevision": str(list(pair)), "showlegend": True}
        figure["layout"]["legend"] |= {"y": 0, "yref": "container", "font": {"size": 12}}
    return maps


def _averages(metamodel: Metamodel, newest: int | None) -> list[Trace]:
    data = metamodel.data
    errors = np.sqrt(np.nan_to_num(data.variances) / data.counts)
    half_widths = stdtrit(np.maximum(data.counts - 1, 1), (1 + LEVEL) / 2) * errors * (data.counts > 2)
    groups = [("Averages", BLUE, slice(newest))] + [("In the last file", GREEN, slice(newest, None))] * bool(
        newest
    )
    return [
        style.markers(
            data.X[part, 0].tolist(),
            data.means[part].tolist(),
            name,
            colour,
            9 if data.n <= 100 else 4,
            error_y={"array": half_widths[part].tolist(), "color": colour, "thickness": 1.5, "width": 0},
            customdata=data.counts[part].tolist(),
            hovertemplate="%{y:.5g} at %{x} from %{customdata} replicates<extra></extra>",
        )
        for name, colour, part in groups
    ]


def _spots(X: Any, pair: Sequence[int], name: str, colour: str, size: int, **options: Any) -> Trace:
    x, y = np.unique(np.array(X)[:, pair], axis=0).T.tolist() if len(X) else ([], [])
    return style.markers(x, y, name, colour, size, marker=_OUTLINE, **options)

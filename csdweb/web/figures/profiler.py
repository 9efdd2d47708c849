"""Slices and maps through fitted responses, at a setting of the reader's choice."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from csdweb.core.analysis.validation import spans_decades
from csdweb.core.base.arrays import Array
from csdweb.core.goals.failures import Failures
from csdweb.core.metamodels.base import Metamodel
from csdweb.core.space.sections import allowed_values, along
from csdweb.views.findings import LEVEL, half_widths
from csdweb.views.steps import Scene
from csdweb.web.figures import slices, style
from csdweb.web.figures.maps import UNCERTAINTY, Plane, failure_traces, map_figure
from csdweb.web.figures.style import BLUE, DARK, GOLD, GREEN, GREY, ORANGE, PINK, Figure, Trace

HELD = "This setting"  # the name of the mark at which the other inputs are held
ON_A_SLICE = 41  # values of an input at which a picture is drawn
_ON_A_LINE, _ON_A_SIDE = 161, 31
_CROWDED = 100  # points, beyond which their markers shrink
_RUNS_SHOWN = 200  # the nearest to each slice; more would hide it, and slow a drag
_FADING = 0.25  # of the unit cube: the distance from a slice at which a run has faded to a third
_ROW_GAP = 0.12  # of a row's height
_OUTLINE = style.outline(1, DARK)


def profile_figures(
    metamodel: Metamodel,
    output: str,
    at: Array,
    newest: int | None = None,
    chosen: Sequence[Sequence[float]] = (),
    *,
    others: Mapping[str, Metamodel] | None = None,
    failures: Failures | None = None,
    runs: bool = False,
) -> list[Figure]:
    """A figure for each input, with the others held at `at`. `output` and each of `others` has a row in it."""
    region, alone = metamodel.region, metamodel.region.k == 1
    axes = [allowed_values(region, at, j, _ON_A_LINE if alone else ON_A_SLICE) for j in range(region.k)]
    rows = [_Row(fit, at, axes, runs) for fit in (metamodel, *(others or {}).values())]
    titles = [output, *(others or {})] if alone or others else [""]
    figures = []
    for j, factor in enumerate(region.factors):
        traces, layout = [], dict[str, Any]()
        for number, (row, title) in enumerate(zip(rows, titles, strict=True), 1):
            suffix = "" if number == 1 else str(number)
            drawn = row.traces(j, newest, chosen)
            traces += [trace | {"yaxis": f"y{suffix}", "showlegend": number == 1} for trace in drawn]
            domain = _domain(number, len(rows))
            layout[f"yaxis{suffix}"] = style.axis(style.shortened(title), domain=domain, **row.scale)
        layout["xaxis"] = style.factor_axis(factor, anchor=f"y{suffix}") | ({} if alone else {"title": None})
        chances = failures.chance(along(at, j, axes[j])) if failures else None
        shades = slices.excluded_shapes(region, at, j) + slices.failing_shapes(factor, axes[j], chances)
        # Another choice of rows gives the axes other meanings, so an old zoom must go.
        layout |= {"shapes": shades, "showlegend": alone, "uirevision": str(titles)}
        figure = style.figure(traces, **layout) if alone else style.compact(traces, **layout)
        if not alone:
            figure["layout"]["margin"] = {"l": 44, "r": 8, "t": 6, "b": 24}
        figures.append(figure)
    return figures


def _domain(number: int, rows: int) -> list[float]:
    """Rows count from 1, at the top."""
    height = 1 / (rows + (rows - 1) * _ROW_GAP)
    bottom = (rows - number) * height * (1 + _ROW_GAP)
    return [bottom, min(bottom + height, 1)]


class _Row:
    """One output's slices. They share its axis."""

    def __init__(self, metamodel: Metamodel, at: Array, axes: Sequence[Array], runs: bool) -> None:
        region, data = metamodel.region, metamodel.data
        self.metamodel, self.region, self.at, self.axes = metamodel, region, at, axes
        self.runs = _runs_of(metamodel) if runs else None
        # With the centre, so that there is a range even where the limits exclude every slice.
        X = region.labelled(np.vstack([*(along(at, j, x) for j, x in enumerate(axes)), region.centre]))
        curves = np.array([metamodel.predict(X), *metamodel.interval(X, LEVEL)])
        shown = np.r_[curves[0], data.means[region.contains(data.X)], self.runs[1] if self.runs else []]
        low, high = float(shown.min()), float(shown.max())
        self.scale: dict[str, Any]
        if low > 0 and spans_decades(data.means):
            self.scale = {"type": "log", "range": style.log_range([low, high], below=0.5)}
            curves = np.maximum(curves, low / 1000)  # far below the axis, which has no zero
        else:
            # A band may be far wider than the response; it is cut off before it flattens everything else.
            reach = (high - low) / 2 or np.inf
            bottom, top = np.clip([curves[1].min(), curves[2].max()], low - reach, high + reach).tolist()
            self.scale = {"range": style.padded(min(bottom, low), max(top, high))}
        self.curves = np.split(curves, np.cumsum([len(x) for x in axes]), axis=1)

    def traces(self, j: int, newest: int | None, chosen: Sequence[Sequence[float]]) -> list[Trace]:
        x, (mean, lower, upper) = self.axes[j], self.curves[j]
        traces = [self._near_runs(j, *self.runs)] if self.runs else []
        traces += slices.estimate_traces(
            self.region.factors[j], x, mean, lower, upper, f"{LEVEL:.0%} interval"
        )
        if self.region.k == 1:
            traces += _averages(self.metamodel, newest) + _next(self.metamodel, chosen)
        here = x == self.at[j]
        look = {"marker": _OUTLINE, "hovertemplate": "%{y:.5g} at %{x}<extra></extra>"}
        return [
            *traces,
            style.markers(x[here].tolist(), mean[here].tolist(), HELD, PINK, 11, **look),
        ]

    def _near_runs(self, j: int, X: Array, values: Array) -> Trace:
        """As they came out, and the fainter the more their other inputs differ from the sliders'."""
        region, beside = self.region, X.copy()
        beside[:, j] = self.at[j]
        apart = region.distances(region.to_unit(beside), region.to_unit(self.at[None]))[:, 0]
        near = np.argsort(apart, kind="stable")[:_RUNS_SHOWN]
        # In many inputs no run is near, so they fade from the nearest on.
        opacity = 0.08 + 0.77 * np.exp(-(apart[near] - apart.min()) / _FADING)
        return style.markers(
            slices.jittered(region.factors[j], X[near, j]), values[near].tolist(), "Runs", GREY, 6,
            marker={"opacity": opacity.round(2).tolist()},
            text=[style.text(region.describe(x)) for x in X[near]],
            hovertemplate="%{y:.5g} at %{text}<extra></extra>",
        )  # fmt: skip


def _runs_of(metamodel: Metamodel) -> tuple[Array, Array]:
    """A setting and a value for each run or summary row. A renewal cycle says little, so its point stands in."""
    data = metamodel.data
    if data.lengths is not None:
        return data.X, data.means
    return data.X.repeat([len(y) for y in data.outputs], axis=0), np.concatenate(list(data.outputs))


def _averages(metamodel: Metamodel, newest: int | None) -> list[Trace]:
    data = metamodel.data
    x = slices.jittered(metamodel.region.factors[0], data.X[:, 0])
    widths = np.where(data.counts > 2, half_widths(data), 0)  # that of two runs would dwarf the picture
    groups = [("Averages", BLUE, slice(newest))]
    if newest:
        groups.append(("In the last file", GREEN, slice(newest, None)))
    return [
        style.markers(
            x[part],
            data.means[part].tolist(),
            name,
            colour,
            9 if data.n <= _CROWDED else 4,
            error_y={"array": widths[part].tolist(), "color": colour, "thickness": 1.5, "width": 0},
            customdata=data.counts[part].tolist(),
            text=[style.text(metamodel.region.factors[0].text(value)) for value in data.X[part, 0]],
            hovertemplate="%{y:.5g} at %{text} from %{customdata} replicates<extra></extra>",
        )
        for name, colour, part in groups
    ]


def _next(metamodel: Metamodel, chosen: Sequence[Sequence[float]]) -> list[Trace]:
    if not chosen:
        return []
    X = np.unique(chosen, axis=0)
    predicted = metamodel.predict(metamodel.region.labelled(X))
    return [style.markers(X[:, 0].tolist(), predicted.tolist(), "Next", ORANGE, 12, symbol="diamond")]


def pair_figures(
    metamodel: Metamodel,
    at: Array,
    pair: Sequence[int],
    newest: int | None = None,
    chosen: Sequence[Sequence[float]] = (),
    rivals: Sequence[Sequence[float]] = (),
    *,
    failures: Failures | None = None,
) -> list[Figure]:
    """The prediction and its uncertainty over two inputs, with the others held at `at`.

    `rivals` are the settings that may be the best.
    """
    region, data = metamodel.region, metamodel.data
    axes = [region.slice(j, _ON_A_SIDE)[:, j].tolist() for j in pair]
    scene, plane = Scene([region.factors[j] for j in pair], axes, "", "", None), Plane(region, at, pair, axes)
    size = 9 if data.n <= _CROWDED else 5
    spots = [
        _spots(data.X[:newest], pair, "Simulated", "#fff", size),
        _spots(data.X[newest:] if newest else [], pair, "In the last file", GREEN, size + 2),
        _spots(chosen, pair, "Next", ORANGE, 12, symbol="diamond"),
        _spots([at], pair, HELD, PINK, 14),
    ]
    spots = [trace for trace in spots if trace["x"]]
    cloud = [_spots(rivals, pair, "May be best", GOLD, 6, symbol="square", opacity=0.75)] if rivals else []
    shade: list[Trace] = []
    failed: list[Trace] = []
    if failures:
        shade, failed = failure_traces(scene, failures.chance(plane.X), failures.places[:, pair].tolist())
    points = region.labelled(plane.X)
    mean, spread = metamodel.predict(points), np.sqrt(metamodel.variance(points))
    maps = [
        map_figure(scene, mean, "Prediction", "Viridis", plane.span(mean), cloud + failed + spots, plane, shade),
        map_figure(
            scene, spread, "Its standard error", UNCERTAINTY, (0, plane.span(spread)[1]), failed + spots,
            plane, shade,
        ),
    ]  # fmt: skip
    for figure in maps:
        figure["layout"] |= {"uirevision": str(list(pair)), "showlegend": True}
        figure["layout"]["legend"] |= {"y": 0, "yref": "container", "font": {"size": 12}}
    return maps


def _spots(X: Any, pair: Sequence[int], name: str, colour: str, size: int, **options: Any) -> Trace:
    x, y = np.unique(np.array(X)[:, pair], axis=0).T.tolist() if len(X) else ([], [])
    return style.markers(x, y, name, colour, size, marker=_OUTLINE, **options)

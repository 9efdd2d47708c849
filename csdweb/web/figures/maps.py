"""Two inputs: maps of the prediction, its uncertainty and its error, and a view in three dimensions."""

from collections.abc import Collection, Sequence
from typing import Any, Self

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.space.region import Region
from csdweb.core.space.sections import across, excluded_outlines
from csdweb.views.phases import Phase
from csdweb.views.steps import Scene, Step, Summary
from csdweb.web.figures import style
from csdweb.web.figures.curve import output_range
from csdweb.web.figures.slices import MOSTLY_FAILS, Values
from csdweb.web.figures.style import DARK, GREY, ORANGE, RED, Figure, Trace

UNCERTAINTY = [[0, "#f3effc"], [0.5, "#ab91e6"], [1, "#4b2a9b"]]
_ERROR = [[0, "#1f5fae"], [0.5, "#f4f4f2"], [1, "#a8760a"]]
_MOST_NUMBERED = 40  # points: the numbers of more would overlap
_MOST_LARGE = 100  # candidates: more get small marks


class Plane:
    """The settings `X` at which a map is drawn: two inputs over their `axes`, and the others at `at`."""

    def __init__(
        self, region: Region, at: Array, pair: Sequence[int], axes: Sequence[Sequence[float]]
    ) -> None:
        self.shape = len(axes[1]), len(axes[0])
        self.X = across(at, pair, axes)
        self.inside = region.contains(self.X)
        self.outlines = excluded_outlines(region, at, pair)

    @classmethod
    def of(cls, scene: Scene) -> Self:
        return cls(scene.region, scene.region.low, [0, 1], scene.axes)

    def span(self, values: Values) -> tuple[float, float]:
        """The range of the values inside the limits."""
        shown = np.asarray(values)[self.inside] if self.inside.any() else np.asarray(values)
        return float(shown.min()), float(shown.max())

    def blanked(self, values: Values, *, margin: bool) -> list[Any]:
        """None outside the limits. A `margin` of cells is kept, for the outlines to cut off cleanly."""
        kept: Array = self.inside.reshape(self.shape)
        if margin:
            neighbours = np.lib.stride_tricks.sliding_window_view(np.pad(kept, 1), (3, 3))
            kept = np.asarray(neighbours.any(axis=(2, 3)))
        return [float(value) if keep else None for value, keep in zip(values, kept.flat, strict=True)]

    def covers(self) -> list[Trace]:
        """The stylesheet gives them the card's own colour."""
        return [
            style.line(
                outline[:, 0].tolist(), outline[:, 1].tolist(), "Outside the limits", GREY, 1,
                fill="toself", fillcolor="#c9cdd6", uid=f"excluded{number}",
                hoveron="fills", hoverinfo="name", showlegend=number == 0,
            )
            for number, outline in enumerate(self.outlines)
        ]  # fmt: skip


def map_figures(
    scene: Scene, step: Step | None, summaries: Sequence[Summary], shown: Collection[str]
) -> list[Figure]:
    """Always two maps, and a third where the truth is known."""
    truth, span, plane = scene.truth, output_range(scene, summaries), Plane.of(scene)
    if step is None:
        if not truth:
            return [style.blank("Prediction"), style.blank("Uncertainty")]
        first = map_figure(scene, truth, "The truth", "Viridis", span, plane=plane)
        return [first, style.blank("Uncertainty"), style.blank("Error")]
    shade, failed = failure_traces(scene, step.failure, step.failed or [])
    points = failed + _points(step)
    top = max(summary.top_spread for summary in summaries)
    source = "Bootstrap" if step.bootstrapped else "Metamodel's"
    doubt = f"{source} sd, and candidates"
    figures = [
        map_figure(scene, step.prediction, "Prediction", "Viridis", span, points, plane, shade),
        map_figure(
            scene, step.spread, doubt, UNCERTAINTY, (0, top), _candidates(step) + points, plane, shade
        ),
    ]
    if truth and "truth" in shown:
        errors = np.subtract(step.prediction, truth)
        worst = max(summary.max_squared_error or 0 for summary in summaries) ** 0.5
        figures.append(
            map_figure(scene, errors, "Prediction − truth", _ERROR, (-worst, worst), points, plane)
        )
    elif truth:
        figures.append(style.blank("The truth is hidden."))
    for figure, phase in zip(figures, (Phase.FIT, Phase.DOUBT, Phase.FIT), strict=False):
        if figure["data"]:
            figure["data"][0]["meta"] = phase  # of its coloured field
    return figures


def map_figure(
    scene: Scene,
    values: Values,
    title: str,
    colours: Any,
    span: Sequence[float],
    over: Sequence[Trace] = (),
    plane: Plane | None = None,
    shade: Sequence[Trace] = (),
) -> Figure:
    """`values` run row by row of the second factor. `shade` lies under what the `plane`'s limits cover."""
    low, high = span if span[1] > span[0] else style.padded(*span)
    field = {
        **_surface(scene, plane.blanked(values, margin=True) if plane else np.asarray(values).tolist()),
        "colorscale": colours,
        "zmin": low,
        "zmax": high,
        "colorbar": style.COLOUR_BAR,
        "hovertemplate": "%{z:.4g} at (%{x}, %{y})<extra></extra>",
        "hoverongaps": False,
    }
    if _has_levels(scene):
        field |= _cells(scene)
    else:
        lines = {"width": 0.6, "color": "rgba(24,32,46,0.25)"}
        field |= {"type": "contour", "ncontours": 16, "contours": {"coloring": "heatmap"}, "line": lines}
    x, y = (style.factor_axis(factor, 0.05, showgrid=False) for factor in scene.factors)
    traces = [field, *shade, *(plane.covers() if plane else []), *over]
    return style.titled(traces, title, x, y)


def failure_traces(
    scene: Scene, chances: Values | None, failed: Sequence[Sequence[float]]
) -> tuple[list[Trace], list[Trace]]:
    """A shade over where runs mostly fail, and a cross at each point where one did."""
    if chances is None:
        return [], []
    shade: Trace = {"name": "Mostly fails", "showscale": False, "hoverinfo": "skip"}
    veil = "rgba(240,190,190,0.8)"
    if _has_levels(scene):
        cells = [1 if chance > MOSTLY_FAILS else None for chance in chances]
        shade |= {**_surface(scene, cells), **_cells(scene), "colorscale": [[0, veil], [1, veil]]}
    else:
        edge = {"type": "constraint", "operation": "<", "value": MOSTLY_FAILS}
        shade |= {**_surface(scene, np.asarray(chances).tolist()), "type": "contour", "contours": edge}
        shade |= {"fillcolor": veil, "line": {"color": RED, "width": 1.5}}
    x, y = ([point[j] for point in failed] for j in (0, 1))
    hover = "Failed at (%{x}, %{y})<extra></extra>"
    outline = style.outline(1)
    return [shade], [style.markers(x, y, "Failed", RED, 10, symbol="x", marker=outline, hovertemplate=hover)]


def _has_levels(scene: Scene) -> bool:
    return any(factor.levels for factor in scene.factors)


def _cells(scene: Scene) -> Trace:
    """Nothing lies between two levels, so each is a strip of its own."""
    xgap, ygap = (3 if factor.levels else 0 for factor in scene.factors)
    return {"type": "heatmap", "xgap": xgap, "ygap": ygap}


def surface_figure(scene: Scene, step: Step, summaries: Sequence[Summary], shown: Collection[str]) -> Figure:
    low, high = output_range(scene, summaries)
    plane = Plane.of(scene)
    predicted = _surface(scene, plane.blanked(step.prediction, margin=False))
    surface = {"type": "surface", "showscale": False, "cmin": low, "cmax": high}
    x, y = zip(*step.X, strict=True)
    traces = [
        {**surface, **predicted, "name": "Prediction", "colorscale": "Viridis"},
        {"type": "scatter3d", "mode": "markers", "x": x, "y": y, "z": step.means, "name": "Average"}
        | {"marker": {"size": 5, "color": ORANGE}},
    ]
    if scene.truth and "truth" in shown:
        grey = {"name": "Truth", "colorscale": [[0, GREY], [1, GREY]], "opacity": 0.35}
        traces.append({**surface, **_surface(scene, plane.blanked(scene.truth, margin=False)), **grey})
    # Drawn by WebGL, out of the stylesheet's reach, so in a grey that suits light and dark.
    look: dict[str, Any] = {"color": GREY, "gridcolor": GREY, "showbackground": False}
    axes = [style.factor_axis(factor, **look) for factor in scene.factors]
    axes.append(style.axis(scene.output, range=style.padded(low, high), **look))
    view = dict(zip(("xaxis", "yaxis", "zaxis"), axes, strict=True))
    view |= {
        "aspectratio": {"x": 1.2, "y": 1.2, "z": 0.75},
        "camera": {"eye": {"x": -1.5, "y": -1.6, "z": 0.7}},
    }
    return style.figure(traces, scene=view, showlegend=False, margin={"l": 0, "r": 0, "t": 0, "b": 0})


def _surface(scene: Scene, values: Sequence[float | None]) -> dict[str, Any]:
    x, y = scene.axes
    return {"x": x, "y": y, "z": [values[start : start + len(x)] for start in range(0, len(values), len(x))]}


def _points(step: Step) -> list[Trace]:
    x, y = zip(*step.X, strict=True)
    crowded = len(x) > _MOST_NUMBERED
    numbered = style.markers(x, y, "Point", "#fff", 7 if crowded else 19, marker=style.outline(1, DARK))
    numbered |= {
        "mode": "markers" if crowded else "markers+text",
        "text": [str(number) for number in range(1, len(x) + 1)],
        "textfont": {"size": 11, "color": DARK},
        "customdata": list(zip(step.means, step.counts, strict=True)),
        "hovertemplate": "Point %{text} at (%{x}, %{y})<br>%{customdata[0]:.5g} from %{customdata[1]}<extra></extra>",
    }
    next_x, next_y = ([row[j] for row in step.chosen] for j in (0, 1))
    look = {"symbol": "diamond", "marker": style.outline(2), "meta": Phase.CHOOSE}
    return [numbered, style.markers(next_x, next_y, "Next to simulate", ORANGE, 18, **look)]


def _candidates(step: Step) -> list[Trace]:
    if not step.candidates:
        return []
    x, y = zip(*step.candidates, strict=True)
    top, largest = max(step.scores) or 1, 11 if len(x) <= _MOST_LARGE else 5
    sizes = [2 + largest * (max(score, 0) / top) ** 0.5 for score in step.scores]
    options = {
        "customdata": step.scores,
        "meta": Phase.SCORE,
        "hovertemplate": "Candidate (%{x}, %{y}): %{customdata:.3g}<extra></extra>",
    }
    return [style.markers(x, y, "Candidate", DARK, sizes, marker=style.outline(0.8), **options)]

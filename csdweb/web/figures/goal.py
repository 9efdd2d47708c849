"""A goal's reasoning: where the best may lie, the boundary with its band, and what each candidate is worth."""

from collections.abc import Sequence
from itertools import compress, groupby
from typing import Any

import numpy as np

from csdweb.core.space.factors import Factor
from csdweb.views.phases import Phase
from csdweb.views.reasoning import Cut, Reasoning
from csdweb.views.steps import Scene, Step
from csdweb.web.figures import style
from csdweb.web.figures.style import BLUE, DARK, GOLD, GREEN, GREY, ORANGE, PINK, PURPLE, Figure, Trace

Points = Sequence[Sequence[float]]

_OUTLINE = style.outline(1.2, DARK)
_MOST_STRIPS, _STRIP_REACH = 20, 0.49
_MOST_LARGE = 60  # points: more get small marks
# A threshold's three parts, in the order below, undecided, above. The stylesheet's shares have the same colours.
_PARTS = ("#9cc3f0", "#e6dfca", "#e9a3c4")


def goal_figures(
    factors: Sequence[Factor],
    reasoning: Reasoning,
    X: Points,
    step: Step | None = None,
    *,
    truth: bool = False,
) -> list[Figure]:
    """One for each cut, with the simulated points `X`; and for a step on a map, the candidates' worth."""
    if not reasoning.cuts:
        return []
    values = [value for cut in reasoning.cuts for value in cut.prediction]
    draw = _line_figure if len(reasoning.across) == 1 else _map_figure
    marks = _Marks(reasoning, X, step.chosen if step else [], truth)
    figures = [draw(factors, reasoning, cut, marks, (min(values), max(values))) for cut in reasoning.cuts]
    if step and len(reasoning.across) == 2:
        figures.append(_worth_figure(factors, reasoning, step))
    return figures


def caption(*, threshold: bool, truth: bool = False, steps: bool = False) -> str:
    """What the marks on `goal_figures` mean, with those that only a `truth` or `steps` bring."""
    if threshold:
        sentences = ["Pink is surely above, blue surely below and sand undecided."]
        true = "A dashed green line is the true boundary."
    else:
        sentences = ["The star is the best so far, and gold squares may be the best."]
        sentences.append("Grey breaks a limit, and light grey may.")
        true = "A green cross is the true best."
    sentences.append("Circles were simulated; orange is next." if steps else "Circles were simulated.")
    return " ".join([*sentences, true] if truth else sentences)


def with_true_boundary(figure: Figure, scene: Scene, threshold: float) -> Figure:
    """For a map over both of a model's inputs."""
    x, y = scene.axes
    boundary = {
        "type": "contour",
        "name": "True boundary",
        "x": x,
        "y": y,
        "z": np.reshape(scene.truth or [], (len(y), len(x))).tolist(),
        "contours": {"coloring": "none", "start": threshold, "end": threshold, "size": 1},
        "line": {"color": GREEN, "width": 3, "dash": "dash"},
        "hoverinfo": "skip",
    }
    return {**figure, "data": [*figure["data"], boundary]}


def on_curve(figure: Figure, reasoning: Reasoning, cut: Cut, *, truth: bool) -> Figure:
    """A figure of the fit along one input, with the goal drawn over it."""
    x, marks = reasoning.axes[0], _Marks(reasoning, [], [], truth)
    traces = []
    if reasoning.threshold is not None:
        traces.append(style.line([x[0], x[-1]], [reasoning.threshold] * 2, "Threshold", PINK, 2, dash="dash"))
    for name, points, look in marks.of_the_best(cut):
        at = [row[0] for row in points]
        traces.append(style.markers(at, np.interp(at, x, cut.prediction).tolist(), name, **look))
    shapes = [*figure["layout"].get("shapes", []), *_stretches(reasoning, cut)]
    return {"data": [*figure["data"], *traces], "layout": figure["layout"] | {"shapes": shapes}}


class _Marks:
    """The points to draw on a cut: those at its level, as their coordinates across it."""

    def __init__(self, reasoning: Reasoning, simulated: Points, chosen: Points, truth: bool) -> None:
        self.reasoning, self.simulated, self.chosen, self.truth = reasoning, simulated, chosen, truth

    def on(self, cut: Cut, points: Points) -> list[list[float]]:
        by, across = self.reasoning.by, self.reasoning.across
        return [[x[j] for j in across] for x in points if by is None or x[by] == cut.through[by]]

    def of_the_best(self, cut: Cut) -> list[tuple[str, list[list[float]], dict[str, Any]]]:
        reasoning = self.reasoning
        true_best = [reasoning.true_best] if self.truth and reasoning.true_best else []
        marks: list[tuple[str, Points, dict[str, Any]]] = [
            ("May be best", reasoning.plausible or [], {"colour": GOLD, "size": 7, "symbol": "square"}),
            (
                "Best",
                [reasoning.best] if reasoning.best else [],
                {"colour": "#ffd84d", "size": 21, "symbol": "star"},
            ),
            ("True best", true_best, {"colour": GREEN, "size": 12, "symbol": "x"}),
        ]
        found = [
            (name, self.on(cut, points), look | {"marker": _OUTLINE, "meta": Phase.DOUBT})
            for name, points, look in marks
        ]
        return [mark for mark in found if mark[1]]


def _sure(reasoning: Reasoning) -> tuple[float, float]:
    """The chances between which a point counts as undecided."""
    return (1 - reasoning.level) / 2, (1 + reasoning.level) / 2


def _stretches(reasoning: Reasoning, cut: Cut) -> list[dict[str, Any]]:
    """A line's shades, in the colours of a map: a threshold's three parts, or where a limit breaks or may."""
    x = np.array(reasoning.axes[0])
    if reasoning.threshold is None:
        names = ["Breaks a limit", "May break it", ""]
        colours = [style.tint(GREY, 0.35), style.tint(GREY, 0.15), ""]
    else:
        names = ["Surely below", "Undecided", "Surely above"]
        colours = [style.tint(part, 0.3) for part in _PARTS]
    parts = np.digitize(cut.chance or np.ones(len(x)), _sure(reasoning)).tolist()
    edges, shapes, start = [x[0], *(x[1:] + x[:-1]) / 2, x[-1]], [], 0
    for (part, allowed), stretch in groupby(zip(parts, cut.allowed, strict=True)):
        end = start + len(list(stretch))
        if allowed and colours[part]:
            place = {"x0": float(edges[start]), "x1": float(edges[end]), "yref": "y domain", "y0": 0, "y1": 1}
            look = {"fillcolor": colours[part], "line": {"width": 0}, "layer": "below"}
            legend = {"name": names[part], "showlegend": part not in parts[:start]}
            shapes.append({"type": "rect", **place, **look, **legend})
        start = end
    return shapes


def _line_figure(
    factors: Sequence[Factor], reasoning: Reasoning, cut: Cut, marks: _Marks, span: tuple[float, float]
) -> Figure:
    x = reasoning.axes[0]
    inside, lower, upper, mean = (
        list(compress(v, cut.allowed)) for v in (x, cut.lower, cut.upper, cut.prediction)
    )
    traces = [
        style.band(inside, lower, upper, f"{reasoning.level:.0%} interval", BLUE),
        style.line(inside, mean, "Prediction", BLUE),
    ]
    for name, points, colour, symbol in (
        ("Simulated", marks.simulated, BLUE, "circle"),
        ("Next", marks.chosen, ORANGE, "diamond"),
    ):
        if at := [row[0] for row in marks.on(cut, points)]:
            traces.append(
                style.markers(at, np.interp(at, x, cut.prediction).tolist(), name, colour, symbol=symbol)
            )
    y = style.axis(reasoning.output, range=style.padded(*span, share=0.15))
    figure = style.titled(traces, cut.title, style.factor_axis(factors[reasoning.across[0]]), y)
    return on_curve(figure, reasoning, cut, truth=marks.truth)


def _map_figure(
    factors: Sequence[Factor], reasoning: Reasoning, cut: Cut, marks: _Marks, span: tuple[float, float]
) -> Figure:
    if reasoning.threshold is None:
        traces = _objective(factors, reasoning, cut, span)
    else:
        traces = _parts(factors, reasoning, cut)
    size = 8 if len(marks.simulated) <= _MOST_LARGE else 5
    spots = [
        ("Simulated", marks.on(cut, marks.simulated), {"colour": "#fff", "size": size, "marker": _OUTLINE}),
        *marks.of_the_best(cut),
        (
            "Next",
            marks.on(cut, marks.chosen),
            {"colour": ORANGE, "size": 13, "symbol": "diamond", "marker": _OUTLINE, "meta": Phase.CHOOSE},
        ),
    ]
    for name, points, look in spots:
        if points:
            traces.append(style.markers([p[0] for p in points], [p[1] for p in points], name, **look))
    what = f"Mean {reasoning.output}"
    if reasoning.threshold is not None:
        what += f" against {reasoning.threshold:,.12g}"
    return style.titled(traces, f"{what}, {cut.title}" if cut.title else what, *_axes(factors, reasoning))


def _has_strips(factor: Factor) -> bool:
    """Nothing lies between two whole numbers, so where there are few, each is a strip of its own."""
    return factor.integer and not factor.log and factor.high - factor.low < _MOST_STRIPS


def _drawn_at(factor: Factor, values: Sequence[float]) -> tuple[list[float], list[int]]:
    """Where an axis's values are drawn, and the number of the value at each place. A strip has two edges."""
    if not _has_strips(factor):
        return list(values), list(range(len(values)))
    edges = [value + side for value in values for side in (-_STRIP_REACH, _STRIP_REACH)]
    return edges, [place // 2 for place in range(len(edges))]


def _grid(factors: Sequence[Factor], reasoning: Reasoning, cut: Cut, values: Sequence[float]) -> Trace:
    (x, columns), (y, rows) = map(_drawn_at, (factors[j] for j in reasoning.across), reasoning.axes)
    cells = [value if allowed else None for value, allowed in zip(values, cut.allowed, strict=True)]
    shown = np.array(cells, dtype=object).reshape(-1, len(reasoning.axes[0]))
    return {"type": "contour", "x": x, "y": y, "z": shown[np.ix_(rows, columns)].tolist()}


def _objective(
    factors: Sequence[Factor], reasoning: Reasoning, cut: Cut, span: tuple[float, float]
) -> list[Trace]:
    low, high = span if span[1] > span[0] else style.padded(*span)
    traces = [
        _grid(factors, reasoning, cut, cut.prediction)
        | {"colorscale": "Viridis", "zmin": low, "zmax": high, "contours": {"coloring": "heatmap"}}
        | {"line": {"width": 0}, "hovertemplate": "%{z:.4g}<extra></extra>"}
        | {"colorbar": style.COLOUR_BAR}
    ]
    if cut.chance:
        for name, bound, opacity in zip(
            ("Breaks a limit", "May break it"), _sure(reasoning), (0.6, 0.4), strict=True
        ):
            # Plotly shades the side that does not meet a constraint.
            look = {"contours": {"type": "constraint", "operation": ">", "value": bound}, "hoverinfo": "skip"}
            look |= {
                "fillcolor": f"rgba(200,204,212,{opacity})",
                "line": {"color": "#fff", "width": 1, "smoothing": 0},
            }
            traces.append(_grid(factors, reasoning, cut, cut.chance) | look | {"name": name})
    return traces


def _parts(factors: Sequence[Factor], reasoning: Reasoning, cut: Cut) -> list[Trace]:
    (low, high), (below, undecided, above) = _sure(reasoning), _PARTS
    chance = _grid(factors, reasoning, cut, cut.chance or [])
    three = {
        "colorscale": [[0, below], [0.5, undecided], [1, above]],
        "showscale": False,
        "line": {"width": 0, "smoothing": 0},
    }
    three |= {"contours": {"start": low, "end": high, "size": high - low}}
    even = {"contours": {"coloring": "none", "start": 0.5, "end": 0.5, "size": 1}, "hoverinfo": "skip"}
    return [
        chance | three | {"hovertemplate": "%{z:.0%} chance of being above<extra></extra>"},
        chance | even | {"line": {"color": DARK, "width": 2, "smoothing": 0}, "name": "Boundary"},
    ]


def _worth_figure(factors: Sequence[Factor], reasoning: Reasoning, step: Step) -> Figure:
    def spots(points: Points) -> tuple[list[float], list[float]]:
        across, up = reasoning.across
        return [x[across] for x in points], [x[up] for x in points]

    top = max(step.scores, default=0) or 1
    sizes = [2 + 14 * (max(score, 0) / top) ** 0.5 for score in step.scores]  # so that area shows worth
    look: dict[str, Any] = {
        "marker": style.outline(0),
        "meta": Phase.SCORE,
        "customdata": step.scores,
        "hovertemplate": "Worth %{customdata:.3g} at (%{x}, %{y})<extra></extra>",
    }
    traces = [style.markers(*spots(step.candidates), "Candidates", style.tint(PURPLE, 0.6), sizes, **look)]
    if step.chosen:
        traces.append(
            style.markers(
                *spots(step.chosen), "Next", ORANGE, 13, symbol="diamond", marker=_OUTLINE, meta=Phase.CHOOSE
            )
        )
    return style.titled(traces, "What a run is worth", *_axes(factors, reasoning))


def _axes(factors: Sequence[Factor], reasoning: Reasoning) -> list[dict[str, Any]]:
    axes = []
    for factor in (factors[j] for j in reasoning.across):
        axis = style.factor_axis(factor, 0.04, showgrid=False)
        if _has_strips(factor):
            step = 1 + (factor.high - factor.low) // 7  # at most seven labels, all whole
            axis |= {"range": [factor.low - 0.5, factor.high + 0.5], "tick0": factor.low, "dtick": step}
        axes.append(axis)
    return axes

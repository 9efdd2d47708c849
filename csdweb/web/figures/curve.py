"""One input: the fit above the candidates' scores, on a shared axis. Three or more: a slice along each."""

import textwrap
from collections.abc import Collection, Iterable, Sequence
from typing import Any

import numpy as np

from csdweb.core.space.factors import Factor
from csdweb.core.space.sections import along
from csdweb.views.phases import Phase
from csdweb.views.steps import Scene, Step, Summary
from csdweb.web.figures import slices, style
from csdweb.web.figures.phases import NEXT
from csdweb.web.figures.style import BLUE, GREEN, GREY, ORANGE, PINK, PURPLE, RED, Figure, Trace

_MOST_MARKED = 12  # of a step's next points on a slice; more lines would hide it
_MOST_JOINED = 4  # the same, on the curve of a lone input
_MOST_STEMS = 50  # more candidates are drawn as a line
_LOG_SPAN = 12  # top scores that differ more than this many times need a log axis


def output_range(scene: Scene, summaries: Sequence[Summary]) -> tuple[float, float]:
    values = [
        *(scene.truth or []),
        *(end for summary in summaries for end in (summary.lowest, summary.highest)),
    ]
    return min(values, default=0), max(values, default=1)


def curve_figure(
    scene: Scene, step: Step | None, summaries: Sequence[Summary], shown: Collection[str]
) -> Figure:
    factor, region = scene.factors[0], scene.region
    traces = _fit(factor, step, "refits" in shown) if step else []
    if scene.truth and "truth" in shown:
        traces.insert(len(traces) - 1, _truth(factor, scene.axes[0], scene.truth, GREY if step else BLUE))
    shades = slices.excluded_shapes(region, region.centre, 0, cover=True)
    if step:
        shades += slices.failing_shapes(factor, step.x or [], step.failure)
        traces += _failed(step, 0, output_range(scene, summaries)[0])
    layout: dict[str, Any] = {
        "xaxis": style.factor_axis(factor),
        "yaxis": style.axis(scene.output, range=style.padded(*output_range(scene, summaries))),
        "showlegend": True,
        "shapes": shades,
    }
    if step and step.score_label:
        scores = _score_axis(step.score_label, summaries)
        traces += _scores(step, 10 ** scores["range"][0] if scores["type"] == "log" else 0)
        layout["xaxis"]["anchor"] = "y2"
        layout["yaxis"]["domain"] = [0.33, 1]
        layout["yaxis2"] = scores
    if step and step.chosen:
        at = [x for (x,) in step.chosen]
        on_curve = [step.prediction[_nearest(step.x or [], x)] for x in at]
        traces.append(_winner(at, on_curve, name="Next", uid="next"))
        if len(at) <= _MOST_JOINED:
            layout["shapes"] += _next_lines(at)
    if not (step or traces):
        return style.blank("Your simulator's response appears here, step by step.")
    return style.figure(traces, **layout)


def slice_figures(
    scene: Scene, step: Step | None, summaries: Sequence[Summary], shown: Collection[str]
) -> list[Figure]:
    """Each through the region's centre."""
    region, span = scene.region, output_range(scene, summaries)
    centre, figures, start = region.centre, [], 0
    for j, (factor, axis) in enumerate(zip(scene.factors, scene.axes, strict=True)):
        inside = np.flatnonzero(region.contains(along(centre, j, np.array(axis))))
        x, rows, start = np.array(axis)[inside], start + inside, start + len(axis)
        traces, shapes = [], slices.excluded_shapes(region, centre, j)
        if step:
            across = slices.jittered(factor, [row[j] for row in step.X])
            traces.append(style.markers(across, step.means, "Average", style.tint(GREY, 0.5), 6))
            mean, lower, upper = (
                np.array(values)[rows] for values in (step.prediction, step.lower, step.upper)
            )
            traces += slices.estimate_traces(factor, x, mean, lower, upper, step.band)
            traces += _failed(step, j, span[0])
            shapes += slices.failing_shapes(factor, x, step.failure and np.array(step.failure)[rows])
            chosen = slices.jittered(factor, [row[j] for row in step.chosen[:_MOST_MARKED]])
            shapes += _next_lines(chosen)
        if scene.truth and "truth" in shown:
            truth = np.array(scene.truth)[rows].tolist()
            traces.append(_truth(factor, x.tolist(), truth, GREY if step else BLUE))
        y = style.axis(scene.output, range=style.padded(*span))
        figures.append(
            style.compact(traces, xaxis=style.factor_axis(factor), yaxis=y, shapes=shapes, showlegend=False)
        )
    return figures


def _next_lines(at: Iterable[float]) -> list[dict[str, Any]]:
    return [style.upright(x, name=NEXT) for x in at]


def _truth(factor: Factor, x: Sequence[float], truth: Sequence[float], colour: str) -> Trace:
    if factor.levels:
        dash = {"line": {"width": 2.5, "color": colour}}
        return style.markers(x, truth, "Truth", colour, 26, symbol="line-ew", marker=dash, uid="truth")
    return style.line(x, truth, "Truth", colour, dash="dash", uid="truth")


def _failed(step: Step, j: int, floor: float) -> list[Trace]:
    """A failed run has no output, so its cross stands at the foot of the picture."""
    if not step.failed:
        return []
    x, hover = [row[j] for row in step.failed], "Failed at %{x}<extra></extra>"
    return [
        style.markers(x, [floor] * len(x), "Failed", RED, 9, symbol="x", uid="failed", hovertemplate=hover)
    ]


def _fit(factor: Factor, step: Step, refits: bool) -> list[Trace]:
    x = step.x or []
    if factor.levels:
        averages = style.markers(
            [row[0] - 0.2 for row in step.X], step.means, "Averages", GREY, uid="averages"
        )
        return [
            *slices.estimate_traces(factor, x, step.prediction, step.lower, step.upper, step.band),
            averages,
        ]
    traces = [style.band(x, step.lower, step.upper, step.band, BLUE, uid="band", meta=Phase.DOUBT)]
    for curves, name, colour, uid in (
        (step.rejected, "Rejected", style.tint(PINK, 0.45), "rejected"),
        (step.curves, step.curves_label or "", style.tint(BLUE, 0.3), "refits"),
    ):
        if refits and curves:
            traces.append(style.bundle(x, curves, name, colour, uid=uid, meta=Phase.DOUBT))
    if step.noise:
        edges = [
            [y + side * sd for y, sd in zip(step.prediction, step.noise, strict=True)] for side in (-1, 1)
        ]
        traces.append(
            style.bundle(x, edges, "Noise (± 1 sd)", GREEN, dash="dot", uid="noise", meta=Phase.FIT)
        )
    averages = style.markers(
        [row[0] for row in step.X],
        step.means,
        "Averages ± 90%" if any(step.half_widths) else "Simulated outputs",
        BLUE,
        10,
        uid="averages",
        symbol=["circle-open" if short else "circle" for short in step.imprecise],
        marker={"line": {"width": [2.5 if short else 1.5 for short in step.imprecise], "color": "#fff"}},
        error_y={"array": step.half_widths, "color": BLUE, "thickness": 1.5, "width": 0},
        customdata=[[number, count] for number, count in enumerate(step.counts, 1)],
        hovertemplate="Point %{customdata[0]} at %{x}<br>%{y:.5g} from %{customdata[1]} replicates<extra></extra>",
    )
    hover = {
        "customdata": step.slope,
        "hovertemplate": "%{y:.5g} at %{x}, slope %{customdata:.3g}<extra></extra>",
    }
    return [
        *traces,
        style.line(x, step.prediction, "Prediction", BLUE, 3, uid="prediction", meta=Phase.FIT, **hover),
        averages,
    ]


def _score_axis(label: str, summaries: Sequence[Summary]) -> dict[str, Any]:
    tops = [summary.top_score for summary in summaries if summary.top_score > 0]
    # One range serves all steps; where the scores shrink by orders of magnitude, only a log axis shows them all.
    logarithmic = bool(tops) and max(tops) > _LOG_SPAN * min(tops)
    scale = style.log_range(tops, below=1.5) if logarithmic else [0, 1.15 * max(tops, default=1)]
    title = label[0].upper() + label[1:]
    axis = style.axis(title, type="log" if logarithmic else "linear", range=scale, domain=[0, 0.26], nticks=4)
    return axis | {
        "title": {"text": "<br>".join(textwrap.wrap(title, 13)), "standoff": 8, "font": {"size": 14}}
    }


def _scores(step: Step, floor: float) -> list[Trace]:
    scored = {x: max(score, floor) for (x,), score in zip(step.candidates, step.scores, strict=True)}
    old, lower = {x for (x,) in step.X}, {"yaxis": "y2", "cliponaxis": False}
    traces = []
    for name, colour, symbol, at in (
        ("Exploring", PURPLE, "circle", [x for x in scored if x not in old]),
        ("Replicating", GREEN, "square", [x for x in scored if x in old]),
    ):
        if len(at) > _MOST_STEMS:
            at.sort()
            traces.append(
                style.line(at, [scored[x] for x in at], name, colour, uid=name, yaxis="y2", meta=Phase.SCORE)
            )
        elif at:
            heights = [scored[x] for x in at]
            stems = style.reach(heights, floor, heights, colour, thickness=2.5, width=0)
            hover = "%{y:.3g} at %{x}<extra></extra>"
            options = {"symbol": symbol, "error_y": stems, "uid": name, "hovertemplate": hover, **lower}
            traces.append(style.markers(at, heights, name, colour, meta=Phase.SCORE, **options))
    if len(traces) == 1:
        traces[0]["showlegend"] = False  # its axis names it
    won = [x for (x,) in step.chosen if x in scored]
    return [
        *traces,
        _winner(won, [scored[x] for x in won], name="Winner", showlegend=False, uid="winner", **lower),
    ]


def _winner(x: Sequence[float], y: Sequence[float], name: str, **options: Any) -> Trace:
    return style.markers(
        x, y, name, ORANGE, 15, symbol="diamond", marker=style.outline(), meta=Phase.CHOOSE, **options
    )


def _nearest(values: Sequence[float], x: float) -> int:
    return min(range(len(values)), key=lambda i: abs(values[i] - x))

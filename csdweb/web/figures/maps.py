"""Two inputs: maps of the prediction, its uncertainty and its error, and a view in three dimensions."""

from collections.abc import Collection, Sequence
from typing import Any

from csdweb.views.steps import Scene, Step, Summary
from csdweb.web.figures import style
from csdweb.web.figures.curve import output_range
from csdweb.web.figures.style import GREY, ORANGE, Figure, Trace

UNCERTAINTY = [[0, "#f3effc"], [0.5, "#ab91e6"], [1, "#4b2a9b"]]
_ERROR = [[0, "#1f5fae"], [0.5, "#f4f4f2"], [1, "#a8760a"]]
_DARK = "#18202e"


def map_figures(
    scene: Scene, step: Step | None, summaries: Sequence[Summary], shown: Collection[str]
) -> list[Figure]:
    """Always two maps, and a third where the truth is known."""
    truth, span = scene.truth, output_range(scene, summaries)
    if step is None:
        first = map_figure(scene, truth, "The truth", "Viridis", span) if truth else style.blank("Prediction")
        return [first, style.blank("Uncertainty"), *([style.blank("Error")] if truth else [])]
    points = _points(step)
    top = max(summary.top_spread for summary in summaries)
    source = "Bootstrap" if step.bootstrapped else "Metamodel's"
    figures = [
        map_figure(scene, step.prediction, "Prediction", "Viridis", span, points),
        map_figure(
            scene,
            step.spread,
            f"{source} sd, and candidates",
            UNCERTAINTY,
            (0, top),
            _candidates(step) + points,
        ),
    ]
    if truth and "truth" in shown:
        errors = [predicted - true for predicted, true in zip(step.prediction, truth, strict=True)]
        worst = max(summary.max_squared_error or 0 for summary in summaries) ** 0.5
        figures.append(map_figure(scene, errors, "Prediction − truth", _ERROR, (-worst, worst), points))
    elif truth:
        figures.append(style.blank("The truth is hidden."))
    return figures


def map_figure(
    scene: Scene,
    values: Sequence[float],
    title: str,
    colours: Any,
    span: Sequence[float],
    over: Sequence[Trace] = (),
) -> Figure:
    """`values` run row by row of the second factor."""
    low, high = span if span[1] > span[0] else style.padded(*span)
    contour = {
        "type": "contour",
        **_surface(scene, values),
        "colorscale": colours,
        "zmin": low,
        "zmax": high,
        "ncontours": 16,
        "contours": {"coloring": "heatmap"},
        "line": {"width": 0.6, "color": "rgba(24,32,46,0.25)"},
        "colorbar": {"thickness": 10, "outlinewidth": 0, "xpad": 4, "tickfont": {"size": 12}},
        "hovertemplate": "%{z:.4g} at (%{x}, %{y})<extra></extra>",
    }
    x, y = (style.factor_axis(factor, 0.05, showgrid=False) for factor in scene.factors)
    heading = {"text": style.text(title), "x": 0.5, "font": {"size": 15}}
    margin = {"l": 48, "r": 8, "t": 32, "b": 44}
    return style.figure([contour, *over], xaxis=x, yaxis=y, title=heading, margin=margin, showlegend=False)


def surface_figure(scene: Scene, step: Step, summaries: Sequence[Summary], shown: Collection[str]) -> Figure:
    low, high = output_range(scene, summaries)
    surface = {"type": "surface", "showscale": False, "cmin": low, "cmax": high}
    x, y = zip(*step.X, strict=True)
    traces = [
        {**surface, **_surface(scene, step.prediction), "name": "Prediction", "colorscale": "Viridis"},
        {"type": "scatter3d", "mode": "markers", "x": x, "y": y, "z": step.means, "name": "Average"}
        | {"marker": {"size": 5, "color": ORANGE}},
    ]
    if scene.truth and "truth" in shown:
        grey = {"name": "Truth", "colorscale": [[0, GREY], [1, GREY]], "opacity": 0.35}
        traces.append({**surface, **_surface(scene, scene.truth), **grey})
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


def _surface(scene: Scene, values: Sequence[float]) -> dict[str, Any]:
    x, y = scene.axes
    return {"x": x, "y": y, "z": [values[start : start + len(x)] for start in range(0, len(values), len(x))]}


def _points(step: Step) -> list[Trace]:
    x, y = zip(*step.X, strict=True)
    crowded = len(x) > 40
    numbered = style.markers(
        x, y, "Point", "#fff", 7 if crowded else 19, marker={"line": {"width": 1, "color": _DARK}}
    )
    numbered |= {
        "mode": "markers" if crowded else "markers+text",
        "text": [str(number) for number in range(1, len(x) + 1)],
        "textfont": {"size": 11, "color": _DARK},
        "customdata": list(zip(step.means, step.counts, strict=True)),
        "hovertemplate": "Point %{text} at (%{x}, %{y})<br>%{customdata[0]:.5g} from %{customdata[1]}<extra></extra>",
    }
    chosen = [[row[j] for row in step.chosen] for j in (0, 1)]
    outline = {"line": {"width": 2, "color": "#fff"}}
    return [
        numbered,
        style.markers(chosen[0], chosen[1], "Next to simulate", ORANGE, 18, symbol="diamond", marker=outline),
    ]


def _candidates(step: Step) -> list[Trace]:
    if not step.candidates:
        return []
    x, y = zip(*step.candidates, strict=True)
    top, largest = max(step.scores) or 1, 11 if len(x) <= 100 else 5
    sizes = [2 + largest * (max(score, 0) / top) ** 0.5 for score in step.scores]
    options = {
        "customdata": step.scores,
        "hovertemplate": "Candidate (%{x}, %{y}): %{customdata:.3g}<extra></extra>",
    }
    return [
        style.markers(
            x, y, "Candidate", _DARK, sizes, marker={"line": {"width": 0.8, "color": "#fff"}}, **options
        )
    ]

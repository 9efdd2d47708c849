"""The small charts beside a step: error and cost so far, and replicates per point."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from csdweb.views.steps import Step, Summary
from csdweb.web.figures import style
from csdweb.web.figures.style import BLUE, GOLD, GREEN, PURPLE, Figure, Trace

_MOST_MARKED = 30  # steps


@dataclass(frozen=True)
class _Series:
    """A value for each step; None where a step has none."""

    name: str
    colour: str
    values: Sequence[float | None]


def error_figure(summaries: Sequence[Summary], index: int, *, truth: bool) -> Figure:
    # Squared, the metamodel's own estimate is comparable with the EIMSE.
    estimates = [s.estimated_error and s.estimated_error**2 for s in summaries]
    series = [_Series("Estimated", GREEN, estimates)]
    if truth:
        worst = _Series("Maximum", GOLD, [s.max_squared_error for s in summaries])
        series = [_Series("EIMSE", BLUE, [s.eimse for s in summaries]), worst, *series]
    if known := [one for one in series if one.values[0] is not None]:
        return _by_step(known, index, "Squared error")
    top = _Series("Top candidate's variance", PURPLE, [s.top_score for s in summaries])
    return _by_step([top], index, "Variance")


def answer_figure(summaries: Sequence[Summary], index: int, output: str, *, truth: bool) -> Figure:
    """The best mean with its interval, or the share that is surely above with the undecided share on top."""
    asked = {step: s for step, s in enumerate(summaries, 1) if s.best is not None or s.above is not None}
    if summaries[index - 1].best is not None:
        series = [_Series("Predicted", BLUE, [s.best for s in summaries])]
        band, title, ticks = "Its interval", output, ""
        limits = {step: (s.best_lower or 0, s.best_upper or 0) for step, s in asked.items()}
    else:
        series = [_Series("Surely above", BLUE, [s.above for s in summaries])]
        band, title, ticks = "Undecided", "Of the region", ".0%"
        limits = {step: (s.above or 0, (s.above or 0) + (s.undecided or 0)) for step, s in asked.items()}
    if truth:
        series.append(_Series("Truly there", GOLD, [s.true_at_best for s in summaries]))
        series.append(_Series("True answer", GREEN, [s.true_answer for s in summaries]))
    series = [one for one in series if one.values[index - 1] is not None]
    steps = [step for step in limits if step <= index]
    lower, upper = zip(*(limits[step] for step in steps), strict=True)
    values = [value for one in series for value in one.values if value is not None]
    values += [end for ends in limits.values() for end in ends]
    traces = [style.band(steps, lower, upper, band, BLUE), *(_trace(one, index) for one in series)]
    y = style.axis(title, range=style.padded(min(values), max(values)), tickformat=ticks)
    return style.compact(traces, xaxis=_step_axis(len(summaries)), yaxis=y, showlegend=True)


def explore_figure(summaries: Sequence[Summary], index: int) -> Figure:
    exploring = _Series("Exploring", PURPLE, [s.explore for s in summaries])
    replicating = _Series("Replicating", GREEN, [s.replicate for s in summaries])
    return _by_step([exploring, replicating], index, "Score")


def cost_figure(summaries: Sequence[Summary], index: int, unit: str) -> Figure:
    traces = [_trace(_Series("Replicates", BLUE, [s.replicates for s in summaries]), index)]
    layout = {"yaxis": style.axis(range=[0, 1.08 * summaries[-1].replicates])}
    if summaries[-1].cost != summaries[-1].replicates:
        work = _trace(_Series(style.text(unit.capitalize()), GOLD, [s.cost for s in summaries]), index)
        traces.append(work | {"yaxis": "y2", "line": work["line"] | {"dash": "dot"}})
        right: dict[str, Any] = {
            "overlaying": "y",
            "side": "right",
            "showgrid": False,
            "tickformat": "~s",
            "tickmode": "auto",
        }
        layout["yaxis2"] = style.axis(range=[0, 1.08 * summaries[-1].cost], **right)
    return style.compact(traces, xaxis=_step_axis(len(summaries)), showlegend=True, **layout)


def replicates_figure(step: Step, points: int) -> Figure:
    traces = []
    for name, colour, short in (("Replicates", BLUE, False), ("Capped", GOLD, True)):
        numbers = [n for n, flag in enumerate(step.imprecise, 1) if flag == short]
        if numbers:
            counts = [step.counts[n - 1] for n in numbers]
            traces.append(
                {"type": "bar", "x": numbers, "y": counts, "name": name, "marker": {"color": colour}}
            )
    x = style.axis("Point", range=[0.4, points + 0.6], showgrid=False, **_whole_ticks(points))
    return style.compact(traces, xaxis=x, yaxis=style.axis(), barmode="overlay", showlegend=True)


def _by_step(series: Sequence[_Series], index: int, title: str) -> Figure:
    scale = style.log_range(value or 0 for one in series for value in one.values)
    y = style.axis(title, type="log", range=scale, **_log_ticks(*scale)) if scale else style.axis(title)
    traces = [_trace(one, index) for one in series]
    return style.compact(traces, xaxis=_step_axis(len(series[0].values)), yaxis=y, showlegend=True)


def _trace(series: _Series, index: int) -> Trace:
    known = {step: value for step, value in enumerate(series.values[:index], 1) if value is not None}
    mode = "lines+markers" if index <= _MOST_MARKED else "lines"
    return style.line(list(known), list(known.values()), series.name, series.colour, mode=mode)


def _step_axis(steps: int) -> dict[str, Any]:
    return style.axis("Step", range=[0.6, steps + 0.4], showgrid=False, **_whole_ticks(steps))


def _log_ticks(low: float, high: float) -> dict[str, Any]:
    """Over several decades, labels at 2 and 5 would crowd a small chart."""
    if high - low > 2:
        return {"dtick": math.ceil((high - low) / 5)}
    return {"dtick": "D2", "tickformat": ",~g"}


def _whole_ticks(count: int) -> dict[str, Any]:
    return {"dtick": 1} if count <= 10 else {}

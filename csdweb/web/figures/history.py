"""The small charts beside a step: error and cost so far, and replicates per point."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from csdweb.web.figures import style
from csdweb.web.figures.style import BLUE, GOLD, GREEN, PURPLE, Figure, Trace

Data = Mapping[str, Any]


def error_figure(summaries: Sequence[Data], index: int, *, truth: bool) -> Figure:
    # Squared, the metamodel's own estimate is comparable with the EIMSE.
    rows = [{**summary, "estimate": summary.get("estimated_error", -1) ** 2} for summary in summaries]
    series = {"eimse": ("EIMSE", BLUE), "max_squared_error": ("Maximum", GOLD)} if truth else {}
    if "estimated_error" in summaries[0]:
        series["estimate"] = ("Estimated", GREEN)
    series = {key: look for key, look in series.items() if key in rows[0]}
    if series:
        return _by_step(rows, index, series, "Squared error")
    return _by_step(rows, index, {"top_score": ("Top candidate's variance", PURPLE)}, "Variance")


def explore_figure(summaries: Sequence[Data], index: int) -> Figure:
    return _by_step(
        summaries, index, {"explore": ("Exploring", PURPLE), "replicate": ("Replicating", GREEN)}, "Score"
    )


def cost_figure(summaries: Sequence[Data], index: int, unit: str) -> Figure:
    traces = [_trace(summaries, index, "replicates", "Replicates", BLUE)]
    layout = {"yaxis": style.axis(range=[0, 1.08 * summaries[-1]["replicates"]])}
    if summaries[-1]["cost"] != summaries[-1]["replicates"]:
        work = _trace(summaries, index, "cost", style.text(unit.capitalize()), GOLD)
        traces.append(work | {"yaxis": "y2", "line": work["line"] | {"dash": "dot"}})
        right: dict[str, Any] = {
            "overlaying": "y",
            "side": "right",
            "showgrid": False,
            "tickformat": "~s",
            "tickmode": "auto",
        }
        layout["yaxis2"] = style.axis(range=[0, 1.08 * summaries[-1]["cost"]], **right)
    return style.compact(traces, xaxis=_step_axis(summaries), showlegend=True, **layout)


def replicates_figure(step: Data, points: int) -> Figure:
    traces = []
    for name, colour, short in (("Replicates", BLUE, False), ("Capped", GOLD, True)):
        numbers = [n for n, flag in enumerate(step["imprecise"], 1) if flag == short]
        if numbers:
            counts = [step["counts"][n - 1] for n in numbers]
            traces.append(
                {"type": "bar", "x": numbers, "y": counts, "name": name, "marker": {"color": colour}}
            )
    x = style.axis("Point", range=[0.4, points + 0.6], showgrid=False, **_whole_ticks(points))
    return style.compact(traces, xaxis=x, yaxis=style.axis(), barmode="overlay", showlegend=True)


def _by_step(rows: Sequence[Data], index: int, series: Mapping[str, tuple[str, str]], title: str) -> Figure:
    scale = style.log_range(row.get(key, 0) for row in rows for key in series)
    y = style.axis(title, type="log", range=scale, **_log_ticks(*scale)) if scale else style.axis(title)
    traces = [_trace(rows, index, key, *look) for key, look in series.items()]
    return style.compact(traces, xaxis=_step_axis(rows), yaxis=y, showlegend=True)


def _trace(rows: Sequence[Data], index: int, key: str, name: str, colour: str) -> Trace:
    steps = [step for step in range(1, index + 1) if key in rows[step - 1]]
    mode = "lines+markers" if index <= 30 else "lines"
    return style.line(steps, [rows[step - 1][key] for step in steps], name, colour, mode=mode)


def _step_axis(rows: Sequence[Data]) -> dict[str, Any]:
    return style.axis("Step", range=[0.6, len(rows) + 0.4], showgrid=False, **_whole_ticks(len(rows)))


def _log_ticks(low: float, high: float) -> dict[str, Any]:
    """Over several decades, labels at 2 and 5 would crowd a small chart."""
    return (
        {"dtick": math.ceil((high - low) / 5)}
        if high - low > 2
        else {"nticks": 5, "minorloglabels": "complete"}
    )


def _whole_ticks(count: int) -> dict[str, Any]:
    return {"dtick": 1} if count <= 10 else {}

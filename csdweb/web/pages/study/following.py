"""What follows the player's step: a goal's answer, the charts by step, and the design as a table."""

from typing import Any

from dash import Dash, Input, Output, State, html

from csdweb.core.base.digits import rounded
from csdweb.views.tables import shown_cells
from csdweb.web.components import card, graph, grid
from csdweb.web.figures.history import (
    answer_figure,
    cost_figure,
    error_figure,
    explore_figure,
    replicates_figure,
)
from csdweb.web.pages.study.goal import answer_card
from csdweb.web.pages.study.playback import step_shown


def progress_charts() -> html.Div:
    return html.Div(id="charts", className="row")


def design_table() -> html.Section:
    return card(None, html.Div(id="table-box"))


def _draw_charts(drawn: Any, name: str) -> Any:
    """After the main picture, which should not wait for these."""
    scene, step, summaries = step_shown(name, drawn)
    if step.reasoning:
        first = {
            "The answer by step": answer_figure(summaries, step.index, scene.output, truth=drawn["truth"])
        }
    else:
        first = {"Error by step": error_figure(summaries, step.index, truth=drawn["truth"])}
    charts = {
        **first,
        "Cost by step": cost_figure(summaries, step.index, scene.cost_unit),
        "Replicates per point": replicates_figure(step, summaries[-1].points),
    }
    if step.summary.explore is not None:
        charts["Exploring against replicating"] = explore_figure(summaries, step.index)
    return [
        card(title, graph(chart, id=f"chart-{n}", size="small"))
        for n, (title, chart) in enumerate(charts.items())
    ]


def _draw_answer(drawn: Any, name: str) -> Any:
    _, step, summaries = step_shown(name, drawn)
    title = "The answer" if step.index == len(summaries) else f"The answer at step {step.index}"
    return answer_card(title, step.reasoning.statement) if step.reasoning else None


def _draw_table(drawn: Any, name: str) -> Any:
    scene, step, _ = step_shown(name, drawn)
    region = scene.region
    columns = zip(step.X, step.means, step.half_widths, step.counts, strict=True)
    rows = (
        [
            n,
            *shown_cells(region, x),
            rounded(mean, width) if width else mean,
            rounded(width, width) if count > 1 else None,
            count,
        ]
        for n, (x, mean, width, count) in enumerate(columns, 1)
    )
    return grid(["Point", *region.names, "Average", "± 90%", "Replicates"], rows, id="design-table")


def register(app: Dash) -> None:
    for place, draw in (("step-answer", _draw_answer), ("charts", _draw_charts), ("table-box", _draw_table)):
        app.callback(Output(place, "children"), Input("drawn", "data"), State("run-id", "data"))(draw)

"""A goal's answer as a card, for the study's page and for the report."""

from collections.abc import Sequence
from typing import Any

from dash import html

from csdweb.core.base.digits import share
from csdweb.views.answers import Statement
from csdweb.web.components import card, fold, graph, notice, plain_table
from csdweb.web.figures.goal import caption
from csdweb.web.figures.style import Figure

_PARTS = {"above": "Surely above", "undecided": "Undecided", "below": "Surely below", "failing": "Fails"}


def answer_card(
    title: str, statement: Statement, figures: Sequence[Figure] = (), *, unfolded: bool = False
) -> html.Section:
    tone = "good" if statement.settled and not statement.warnings else "fair"
    pictures = [graph(figure, size="square") for figure in figures]
    return card(
        title,
        html.P([html.Strong(statement.headline), " ".join(statement.lead)], className=f"trust {tone}"),
        *(notice(warning, "warning") for warning in statement.warnings),
        _shares(statement) if statement.shares else None,
        html.Div(pictures, className="pictures") if pictures else None,
        html.Small(caption(threshold=bool(statement.shares))) if pictures else None,
        html.Ul([html.Li(detail) for detail in statement.details], className="reasons"),
        *(fold(one.title, plain_table(one.header, one.rows), open=unfolded) for one in statement.listings),
        className="goal-answer",
    )


def _shares(statement: Statement) -> html.Div:
    bar: list[Any] = [
        html.Span(className=part, style={"flexGrow": size}) for part, size in statement.shares.items()
    ]
    legend = [
        html.Span(f"{_PARTS[part]}: {share(size)}", className=part) for part, size in statement.shares.items()
    ]
    return html.Div([html.Div(bar, className="bar"), html.Div(legend, className="key")], className="shares")

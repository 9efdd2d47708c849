"""One HTML file with everything that the study's page shows."""

from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

from dash import dcc, html

from csdweb.core.base.notes import sentence
from csdweb.core.metamodels.base import Metamodel
from csdweb.files.codes import warnings_among
from csdweb.views.findings import Findings
from csdweb.views.reasoning import Reasoning
from csdweb.views.tables import Sheet, fit_sheet, sensitivity_sheet
from csdweb.web import standalone
from csdweb.web.components import card, fold, graph, note_list, notice, plain_table
from csdweb.web.figures.goal import goal_figures
from csdweb.web.figures.profiler import pair_figures, profile_figures
from csdweb.web.pages.study import answers as cards
from csdweb.web.pages.study.explorer import leading_pair
from csdweb.web.pages.study.goal import answer_card

_DRAW = """<script>
document.querySelectorAll("[data-figure]").forEach((place) => Plotly.newPlot(place, JSON.parse(place.dataset.figure)));
</script>"""


def report(
    title: str,
    metamodel: Metamodel,
    output: str,
    findings: Findings,
    notes: Sequence[str],
    more: Mapping[str, Sheet],
    reasoning: Reasoning | None = None,
) -> bytes:
    """`notes` say how the results were read; `more` holds further tables by title."""
    region, at = metamodel.region, metamodel.region.centre
    held = f"The other inputs are held at the centre: {region.describe(at)}." if region.k > 1 else ""
    slices = [
        html.Div([graph(figure, size="small"), html.P(name)], className="slice")
        if region.k > 1
        else graph(figure)
        for name, figure in zip(region.names, profile_figures(metamodel, output, at), strict=True)
    ]
    warnings = [notice(sentence(note), "warning") for note in warnings_among(notes)]
    parts = [
        html.Div([html.H1(output), html.P(f"{title} · {metamodel.title}", className="muted")]),
        card(None, *cards.headline(metamodel, findings, warnings)),
        card("The response", html.P(held, className="muted"), html.Div(slices, className="profiler")),
    ]
    if reasoning:
        figures = goal_figures(region.factors, reasoning, metamodel.data.X.tolist())
        parts.insert(1, answer_card("The answer", reasoning.statement, figures, unfolded=True))
    if region.k > 1:
        maps = pair_figures(metamodel, at, leading_pair(findings))
        parts.append(
            card("Map", html.Div([graph(figure, size="square") for figure in maps], className="pair"))
        )
    parts.append(cards.checks(metamodel, findings))
    if not reasoning:
        parts += [
            card("Best setting", *cards.best_setting(region, output, best))
            for best in findings.optima.values()
        ]
    tables = {**more, "The design": fit_sheet(metamodel, findings)}
    if findings.sensitivity:
        tables["Sobol indices"] = sensitivity_sheet(findings.sensitivity)
    parts += [
        fold(name, plain_table(*sheet), className="card", open=name in more) for name, sheet in tables.items()
    ]
    parts.append(card("Notes", note_list([*notes, *findings.notes])))
    return standalone.page(f"{output} · {title}", _markup(html.Main(parts, className="stage report")) + _DRAW)


def _markup(node: Any) -> str:
    """Dash's components as HTML, so that the page and the report share one layout. Text stays text."""
    if node is None or isinstance(node, str | int | float):
        return escape("" if node is None else str(node))
    if isinstance(node, list):
        return "".join(map(_markup, node))
    if isinstance(node, dcc.Graph):
        figure = {**node.figure, "config": {**node.config, "responsive": True}}
        data = standalone.as_script_data(figure)
        return f'<div style="height:100%" data-figure="{escape(data)}"></div>'
    tag, classes = type(node).__name__.lower(), getattr(node, "className", "")
    attributes = f' class="{escape(classes)}"' if classes else ""
    if grow := getattr(node, "style", {}).get("flexGrow"):
        attributes += f' style="flex-grow:{float(grow)}"'
    if getattr(node, "tabIndex", None) == 0:
        attributes += ' tabindex="0"'
    if getattr(node, "open", False):
        attributes += " open"
    return f"<{tag}{attributes}>{_markup(node.children)}</{tag}>"

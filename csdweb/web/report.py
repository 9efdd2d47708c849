"""One HTML file with everything that the study's page shows. It loads nothing, so it can be mailed or archived."""

import json
from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

import numpy as np
from dash import dcc, html
from plotly.offline import get_plotlyjs

from csdweb.core.base.notes import sentence
from csdweb.core.metamodels.base import Metamodel
from csdweb.files.codes import warnings_among
from csdweb.views.findings import Findings
from csdweb.views.reasoning import Reasoning
from csdweb.views.tables import Sheet, fit_sheet, sensitivity_sheet
from csdweb.web.components import ASSETS, card, fold, graph, notice
from csdweb.web.figures.goal import goal_figures
from csdweb.web.figures.profiler import pair_figures, profile_figures
from csdweb.web.pages.study import answers as cards
from csdweb.web.pages.study.explorer import leading_pair
from csdweb.web.pages.study.goal import answer_card
from csdweb.web.parts import note_list, plain_table

_PAGE = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
 content="default-src data: blob:; script-src 'unsafe-inline' 'unsafe-eval'; style-src 'unsafe-inline'">
<title>{title}</title>
<style>{style}</style>
</head>
<body>
{body}
<script>{plotly}</script>
<script>
document.querySelectorAll("[data-figure]").forEach((place) => Plotly.newPlot(place, JSON.parse(place.dataset.figure)));
</script>
</body>
</html>
"""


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
    style = "".join(
        (ASSETS / f"{name}.css").read_text("utf-8") for name in ("base", "components", "live", "explore")
    )
    body = _markup(html.Main(parts, className="stage report"))
    page = _PAGE.format(title=escape(f"{output} · {title}"), style=style, body=body, plotly=get_plotlyjs())
    return page.encode(errors="replace")


def _markup(node: Any) -> str:
    """Dash's components as HTML, so that the page and the report share one layout. Text stays text."""
    if node is None or isinstance(node, str | int | float):
        return escape("" if node is None else str(node))
    if isinstance(node, list):
        return "".join(map(_markup, node))
    if isinstance(node, dcc.Graph):
        figure = {**node.figure, "config": {**node.config, "responsive": True}}
        data = json.dumps(figure, allow_nan=False, default=np.ndarray.tolist)
        return f'<div style="height:100%" data-figure="{escape(data)}"></div>'
    tag, classes = type(node).__name__.lower(), getattr(node, "className", "")
    attributes = f' class="{escape(classes)}"' if classes else ""
    if grow := getattr(node, "style", {}).get("flexGrow"):
        attributes += f' style="flex-grow:{float(grow)}"'
    if getattr(node, "open", False):
        attributes += " open"
    return f"<{tag}{attributes}>{_markup(node.children)}</{tag}>"

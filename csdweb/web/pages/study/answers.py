"""The answers to the analyst's three questions, as cards for the study's page and for the report."""

import re
from collections.abc import Iterable
from typing import Any

from dash import html

from csdweb.core.analysis.optimum import Optimum
from csdweb.core.analysis.sensitivity import SobolIndices
from csdweb.core.base.digits import estimate, number, span
from csdweb.core.metamodels.base import Metamodel
from csdweb.core.space.region import Region
from csdweb.views.findings import Findings
from csdweb.web.components import card, graph, note_list, plain_table, tiles
from csdweb.web.figures.answers import optimum_figure, sensitivity_figure, validation_figure

_NEGLIGIBLE = 0.02


def headline(metamodel: Metamodel, findings: Findings, warnings: Iterable[Any] = ()) -> list[Any]:
    figures = {"Points": f"{metamodel.data.n:,}", "Replicates": f"{metamodel.data.counts.sum():,}"}
    verdict = []
    if check := findings.validation:
        figures["Explained (Q²)"] = f"{min(max(check.explained, 0), 0.999):.1%}"
        figures["Within 90% limits"] = f"{check.coverage:.0%}"
        figures["Left-out error (rms)"] = number(check.rmse)
        first, stop, rest = check.verdict.partition(". ")
        verdict = [html.P([html.Strong(first + stop), rest], id="verdict", className=f"trust {check.grade}")]
    return [*warnings, *verdict, html.Div(tiles(figures), className="tiles", id="study-tiles")]


def in_short(region: Region, output: str, findings: Findings) -> html.Ul:
    """A line for each answer; the tabs have the pictures."""
    lines = []
    for best in findings.optima.values():
        value = estimate(best.predicted, best.lower, best.upper, "90% interval")
        lines.append(
            [html.Strong(f"The {_extreme(best, output)}: "), f"{value}, at {region.describe(best.x)}."]
        )
    if findings.sensitivity and region.k > 1:
        lines.append([html.Strong("Inputs: "), _ranking(findings.sensitivity)])
    return html.Ul([html.Li(line) for line in lines], id="in-short", className="in-short")


def checks(metamodel: Metamodel, findings: Findings) -> html.Div:
    cards = []
    if check := findings.validation:
        hint = "Each point is predicted from all the others. The nearer the diagonal, the better."
        cards.append(
            card("Can I trust it?", html.P(hint, className="muted"), graph(validation_figure(check)))
        )
    if (indices := findings.sensitivity) and metamodel.region.k > 1:
        figure = graph(sensitivity_figure(indices), size="large" if metamodel.region.k > 12 else "medium")
        hint = f"{_ranking(indices)} The bars are Sobol indices, with 90% intervals."
        cards.append(
            card("Which inputs matter?", html.P(hint, className="muted"), figure, note_list(indices.notes))
        )
    return html.Div(cards, className="pair")


def best_setting(region: Region, output: str, best: Optimum) -> list[Any]:
    answer = [
        f"The {_extreme(best, output)} is predicted to be ",
        html.Strong(number(best.predicted, (best.upper - best.lower) / 2)),
        f" (90% interval {span(best.lower, best.upper)}).",
    ]
    rows = [
        [factor.name, factor.text(value), _likely_levels(best, factor.name) if factor.levels else span(*ends)]
        for factor, value, ends in zip(region.factors, best.x, best.region, strict=True)
    ]
    hint = "The ranges hold the best setting of 90% of the surfaces that fit these results."
    picture = None
    if not region.categorical.all():
        picture = graph(optimum_figure(region, best), size="small" if region.k <= 5 else "medium")
    return [
        html.P(answer, className="answer"),
        html.Div([plain_table(["Input", "Best", "May lie in"], rows), picture], className="pair"),
        note_list([hint, *best.notes]),
    ]


def _likely_levels(best: Optimum, name: str) -> str:
    ranked = sorted(best.level_chances[name].items(), key=lambda item: -item[1])
    return ", ".join(f"{label} ({chance:.0%})" for label, chance in ranked[:3] if chance >= _NEGLIGIBLE)


def _extreme(best: Optimum, output: str) -> str:
    word = "lowest" if best.goal == "min" else "highest"
    averaged = re.match(r"(mean|average|avg|expected)(?![a-z])", output, re.IGNORECASE)
    return f"{word} {output}" if averaged else f"{word} mean {output}"


def _ranking(indices: SobolIndices) -> str:
    names, totals = indices.inputs, indices.total.tolist()
    top = totals.index(max(totals))
    if not totals[top]:
        return "No input shows an effect yet."
    rivals = [j for j, (_, upper) in enumerate(indices.total_interval) if j != top and upper >= totals[top]]
    idle = [
        name for name, (_, upper) in zip(names, indices.total_interval, strict=True) if upper < _NEGLIGIBLE
    ]
    lead = f"{names[top]} {'may matter' if rivals else 'matters'} most"
    return f"{lead}; {', '.join(idle)} hardly at all." if idle else f"{lead}."

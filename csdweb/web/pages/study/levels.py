"""The tab that answers: is this level better than that one, and where?"""

from typing import Any

import numpy as np
from dash import Dash, Input, Output, dcc, html

from csdweb.core.analysis.levels import Difference, LevelComparison
from csdweb.core.base.arrays import Array
from csdweb.core.base.errors import InputError
from csdweb.core.space.region import Region
from csdweb.core.space.sections import allowed_values, along
from csdweb.server.fits import comparison_of, fitted
from csdweb.views import levels
from csdweb.web.components import card, graph, labelled, note_list, notice
from csdweb.web.figures.levels import difference_figures
from csdweb.web.figures.profiler import ON_A_SLICE
from csdweb.web.pages.study import explorer


def layout(region: Region) -> html.Section:
    categories = np.flatnonzero(region.categorical).tolist()
    names = [{"label": region.names[j], "value": j} for j in categories]
    choice = dcc.Dropdown(names, categories[0], id="levels-factor", clearable=False)
    controls = [
        labelled("Category", choice),
        labelled("This level", dcc.Dropdown([], id="levels-first", clearable=False)),
        labelled("Against", dcc.Dropdown([], id="levels-second", clearable=False)),
    ]
    labels = {j: [str(level) for level in region.factors[j].levels] for j in categories}
    return card(
        "Is one level better than another, and where?",
        dcc.Store(id="levels-labels", data=labels),
        html.Div(controls, className="controls"),
        html.Div(id="levels-result"),
    )


def _compare(on_screen: Any, drawn: Any, output: Any, held: Any, j: Any, first: Any, second: Any) -> Any:
    try:
        fit = fitted(explorer.source_on_screen(on_screen, drawn, output))
        region = fit.metamodel.region
        at = explorer.setting_at(region, held)
        if not _are_levels(region, j, first, second):
            return None  # the lists are being filled
        comparison = comparison_of(fit, j, first, second)
    except InputError as error:
        return notice(str(error), "warning")
    parts = [
        html.P(html.Strong(levels.verdict(comparison, fit.output)), className="answer", id="levels-verdict"),
        html.P(levels.shares(comparison) if region.k > 1 else levels.average(comparison)),
    ]
    if region.k > 1:
        parts += _where(comparison, region, at)
    return [*parts, note_list(comparison.notes)]


def _are_levels(region: Region, j: Any, *chosen: Any) -> bool:
    if not all(isinstance(number, int) for number in (j, *chosen)) or not 0 <= j < region.k:
        return False
    return all(0 <= position < region.level_counts[j] for position in chosen)


def _where(comparison: LevelComparison, region: Region, at: Array) -> list[Any]:
    contrast = comparison.contrast
    if outside := explorer.outside_limits(region, at):
        return [notice(f"{outside} Move the profiler's sliders to see where they differ.", "warning")]
    cuts: dict[int, tuple[Array, Difference]] = {}
    for j in range(region.k):
        if j != contrast.j:
            x = allowed_values(region, at, j, ON_A_SLICE)
            cuts[j] = x, contrast.at(along(at, j, x))
    figures = difference_figures(region, at, f"{comparison.first} − {comparison.second}", cuts)
    slices = []
    for figure, (j, cut) in zip(figures, cuts.items(), strict=True):
        caption = [html.Strong(region.names[j]), html.Br(), levels.where(region.factors[j], *cut)]
        slices.append(html.Div([graph(figure, size="small"), html.P(caption)], className="slice"))
    held = ", ".join(f"{region.names[j]} = {region.factors[j].text(at[j])}" for j in cuts)
    here = levels.at_setting(contrast.at(at[None]))
    hint = f"At the profiler's sliders ({held}) it is {here}. Each curve varies one input from there."
    return [html.P(hint, className="muted"), html.Div(slices, className=f"profiler of-{len(cuts)}")]


def register(app: Dash) -> None:
    app.clientside_callback(
        """(j, labels) => {
            const options = labels[j].map((label, value) => ({ label, value }));
            return [options, options, 1, 0];
        }""",
        Output("levels-first", "options"),
        Output("levels-second", "options"),
        Output("levels-first", "value"),
        Output("levels-second", "value"),
        Input("levels-factor", "value"),
        Input("levels-labels", "data"),
    )
    app.callback(
        Output("levels-result", "children"),
        *explorer.ON_SCREEN,
        Input("explore-settled", "data"),
        *(Input(f"levels-{choice}", "value") for choice in ("factor", "first", "second")),
    )(_compare)

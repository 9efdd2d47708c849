"""What a study's page leads with: the answer, the verdict, and the downloads that go with them."""

from dataclasses import replace
from typing import Any
from urllib.parse import urlencode

from dash import Dash, Input, Output, html
from dash.exceptions import PreventUpdate

from csdweb.core.base.errors import InputError
from csdweb.core.base.notes import sentence
from csdweb.files.codes import is_warning
from csdweb.server.fits import reasoning_in, study_of
from csdweb.views.findings import with_doubts
from csdweb.web.components import card, note_list, notice
from csdweb.web.figures.goal import goal_figures
from csdweb.web.pages.study import answers
from csdweb.web.pages.study.goal import answer_card
from csdweb.web.pages.study.history import with_remedy
from csdweb.web.pages.study.playback import simulates
from csdweb.web.pages.study.showing import Showing, link, showing_of


def _headline(showing: Showing) -> Any:
    fit = showing.fit
    findings = with_doubts(showing.findings, study_of(showing.entry).notes)
    warnings = [
        notice(f"{added.source}: {with_remedy(note)}", "warning")
        for added in study_of(showing.entry).ledger.additions
        for note in added.notes
        if is_warning(note)
    ]
    step, reasoning = showing.on_screen.source.step, reasoning_in(showing.on_screen.source)
    region = fit.metamodel.region
    verdict = card(
        None if step is None else f"What the fit says at step {step}",
        *answers.headline(fit.metamodel, findings, warnings),
        # Beside a goal's answer, extremes that heed no limit on an output would mislead.
        answers.in_short(region, fit.output, replace(findings, optima={}) if reasoning else findings),
        note_list(findings.notes) if step is None else None,  # the player has them
    )
    if reasoning is None or step is not None:  # the player has a run's answer
        return verdict
    figures = goal_figures(region.factors, reasoning, fit.metamodel.data.X.tolist())
    return [answer_card("The answer", reasoning.statement, figures), verdict]


def _downloads(showing: Showing, with_fit: bool) -> Any:
    entry, source = showing.entry, showing.on_screen.source
    forms = {"Report": "html", "Workbook": "xlsx"} if with_fit else {}
    if simulates(entry):
        query = urlencode({"output": source.output or ""})
        return [link(entry, label, f"step-{source.step}.{form}?{query}") for label, form in forms.items()]
    if not study_of(entry).replicates:
        return html.Small("No results yet.")
    if with_fit:
        forms["Design CSV"] = "csv"
    links = [link(entry, label, f"fit-{source.fit}.{form}") for label, form in forms.items()]
    return [*links, link(entry, "Replicates CSV", "replicates.csv")]


def _draw_headline(on_screen: Any) -> tuple[Any, Any]:
    showing = showing_of(on_screen)
    source = showing.on_screen.source
    if source.fit is None and source.step is None:
        return None, _downloads(showing, False)
    if not showing.on_screen.examined:
        raise PreventUpdate
    try:
        return _headline(showing), _downloads(showing, True)
    except InputError as error:
        return notice(sentence(error), "warning"), _downloads(showing, False)


def register(app: Dash) -> None:
    app.callback(
        Output("study-headline", "children"),
        Output("study-downloads", "children"),
        Input("study-fit", "data"),
    )(_draw_headline)

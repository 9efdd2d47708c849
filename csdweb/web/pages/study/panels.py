"""What a study's page shows of the fit on screen: its headline, its downloads and its tabs."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any
from urllib.parse import urlencode

from dash import Dash, Input, Output, State, dcc, html, set_props
from dash.exceptions import PreventUpdate

from csdweb.core.base.errors import InputError
from csdweb.core.base.notes import Note, sentence
from csdweb.core.space.region import Region
from csdweb.core.study.study import Study
from csdweb.files import behaviorspace
from csdweb.files.codes import Code, is_warning
from csdweb.files.wording import counted
from csdweb.journal.codec import convert
from csdweb.journal.studies import RUN
from csdweb.server.fits import Fitted, Source, findings_of, fitted, reasoning_in, study_of
from csdweb.server.site import site
from csdweb.server.store import Entry
from csdweb.views.findings import Findings, with_doubts
from csdweb.views.tables import fit_sheet, proposal_sheet
from csdweb.web.components import button, card, fold, grid, notice
from csdweb.web.figures.goal import goal_figures
from csdweb.web.pages.study import answers, explorer, levels, own_points, playback, variances
from csdweb.web.pages.study.goal import answer_card
from csdweb.web.parts import note_list, plain_table

_NO_LIMITS = "This is for the one output alone. The answer above heeds the limits on the others."
_GOALS = {"min": "Lowest", "max": "Highest"}
_AGAIN = "open the file again under Your data"
# The preview's controls are gone once the file is in the study.
_REMEDIES: dict[str, str] = {
    Code.COPIES_KEPT: f'To fit without them, {_AGAIN} and tick "Drop the copies".',
    Code.CUT_SHORT: f'To do so, {_AGAIN} and tick "Drop the runs that were cut off".',
    Code.FAILURE_CODE: f'To do so, {_AGAIN} and give the "Failure code".',
    Code.DOUBTFUL_GUESS: f"To do so, {_AGAIN} and set or confirm the roles.",
}


@dataclass(frozen=True)
class OnScreen:
    """The fit that the page is about, and whether its findings can be had. `files` changes with the results."""

    source: Source
    examined: bool
    files: list[int] = field(default_factory=list)


@dataclass(frozen=True)
class Showing:
    """All that a tab may draw from."""

    entry: Entry
    on_screen: OnScreen
    goal: str
    held: Any  # the sliders' positions

    @property
    def region(self) -> Region:
        return playback.scene_in(self.entry).region if simulates(self.entry) else study_of(self.entry).region

    @property
    def fit(self) -> Fitted:
        return fitted(self.on_screen.source)

    @property
    def findings(self) -> Findings:
        return findings_of(self.fit)


@dataclass(frozen=True)
class Tab:
    title: str
    draw: Callable[[Showing], Any]
    needs_findings: bool = False
    follows_steps: bool = False  # by callbacks of its own, so that a new fit need not draw it again


def simulates(entry: Entry) -> bool:
    return entry.journal.header["kind"] == RUN


def tabs_of(entry: Entry, region: Region) -> list[str]:
    """The first is open at the start."""
    maps = ["map"] if region.k > 1 else []
    if region.categorical.any():
        maps.append("levels")
    if not simulates(entry):
        return ["trust", "best", *maps, "predict", "fit", "growth"]
    # From three inputs on, the step's own pictures show too little.
    first = ["profiler", "progress"] if region.k > 2 else ["progress", "profiler"]
    return [*first, *maps, "trust", "best", "predict", "design", "variances"]


def next_runs(entry: Entry, study: Study) -> Any:
    """The last runs planned, until results come in."""
    ledger = study.ledger
    if not ledger.proposals or ledger.proposals[-1].uploads < len(ledger.additions):
        return None
    proposal = ledger.proposals[-1]
    header, rows = proposal_sheet(study.region, proposal, entry.journal.header["levels"])
    table = grid(header, rows, id="next-table")
    table.style = {"height": f"{min(52 + 30 * len(rows), 232)}px"}
    advice = (
        f"Simulate each row with its seed, fill in the column {study.output}, and add the file to this study."
    )
    link = _link(entry, "Next runs CSV", f"runs-{len(ledger.proposals)}.csv", primary=True)
    return card(
        "The next runs",
        html.P(proposal.why, className="why"),
        table,
        html.Div([link, html.Small(advice)], className="actions"),
        _for_netlogo(entry, len(ledger.proposals)),
    )


def _for_netlogo(entry: Entry, number: int) -> html.Details:
    links = [
        _link(entry, label, f"runs-{number}-netlogo-{version}.xml")
        for version, label in ((6, "For NetLogo 6.4"), (7, "For NetLogo 7"))
    ]
    return fold(
        "As a BehaviorSpace experiment",
        html.Div([*links, html.Small(behaviorspace.ADVICE)], className="actions"),
        open=bool(entry.journal.header.get("netlogo")),
    )


def _link(entry: Entry, label: str, file: str, primary: bool = False) -> html.A:
    address = site().url(f"api/studies/{entry.id}/{file}")
    return html.A(label, href=address, className="button primary" if primary else "button")


def _with_remedy(note: Note) -> str:
    return f"{note.sentence} {_REMEDIES[note.code]}" if note.code in _REMEDIES else note.sentence


def _headline(showing: Showing) -> Any:
    fit = showing.fit
    findings = with_doubts(showing.findings, study_of(showing.entry).notes)
    warnings = [
        notice(f"{added.source}: {_with_remedy(note)}", "warning")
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
        return [_link(entry, label, f"step-{source.step}.{form}?{query}") for label, form in forms.items()]
    if not study_of(entry).replicates:
        return html.Small("No results yet.")
    if with_fit:
        forms["Design CSV"] = "csv"
    links = [_link(entry, label, f"fit-{source.fit}.{form}") for label, form in forms.items()]
    return [*links, _link(entry, "Replicates CSV", "replicates.csv")]


def _map(showing: Showing) -> Any:
    pair = explorer.leading_pair(showing.findings) if showing.on_screen.examined else [0, 1]
    return explorer.maps(showing.region, pair)


def _best(showing: Showing) -> html.Section:
    goals = dcc.RadioItems(_GOALS, showing.goal, id="goal", inline=True)
    return card(
        None,
        html.Div([html.H2("Where is the best setting?"), goals], className="heading"),
        html.P(_NO_LIMITS, className="muted") if study_of(showing.entry).question.limits else None,
        html.Div(id="best"),
        html.Div(button("Move the sliders there", "best-go"), className="actions"),
    )


def _fit_table(showing: Showing) -> html.Section:
    metamodel = showing.fit.metamodel
    names = [
        "Point",
        *metamodel.region.names,
        "Replicates",
        "Average",
        "Its s.e.",
        "Predicted",
        "90% from",
        "to",
    ]
    _, rows = fit_sheet(metamodel, Findings())
    cells = ([None if cell != cell else cell for cell in row] for row in rows)
    return card(None, grid(names, cells, id="study-design"))


def _growth(showing: Showing) -> list[Any]:
    entry = showing.entry
    study = study_of(entry)
    rows: list[list[Any]] = []
    points: set[tuple[float, ...]] = set()
    results = 0
    for files in range(len(study.ledger.additions) + 1):
        if files:
            added = study.ledger.additions[files - 1]
            points.update(map(tuple, added.X))
            results += len(added.point)
            what = html.Div([added.source, note_list(map(_with_remedy, added.notes))])
            rows.append([what, f"+{len(added.point):,}", f"{results:,}", f"{len(points):,}"])
        for number, proposal in enumerate(study.ledger.proposals, 1):
            if proposal.uploads == files:
                label = f"{counted(len(proposal.X), 'run')} planned for {proposal.output}"
                address = site().url(f"api/studies/{entry.id}/runs-{number}.csv")
                rows.append([html.A(label, href=address), "", "", ""])
    table = html.Div(plain_table(["File", "Added", "Results", "Points"], rows), id="study-history")
    return [
        playback.player(entry, study, False) if len(study.ledger.additions) > 1 else None,
        card(None, table),
    ]


TABS = {
    "progress": Tab("Progress", lambda _: playback.progress_charts(), follows_steps=True),
    "profiler": Tab("Profiler", lambda s: explorer.profiler(s.region, s.held), follows_steps=True),
    "map": Tab("Map", _map),
    "levels": Tab("Levels", lambda s: levels.layout(s.region), follows_steps=True),
    "trust": Tab("Trust", lambda s: answers.checks(s.fit.metamodel, s.findings), True),
    "best": Tab("Best setting", _best, True),
    "predict": Tab("Predict", lambda s: own_points.layout(s.region), True),
    "design": Tab("Design", lambda _: playback.design_table(), follows_steps=True),
    "fit": Tab("Design", _fit_table, True),
    "variances": Tab("Variance", lambda _: variances.layout(), follows_steps=True),
    "growth": Tab("How it grew", _growth),
}


def _showing(on_screen: Any, goal: Any = "min", held: Any = None) -> Showing:
    try:
        parsed = convert(on_screen, OnScreen)
        return Showing(site().store.get(parsed.source.run), parsed, goal if goal in _GOALS else "min", held)
    except ValueError:
        raise PreventUpdate from None  # nothing is on screen yet, or the status bar says why


def _draw_headline(on_screen: Any) -> tuple[Any, Any]:
    showing = _showing(on_screen)
    source = showing.on_screen.source
    if source.fit is None and source.step is None:
        return None, _downloads(showing, False)
    if not showing.on_screen.examined:
        raise PreventUpdate
    try:
        return _headline(showing), _downloads(showing, True)
    except InputError as error:
        return notice(sentence(error), "warning"), _downloads(showing, False)


def _draw_tab(name: Any, on_screen: Any, goal: Any, held: Any, drawn: Any) -> tuple[Any, Any]:
    showing, tab = _showing(on_screen, goal, held), TABS.get(name)
    if tab is None or (tab.follows_steps and drawn == name):
        raise PreventUpdate
    if tab.needs_findings and not showing.on_screen.examined:
        return card(None, html.P("This appears once the results are examined.", className="muted")), name
    try:
        return tab.draw(showing), name
    except InputError as error:
        return notice(sentence(error), "warning"), name


def _draw_best(goal: Any, on_screen: Any) -> tuple[Any, str]:
    showing = _showing(on_screen, goal)
    try:
        fit, best = showing.fit, showing.findings.optima[showing.goal]
    except InputError:
        raise PreventUpdate from None  # the headline says why
    return answers.best_setting(fit.metamodel.region, fit.output, best), showing.goal


def _move_to_best(clicks: int, goal: Any, on_screen: Any) -> None:
    showing = _showing(on_screen, goal)
    positions = explorer.positions(showing.region, showing.findings.optima[showing.goal].x)
    for store in ("explore-at", "explore-settled"):
        set_props(store, {"data": positions})
    if simulates(showing.entry):
        set_props("study-tab", {"value": "profiler"})
    else:
        for j, position in enumerate(positions):
            set_props({"slider": j}, {"value": position})


def register(app: Dash) -> None:
    app.callback(
        Output("study-headline", "children"),
        Output("study-downloads", "children"),
        Input("study-fit", "data"),
    )(_draw_headline)
    app.callback(
        Output("study-panel", "children"),
        Output("study-panel", "data-tab"),
        Input("study-tab", "value"),
        Input("study-fit", "data"),
        State("study-goal", "data"),
        State("explore-at", "data"),
        State("study-panel", "data-tab"),
    )(_draw_tab)
    on_screen = State("study-fit", "data")
    app.callback(Output("best", "children"), Output("study-goal", "data"), Input("goal", "value"), on_screen)(
        _draw_best
    )
    app.callback(Input("best-go", "n_clicks"), State("goal", "value"), on_screen, prevent_initial_call=True)(
        _move_to_best
    )
    app.clientside_callback(
        "clicks => { if (clicks) dash_clientside.csdweb.reveal('explore-answer'); return 0; }",
        Output(
            "best-go", "tabIndex"
        ),  # Dash cannot tell two callbacks apart that share inputs and lack outputs
        Input("best-go", "n_clicks"),
    )

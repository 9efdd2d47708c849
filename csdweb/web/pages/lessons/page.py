"""The list of lessons, and one page that shows any of them."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any
from urllib.parse import urlencode

from dash import MATCH, Dash, Input, Output, State, dcc, html

from csdweb.core.base.parameters import SEED, Parameter, look_up
from csdweb.experiments.experiment import Results
from csdweb.experiments.lessons import LESSONS, Lesson
from csdweb.experiments.lessons.claims import Verdict
from csdweb.experiments.lessons.report import LessonReport, cover_charts
from csdweb.server.experiments import experiment_in
from csdweb.server.site import site
from csdweb.server.store import Entry
from csdweb.views.charts import Chart, Table
from csdweb.web import form
from csdweb.web.components import button, card, fold, graph, heading
from csdweb.web.experiment_parts import (
    Panel,
    command_line,
    csv_link,
    follow_results,
    progress_bar,
    slots,
    table_view,
)
from csdweb.web.figures.charts import chart_figure, thumbnail
from csdweb.web.figures.style import Figure
from csdweb.web.glossary import explained
from csdweb.web.run_bar import on_start, run_bar

FORM = "lesson"


def layout(rest: str, query: dict[str, str]) -> html.Div:
    if not rest:
        return _index()
    # A bad value stays in its field, where Start says what is wrong with it.
    bad = {error.field for error in form.field_errors(_parameters(look_up(LESSONS, rest, "lesson")), query)}
    lesson = _lesson(rest, {name: value for name, value in query.items() if name not in bad})
    published = LessonReport(lesson, Results(lesson.tasks, {})).claims()
    claims = Table(
        "claims", "What the paper claims", published.header[:2], [row[:2] for row in published.rows]
    )
    stage = [
        heading(lesson.title, lesson.question),
        _cover(lesson),
        card(None, table_view(claims, None), html.Small(f"{lesson.published.citation}.")),
        card("The experiment, and its formulas", _markdown(*lesson.text), className="prose"),
        _exercises(lesson),
    ]
    return html.Div([_panel(lesson, query), html.Div(stage, className="stage")], className="workspace lesson")


def view(entry: Entry, fresh: bool) -> html.Div:
    lesson = experiment_in(entry.path)
    assert isinstance(lesson, Lesson)
    moved = {p.name: lesson.settings[p.name] for p in lesson.moved}
    size = ["--quick"] if lesson.quick else []
    stage = [
        run_bar(entry, lesson.title, lesson.question),
        *progress_bar(FORM),
        slots(),
        fold("The experiment, and its formulas", _markdown(*lesson.text), className="card prose"),
        _exercises(lesson),
        command_line(["lesson", lesson.name, *size], {"seed": lesson.seed, **moved}),
    ]
    return html.Div(
        [_panel(lesson, {}), html.Div(stage, className="stage")], className="workspace lesson running"
    )


def _index() -> html.Div:
    links = [
        dcc.Link(
            [
                graph(id={"cover": name}, size="thumb", still=lesson.cover.caption),
                html.Span(f"Lesson {number}"),
                html.H2(lesson.title),
                html.P(lesson.question),
            ],
            site().url(f"lessons/{name}"),
            className="card choice",
        )
        for number, (name, lesson) in enumerate(LESSONS.items(), 1)
    ]
    lead = "Each repeats an experiment on your own random numbers, in seconds, and sets the result beside the paper's."
    return html.Div(
        [html.H1("Lessons"), html.P(lead, className="muted"), html.Div(links, className="choices")],
        className="catalogue",
    )


def _thumbnail(identity: Mapping[str, str]) -> Figure:
    """By a callback for each card, so that the list need not wait for the simulations behind its pictures."""
    return thumbnail(cover_charts(look_up(LESSONS, identity["cover"], "lesson"))[0])


def _cover(lesson: Lesson) -> html.Section:
    charts = [
        html.Figure(
            [html.Figcaption(chart.title), graph(chart_figure(chart), still=chart.title)], className="pane"
        )
        for chart in cover_charts(type(lesson))
    ]
    return card(
        None,
        html.P(explained(lesson.cover.caption), className="sentence"),
        html.Div(charts, className="panes"),
        html.Small("That is one run, and may be luck. Start repeats the whole experiment."),
        className="cover",
    )


def _parameters(lesson: Lesson | type[Lesson]) -> list[Parameter]:
    sizes = "Quick: {}. Full: {}.".format(*lesson.sizes)
    return [
        *lesson.controls,
        SEED,
        Parameter("size", "Size", "choice", "quick", sizes, choices=("quick", "full")),
    ]


def _lesson(name: str, values: Mapping[str, Any]) -> Lesson:
    chosen, settings = look_up(LESSONS, name, "lesson"), dict(values)
    size = _parameters(chosen)[-1]
    quick = size.parse(settings.pop(size.name, size.default)) == "quick"
    return chosen(quick, settings.pop("seed", SEED.default), settings)


def _panel(lesson: Lesson, typed: Mapping[str, Any]) -> html.Aside:
    values = {**lesson.settings, "seed": lesson.seed, "size": "quick" if lesson.quick else "full", **typed}
    case = urlencode({name: form.as_text(value) for name, value in lesson.live_case().items()})
    return html.Aside(
        [
            dcc.Store(id="lesson-name", data=lesson.name),
            *form.fields(FORM, _parameters(lesson), values),
            button("Start", "lesson-start", primary=True),
            form.form_error(FORM),
            dcc.Link("Open this case in the live page", site().url(f"?{case}"), className="onward"),
            dcc.Link("All lessons", site().url("lessons"), className="onward"),
        ],
        className="card panel",
    )


def _markdown(*paragraphs: str) -> dcc.Markdown:
    """For the lessons' own text only: MathJax must never see a user's."""
    lines = [f"$$\n{text.strip('$')}\n$$" if text.startswith("$$") else text for text in paragraphs]
    return dcc.Markdown("\n\n".join(lines), mathjax=True)


def _exercises(lesson: Lesson) -> html.Section:
    numbered = (f"{number}. {text}" for number, text in enumerate(lesson.exercises, 1))
    return card("Questions for students", _markdown(*numbered), className="prose")


def _blocks(entry: Entry, report: LessonReport, complete: bool) -> Iterator[Chart | Panel]:
    tally = report.tally() if complete else "The results so far, which may still change."
    yield Panel("tally", card(None, html.P(tally, id="tally", className="sentence"), className="wide"))
    yield from report.charts
    if report.findings:
        yield Panel("claims", _claims(entry, report, complete))
    published = {table.name: table for table in report.lesson.published.tables}
    for table in report.tables:
        theirs = published.get(table.name)
        views = [table_view(table, csv_link(entry, table.name), "Ours" if theirs else "")]
        if theirs:
            views.append(table_view(theirs, csv_link(entry, f"published {table.name}"), "Published"))
        yield Panel(table.name, fold(table.title, html.Div(views, className="tables"), className="card wide"))


def _claims(entry: Entry, report: LessonReport, complete: bool) -> html.Section:
    table = report.claims()
    rows = [[*cells, _badge(verdict)] for *cells, verdict in table.rows]
    reasons = [html.Li([html.Strong(f"{claim.statement}? "), why]) for claim, why in report.differences()]
    return card(
        None,
        table_view(replace(table, rows=rows), csv_link(entry, table.name)),
        html.Ul(reasons, className="reasons") if complete and reasons else None,
        html.Small(f"Source: {report.lesson.published.citation}."),
        className="wide claims",
    )


def _badge(verdict: Verdict | None) -> html.Span:
    if verdict is None:
        return html.Span("to come", className="verdict")
    return html.Span(verdict, className=f"verdict {verdict.name.lower()}")


def _start(values: Mapping[str, Any], name: str) -> Entry:
    form.check_fields(_parameters(look_up(LESSONS, name, "lesson")), values)
    lesson = _lesson(name, values)
    return site().start(lesson.kind, lesson.header)


def register(app: Dash) -> None:
    follow_results(app, FORM, _blocks)
    form.keep_typed(app, FORM)
    app.callback(Output({"cover": MATCH}, "figure"), Input({"cover": MATCH}, "id"))(_thumbnail)
    on_start(app, FORM, _start, State("lesson-name", "data"))

"""Compare: one run of each design side by side, then what many runs say."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple
from urllib.parse import urlencode

from dash import ClientsideFunction, Dash, Input, Output, State, dcc, html, set_props
from dash.exceptions import PreventUpdate

from csdweb.core.base.errors import InputError
from csdweb.experiments.compare.comparison import Comparison
from csdweb.experiments.compare.report import ComparisonReport
from csdweb.server.experiments import experiment_in, report_in
from csdweb.server.site import site
from csdweb.server.store import Entry
from csdweb.views.charts import Chart
from csdweb.web.components import card, fold, heading, how, notice, transport, unseen_label
from csdweb.web.experiment_parts import (
    Panel,
    chart_card,
    command_line,
    csv_link,
    follow_results,
    plotly_loader,
    progress_bar,
    slots,
    table_view,
    update_chart,
)
from csdweb.web.glossary import explained
from csdweb.web.pages.compare import compare_form
from csdweb.web.pages.compare.compare_form import FORM
from csdweb.web.run_bar import run_bar

_HOW = {
    "Watch": "one run of each design, step by step.",
    "Repeat": "every design on fresh random numbers, which the designs share.",
    "Pair": "their errors, run by run, so that shared luck cancels.",
    "Judge": "by an interval, which may well say: no clear difference.",
}
_LEADING = 3  # blocks above the fold: the verdict and its two pictures


class Example(NamedTuple):
    question: str
    words: str
    model: str
    strategies: str
    settings: Mapping[str, str] = {}


EXAMPLES = (
    Example(
        "Does the paper's design beat both one-shot designs?",
        "On the queue: the bootstrap design, a Latin hypercube and a grid.",
        "mm1", "bootstrap lhs grid",
    ),
    Example(
        "Does the correlation function matter?",
        "On the queue: the bootstrap design with exponential correlation, and with Gaussian.",
        "mm1", "bootstrap bootstrap:correlation=gaussian",
    ),
    Example(
        "Is a sequential design worth it on two inputs?",
        "On the inventory: the bootstrap design, a Latin hypercube and a grid.",
        "inventory", "bootstrap lhs grid",
    ),
    Example(
        "Which design suits a model without noise?",
        "On the hyperbola: the jackknife, the Kriging variance and a Latin hypercube.",
        "hyperbola", "jackknife kriging-variance lhs",
    ),
    Example(
        "Does asking for the cheapest policy beat mapping them all?",
        "On the inventory, by the regret of the answer: the adaptive design with the goal, and without.",
        "inventory", "adaptive adaptive:goal=off", {"minimize": "total", "budget": "60", "repeats": "10"},
    ),
    Example(
        "Are 20 resamples as good as 100?",
        "On the queue: the bootstrap design with 20 resamples, and with 100.",
        "mm1", "bootstrap:resamples=20 bootstrap:resamples=100",
    ),
    Example(
        "What does pure luck look like?",
        "On the queue: a Latin hypercube against itself, on other random numbers.",
        "mm1", "lhs lhs",
    ),
)  # fmt: skip


def layout(rest: str, query: dict[str, str]) -> html.Div:
    panel = compare_form.layout({**query, "strategies": query.get("strategies", "").split()})
    examples = [
        html.A(
            [html.H2(question), html.P(words)],
            href=site().url("compare?" + urlencode({"model": model, "strategies": strategies, **settings})),
            className="card choice",
        )
        for question, words, model, strategies, settings in EXAMPLES
    ]
    stage = [
        heading("Is this design better, or was I lucky?", "Pick a model and two or more designs."),
        card(None, how(_HOW)),
        html.H2("Or choose a question, and then press Start", className="lead-in"),
        html.Div(examples, className="choices"),
        plotly_loader(),
    ]
    return html.Div([panel, html.Div(stage, className="stage")], className="workspace")


def view(entry: Entry, fresh: bool) -> html.Div:
    comparison = experiment_in(entry.path)
    assert isinstance(comparison, Comparison)
    given = comparison.definition
    numbers = {"repeats": comparison.repeats, "seed": comparison.seed, **given["settings"]}
    subtitle = f"{comparison.model.title} · {comparison.repeats:,} macroreplications · seed {comparison.seed}"
    stage = [
        run_bar(entry, comparison.rivals, subtitle),
        *progress_bar(FORM),
        slots(0, _LEADING),
        _first_runs(len(comparison.designs), fresh),
        fold("More charts, and the tables", slots(_LEADING), className="card drawer"),
        command_line(["compare", given["model"], "--strategies", *given["strategies"]], numbers),
    ]
    panel = compare_form.layout({"model": given["model"], "strategies": given["strategies"], **numbers})
    return html.Div([panel, html.Div(stage, className="stage")], className="workspace running")


def _first_runs(designs: int, fresh: bool) -> html.Section:
    slider = dcc.Slider(1, 2, 1, value=1, marks=None, id="first-step", allow_direct_input=False)
    return card(
        None,
        dcc.Store(id="first-steps"),
        dcc.Store(id="first-playback", data={"fresh": fresh}),
        dcc.Store(id="first-frame"),
        dcc.Store(id="first-drawn"),
        dcc.Interval(id="first-tick", interval=150, disabled=True),
        html.Div(
            [
                html.H2("The first run of each"),
                transport("first-", "Play"),
                unseen_label("Step", slider, "scrubber"),
                html.Span("Simulating…", id="first-size", className="muted"),
            ],
            className="player",
        ),
        html.Div([html.Div(id={"first": j}) for j in range(designs)], className="blocks side-by-side"),
    )


def _blocks(entry: Entry, report: ComparisonReport, complete: bool) -> Iterator[Chart | Panel]:
    if report.repeats < 2:
        return
    report = report.in_words
    winner, sentence = report.verdict
    every_run = html.A("Every run as CSV", href=csv_link(entry, "runs"), className="save")
    yield Panel(
        "verdict",
        card(
            None,
            html.Div([html.H2("Verdict" if complete else "So far"), every_run], className="card-head"),
            html.P(
                explained(sentence),
                id="verdict",
                className="sentence won" if winner and complete else "sentence",
            ),
            *(notice(warning, "warning") for warning in report.warnings()),
            html.Ul([html.Li(note) for note in report.notes()], className="notes"),
            className="wide",
        ),
    )
    yield from report.charts()
    for table in report.tables():
        yield Panel(table.name, card(None, table_view(table, csv_link(entry, table.name)), className="wide"))


def _report(name: str) -> ComparisonReport:
    try:
        report = report_in(site().store.get(name).path)[1]
    except InputError:
        raise PreventUpdate from None  # the status bar says why
    if not isinstance(report, ComparisonReport) or not report.repeats:
        raise PreventUpdate
    return report.in_words


def _count_steps(drawn: Any, name: str, steps: int | None) -> int:
    if steps:
        raise PreventUpdate
    report = _report(name)
    if len(report.frames) < len(report.runs):
        raise PreventUpdate
    return len(report.steps)


def _draw_step(step: Any, name: str, drawn: int | None) -> tuple[str, int]:
    report = _report(name)
    if step not in range(1, len(report.steps) + 1):
        raise PreventUpdate
    for j, chart in enumerate(report.side_by_side(int(step) - 1)):
        if drawn:
            update_chart(chart, {"run": j})
        else:
            set_props({"first": j}, {"children": chart_card(chart, {"run": j})})
    return f"up to {report.steps[int(step) - 1]:,} {report.stepped_by}", step


def register(app: Dash) -> None:
    follow_results(app, FORM, _blocks)
    app.callback(
        Output("first-steps", "data"),
        Input(f"{FORM}-drawn", "data"),
        State("run-id", "data"),
        State("first-steps", "data"),
        prevent_initial_call=True,
    )(_count_steps)
    app.clientside_callback(
        ClientsideFunction("csdweb", "stepTogether"),
        Output("first-playback", "data"),
        Output("first-frame", "data"),
        Output("first-step", "value"),
        Output("first-step", "max"),
        Output("first-play", "children"),
        Output("first-tick", "disabled"),
        Input("first-steps", "data"),
        Input("first-step", "value"),
        Input("first-tick", "n_intervals"),
        *(Input(f"first-{control}", "n_clicks") for control in ("previous", "play", "next")),
        State("first-playback", "data"),
        State("first-drawn", "data"),
        prevent_initial_call=True,
    )
    app.callback(
        Output("first-size", "children"),
        Output("first-drawn", "data"),
        Input("first-frame", "data"),
        State("run-id", "data"),
        State("first-drawn", "data"),
        prevent_initial_call=True,
    )(_draw_step)

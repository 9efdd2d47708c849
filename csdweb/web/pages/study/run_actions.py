"""What can be done with a study that runs its simulator: continue it, download it, repeat it."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from dash import Dash, Input, Output, State, dcc, html, no_update

from csdweb.core.base.errors import InputError
from csdweb.core.base.parameters import Parameter
from csdweb.core.goals.question import CONFIRM
from csdweb.core.space.typed import factor_text
from csdweb.core.strategies import STRATEGIES
from csdweb.core.study.limits import BUDGET, COST_BUDGET, POINTS
from csdweb.core.study.settings import study_parameters
from csdweb.core.study.study import Study
from csdweb.journal.lines import Journal
from csdweb.journal.studies import described_simulator, record_to, restore
from csdweb.running.shell_words import join_words
from csdweb.server.hosted import as_arguments
from csdweb.server.site import site
from csdweb.server.store import Entry
from csdweb.web import form
from csdweb.web.components import button, card, command_box, link_button
from csdweb.web.run_bar import launch

_MORE_POINTS, _FEWEST_MORE_RUNS = 5, 10  # what Continue offers at first
_CONFIRMING_RUNS = 20


def defined_study(entry: Entry) -> Study:
    """The study with no results, and with its settings as they now stand."""
    journal = entry.journal
    header, settings = journal.header, journal.header["settings"]
    for number in range(journal.count("limits")):
        settings |= journal.value("limits", number).limits
    return Study.unplanned(described_simulator(header["simulator"]), header["strategy"], settings)


def run_settings(study: Study) -> dict[str, Any]:
    """As the form holds them."""
    chosen = {"model": study.simulator.name, "strategy": study.strategy.name}
    return {**chosen, **study.simulator.settings, **study.settings}


def more_box(study: Study, values: Mapping[str, Any]) -> html.Div:
    noun, amount = "points", _MORE_POINTS
    if study.strategy.revisits:
        noun, amount = "replicates", max((values["budget"] or 0) // 2, _FEWEST_MORE_RUNS)
    runs = dcc.Input(str(_CONFIRMING_RUNS), id="confirm-runs", type="text")
    confirmation = html.Div(
        [html.Label(["Or check it with ", runs, " fresh runs"]), button("Confirm", "confirm")],
        className="more",
    )
    cap = dcc.Input(form.as_text(values["cost_budget"]), id="more-cost", type="text")
    return html.Div(
        [
            html.Label(
                ["Go on with ", dcc.Input(str(amount), id="more-amount", type="text"), f" more {noun}"]
            ),
            html.Label(["within a cost budget of ", cap], hidden=not values["cost_budget"]),
            button("Continue", "more"),
            confirmation if study.question.optimises else None,
            html.Div(id="more-error", className="field-error", role="alert"),
        ],
        id="more-box",
        className="card more",
        hidden=True,
    )


def take_away(entry: Entry, values: Mapping[str, Any]) -> html.Section:
    files = {
        "design.csv": "Design CSV",
        "replicates.csv": "Replicates CSV",
        "journal.jsonl": "Journal",
        "replay.html": "Replay for slides",
    }
    links = [link_button(label, site().url(f"api/runs/{entry.id}/{file}")) for file, label in files.items()]
    return card(
        None,
        html.Div([*links, html.Div(id="study-downloads", className="actions")], className="actions"),
        command_box(_command(entry, values)),
    )


def _command(entry: Entry, values: Mapping[str, Any]) -> str:
    """The command that repeats the run, with only the settings that differ from their defaults."""
    described = entry.journal.header["simulator"]
    simulator, strategy = described_simulator(described), STRATEGIES[values["strategy"]]
    words = [simulator.name]
    if "model" not in described:
        words = as_arguments(site().simulators.get(simulator.name))
        for factor in simulator.region.factors:
            words += ["--factor", factor_text(factor)]
    chosen = {name: values[name] for name in ("metamodel", "replication") if name in values}
    declared = (*getattr(simulator, "parameters", ()), *study_parameters(simulator, strategy, chosen))
    words += ["--strategy", strategy.name]
    for parameter in declared:
        value, flag = values.get(parameter.name), form.as_flag(parameter.name)
        if parameter.name != "seed" and value == parameter.default:
            continue
        if isinstance(value, list):
            words += [flag, *value]
        elif parameter.kind == "output" and value is True:
            words.append(flag)
        else:
            words += [flag, form.as_text(value)]
    return join_words(["csdweb", "run", *words])


def _go_on(name: str, changes_for: Callable[[Study], dict[str, Any]]) -> tuple[str, Any]:
    """An error to show, and the command that now repeats the run."""
    try:
        entry = site().mine(name, idle=True)
        site().check_room()
        with Journal(entry.path) as journal:
            study = restore(entry.path)
            record_to(journal, study)
            study.extend(**changes_for(study))
        site().resume(entry)
    except InputError as error:
        return str(error), no_update
    launch(entry, go=False)
    return "", _command(entry, run_settings(study))


def _continue(clicks: int, amount: str, cost_budget: str, name: str) -> tuple[str, Any]:
    def limits(study: Study) -> dict[str, Any]:
        limit, used = POINTS, len(study.ledger.points)
        if study.strategy.revisits:
            limit, used = BUDGET, study.ledger.runs
        more = Parameter("more", "More", "integer", 1, "How many to add.", low=1, high=limit.high - used)
        cap = COST_BUDGET.parse(cost_budget)
        if cap is not None and cap <= study.cost:
            raise InputError(f"The run has cost {study.cost:,.10g} already; raise the cost budget.")
        return {"points": None, "budget": None, limit.name: used + more.parse(amount), "cost_budget": cap}

    return _go_on(name, limits)


def _confirm(clicks: int, runs: str, name: str) -> tuple[str, Any]:
    def further(study: Study) -> dict[str, Any]:
        done = study.ledger.confirmed.issued if study.ledger.confirmed else 0
        return {CONFIRM.name: done + replace(CONFIRM, default=_CONFIRMING_RUNS).parse(runs)}

    return _go_on(name, further)


def register(app: Dash) -> None:
    app.clientside_callback(
        "state => state.state !== 'Finished'", Output("more-box", "hidden"), Input("run-state", "data")
    )
    app.callback(
        Output("more-error", "children"),
        Output("command", "children"),
        Input("more", "n_clicks"),
        State("more-amount", "value"),
        State("more-cost", "value"),
        State("run-id", "data"),
        prevent_initial_call=True,
    )(_continue)
    app.callback(
        Output("more-error", "children", allow_duplicate=True),
        Output("command", "children", allow_duplicate=True),
        Input("confirm", "n_clicks"),
        State("confirm-runs", "value"),
        State("run-id", "data"),
        prevent_initial_call=True,
    )(_confirm)

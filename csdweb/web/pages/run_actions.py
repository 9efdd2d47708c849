"""What can be done with a design run: continue it, download it, repeat it."""

import shlex
from collections.abc import Mapping
from typing import Any

from dash import Dash, Input, Output, State, dcc, html, no_update

from csdweb.core.design import STRATEGIES
from csdweb.core.design.settings import BUDGET, POINTS, study_parameters
from csdweb.core.errors import InputError
from csdweb.core.parameters import Parameter
from csdweb.runs.drive import described_simulator, record_to, restore
from csdweb.runs.journal import Journal
from csdweb.runs.store import Run
from csdweb.web import form
from csdweb.web.components import button, card
from csdweb.web.hosted import as_arguments
from csdweb.web.run_bar import launch
from csdweb.web.site import site


def run_settings(run: Run) -> dict[str, Any]:
    """As the form holds them, with the limits as they now stand."""
    journal = run.journal
    header = journal.header
    values = {"model": header["simulator"]["name"], "strategy": header["strategy"]}
    values |= header["simulator"].get("model", {}) | header["settings"]
    for record in journal.all("limits"):
        values |= record["limits"]
    return values


def more_box(values: Mapping[str, Any], revisits: bool) -> html.Div:
    noun = "replicates" if revisits else "points"
    amount = max((values["budget"] or 0) // 2, 10) if revisits else 5
    entry = dcc.Input(str(amount), id="more-amount", type="text")
    return html.Div(
        [
            html.Label(["Go on with ", entry, f" more {noun}"]),
            button("Continue", "more"),
            html.Div(id="more-error", className="field-error", role="alert"),
        ],
        id="more-box",
        className="more",
        hidden=True,
    )


def design_card(run: Run, values: Mapping[str, Any]) -> html.Section:
    files = {"design.csv": "Design CSV", "replicates.csv": "Replicates CSV", "journal.jsonl": "Journal"}
    links = [
        html.A(label, href=site().url(f"api/runs/{run.id}/{file}"), className="button")
        for file, label in files.items()
    ]
    return card(
        "The design",
        html.Div(id="table-box"),
        html.Div(links, className="actions"),
        html.Div(
            [
                html.Code(_command(run, values), id="command"),
                html.Button("Copy command", className="button", **{"data-copy": "command"}),
            ],
            className="command",
        ),
    )


def _command(run: Run, values: Mapping[str, Any]) -> str:
    """The command that repeats the run, with only the settings that differ from their defaults."""
    described = run.journal.header["simulator"]
    simulator, strategy = described_simulator(described), STRATEGIES[values["strategy"]]
    words = [simulator.name]
    if "model" not in described:
        words = as_arguments(site().simulators.get(simulator.name))
        for f in simulator.region.factors:
            words += [
                "--factor",
                f"{f.name}={form.as_text(f.low)}:{form.as_text(f.high)}"
                + ":int" * f.integer
                + ":log" * f.log,
            ]
    chosen = {name: values[name] for name in ("metamodel", "replication") if name in values}
    usual = {
        p.name: p.default
        for p in (*getattr(simulator, "parameters", ()), *study_parameters(simulator, strategy, chosen))
    }
    for name, value in values.items():
        if name != "model" and (name == "seed" or value != usual.get(name)):
            words += [f"--{name.replace('_', '-')}", form.as_text(value)]
    return shlex.join(["csdweb", "run", *words])


def _continue(clicks: int, amount: str, name: str) -> tuple[str, Any]:
    try:
        run = site().mine(name, idle=True)
        site().check_room()
        with Journal(run.path) as journal:
            study = restore(run.path)
            record_to(journal, study)
            limit, used = (
                (BUDGET, study.calls) if study.strategy.revisits else (POINTS, len(study.ledger.points))
            )
            more = Parameter("more", "More", "integer", 1, "How many to add.", low=1, high=limit.high - used)
            study.extend(
                **{"points": None, "budget": None, "cost_budget": None, limit.name: used + more.parse(amount)}
            )
        site().resume(run)
    except InputError as error:
        return str(error), no_update
    launch(run, go=False)
    return "", _command(run, run_settings(run))


def register(app: Dash) -> None:
    app.clientside_callback(
        "state => state.state !== 'Finished'", Output("more-box", "hidden"), Input("run-state", "data")
    )
    app.callback(
        Output("more-error", "children"),
        Output("command", "children"),
        Input("more", "n_clicks"),
        State("more-amount", "value"),
        State("run-id", "data"),
        prevent_initial_call=True,
    )(_continue)

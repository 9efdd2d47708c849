"""What can be done with a design run: continue it, download it, repeat it."""

import shlex
from collections.abc import Mapping
from typing import Any

from dash import Dash, Input, Output, State, dcc, html, no_update

from csdweb.core.base.errors import InputError
from csdweb.core.base.parameters import Parameter
from csdweb.core.strategies import STRATEGIES
from csdweb.core.study.settings import BUDGET, POINTS, study_parameters
from csdweb.journal.lines import Journal
from csdweb.running.drive import described_simulator, record_to, restore
from csdweb.server.hosted import as_arguments
from csdweb.server.site import site
from csdweb.server.store import Entry
from csdweb.web import form
from csdweb.web.components import button, card
from csdweb.web.run_bar import launch


def run_settings(entry: Entry) -> dict[str, Any]:
    """As the form holds them, with the limits as they now stand."""
    journal = entry.journal
    header = journal.header
    values = {"model": header["simulator"]["name"], "strategy": header["strategy"]}
    values |= header["simulator"].get("model", {}) | header["settings"]
    for record in journal.all("limits"):
        values |= record["limits"]
    return values


def more_box(values: Mapping[str, Any], revisits: bool) -> html.Div:
    noun = "replicates" if revisits else "points"
    amount = max((values["budget"] or 0) // 2, 10) if revisits else 5
    field = dcc.Input(str(amount), id="more-amount", type="text")
    return html.Div(
        [
            html.Label(["Go on with ", field, f" more {noun}"]),
            button("Continue", "more"),
            html.Div(id="more-error", className="field-error", role="alert"),
        ],
        id="more-box",
        className="more",
        hidden=True,
    )


def design_card(entry: Entry, values: Mapping[str, Any]) -> html.Section:
    files = {"design.csv": "Design CSV", "replicates.csv": "Replicates CSV", "journal.jsonl": "Journal"}
    links = [
        html.A(label, href=site().url(f"api/runs/{entry.id}/{file}"), className="button")
        for file, label in files.items()
    ]
    return card(
        "The design",
        html.Div(id="table-box"),
        html.Div(links, className="actions"),
        html.Div(
            [
                html.Code(_command(entry, values), id="command"),
                html.Button("Copy command", className="button", **{"data-copy": "command"}),
            ],
            className="command",
        ),
    )


def _command(entry: Entry, values: Mapping[str, Any]) -> str:
    """The command that repeats the run, with only the settings that differ from their defaults."""
    described = entry.journal.header["simulator"]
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
        entry = site().mine(name, idle=True)
        site().check_room()
        with Journal(entry.path) as journal:
            study = restore(entry.path)
            record_to(journal, study)
            limit, used = (
                (BUDGET, study.calls) if study.strategy.revisits else (POINTS, len(study.ledger.points))
            )
            more = Parameter("more", "More", "integer", 1, "How many to add.", low=1, high=limit.high - used)
            study.extend(
                **{"points": None, "budget": None, "cost_budget": None, limit.name: used + more.parse(amount)}
            )
        site().resume(entry)
    except InputError as error:
        return str(error), no_update
    launch(entry, go=False)
    return "", _command(entry, run_settings(entry))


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

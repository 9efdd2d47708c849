"""`csdweb run`."""

import argparse
from collections.abc import Mapping, Sequence
from typing import Any

from csdweb.cli.options import add_running, add_settings, given_settings
from csdweb.cli.output import print_design, print_json, print_table, stdout_to_stderr
from csdweb.cli.table import add_reading, given_reading
from csdweb.core.analysis.accuracy import prediction_errors
from csdweb.core.analysis.macroreplications import variance_methods
from csdweb.core.base.errors import InputError
from csdweb.core.base.parameters import look_up
from csdweb.core.goals.answers import Best
from csdweb.core.simulators import MODELS
from csdweb.core.simulators.base import Model
from csdweb.core.space.typed import parse_factor
from csdweb.core.strategies import STRATEGIES
from csdweb.core.study.settings import parameter_groups
from csdweb.core.study.study import Study
from csdweb.running.api import run
from csdweb.running.command import TIMEOUT, Command
from csdweb.running.drive import one_thread
from csdweb.running.importing import DataFiles
from csdweb.running.own_simulators import load_function
from csdweb.views.answers import as_text, statement_of
from csdweb.views.charts import plain

_VARIANCE_POINTS = 17  # along the first input; --json has promised so many


def configure(parser: argparse.ArgumentParser) -> None:
    parser.usage = "csdweb run (MODEL | FILE.py:FUNCTION | --command TEMPLATE) [options]"
    parser.add_argument(
        "simulator", nargs="?", metavar="MODEL", help=f"{', '.join(MODELS)}, or FILE.py:FUNCTION"
    )
    parser.add_argument(
        "--command", metavar="TEMPLATE", help="a program to run, with {factor} and {seed} in it"
    )
    parser.add_argument(
        "--timeout", metavar="SECONDS", help=f"for one run of the command ({TIMEOUT.default:g})"
    )
    parser.add_argument(
        "--factor",
        action="extend",
        nargs="+",
        metavar="NAME=LOW:HIGH",
        help="an input; add :int or :log if it is so; NAME=A,B is a category",
    )
    parser.add_argument(
        "--data",
        action="append",
        metavar="FILE",
        help="results to start from, once for each file; not in the budget",
    )
    parser.add_argument("--strategy", metavar="S", help=", ".join(STRATEGIES))
    parser.add_argument(
        "--variance",
        nargs="+",
        default=[],
        metavar="KIND",
        help=f"also estimate: {', '.join(variance_methods())}",
    )
    add_running(parser)
    for title, parameters in parameter_groups().items():
        add_settings(parser, title, parameters)
    add_reading(parser)


def execute(options: argparse.Namespace) -> None:
    for kind in options.variance:
        look_up(variance_methods(), kind, "variance")
    factors = [parse_factor(text, verbatim=bool(options.command)) for text in options.factor or ()]
    with stdout_to_stderr():
        study = run(
            _simulator(options),
            factors or None,
            options.strategy,
            data=DataFiles(options.data, *given_reading(options)) if options.data else None,
            journal=options.journal,
            workers=options.workers,
            scheduler=options.scheduler,
            **given_settings(options),
        )
    result = _summary(study)
    with one_thread():
        answer = study.answer if study.data.n > 1 else None
    if answer:
        result["best" if isinstance(answer, Best) else "threshold"] = plain(answer)
    if options.variance:
        result["variances"] = _variances(study, options.variance)
    if options.json:
        return print_json(result)
    if "outputs" in result:
        _print_outputs(study.region.names, result["outputs"])
    else:
        print_design(study.region.names, result["design"])
    if options.variance:
        at, *columns = result["variances"].values()
        print("\nVariance of the predictor:")
        print_table(
            [*study.region.names, *options.variance],
            ([*x, *row] for x, *row in zip(at, *columns, strict=True)),
        )
    print(f"\n{result['reason']}")
    unit = study.simulator.cost_unit
    work = "" if unit == "runs" and study.cost == study.replicates else f", {study.cost:,.10g} {unit}"
    print(f"Cost: {study.replicates:,} replicates{work}.")
    if "eimse" in result and not answer:
        print(f"EIMSE {result['eimse']:.4g}; maximum squared error {result['max_squared_error']:.4g}.")
    for note in result["notes"]:
        print(f"Note: {note}")
    if answer:
        print(f"\n{as_text(statement_of(answer))}")


def _print_outputs(names: Sequence[str], designs: Mapping[str, Sequence[Mapping[str, Any]]]) -> None:
    """The design, with a column for each output's mean."""
    means = [{tuple(point["x"]): point["mean"] for point in design} for design in designs.values()]
    rows = (
        [number, *point["x"], *(column.get(tuple(point["x"])) for column in means), point["replicates"]]
        for number, point in enumerate(next(iter(designs.values())), 1)
    )
    print_table(["point", *names, *designs, "replicates"], rows)


def _simulator(options: argparse.Namespace) -> Any:
    if (options.simulator is None) == (options.command is None):
        raise InputError(
            f"Name one simulator: a model ({', '.join(MODELS)}), FILE.py:FUNCTION, or --command."
        )
    if options.timeout and not options.command:
        raise InputError("--timeout limits a --command only; to limit the whole run, use --deadline.")
    if options.command is None and ":" not in options.simulator and not options.simulator.endswith(".py"):
        return options.simulator
    if not options.factor:
        raise InputError(
            "Your own simulator needs its inputs; give each as --factor NAME=LOW:HIGH or NAME=A,B."
        )
    if options.command is None:
        return load_function(options.simulator)
    return Command(options.command, timeout=options.timeout or TIMEOUT.default)


def _variances(study: Study, kinds: Sequence[str]) -> dict[str, Any]:
    region = study.region
    line = region.slice(0, _VARIANCE_POINTS)
    X = region.labelled(line[region.contains(line)])
    with one_thread():
        estimates = {
            kind: study.variance(X, kind=kind, seed=study.settings["seed"]).tolist() for kind in kinds
        }
    return {"x": X.tolist(), **estimates}


def _summary(study: Study) -> dict[str, Any]:
    result = {
        "simulator": study.simulator.name,
        "strategy": study.strategy.name,
        "settings": {**study.simulator.settings, **study.settings},
        "factors": study.region.names,
        "design": study.design,
        "replicates": study.replicates,
        "cost": study.cost,
        "reason": study.reason,
    }
    notes: list[str] = list(study.notes)
    try:
        with one_thread():
            metamodel, *others = study.metamodels.values()
    except InputError as error:
        notes.append(str(error))  # the design is worth printing without a fit
    else:
        notes += metamodel.notes
        if others:
            result["outputs"] = {name: fit.data.rows(study.region) for name, fit in study.metamodels.items()}
            for name, fit in list(study.metamodels.items())[1:]:
                notes += [f"For {name}: {note}" for note in fit.notes]
        if isinstance(study.simulator, Model):
            result |= prediction_errors(metamodel, study.simulator, study.output)
    return result | {"notes": notes}

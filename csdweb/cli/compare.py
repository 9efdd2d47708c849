"""`csdweb compare`."""

import argparse

from csdweb.cli.experiments import print_paragraph, print_titled, run_experiment
from csdweb.cli.options import add_running, add_settings, given_settings
from csdweb.cli.output import print_json
from csdweb.core.base.parameters import SEED
from csdweb.core.goals.question import CONFIRM
from csdweb.core.simulators import MODELS
from csdweb.core.strategies import STRATEGIES
from csdweb.core.study.limits import DEADLINE
from csdweb.core.study.settings import ON_FAILURE, OUTPUT, OWN_SIMULATOR, parameter_groups
from csdweb.experiments.compare.comparison import REPEATS, Comparison
from csdweb.experiments.compare.report import ComparisonReport

_NOT_COMPARED = {DEADLINE, CONFIRM, ON_FAILURE, *OWN_SIMULATOR} - {OUTPUT}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.usage = "csdweb compare MODEL --strategies S T ... [options]"
    parser.add_argument("model", metavar="MODEL", help=", ".join(MODELS))
    parser.add_argument(
        "--strategies",
        action="extend",
        nargs="+",
        required=True,
        metavar="S",
        help=f"{', '.join(STRATEGIES)}; with settings of its own, as bootstrap:correlation=gaussian,resamples=50",
    )
    add_running(parser)
    add_settings(parser, "the comparison", [REPEATS, SEED])
    for title, parameters in parameter_groups().items():
        add_settings(parser, title, [p for p in parameters if p not in _NOT_COMPARED])


def execute(options: argparse.Namespace) -> None:
    settings = given_settings(options)
    repeats, seed = settings.pop("repeats", REPEATS.default), settings.pop("seed", SEED.default)
    comparison = Comparison(options.model, options.strategies, repeats, seed, settings)
    report = ComparisonReport(comparison, run_experiment(comparison, options))
    if options.json:
        return print_json(report.as_json())
    print_paragraph(f"{comparison.title}, {comparison.repeats} macroreplications")
    for table in report.tables():
        print_titled(table)
    print()
    for note in report.notes():
        print_paragraph(f"Note: {note}")
    for warning in report.warnings():
        print_paragraph(f"Warning: {warning}")
    print(report.verdict[1])

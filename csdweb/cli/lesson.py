"""`csdweb lesson`."""

import argparse

from csdweb.cli.experiments import print_paragraph, print_titled, run_experiment
from csdweb.cli.options import add_running, add_settings, given_settings
from csdweb.cli.output import print_json
from csdweb.core.base.errors import InputError
from csdweb.core.base.parameters import SEED, look_up
from csdweb.experiments.lessons import LESSONS
from csdweb.experiments.lessons.report import LessonReport


def configure(parser: argparse.ArgumentParser) -> None:
    parser.usage = "csdweb lesson NAME [--quick] [options]"
    parser.add_argument("lesson", nargs="?", metavar="NAME", help=", ".join(LESSONS))
    parser.add_argument("--quick", action="store_true", help="a smaller experiment, which takes seconds")
    add_running(parser)
    add_settings(parser, "every lesson", [SEED])
    for name, lesson in LESSONS.items():
        flags = " and ".join("--" + control.name.replace("_", "-") for control in lesson.controls)
        add_settings(parser, f"{name} takes {flags}", lesson.controls)


def execute(options: argparse.Namespace) -> None:
    if options.lesson is None:
        raise InputError(f"Name a lesson: {', '.join(LESSONS)}.")
    settings = given_settings(options)
    seed = settings.pop("seed", SEED.default)
    lesson = look_up(LESSONS, options.lesson, "lesson")(options.quick, seed, settings)
    report = LessonReport(lesson, run_experiment(lesson, options))
    if options.json:
        return print_json(report.as_json())
    print_paragraph(f"{lesson.title}. {lesson.question}")
    print_paragraph(f"This run: {lesson.sizes[not lesson.quick]}; seed {lesson.seed}.")
    published = {table.name: table for table in lesson.published.tables}
    for table in report.tables:
        print_titled(table)
        if table.name in published:
            print_titled(published[table.name], "Published. ")
    for statement, figure, ours, verdict in report.claims().rows:
        print(f"\n{statement}: {verdict}\n  published: {figure}\n  ours:      {ours}")
    print()
    print_paragraph(report.tally())
    for claim, why in report.differences():
        print_paragraph(f"{claim.statement}? {why}", "  ")
    print()
    print_paragraph(f"Source: {lesson.published.citation}.")

"""Run every lesson in full, and write what reproduces to docs/background/reproduction.md.

python -m benchmarks.reproduction [--seed N] [--workers N]

With --refit-theta capped it prints the page instead, for the lessons under that setting.
"""

import argparse
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from csdweb.core.kriging.fit import REFIT_THETA
from csdweb.experiments.experiment import carry_out
from csdweb.experiments.lessons import LESSONS
from csdweb.experiments.lessons.claims import Verdict
from csdweb.experiments.lessons.report import LessonReport
from csdweb.running.workers import open_pool

PAGE = Path(__file__).parents[1] / "docs" / "background" / "reproduction.md"
MEANINGS = {
    Verdict.YES: "The run bears the claim out. For a claim that one method is better, that is the direction, "
    "not the size.",
    Verdict.PARTLY: "The claim has several parts, and the run bears out some.",
    Verdict.UNDECIDED: "The 95% interval allows both the claim and its opposite.",
    Verdict.NO: "The run contradicts the claim.",
}


def section(report: LessonReport) -> Iterator[str]:
    lesson, claims = report.lesson, report.claims()
    yield f"\n## {lesson.name}\n"
    yield f"Source: {lesson.published.citation}.\n"
    yield f"`csdweb lesson {lesson.name} --seed {lesson.seed}` runs {lesson.sizes[1]}.\n"
    for row in (claims.header, ["---"] * 4, *claims.rows):
        yield f"| {' | '.join(row)} |"
    if differences := report.differences():
        yield ""
        yield from (f"- *{claim.statement}.* {why}" for claim, why in differences)


def page(reports: list[LessonReport], seed: int) -> Iterator[str]:
    counts = Counter(finding.verdict for report in reports for finding in report.findings.values())
    yield "# What reproduces\n"
    yield "Each published claim beside the figure from the full form of its [lesson](../guides/lessons.md)."
    yield "This page is generated; to write it again, run:\n"
    yield f"```console\n$ python -m benchmarks.reproduction --seed {seed}\n```\n"
    yield "| Verdict | Claims | Meaning |\n| --- | ---: | --- |"
    yield from (f"| {verdict} | {counts[verdict]} | {meaning} |" for verdict, meaning in MEANINGS.items())
    yield "\nA typical ratio is the geometric mean of paired errors, with its 95% interval in brackets."
    yield "A claim that rests on few replications can get another verdict from another seed."
    yield "The lessons keep free refits; [capped ones](measurements.md#capped-refits) bear out no more claims."
    for report in reports:
        yield from section(report)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--refit-theta", choices=REFIT_THETA.choices, default=REFIT_THETA.default)
    options = parser.parse_args()
    released = options.refit_theta == REFIT_THETA.default
    if not released:
        # The lessons have no such control, so the default itself is changed, which workers would not see.
        object.__setattr__(REFIT_THETA, "default", options.refit_theta)
        options.workers = 1
    lessons = [lesson(quick=False, seed=options.seed) for lesson in LESSONS.values()]
    with open_pool(options.workers) as pool:
        reports = [LessonReport(lesson, carry_out(lesson, pool=pool)) for lesson in lessons]
    text = "\n".join(page(reports, options.seed)) + "\n"
    if released:
        PAGE.write_text(text, encoding="utf-8")
    else:
        print(text)


if __name__ == "__main__":
    main()

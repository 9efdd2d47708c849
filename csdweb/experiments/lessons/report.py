"""A lesson's results beside the published ones."""

from collections import Counter
from dataclasses import replace
from functools import cache

from csdweb.experiments.experiment import Results, perform
from csdweb.experiments.lessons.base import Claim, Lesson
from csdweb.experiments.lessons.claims import Finding, Verdict
from csdweb.journal.lines import Record
from csdweb.views.charts import Chart, Table, plain

_COUNTED = {
    Verdict.YES: "borne out",
    Verdict.PARTLY: "partly borne out",
    Verdict.UNDECIDED: "left undecided",
    Verdict.NO: "not borne out",
}


@cache
def cover_charts(kind: type[Lesson]) -> list[Chart]:
    lesson = kind()
    tasks = [lesson.tasks[place] for place in kind.cover.tasks]
    charts = LessonReport(lesson, Results(lesson.tasks, {key: perform(lesson, key) for key in tasks})).charts
    chosen = [charts[place] for place in kind.cover.charts]
    # A first picture has no words yet to explain an interval.
    return [replace(chart, series=[one for one in chart.series if one.kind != "band"]) for chart in chosen]


class LessonReport:
    def __init__(self, lesson: Lesson, results: Results) -> None:
        self.lesson = lesson
        blocks = list(lesson.report(results))
        self.charts = [block for block in blocks if isinstance(block, Chart)]
        self.tables = [block for block in blocks if isinstance(block, Table)]
        self.findings = {block.claim: block for block in blocks if isinstance(block, Finding)}

    def claims(self) -> Table:
        rows = []
        for key, claim in self.lesson.published.claims.items():
            ours = self.findings.get(key)
            rows.append(
                [claim.statement, claim.figure, *((ours.figure, ours.verdict) if ours else (None, None))]
            )
        return Table("claims", "Ours beside the published", ["Claim", "Published", "Ours", "Verdict"], rows)

    def downloads(self) -> dict[str, Table]:
        published = {f"published {table.name}": table for table in self.lesson.published.tables}
        return {table.name: table for table in (self.claims(), *self.tables)} | published

    def tally(self) -> str:
        counts = Counter(finding.verdict for finding in self.findings.values())
        parts = [f"{counts[verdict]} {words}" for verdict, words in _COUNTED.items() if counts[verdict]]
        moved = [control.label.lower() for control in self.lesson.moved]
        aside = f" It is not the paper's case: you changed the {' and the '.join(moved)}." if moved else ""
        return f"Published claims in this run: {', '.join(parts)}.{aside}"

    def differences(self) -> list[tuple[Claim, str]]:
        """Each claim that the run does not fully bear out, with what can be said about why."""
        found = []
        for key, claim in self.lesson.published.claims.items():
            if key in self.findings and (verdict := self.findings[key].verdict) != Verdict.YES:
                chance = (
                    "This run cannot tell the effect from chance." if verdict == Verdict.UNDECIDED else ""
                )
                why = " ".join(filter(None, [chance, claim.explanation]))
                if self.lesson.moved:
                    why = f"The changed controls may be the cause. {why}".strip()
                found.append((claim, why or "We know of no cause but chance; try another seed."))
        return found

    def as_json(self) -> Record:
        results = {
            "findings": {key: {"figure": f.figure, "verdict": f.verdict} for key, f in self.findings.items()},
            "summary": self.tally(),
            "tables": self.tables,
            "charts": self.charts,
        }
        return plain({**self.lesson.definition, "results": results, "published": self.lesson.published})

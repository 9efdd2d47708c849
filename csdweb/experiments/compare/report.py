"""A comparison's results, as a verdict, tables and charts."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from csdweb.core.analysis.comparison import NOMINAL_COVERAGE, Paired, all_pairs, corrected_eimse
from csdweb.core.analysis.statistics import mean_interval
from csdweb.core.base.digits import number
from csdweb.experiments.compare.comparison import Comparison
from csdweb.experiments.compare.verdict import verdict
from csdweb.experiments.experiment import Results
from csdweb.experiments.trials import fit_chart, fit_limits
from csdweb.journal.lines import Record
from csdweb.views.charts import Chart, Series, Table, boxes, column, plain

ERRORS = {
    "eimse": "EIMSE",
    "corrected_eimse": "Corrected EIMSE",
    "max_squared_error": "Maximum squared error",
}
_OTHER_MEASURES = ("coverage", "width", "points", "replicates", "cost")
_SAME_SPEND = 1.05  # a ratio of costs below which no warning is worth its room


class ComparisonReport:
    """Only macroreplications that every design has finished count, so that the pairs are whole."""

    def __init__(self, comparison: Comparison, results: Results, *, in_words: bool = False) -> None:
        """With `in_words` the designs go by their titles, and else by the names that were asked for."""
        self.comparison, self.model, self._results = comparison, comparison.model, results
        self.designs = [replace(d, name=d.title) if in_words else d for d in comparison.designs]
        ended = {design.name: results.of(comparison.run, j) for j, design in enumerate(self.designs)}
        self.frames = {name: runs[0]["frames"] for name, runs in ended.items() if runs and runs[0]["frames"]}
        whole = set.intersection(*(set(column(runs, "repeat")) for runs in ended.values()))
        paired = {name: [run for run in runs if run["repeat"] in whole] for name, runs in ended.items()}
        self.first = self.designs[0].name
        self.runs = {
            name: [
                {**run, "corrected_eimse": corrected_eimse(run, reference)}
                for run, reference in zip(runs, paired[self.first], strict=True)
            ]
            for name, runs in paired.items()
        }
        self.repeats = len(whole)
        # A goal's own measure comes first, and decides.
        self.aimed = comparison.aim.measure if comparison.aim else None
        self.errors = {self.aimed.key: self.aimed.label, **ERRORS} if self.aimed else ERRORS
        self.deciding = next(iter(self.errors))
        self._measures = (*self.errors, *_OTHER_MEASURES)

    @cached_property
    def in_words(self) -> "ComparisonReport":
        return ComparisonReport(self.comparison, self._results, in_words=True)

    def values(self, measure: str) -> dict[str, list[float]]:
        return {name: column(runs, measure) for name, runs in self.runs.items()}

    @cached_property
    def verdict(self) -> tuple[str | None, str]:
        if self.repeats < 2:
            return None, "No verdict yet: it takes two macroreplications of every design."
        return verdict(self.values(self.deciding), self._noun)

    @cached_property
    def pairs(self) -> list[tuple[str, str, str, Paired]]:
        return [(e, a, b, pair) for e in self.errors for (a, b), pair in all_pairs(self.values(e)).items()]

    def warnings(self) -> list[str]:
        found = []
        for measure, unit in self._distinct_costs().items() if self.repeats else ():
            spent = {name: float(np.mean(values)) for name, values in self.values(measure).items()}
            least, most = min(spent, key=spent.__getitem__), max(spent, key=spent.__getitem__)
            if spent[most] > _SAME_SPEND * spent[least]:
                found.append(
                    f"{most} used {number(spent[most] / spent[least])} times as many {unit} as {least} "
                    f"({number(spent[most])} against {number(spent[least])} a run)"
                )
        notes = [f"The designs did not spend the same: {'; '.join(found)}."] if found else []
        for name, caveats in self.values("caveat").items():
            if any(caveats):
                notes.append(
                    f"In {sum(caveats)} of {self.repeats} runs {name} could not fit the metamodel asked for, "
                    "and is scored on plain Kriging."
                )
        return notes

    def notes(self) -> list[str]:
        designs, yardstick = self.designs, self.comparison.yardstick or 0
        scored = (
            [self.aimed.meaning, "Every design's answer is read off the auto metamodel."]
            if self.aimed
            else []
        )
        return [
            *scored,
            *(
                f"In each macroreplication {design.name} gets the replicates that {designs[yardstick].name} used."
                for design in designs
                if design.matched
            ),
            *(
                f"{design.name} repeats an earlier design, on streams of its own."
                for design in designs
                if design.twin
            ),
        ]

    def as_json(self) -> Record:
        designs = [
            {
                "name": design.name,
                "strategy": design.strategy.name,
                "settings": {**design.settings, **({"budget": None} if design.matched else {})},
                **{
                    measure: self._summary(column(self.runs[design.name], measure))
                    for measure in self._measures
                },
            }
            for design in self.designs
        ]
        pairs = [
            {"measure": measure, "first": a, "second": b, **vars(pair)} for measure, a, b, pair in self.pairs
        ]
        return plain(
            {
                **self.comparison.definition,
                "cost_unit": self.model.cost_unit,
                "designs": designs,
                "pairs": pairs,
                "winner": self.verdict[0],
                "verdict": self.verdict[1],
                "warnings": self.warnings(),
                "notes": self.notes(),
            }
        )

    def tables(self) -> Iterator[Table]:
        if self.repeats < 2:
            return
        yield Table(
            "errors",
            "Errors",
            ["Measure", "Design", "Median", "Mean"],
            [
                [label, name, np.median(values), mean_interval(values)]
                for measure, label in self.errors.items()
                for name, values in self.values(measure).items()
            ],
            f"The corrected EIMSE is multiplied by a design's replicates over those of {self.first}. "
            "The mean has its 95% interval, which a long tail makes rough.",
        )
        yield Table(
            "pairs",
            "Paired differences, A − B",
            ["Measure", "A", "B", "Mean difference", "Median difference", "Typical A / B", "A wins, %"],
            [
                [
                    self.errors[e],
                    a,
                    b,
                    pair.difference,
                    pair.median_difference,
                    pair.ratio,
                    100 * pair.win_rate.estimate,
                ]
                for e, a, b, pair in self.pairs
            ],
            f"The typical ratio is the geometric mean; the verdict rests on its interval for the {self._noun}. "
            "The intervals of one measure hold together with 95% confidence.",
        )
        means = {"points": "Points", **{key: unit.capitalize() for key, unit in self._costs().items()}}
        yield Table(
            "costs",
            "Cost, coverage and width",
            ["Design", *means.values(), "Coverage, %", "Width"],
            [
                [
                    name,
                    *(np.mean(column(runs, measure)) for measure in means),
                    100 * np.mean(column(runs, "coverage")),
                    np.mean(column(runs, "width")),
                ]
                for name, runs in self.runs.items()
            ],
            "Means over the macroreplications. Coverage and width are those of the metamodel's 90% interval.",
        )

    def downloads(self) -> dict[str, Table]:
        rows = [
            [name, run["repeat"] + 1, *(run[measure] for measure in self._measures)]
            for name, runs in self.runs.items()
            for run in runs
        ]
        runs = Table("runs", "Every run", ["design", "macroreplication", *self._measures], rows)
        return {table.name: table for table in (*self.tables(), runs)}

    def charts(self) -> Iterator[Chart]:
        if self.repeats < 2:
            return
        errors = [
            boxes(measure, label, "Squared error" if measure in ERRORS else label, self.values(measure))
            for measure, label in self.errors.items()
        ]
        yield replace(
            errors[0],
            title=f"{errors[0].title}, run after run",
            note="Each dot is one macroreplication. Lower is better.",
        )
        for j, unit in enumerate(self._distinct_costs().values()):
            yield self._error_against_cost(j, unit)
        for noun in ["point"] if self.model.deterministic else ["point", "replicate"]:
            yield from self._placement(noun)
        yield from errors[1:]
        coverage = boxes("coverage", "Coverage of the 90% interval", "Share covered", self.values("coverage"))
        yield replace(coverage, log=False, mark=NOMINAL_COVERAGE)
        yield boxes(
            "width",
            "Width of the 90% interval",
            self.model.output_labels[self.comparison.output or next(iter(self.model.output_labels))],
            self.values("width"),
        )

    @cached_property
    def stepped_by(self) -> str:
        return "replicates" if any(design.strategy.revisits for design in self.designs) else "points"

    @cached_property
    def steps(self) -> list[int]:
        """The sizes at which some design's first run has a frame."""
        return sorted({f["summary"][self.stepped_by] for frames in self.frames.values() for f in frames})

    def side_by_side(self, step: int) -> Iterator[Chart]:
        """Each design's first run as it stood at `steps[step]`."""
        limits = fit_limits(
            self.model, [drawn for frames in self.frames.values() for drawn in frames], self.comparison.output
        )
        for colour, design in enumerate(self.designs):
            if frames := self.frames.get(design.name):
                reached = [f for f in frames if f["summary"][self.stepped_by] <= self.steps[step]]
                drawn = frames[-1] if step == len(self.steps) - 1 else (reached or frames[:1])[-1]
                yield fit_chart(self.model, design.name, drawn, colour, limits, self.comparison.output)

    @property
    def _noun(self) -> str:
        return self.aimed.noun if self.aimed else ERRORS["eimse"]

    def _costs(self) -> dict[str, str]:
        work = {} if self.model.cost_unit == "runs" else {"cost": self.model.cost_unit}
        return {"replicates": "replicates", **work}

    def _distinct_costs(self) -> dict[str, str]:
        """Where every replicate is the same work, the work says nothing new."""
        return self._costs() if self.model.cost_output else {"replicates": "replicates"}

    def _summary(self, values: list[float]) -> Record:
        return {"mean": mean_interval(values), "median": np.median(values), "values": values}

    def _error_against_cost(self, cost: int, unit: str) -> Chart:
        series = []
        for colour, (name, runs) in enumerate(self.runs.items()):
            traces = np.array(column(runs, "trace"))
            x, steps = np.unique(np.median(traces[:, :, cost], axis=0), return_index=True)
            low, median, high = np.quantile(traces[:, steps, 2], [0.25, 0.5, 0.75], axis=0)
            series.append(Series("band", name, x, low=low, high=high, colour=colour))
            series.append(Series("line" if len(x) > 1 else "points", name, x, median, colour=colour))
        note = "Medians, and the middle half of the runs."
        if not all(design.strategy.sequential for design in self.designs):
            note += " A one-shot design is drawn afresh at each size."
        return Chart(
            f"error by {unit}",
            f"{self.aimed.label if self.aimed else 'Error'} against {unit}",
            unit,
            self.errors[self.deciding],
            series,
            note=note,
            log=True,
        )

    def _placement(self, noun: str) -> Iterator[Chart]:
        region, title, label = self.model.region, f"Where the {noun}s went", f"% of the {noun}s"
        shares = {
            name: 100 * np.mean(values, axis=0) for name, values in self.values(f"{noun}_shares").items()
        }
        cells = len(shares[self.first])
        centres = np.linspace(region.low, region.high, 2 * cells + 1)[1::2].T
        if region.k == 1:
            bars = [
                Series("bars", name, centres[0], y, colour=j) for j, (name, y) in enumerate(shares.items())
            ]
            yield Chart(f"{noun}s", title, region.names[0], label, bars)
        elif noun == "point":
            limits = 0, max(z.max() for z in shares.values())
            for name, z in shares.items():
                series = [Series("map", label, *centres[:2], z=z.T)]
                yield Chart(
                    f"points {name}",
                    f"{title}: {name}",
                    region.names[0],
                    region.names[1],
                    series,
                    limits=limits,
                )

"""The sequential design against LHS on the M/M/1 queue."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from csdweb.core.analysis.comparison import corrected_eimse
from csdweb.core.analysis.statistics import main_effects, mean_interval, t_test
from csdweb.core.strategies.replication import RULES
from csdweb.core.study.study import Study
from csdweb.experiments.experiment import Results, Task, task
from csdweb.experiments.lessons.base import (
    DESIGNS_2005,
    Block,
    Claim,
    Cover,
    Lesson,
    Published,
    correlation_control,
)
from csdweb.experiments.lessons.claims import Finding, below, holds, lower_error, near
from csdweb.experiments.trials import built_in, finished, fit_charts, frame, outcome
from csdweb.journal.lines import Record
from csdweb.views.charts import Chart, Series, Table, boxes, cell_text, column

DESIGNS = ("Sequential", "LHS")
FACTORS = ("α", "δ", "B", "n")
# Table 1a: a half fraction, in which the last column is the product of the others.
LEVELS = np.array([
    (-1, -1, -1, -1), (-1, -1, 1, 1), (-1, 1, -1, 1), (1, -1, -1, 1),
    (-1, 1, 1, -1), (1, -1, 1, -1), (1, 1, -1, -1), (1, 1, 1, 1),
])  # fmt: skip
REPLICATIONS = 5

_BY_REPLICATION = ["Scenario", *(f"r = {r + 1}" for r in range(REPLICATIONS))]
_CASES = ["n", "Seed", "Sequential", "LHS", "Sequential, max", "LHS, max"]

# fmt: off
PUBLISHED = Published(
    f"{DESIGNS_2005}, section 5.1; and its 2004 version, Table 1",
    {
        "small": Claim("With 10 points the sequential design has a lower corrected EIMSE than LHS", "lower in 20 of 20",
                       "The paper's 20 are five replications of four scenarios that share their random numbers."),
        "maximum": Claim("With 10 points its maximum squared error is lower too", "lower in 16 of 20"),
        "size": Claim("Its advantage shrinks as the design grows", "t = −3.88 for n",
                      "Five replications of a long-tailed error give the t-test little power."),
        "resamples": Claim("The number of resamples has no effect", "t = −1.08 for B",
                           "A test at 5% finds an effect that is not there in one run of twenty."),
        "cycles": Claim("Light traffic needs about 500 cycles, and heavy traffic reaches the cap",
                        "489 at 0.1; 1,000 at 0.9",
                        "The count follows from the precision and the cap."),
        "lengths": Claim("A cycle is ten times as long in heavy traffic as in light",
                         "4.8 customers at 0.1; 45.9 at 0.9",
                         "The paper's lengths, from ten cycles, fit neither the textbook cycle nor ours, "
                         "which ends when a zero wait follows a positive one."),
        "cases": Claim("The sequential design also wins with 15, 25 and 100 points", "lower in 6 of 6",
                       "The paper has two seeds, and its 2005 version finds LHS mostly ahead at 50 points: once the "
                       "points are dense, the error is the noise of the averages, which no placement removes."),
    },
    [
        Table("corrected Sequential", "Table 2a: corrected EIMSE, sequential", _BY_REPLICATION, [
            [1, 0.015026, 0.028725, 0.005305, 0.15052, 0.11056], [2, 0.010669, 0.027213, 0.010518, 0.17480, 0.12000],
            [3, 0.011028, 0.027209, 0.010513, 0.17480, 0.11951], [4, 0.010669, 0.028481, 0.010518, 0.17636, 0.11762],
            [5, 0.014915, 0.029568, 0.005417, 0.15051, 0.11044], [6, 0.015026, 0.028725, 0.005305, 0.15052, 0.11056],
            [7, 0.014645, 0.028676, 0.004749, 0.12363, 0.10993], [8, 0.011019, 0.027314, 0.010347, 0.17486, 0.12167],
        ]),
        Table("corrected LHS", "Table 2b: corrected EIMSE, LHS", _BY_REPLICATION, [
            [1, 0.045243, 0.036466, 0.024428, 0.15382, 0.126451], [2, 0.003626, 0.026059, 0.008152, 0.17114, 0.12551],
            [3, 0.003649, 0.025891, 0.007919, 0.17000, 0.12209], [4, 0.003626, 0.026059, 0.008152, 0.17114, 0.12551],
            [5, 0.041051, 0.035814, 0.023546, 0.15164, 0.124033], [6, 0.045243, 0.036466, 0.024428, 0.15382, 0.126451],
            [7, 0.037169, 0.033886, 0.018249, 0.12648, 0.112403], [8, 0.002993, 0.024671, 0.007233, 0.14924, 0.10047],
        ]),
        Table("effects", "Table 3: main effects", ["Factor", "t", "Marked significant at"], [
            ["α", -2.2962201, "0.05"], ["δ", -2.4742393, "0.05"], ["B", -1.079914, None], ["n", -3.8774691, "0.01"],
        ], "With four degrees of freedom these have p = 0.083, 0.069, 0.34 and 0.018, so the marks overstate."),
        Table("maximum Sequential", "Table 4a: maximum squared error, sequential", _BY_REPLICATION, [
            [1, 0.068502, 0.52477, 0.024872, 0.22247, 1.0878], [2, 0.047377, 0.52477, 0.1374, 0.22247, 1.2755],
            [3, 0.047378, 0.52477, 0.1374, 0.22247, 1.2755], [4, 0.047377, 0.52477, 0.1374, 0.22247, 1.2755],
            [5, 0.068502, 0.52477, 0.024872, 0.22247, 1.0878], [6, 0.068502, 0.52477, 0.024872, 0.22247, 1.0878],
            [7, 0.068502, 0.52477, 0.024872, 0.22247, 1.0878], [8, 0.049059, 0.52477, 0.1374, 0.22247, 1.2755],
        ]),
        Table("maximum LHS", "Table 4b: maximum squared error, LHS", _BY_REPLICATION, [
            [1, 0.57114, 0.34262, 0.1845, 0.2689, 1.80351], [2, 0.023245, 0.52006, 0.11484, 0.27878, 1.183],
            [3, 0.023245, 0.52006, 0.11484, 0.27878, 1.183], [4, 0.023245, 0.52006, 0.11484, 0.27878, 1.183],
            [5, 0.57114, 0.34262, 0.1845, 0.2689, 1.80351], [6, 0.57114, 0.34262, 0.1845, 0.2689, 1.80351],
            [7, 0.57114, 0.34262, 0.1845, 0.2689, 1.80351], [8, 0.023245, 0.52006, 0.11484, 0.27878, 1.183],
        ]),
        Table("cases", "2004, Table 1, cases 1 to 3: corrected EIMSE and maximum", _CASES, [
            [15, 10, 0.067436, 0.087018, 0.83412, 1.86096], [15, 12, 0.038184, 0.066435, 0.88275, 0.89785],
            [25, 10, 0.076384, 0.092085, 0.83412, 2.4571], [25, 12, 0.039545, 0.057393, 0.88275, 0.92206],
            [100, 10, 0.068665, 0.079271, 0.83412, 0.52591], [100, 12, 0.039533, 0.049694, 0.88275, 0.32893],
        ]),
    ],
)
# fmt: on


class QueueDesign(Lesson):
    name = "queue-design"
    title = "A design for a queue"
    question = "Does choosing each point from the results so far beat choosing them all in advance?"
    cover = Cover(
        "Two ways to spend ten points on a queue. The sequential design looks at its results before it "
        "picks each point; a Latin hypercube (LHS) picks all in advance. Which follows the dashed truth "
        "better?",
    )
    text = (
        r"The mean wait in an M/M/1 queue with traffic $x$ is $x/(1-x)$: nearly flat at first, and explosive "
        "towards 1. A Latin hypercube (LHS) spreads its points without knowing that. The sequential design "
        "starts with five, resamples their renewal cycles $B$ times, refits Kriging to every resample, and "
        "simulates next where the refits disagree most:",
        r"$$\widehat{\operatorname{var}}(\hat y^*_g) = \frac{1}{B-1}\sum_{b=1}^{B}"
        r"\left(\hat y^*_{g,b}-\bar y^*_g\right)^2$$",
        r"A point gets cycles until its $1-\alpha$ interval is within a share $\delta$ of its average, or it "
        "reaches a cap. The designs therefore spend differently, and the error of LHS on 32 test points is "
        "scaled by $C$, its cycles over those of the sequential design:",
        r"$$\mathrm{CEIMSE} = \frac{C}{32}\sum_{i=1}^{32}\left(\hat y(x_i)-y(x_i)\right)^2$$",
        r"Which of $\alpha$, $\delta$, $B$ and the number of points $n$ matter? Eight scenarios, a $2^{4-1}$ "
        "design, are each run five times. They share random numbers, so the advantage over LHS is regressed on "
        "the factors once a replication, and the five estimates of each effect go into a $t$-test.",
    )
    controls = (
        correlation_control("exponential"),
        replace(RULES["precision"][-1], label="Cap on cycles", low=50, high=3000),
    )
    exercises = (
        "Both designs have ten points. Why does the sequential one simulate more customers, and is the "
        "correction for cycles then fair?",
        "Lower the cap to 100. Which part of the error grows, and can a better placement of points mend it?",
        "Why would one regression on all 40 differences overstate the significance of the effects?",
    )
    published = PUBLISHED
    sizes = (
        "30 macroreplications at 10 points; scenarios of 10 and 20 points; cases of 15 and 25",
        "200 macroreplications at 10 points; scenarios of 10 and 50 points; cases of 15, 25 and 100",
    )

    def live_case(self) -> Mapping[str, Any]:
        return {"model": "mm1", "strategy": "bootstrap", "points": 10, **self.settings}

    def plan(self) -> Iterator[Task]:
        yield from (task(self.small, r) for r in range(30 if self.quick else 200))
        yield from (task(self.cycles, r) for r in range(10 if self.quick else 50))
        yield from (task(self.scenario, r, i) for r in range(REPLICATIONS) for i in range(len(LEVELS)))
        yield from (
            task(self.case, n, s) for n in ((15, 25) if self.quick else (15, 25, 100)) for s in (1, 2)
        )

    def small(self, r: int) -> Record:
        studies = self._studies(self._seed("small", r), points=10)
        return _scored(studies) | {"frames": {name: frame(s) for name, s in studies.items() if r == 0}}

    def cycles(self, r: int) -> Record:
        data = finished(built_in("mm1"), "grid", points=9, seed=self._seed("cycles", r), **self.settings).data
        return {"x": data.X[:, 0], "cycles": data.counts, "length": [c.mean() for c in data.lengths or ()]}

    def scenario(self, r: int, i: int) -> Record:
        alpha, delta, B, n = self._scenarios()[i]
        return _scored(self._studies(self._seed("scenario", r), B, alpha=alpha, delta=delta, points=n))

    def case(self, n: int, seed: int) -> Record:
        return _scored(self._studies(self._seed("case", seed), points=n)) | {"case": [n, seed]}

    def report(self, results: Results) -> Iterator[Block]:
        if small := results.of(self.small):
            yield from fit_charts(built_in("mm1"), small[0]["frames"] or {})
        if len(small) > 1:
            errors = {name: column(column(small, "corrected"), name) for name in DESIGNS}
            yield boxes("small", "Ten points, run after run", "Corrected EIMSE", errors)
            yield lower_error("small", *errors.values())
            yield lower_error("maximum", *(column(column(small, "maximum"), name) for name in DESIGNS))
        if cycles := results.of(self.cycles):
            yield from self._cycles(cycles)
        replications = [results.of(self.scenario, r) for r in range(REPLICATIONS)]
        if all(len(runs) == len(LEVELS) for runs in replications):
            yield from self._factorial(replications)
        if cases := results.of(self.case):
            rows = [[*c["case"], *c["corrected"].values(), *c["maximum"].values()] for c in cases]
            yield Table("cases", "Larger designs: corrected EIMSE and maximum", _CASES, rows)
            wins = [row[2] < row[3] for row in rows]
            yield Finding(
                "cases", f"lower in {sum(wins)} of {len(wins)}, up to {rows[-1][0]} points", holds(wins)
            )

    def _scenarios(self) -> list[list[Any]]:
        values = (0.01, 0.05), (0.05, 0.15), (50, 100), (10, 20 if self.quick else 50)
        return [[pair[level > 0] for pair, level in zip(values, row, strict=True)] for row in LEVELS.tolist()]

    def _studies(self, seed: int, resamples: int = 100, **settings: Any) -> dict[str, Study]:
        model, settings = built_in("mm1"), {**self.settings, **settings, "seed": seed}
        sequential = finished(model, "bootstrap", resamples=resamples, **settings)
        return dict(zip(DESIGNS, (sequential, finished(model, "lhs", **settings)), strict=True))

    def _cycles(self, runs: list[Record]) -> Iterator[Block]:
        x, lengths = runs[0]["x"], np.mean(column(runs, "length"), axis=0)
        low, median, high = np.quantile(column(runs, "cycles"), [0, 0.5, 1], axis=0)
        series = [Series("intervals", "Median and range", x, median, low=low, high=high, colour=0)]
        note = f"For α = 0.05 and δ = 0.15, over {len(runs)} runs."
        yield Chart("cycles", "Cycles needed", "traffic", "Cycles", series, note=note)
        reached = near(median[0], 489, 1.5), median[-1] == self.settings["max_replicates"]
        yield Finding("cycles", f"{median[0]:,.0f} at 0.1; {median[-1]:,.0f} at 0.9", holds(reached))
        figure = f"{cell_text(lengths[0])} customers at 0.1; {cell_text(lengths[-1])} at 0.9"
        yield Finding("lengths", figure, holds([near(lengths[0], 4.8, 1.5), near(lengths[-1], 45.9, 1.5)]))

    def _factorial(self, replications: list[list[Record]]) -> Iterator[Block]:
        def errors(measure: str, design: str) -> Any:
            return np.array([[run[measure][design] for run in runs] for runs in replications])

        def tables(measure: str, title: str) -> Iterator[Table]:
            for design in DESIGNS:
                rows = [[i, *row] for i, row in enumerate(errors(measure, design).T, 1)]
                yield Table(f"{measure} {design}", f"{title}, {design}", _BY_REPLICATION, rows)

        scenarios, advantages = (
            self._scenarios(),
            errors("corrected", "LHS") - errors("corrected", "Sequential"),
        )
        series = []
        for colour, size in enumerate(sorted({row[3] for row in scenarios})):
            chosen = np.flatnonzero([row[3] == size for row in scenarios])
            x = np.tile(chosen + 1, REPLICATIONS)
            series.append(
                Series("points", f"{size} points", x, advantages[:, chosen].ravel(), colour=2 + colour)
            )
        note = "Above the line, the sequential design wins."
        yield Chart(
            "advantage", "Advantage by scenario", "scenario", "LHS − sequential", series, note=note, mark=0
        )
        rows = [[i, *row] for i, row in enumerate(scenarios, 1)]
        yield Table("scenarios", "The eight scenarios", ["Scenario", *FACTORS], rows)
        yield from tables("corrected", "Corrected EIMSE")
        effects = dict(zip(FACTORS, main_effects(LEVELS, advantages).T, strict=True))
        tests = {factor: t_test(estimates) for factor, estimates in effects.items()}
        rows = [[factor, effects[factor].mean(), *test] for factor, test in tests.items()]
        yield Table("effects", "Main effects on the advantage", ["Factor", "Effect", "t", "p"], rows)
        yield from tables("maximum", "Maximum squared error")
        figures = {f: f"t = {test.value:.2f} for {f}, p = {test.p:.2g}" for f, test in tests.items()}
        yield Finding("size", figures["n"], below(mean_interval(effects["n"]), 0))
        yield Finding("resamples", figures["B"], holds([tests["B"].p > 0.05]))


def _scored(studies: Mapping[str, Study]) -> Record:
    runs = {name: outcome(study) for name, study in studies.items()}
    return {
        "corrected": {name: corrected_eimse(run, runs["Sequential"]) for name, run in runs.items()},
        "maximum": {name: run["max_squared_error"] for name, run in runs.items()},
    }

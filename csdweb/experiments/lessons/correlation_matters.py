"""The same design under two correlation functions: an experiment of our own."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from csdweb.core.analysis.comparison import Paired
from csdweb.core.base.parameters import Parameter
from csdweb.experiments.experiment import Results, Task, task
from csdweb.experiments.lessons.base import DESIGNS_2005, Block, Claim, Cover, Lesson, Published
from csdweb.experiments.lessons.claims import lower_error
from csdweb.experiments.trials import built_in, finished, fit_charts, frame, outcome
from csdweb.journal.lines import Record
from csdweb.views.charts import Chart, Series, Table, column

CORRELATIONS = {"exponential": "Exponential", "gaussian": "Gaussian"}

PUBLISHED = Published(
    f"{DESIGNS_2005}, section 5.1, which does not name its correlation function",
    {
        "exponential": Claim(
            "The sequential design beats LHS, if the correlation is exponential",
            "corrected EIMSE lower in 20 of 20",
            "The advantage fades as points are added, and smoothing changes it.",
        ),
        "gaussian": Claim(
            "The sequential design beats LHS, if the correlation is Gaussian",
            "corrected EIMSE lower in 20 of 20",
            "The design packs noisy averages close together. To pass through them, a very smooth curve must "
            "swing wide elsewhere, or take so short a range that it falls back to the mean between points.",
        ),
    },
)


class CorrelationMatters(Lesson):
    name = "correlation-matters"
    title = "The correlation function matters"
    question = "Can a setting that the paper never mentions turn its winner into a loser?"
    cover = Cover(
        "The same method on the same queue, with one setting changed: how smooth Kriging takes the curve to "
        "be.",
        tasks=(0, 1),
        charts=(1, 0),
    )
    text = (
        "Kriging needs a correlation function, and the choice looks like a detail. Two are common:",
        r"$$\rho(h) = e^{-\theta |h|} \qquad\text{and}\qquad \rho(h) = e^{-\theta h^2}$$",
        "The exponential one allows kinks, and joins the averages almost by straight lines. The Gaussian one "
        "insists on an infinitely smooth curve. That is a virtue with exact outputs. But ordinary Kriging must "
        "pass through every *noisy* average, and two close averages that differ by chance force a steep slope.",
        "The sequential design puts its points close together just where the noise is largest. We run it and a "
        "Latin hypercube on the M/M/1 queue, with the same random numbers under each correlation function.",
    )
    controls = (
        Parameter("points", "Points", "integer", 10, "The size of every design.", "n", 6, 16),
        Parameter(
            "metamodel", "Metamodel", "choice", "ordinary",
            "Ordinary Kriging passes through the averages; stochastic Kriging smooths them.",
            choices=("ordinary", "stochastic"),
        ),
    )  # fmt: skip
    exercises = (
        "Which correlation function is better for LHS? Why does the answer differ between the designs?",
        "Switch to stochastic Kriging. Does the Gaussian correlation still hurt the sequential design?",
        "What must a paper report for you to be able to repeat its comparison?",
    )
    published = PUBLISHED
    sizes = ("40 macroreplications", "400 macroreplications")

    def live_case(self) -> Mapping[str, Any]:
        return {"model": "mm1", "strategy": "bootstrap", "correlation": "gaussian", **self.settings}

    def plan(self) -> Iterator[Task]:
        return (
            task(self.designs, name, r) for r in range(40 if self.quick else 400) for name in CORRELATIONS
        )

    def designs(self, correlation: str, r: int) -> Record:
        settings = {**self.settings, "correlation": correlation, "seed": self._seed("designs", r)}
        sequential, lhs = (
            finished(built_in("mm1"), strategy, **settings) for strategy in ("bootstrap", "lhs")
        )
        errors = {"sequential": outcome(sequential)["eimse"], "lhs": outcome(lhs)["eimse"]}
        return errors | {"frame": None if r else frame(sequential)}

    def report(self, results: Results) -> Iterator[Block]:
        runs = {name: found for name in CORRELATIONS if (found := results.of(self.designs, name))}
        frames = {
            f"The first sequential design: {CORRELATIONS[name]}": f[0]["frame"]
            for name, f in runs.items()
            if f[0]["frame"]
        }
        yield from fit_charts(built_in("mm1"), frames)
        rows = []
        for colour, (name, found) in enumerate(runs.items()):
            if len(found) < 2:
                continue
            sequential, lhs = column(found, "sequential"), column(found, "lhs")
            ratios = np.divide(sequential, lhs)
            series = [Series("points", "Ratio", range(1, len(lhs) + 1), ratios, colour=colour)]
            title, note = f"{CORRELATIONS[name]} correlation", "Below the line, the sequential design wins."
            yield Chart(
                name,
                title,
                "macroreplication",
                "EIMSE, sequential / LHS",
                series,
                note=note,
                log=True,
                mark=1,
            )
            pair = Paired.of(sequential, lhs)
            centres = [centre(errors) for centre in (np.median, np.mean) for errors in (sequential, lhs)]
            rows.append([CORRELATIONS[name], *centres, pair.ratio, 100 * pair.win_rate.estimate])
            yield lower_error(name, sequential, lhs)
        if rows:
            centres = [
                f"{design}, {centre}" for centre in ("median", "mean") for design in ("Sequential", "LHS")
            ]
            yield Table(
                "errors", "EIMSE", ["Correlation", *centres, "Typical ratio", "Sequential wins, %"], rows
            )

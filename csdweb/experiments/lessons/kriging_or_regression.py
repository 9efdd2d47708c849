"""Kriging against a second-order polynomial on the inventory model's two grids."""

from collections.abc import Iterator, Mapping
from functools import cache
from itertools import product
from typing import Any

import numpy as np

from csdweb.core.analysis.macroreplications import simulate_design
from csdweb.core.base.arrays import Array
from csdweb.core.metamodels.ordinary import OrdinaryKriging
from csdweb.core.metamodels.polynomial import Polynomial
from csdweb.core.simulators.base import Model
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
from csdweb.experiments.lessons.claims import Finding, holds, jointly, lower_error, near
from csdweb.experiments.lessons.inventory_design import REPLICATES
from csdweb.experiments.trials import built_in
from csdweb.journal.lines import Record
from csdweb.views.charts import Chart, Series, Table, boxes, cell_text, column

GRIDS = {16: range(20, 81, 20), 36: range(0, 101, 20)}
METHODS = ("Kriging", "Regression")
S, D = np.arange(0, 101, 5), np.arange(5, 101, 5)
SLICE = 20  # the d along which the first fits are drawn

_TERMS = ("constant", "s", "d", "s^2", "d^2", "s*d")
_EIMSE = {16: (1200.7, 1450.5), 36: (14.0, 152.0)}
PUBLISHED = Published(
    f"{DESIGNS_2005}, appendix",
    {
        "16": Claim(
            "On 16 points Kriging predicts better than the polynomial",
            "EIMSE 1,200.7 against 1,450.5",
            "The paper has one data set. Both fits must extrapolate here, and which does so better varies.",
        ),
        "36": Claim("On 36 points Kriging predicts far better", "EIMSE 14.0 against 152.0"),
        "extrapolation": Claim("Extrapolating is what makes the 16-point errors large", "no figure"),
        "magnitude": Claim(
            "The errors have the published size",
            "1,200.7 and 1,450.5; 14.0 and 152.0",
            "Against the exact costs, the paper's own 16-point polynomial has an EIMSE near 165, and under no "
            "order of its coefficients 1,450. Its truth is an average of ten runs, which adds a little to each error.",
        ),
    },
    [
        Table(
            "errors",
            "EIMSE on the 420 test points",
            ["Points", *METHODS],
            [[n, *e] for n, e in _EIMSE.items()],
        ),
        Table(
            "coefficients",
            "The polynomials",
            ["Points", *_TERMS],
            [
                [16, 130.6285, -0.2630, -0.5303, 0.0088, 0.0052, 0.0038],
                [36, 188.51, -1.49, -1.24, 0.014, 0.007, 0.010],
            ],
            "In the printed order. Equation 26 labels the last three sd, s² and d², but they fit the costs as here.",
        ),
    ],
)


def _model() -> Model:
    return built_in("inventory", s_low=0, s_high=100, d_low=0, d_high=100)


@cache
def _test_set() -> tuple[Array, Array]:
    """The 420 points, a row of s for each d."""
    X = np.array([(s, d) for d in D for s in S], dtype=float)
    return X, _model().truth(X)


class KrigingOrRegression(Lesson):
    name = "kriging-or-regression"
    title = "Kriging or regression"
    question = "When does Kriging predict better than a polynomial, and what does extrapolating cost?"
    cover = Cover(
        "Two metamodels of the same runs: Kriging and a polynomial. Look at what each does on the left, "
        "where nothing was simulated.",
        charts=(0,),
    )
    text = (
        "The textbook metamodel for the $(s, S)$ inventory is one polynomial for the whole region:",
        r"$$\hat R(s,d) = \beta_0 + \beta_1 s + \beta_2 d + \beta_{11} s^2 + \beta_{22} d^2 + \beta_{12}\, s d$$",
        "Kriging predicts with a weighted sum of the averages instead. Its weights change from place to place, "
        "and near points count most:",
        r"$$\hat y(\mathbf{x}) = \sum_{i=1}^{n} \lambda_i(\mathbf{x})\,\bar y_i, \qquad "
        r"\sum_{i=1}^{n} \lambda_i(\mathbf{x}) = 1$$",
        "Both are fitted to the same runs, on a grid of 16 points from 20 to 80 and on one of 36 from 0 to 100. "
        "Both are tested on 420 points up to 100. The cost climbs sharply when $s$ and $d$ are small, where "
        "the smaller grid has never looked.",
    )
    controls = (correlation_control("gaussian"), REPLICATES)
    exercises = (
        "Inside the 16-point grid, which method wins? What does that say about the shape of the cost there?",
        "More replicates help Kriging on 36 points but hardly the polynomial. Why?",
        "Choose the exponential correlation. What does Kriging predict far from its points?",
    )
    published = PUBLISHED
    sizes = ("20 data sets on each grid", "300 data sets on each grid; the paper has 1")

    def live_case(self) -> Mapping[str, Any]:
        case = {"model": "inventory", "strategy": "grid", "points": 16, "metamodel": "polynomial"}
        return case | {"replicates": self.settings["replicates"]}

    def plan(self) -> Iterator[Task]:
        return (task(self.fits, n, r) for r in range(20 if self.quick else 300) for n in GRIDS)

    def fits(self, n: int, r: int) -> Record:
        model, (X, truth) = _model(), _test_set()
        grid = np.array(list(product(GRIDS[n], repeat=2)), dtype=float)
        data = simulate_design(
            model, grid, [self.settings["replicates"]] * n, self._seed("data", n, r), crn=False
        )
        kriging = OrdinaryKriging(data, model.region, correlation=self.settings["correlation"])
        polynomial = Polynomial(data, model.region)
        inside = ((X >= 20) & (X <= 80)).all(axis=1)
        predictions = dict(zip(METHODS, (kriging.predict(X), polynomial.predict(X)), strict=True))
        result: Record = {}
        for method, predicted in predictions.items():
            squared = (predicted - truth) ** 2
            result[method] = {
                "all": squared.mean(),
                "inside": squared[inside].mean(),
                "outside": squared[~inside].mean(),
            }
        if r == 0:
            result["first"] = {
                "predictions": predictions,
                "truth": truth,
                "averages": data.means[grid[:, 1] == SLICE],
                "coefficients": [polynomial.coefficients[term] for term in _TERMS],
            }
        return result

    def report(self, results: Results) -> Iterator[Block]:
        runs = {n: results.of(self.fits, n) for n in GRIDS}
        first = {n: fits[0]["first"] for n, fits in runs.items() if fits and "first" in fits[0]}
        yield from (self._slice(n, fit) for n, fit in first.items())
        if 16 in first:
            yield from self._error_maps(first[16])
        if min(map(len, runs.values())) < 2:
            return

        def errors(n: int, where: str) -> dict[str, list[float]]:
            return {method: column(column(runs[n], method), where) for method in METHODS}

        def medians(n: int, where: str) -> list[Any]:
            return [np.median(values) for values in errors(n, where).values()]

        for n in GRIDS:
            yield boxes(f"errors {n}", f"{n} points: every data set", "EIMSE", errors(n, "all"))
            yield lower_error(str(n), *errors(n, "all").values())
        rows = [[n, *medians(n, "all")] for n in GRIDS]
        yield Table("errors", "Median EIMSE on the 420 test points", ["Points", *METHODS], rows)
        rows = [[n, *fit["coefficients"]] for n, fit in first.items()]
        yield Table("coefficients", "The polynomials of the first data sets", ["Points", *_TERMS], rows)
        rows = [[where, *medians(16, where)] for where in ("inside", "outside")]
        yield Table(
            "extrapolation", "Median EIMSE inside and outside the 16-point grid", ["Where", *METHODS], rows
        )

        inside, outside = errors(16, "inside"), errors(16, "outside")
        verdict = jointly(lower_error("", inside[method], outside[method]).verdict for method in METHODS)
        yield Finding(
            "extrapolation",
            f"Kriging: {cell_text(rows[0][1])} inside, {cell_text(rows[1][1])} outside",
            verdict,
        )
        figure = "; ".join(" and ".join(map(cell_text, medians(n, "all"))) for n in GRIDS)
        close = (near(a, b) for n in GRIDS for a, b in zip(medians(n, "all"), _EIMSE[n], strict=True))
        yield Finding("magnitude", figure, holds(close))

    def _slice(self, n: int, fit: Record) -> Chart:
        def along(values: list[float]) -> Array:
            return np.reshape(values, (len(D), -1))[D.tolist().index(SLICE)]

        series = [
            Series("dashes", "Truth", S, along(fit["truth"])),
            *(Series("line", m, S, along(fit["predictions"][m]), colour=j) for j, m in enumerate(METHODS)),
            Series("points", "Averages", GRIDS[n], fit["averages"]),
        ]
        return Chart(f"slice {n}", f"{n} points: along d = {SLICE}", "s", _model().output_label, series)

    def _error_maps(self, fit: Record) -> Iterator[Chart]:
        errors = {method: np.abs(np.subtract(fit["predictions"][method], fit["truth"])) for method in METHODS}
        limits, grid = (
            (0, np.quantile(list(errors.values()), 0.97)),
            np.array(list(product(GRIDS[16], repeat=2))),
        )
        for j, (method, z) in enumerate(errors.items()):
            series = [
                Series("map", "Absolute error", S, D, z=z.reshape(len(D), -1)),
                Series("points", "Design", *grid.T, colour=j),
            ]
            yield Chart(f"map {method}", f"16 points: where {method} errs", "s", "d", series, limits=limits)

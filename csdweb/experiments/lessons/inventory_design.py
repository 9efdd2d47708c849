"""The sequential design against LHS and the grid on the (s, S) inventory model."""

from collections.abc import Iterator, Mapping
from functools import cache
from itertools import product
from typing import Any

import numpy as np

from csdweb.core.analysis.comparison import Paired
from csdweb.core.analysis.statistics import mean_interval
from csdweb.core.base.arrays import Array
from csdweb.core.base.parameters import Parameter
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
from csdweb.experiments.lessons.claims import Finding, above, holds, lower_error, near
from csdweb.experiments.trials import built_in, finished, fit_charts, frame, outcome
from csdweb.journal.lines import Record
from csdweb.views.charts import Table, boxes, cell_text, column

DESIGNS = {"Sequential": "bootstrap", "LHS": "lhs", "Grid": "grid"}
POINTS, PILOT = 16, 5
REPLICATES = Parameter(
    "replicates", "Replicates", "integer", 5, "Runs of 120 months at each point.", "m", 2, 20
)

_ERRORS = ["Replicate", "Sequential", "Sequential, max", "LHS", "LHS, max"]
PUBLISHED = Published(
    f"{DESIGNS_2005}, section 5.2",
    {
        "eimse": Claim("The sequential design has a lower EIMSE than LHS", "lower in 5 of 5"),
        "maximum": Claim("Its maximum squared error is lower too", "lower in 5 of 5"),
        "magnitude": Claim(
            "The errors are in the hundreds",
            "median EIMSE 236 against 667",
            "Our truth is exact and the paper's is an average of ten runs, but that is too little to explain it. "
            "The paper names neither its pilot nor its correlation function, and we have not found the cause.",
        ),
        "steep": Claim(
            "The added points gather where the cost is steep",
            "Figure 7",
            "The bootstrap sees the noise of the averages and the gaps between them, not the slope. "
            "The pilot and the candidates are our own choice, since the paper gives none for two inputs.",
        ),
    },
    [
        Table(
            "first five",
            "Table 5: EIMSE and maximum on the 81 test points",
            _ERRORS,
            [
                [1, 234.2, 1724.4, 432.9, 4282.6],
                [2, 319.3, 2536.9, 686.9, 6293.1],
                [3, 262.2, 1933.3, 726.4, 6031.1],
                [4, 236.2, 1732.9, 554.5, 5017.1],
                [5, 213.2, 1546.5, 666.5, 5909.8],
            ],
        )
    ],
)


@cache
def _wide_test_set() -> tuple[Array, Array]:
    X = np.array(list(product(range(10, 91, 10), repeat=2)), dtype=float)
    return X, built_in("inventory").truth(X)


def _slopes(X: Array) -> Array:
    """The length of the true gradient, by central differences."""
    steps = np.array([(1, 0), (-1, 0), (0, 1), (0, -1)])
    costs = built_in("inventory").truth((X[:, None] + steps).reshape(-1, 2)).reshape(-1, 2, 2)
    return np.linalg.norm(costs[:, :, 0] - costs[:, :, 1], axis=1) / 2


@cache
def _usual_slope() -> float:
    return float(_slopes(built_in("inventory").region.grid([7, 7])).mean())


class InventoryDesign(Lesson):
    name = "inventory-design"
    title = "A design for an inventory"
    question = "With two inputs and sixteen points, is a sequential design still worth it?"
    cover = Cover(
        "A shop's monthly cost, as Kriging predicts it from sixteen points. The sequential design chose its "
        "points one by one; a Latin hypercube (LHS) chose all in advance.",
    )
    text = (
        "A shop reviews its stock $I$ every month, and when that is below $s$ it orders up to $S = s + d$. It "
        "pays for orders, for stock and for backlog. We want the mean monthly cost as a function of $s$ and "
        "$d$, each between 20 and 80.",
        r"$$Q = \begin{cases} S - I & \text{if } I < s \\ 0 & \text{otherwise} \end{cases}$$",
        "The sequential design starts from the corners and the centre, and picks among the midpoints of "
        "neighbouring points. Its rivals are a Latin hypercube and the textbook's four-by-four grid, at the same cost.",
        "Orders arrive within the month, so the stock at reviews is a Markov chain and the true cost can be "
        "computed. The paper's 81 test points run from 10 to 90, so 32 of them call for extrapolation; we also "
        "give the error inside the region.",
    )
    controls = (correlation_control("gaussian"), REPLICATES)
    exercises = (
        "A Latin hypercube seldom has a point near a corner. How much of its error does that explain?",
        "The paper does not score the grid. Does the sequential design beat it, and what would you advise?",
        "Raise the replicates to 20. Which design gains most, and why?",
    )
    published = PUBLISHED
    sizes = ("15 macroreplications", "200 macroreplications; the paper has 5")

    def live_case(self) -> Mapping[str, Any]:
        return {"model": "inventory", "strategy": "bootstrap", "points": POINTS, **self.settings}

    def plan(self) -> Iterator[Task]:
        return (task(self.designs, r) for r in range(15 if self.quick else 200))

    def designs(self, r: int) -> Record:
        (X, truth), result = _wide_test_set(), {}
        for name, strategy in DESIGNS.items():
            seed = self._seed("designs", r)
            study = finished(built_in("inventory"), strategy, points=POINTS, seed=seed, **self.settings)
            squared = (study.metamodel.predict(X) - truth) ** 2
            result[name] = {
                "wide": squared.mean(),
                "maximum": squared.max(),
                "inside": outcome(study)["eimse"],
                "frame": None if r else frame(study),
            }
            if study.strategy.sequential:
                result[name]["steepness"] = _slopes(study.data.X[PILOT:]).mean() / _usual_slope()
        return result

    def report(self, results: Results) -> Iterator[Block]:
        runs = results.of(self.designs)
        if runs and runs[0]["Grid"]["frame"]:
            yield from fit_charts(built_in("inventory"), {name: runs[0][name]["frame"] for name in DESIGNS})
        if len(runs) < 2:
            return
        wide, maximum, inside = (
            {name: column(column(runs, name), measure) for name in DESIGNS}
            for measure in ("wide", "maximum", "inside")
        )
        yield boxes("wide", "On the paper's 81 test points", "EIMSE", wide)
        yield boxes("inside", "Inside the region", "EIMSE", inside)
        rows: list[list[Any]] = [
            [r + 1, *(errors[name][r] for name in ("Sequential", "LHS") for errors in (wide, maximum))]
            for r in range(min(5, len(runs)))
        ]
        yield Table("first five", "The first five: EIMSE and maximum on the 81 test points", _ERRORS, rows)
        rows = []
        for (where, errors), rival in product({"81 points": wide, "inside": inside}.items(), ("LHS", "Grid")):
            pair = Paired.of(errors["Sequential"], errors[rival])
            medians = np.median(errors["Sequential"]), np.median(errors[rival])
            rows.append([where, rival, *medians, pair.ratio, 100 * pair.win_rate.estimate])
        header = [
            "Test set",
            "Rival",
            "Sequential, median",
            "Rival, median",
            "Typical ratio",
            "Sequential wins, %",
        ]
        yield Table("rivals", f"EIMSE over {len(runs)} macroreplications", header, rows)

        yield lower_error("eimse", wide["Sequential"], wide["LHS"])
        yield lower_error("maximum", maximum["Sequential"], maximum["LHS"])
        sequential, lhs = rows[0][2:4]
        figure = f"median EIMSE {cell_text(sequential)} against {cell_text(lhs)}"
        yield Finding("magnitude", figure, holds([near(sequential, 236.2), near(lhs, 666.5)]))
        steepness = mean_interval(column(column(runs, "Sequential"), "steepness"))
        figure = f"their slope is {cell_text(steepness)} times the region's mean"
        yield Finding("steep", figure, above(steepness, 1))

"""Monotone bootstrapped Kriging against classic Kriging and regression, where classic Kriging wiggles."""

import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from itertools import product
from typing import Any

import numpy as np

from csdweb.core.analysis.comparison import NOMINAL_COVERAGE, interval_quality
from csdweb.core.analysis.macroreplications import simulate_design
from csdweb.core.analysis.statistics import (
    Interval,
    chi_square_normality,
    kolmogorov_smirnov_normality,
    mean_interval,
)
from csdweb.core.base.parameters import Parameter
from csdweb.core.base.streams import stream
from csdweb.core.kriging.monotonicity import are_monotone
from csdweb.core.metamodels.base import Metamodel
from csdweb.core.metamodels.kriging import Kriging
from csdweb.core.metamodels.monotone import FEWEST, FewMonotoneWarning, MonotoneKriging, TooFewMonotone
from csdweb.core.metamodels.ordinary import OrdinaryKriging
from csdweb.core.metamodels.polynomial import Polynomial
from csdweb.core.metamodels.universal import UniversalKriging
from csdweb.core.simulators.base import Model
from csdweb.core.space.space_filling import latin_hypercube
from csdweb.experiments.experiment import Results, Task, task
from csdweb.experiments.lessons.base import Block, Claim, Cover, Lesson, Published
from csdweb.experiments.lessons.claims import Finding, Verdict, above, below, holds, jointly
from csdweb.experiments.trials import built_in
from csdweb.journal.lines import Record
from csdweb.views.charts import Chart, Series, Table, column

MEASURES = ("mean", "quantile")
CASES = list(product((5, 10), MEASURES))
CLASSIC, MONOTONE, REGRESSION = METHODS = ("Classic", "Monotone", "Regression")
RUNS = list(product(MEASURES, (1000, 100_000), ("0.5", "0.9")))
MOST_DRAWN, BATCH = 100, 50

_QUALITY = ["n", "Measure", "Method", "Coverage", "Width"]
_NORMALITY = ["Measure", "Run length", "Traffic", "Kolmogorov–Smirnov p"]
_SELECTED = (
    "The paper does not give its five traffic rates or its bounds on theta, and these decide which data sets "
    f"wiggle. We also leave out those with fewer than {FEWEST} monotone resamples."
)
# fmt: off
PUBLISHED = Published(
    "J.P.C. Kleijnen and W.C.M. van Beers, on monotonicity-preserving bootstrapped Kriging, section 3 and appendix 2",
    {
        "coverage 5": Claim("With 5 points the monotone interval covers better than the classic one",
                            "mean 0.50 against 0.19; quantile 0.37 against 0.25", _SELECTED),
        "coverage 10": Claim("With 10 points it covers better too",
                             "mean 0.85 against 0.35; quantile 0.84 against 0.44", _SELECTED),
        "width": Claim("With 10 points it is not significantly wider",
                       "mean 0.38 against 0.31; quantile 1.21 against 1.05",
                       "A classic interval that covers so little is too narrow, and coverage has to be paid for."),
        "imse": Claim("With 5 points its IMSE is no worse", "lower, but not significantly", _SELECTED),
        "regression": Claim("With 5 points a second-order polynomial covers worse than classic Kriging",
                            "mean 0.17 against 0.19; quantile 0.19 against 0.25", _SELECTED),
        "universal": Claim("Universal Kriging does not remove the wiggle", "no figure",
                           "A trend takes up the rise, so it cures some data sets."),
        "normality": Claim("Short runs are not normal, and long ones may be",
                           "p < 0.01 at 1,000 customers; p > 0.1 at 100,000",
                           "Some skewness is left after 100,000 customers in heavy traffic, and a test may find it."),
    },
    [
        Table("quality", "Tables 2 and 3: the 90% intervals", _QUALITY, [
            [5, "mean", CLASSIC, 0.192, None], [5, "mean", MONOTONE, 0.503, None],
            [5, "mean", REGRESSION, 0.173, None], [5, "quantile", CLASSIC, 0.251, None],
            [5, "quantile", MONOTONE, 0.365, None], [5, "quantile", REGRESSION, 0.194, None],
            [10, "mean", CLASSIC, 0.353, 0.306], [10, "mean", MONOTONE, 0.845, 0.382],
            [10, "quantile", CLASSIC, 0.442, 1.047], [10, "quantile", MONOTONE, 0.844, 1.208],
        ]),
        Table("normality", "Table 1: normality of 1,000 runs", _NORMALITY, [[*run, p] for run, p in zip(RUNS, (
            "< 0.01", "< 0.01", "> 0.15", "0.11", "< 0.01", "< 0.01", "> 0.15", "0.116",
        ), strict=True)]),
    ],
)
# fmt: on


class Monotone(Lesson):
    name = "monotone-kriging"
    title = "Keeping the curve monotone"
    question = "You know that waiting rises with traffic. What do you gain by telling Kriging?"
    cover = Cover(
        "More traffic never shortens the wait, yet classic Kriging dips. Monotone Kriging keeps only the "
        "refits that rise everywhere.",
    )
    text = (
        "Through a few noisy averages, Kriging with a Gaussian correlation often wiggles, and claims that more "
        "traffic shortens the wait. The cure is to resample the replicates, refit, and keep only the $B'$ curves "
        "that rise everywhere. Their median is the prediction, and their percentiles give a 90% interval:",
        r"$$\left[\,\hat y^*_{(\lfloor 0.05B' \rfloor)},\; \hat y^*_{(\lceil 0.95B' \rceil)}\,\right] "
        r"\quad\text{instead of}\quad \hat y \pm 1.64\,\hat\sigma$$",
        r"We estimate the mean wait, $x/(1-x)$, and its 90% quantile, $\ln(10x)/(1-x)$, from 5 or 10 traffic rates. "
        "Only data sets on which classic Kriging wiggles count, as in the paper; a table says how common they "
        "are. An interval is judged by how many of 25 true values it covers, and by its width.",
        "The resampling is distribution-free because short runs are far from normal, as the last table shows.",
    )
    controls = (
        Parameter("replicates", "Replicates", "integer", 5, "Runs at each traffic rate.", "m", 2, 20),
        Parameter("customers", "Run length", "integer", 1000, "Customers in one run.", "T", 100, 3000),
    )
    exercises = (
        "Raise the replicates to 20. Does classic Kriging with five points stop wiggling? Is noise the cause?",
        "The bootstrap interval shows sampling noise only. Which error does it miss, and where is that largest?",
        "Why is it unfair to classic Kriging to score it only on the data sets where it wiggles?",
    )
    published = PUBLISHED
    sizes = (
        "15 wiggling data sets a case; 100 long runs in the normality tests",
        "100 wiggling data sets a case and 1,000 runs in each normality test, as in the paper",
    )

    def live_case(self) -> Mapping[str, Any]:
        case = {"model": "mm1-run", "strategy": "grid", "points": 10, "metamodel": "monotone"}
        return case | {"correlation": "gaussian", **self.settings}

    def plan(self) -> Iterator[Task]:
        yield task(self.picture)
        yield from (task(self.data_set, *case, r) for r in range(15 if self.quick else 100) for case in CASES)
        for measure, customers, traffic in RUNS:
            runs = 100 if self.quick and customers > 1000 else 1000
            yield from (task(self.outputs, measure, customers, traffic, b) for b in range(runs // BATCH))

    def picture(self) -> list[Record]:
        """Of the first few wiggling data sets, the one with the deepest dip that both methods can fit."""
        model = self._model("mean")
        X = model.region.grid([161])

        def dip(fit: Kriging) -> float:
            y = fit.predict(X)
            return float((np.maximum.accumulate(y) - y).max())

        wiggling = filter(None, (self._classic(n, "mean", r)[0] for n in (5, 10) for r in range(5)))
        for classic in sorted(wiggling, key=dip, reverse=True):
            if MONOTONE in (fits := _fits(classic)):
                data = {
                    "x": X[:, 0],
                    "truth": model.truth(X),
                    "X": classic.data.X[:, 0],
                    "means": classic.data.means,
                }
                return [
                    data
                    | {"method": method, "y": fits[method].predict(X), "interval": fits[method].interval(X)}
                    for method in (CLASSIC, MONOTONE)
                ]
        return []

    def data_set(self, n: int, measure: str, r: int) -> Record:
        classic, drawn = self._classic(n, measure, r)
        fits = _fits(classic) if classic else {}
        model = self._model(measure)
        X = model.region.from_unit(latin_hypercube(25, 1, stream(self.seed, "test points", r)))
        truth = model.truth(X)
        result: Record = {"drawn": drawn, "wiggles": bool(fits)}
        for method, fit in fits.items():
            result[method] = {
                "imse": ((fit.predict(X) - truth) ** 2).mean(),
                **interval_quality(fit, X, truth),
            }
        for order in (1, 2) if fits else ():
            universal = UniversalKriging(
                fits[CLASSIC].data, model.region, correlation="gaussian", order=order
            )
            result[f"order {order}"] = _wiggles(universal)
        return result

    def outputs(self, measure: str, customers: int, traffic: str, batch: int) -> Any:
        model = built_in("mm1-run", start="mean", measure=measure, customers=customers)
        seed = self._seed(f"normality {measure} {traffic}", customers, batch)
        return simulate_design(model, np.array([[float(traffic)]]), [BATCH], seed, crn=False).outputs[0]

    def report(self, results: Results) -> Iterator[Block]:
        for colour, fit in enumerate(fit for fits in results.of(self.picture) for fit in fits):
            series = [
                Series(
                    "band",
                    "90% interval",
                    fit["x"],
                    low=fit["interval"][0],
                    high=fit["interval"][1],
                    colour=colour,
                ),
                Series("dashes", "Truth", fit["x"], fit["truth"]),
                Series("line", "Prediction", fit["x"], fit["y"], colour=colour),
                Series("points", "Averages", fit["X"], fit["means"], colour=colour),
            ]
            note = "Chosen for its deep dip, from ten data sets that wiggle."
            limits = -1, 1.15 * max(*fit["means"], *fit["truth"])
            yield Chart(
                fit["method"],
                f"{fit['method']} Kriging",
                "traffic",
                "Mean waiting time",
                series,
                note=note,
                limits=limits,
            )
        runs = {case: results.of(self.data_set, *case) for case in CASES}
        if all(runs.values()):
            yield from self._quality({case: [run for run in runs[case] if MONOTONE in run] for case in CASES})
            yield from self._wiggling(runs)
        if all(samples := [results.of(self.outputs, *run) for run in RUNS]):
            yield from self._normality([np.concatenate(batches) for batches in samples])

    def _model(self, measure: str) -> Model:
        return built_in("mm1-run", start="mean", measure=measure, customers=self.settings["customers"])

    def _classic(self, n: int, measure: str, r: int) -> tuple[Kriging | None, int]:
        """Classic Kriging on the first data set that wiggles, if any does, and how many were drawn."""
        model = self._model(measure)
        X, counts = model.region.grid([n]), [self.settings["replicates"]] * n
        for drawn in range(1, MOST_DRAWN + 1):
            seed = self._seed(measure, n, r, drawn)
            data = simulate_design(model, X, counts, seed, crn=False)
            if _wiggles(fit := OrdinaryKriging(data, model.region, seed=seed, correlation="gaussian")):
                return fit, drawn
        return None, MOST_DRAWN

    def _quality(self, fitted: Mapping[tuple[int, str], list[Record]]) -> Iterator[Block]:
        usable = {case: runs for case, runs in fitted.items() if len(runs) > 1}

        def values(case: tuple[int, str], method: str, score: str) -> Any:
            return np.array(column(column(usable[case], method), score))

        def judged(
            claim: str, score: str, n: int, method: str, rule: Callable[[Interval], Verdict]
        ) -> Finding:
            """`rule` judges the paired interval of `method` − classic, for the mean and for the quantile."""
            if not all((n, measure) in usable for measure in MEASURES):
                return Finding(claim, "too few data sets could be fitted", Verdict.UNDECIDED)
            pairs = {m: (values((n, m), method, score), values((n, m), CLASSIC, score)) for m in MEASURES}
            figure = "; ".join(f"{m} {a.mean():.2f} against {b.mean():.2f}" for m, (a, b) in pairs.items())
            return Finding(claim, figure, jointly(rule(mean_interval(a - b)) for a, b in pairs.values()))

        scores = {
            "coverage": "Coverage of the 90% interval",
            "width": "Width of the 90% interval",
            "imse": "IMSE",
        }
        labels = [f"{measure}, n = {n}" for n, measure in usable]
        for score, title in scores.items() if usable else ():
            series = []
            for colour, method in enumerate(METHODS):
                mean, low, high = np.transpose(
                    [mean_interval(values(case, method, score), 0.9) for case in usable]
                )
                series.append(Series("intervals", method, labels, mean, low=low, high=high, colour=colour))
            yield Chart(
                score,
                title,
                "",
                "Mean, with its 90% interval",
                series,
                mark=NOMINAL_COVERAGE if score == "coverage" else None,
            )
        rows = [
            [*case, m, *(values(case, m, score).mean() for score in scores)]
            for case in usable
            for m in METHODS
        ]
        yield Table("quality", "The 90% intervals, and IMSE", [*_QUALITY, "IMSE"], rows)

        for n in (5, 10):
            yield judged(f"coverage {n}", "coverage", n, MONOTONE, lambda gap: above(gap, 0))
        yield judged("width", "width", 10, MONOTONE, lambda gap: holds([gap.low <= 0]))
        yield judged("imse", "imse", 5, MONOTONE, lambda gap: holds([gap.low <= 0]))
        yield judged("regression", "coverage", 5, REGRESSION, lambda gap: below(gap, 0))

    def _wiggling(self, runs: Mapping[tuple[int, str], list[Record]]) -> Iterator[Block]:
        rows: list[list[Any]] = []
        for case, sets in runs.items():
            wiggling = [run for run in sets if run["wiggles"]]
            still = [sum(column(wiggling, f"order {order}")) for order in (1, 2)]
            rows.append(
                [
                    *case,
                    sum(column(sets, "drawn")),
                    len(wiggling),
                    sum(MONOTONE not in r for r in wiggling),
                    *still,
                ]
            )
        header = [
            "n",
            "Measure",
            "Drawn",
            "Wiggle",
            "Too few monotone",
            "Linear trend wiggles",
            "Quadratic trend wiggles",
        ]
        note = (
            f"Data sets with fewer than {FEWEST} monotone resamples in 1,000 are left out for every method."
        )
        yield Table(
            "data sets", "The data sets, and universal Kriging on those that wiggle", header, rows, note
        )
        wiggle, _, linear, quadratic = np.sum([row[3:] for row in rows], axis=0)
        figure = (
            f"of {wiggle}, {linear} still wiggle with a linear trend and {quadratic} with a quadratic one"
        )
        verdict = holds([linear > wiggle / 2, quadratic > wiggle / 2]) if wiggle else Verdict.UNDECIDED
        yield Finding("universal", figure, verdict)

    def _normality(self, samples: list[Any]) -> Iterator[Block]:
        rows: list[list[Any]] = [
            [*run, kolmogorov_smirnov_normality(y).p, chi_square_normality(y).p, len(y)]
            for run, y in zip(RUNS, samples, strict=True)
        ]
        note = "The first test allows for the estimated mean and variance; it cannot give a p below 0.0005."
        yield Table(
            "normality", "Normality of a run's output", [*_NORMALITY, "Chi-square p", "Runs"], rows, note
        )
        short, long = ([row[3] for row in rows if row[1] == customers] for customers in (1000, 100_000))
        figure = (
            f"p ≤ {max(short):.2g} at 1,000 customers; p from {min(long):.2g} to {max(long):.2g} at 100,000"
        )
        yield Finding("normality", figure, holds([max(short) < 0.01, min(long) > 0.01]))


def _fits(classic: Kriging) -> dict[str, Metamodel]:
    """Every method on the same data. Too few monotone resamples is an ordinary outcome, which a table counts."""
    data, region, seed = classic.data, classic.region, classic.seed
    fits = {CLASSIC: classic, REGRESSION: Polynomial(data, region, seed=seed, intervals="bootstrap")}
    with suppress(TooFewMonotone), warnings.catch_warnings(action="ignore", category=FewMonotoneWarning):
        fits[MONOTONE] = MonotoneKriging(
            data, region, seed=seed, correlation="gaussian", directions="increasing"
        )
    return fits


def _wiggles(fit: Kriging) -> bool:
    return not are_monotone(fit.fit.predictor, np.ones(1))[0]

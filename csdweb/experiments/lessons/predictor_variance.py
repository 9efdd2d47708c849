"""Four estimates of the variance of the stochastic Kriging predictor."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np

from csdweb.core.analysis.macroreplications import predictor_variance, simulate_design
from csdweb.core.analysis.statistics import Statistic, f_test, mean_interval, variance_interval
from csdweb.core.base.arrays import Array
from csdweb.core.base.parameters import Parameter
from csdweb.core.base.streams import stream
from csdweb.core.metamodels.stochastic import StochasticKriging
from csdweb.core.space.space_filling import latin_hypercube
from csdweb.experiments.experiment import Results, Task, task
from csdweb.experiments.lessons.base import Block, Claim, Cover, Lesson, Published
from csdweb.experiments.lessons.claims import Finding, Verdict, holds, jointly
from csdweb.experiments.trials import built_in
from csdweb.journal.lines import Record
from csdweb.views.charts import Chart, Series, Table, cell_text, column

POINTS, RESAMPLES = 11, 50
NEW = np.array([[0.2], [0.46], [0.8]])
FIXED, LHS, CRN = SETUPS = ("fixed points", "LHS points", "fixed points, CRN")
MACRO, FREE, PARAMETRIC = "macroreplications", "distribution-free", "parametric"

# Each F test: its numerator, then its denominator.
RATIOS = {
    "macroreplications: no CRN / CRN": ((MACRO, FIXED), (MACRO, CRN)),
    "macroreplications / distribution-free": ((MACRO, FIXED), (FREE, FIXED)),
    "the same, with CRN": ((MACRO, CRN), (FREE, CRN)),
    "distribution-free: no CRN / CRN": ((FREE, FIXED), (FREE, CRN)),
    "distribution-free / parametric": ((FREE, FIXED), (PARAMETRIC, FIXED)),
    "distribution-free / parametric, CRN": ((FREE, CRN), (PARAMETRIC, CRN)),
    "parametric: no CRN / CRN": ((PARAMETRIC, FIXED), (PARAMETRIC, CRN)),
    "macroreplications: fixed / LHS": ((MACRO, FIXED), (MACRO, LHS)),
}

_INTERVALS = ["Design", "Traffic", "Plug-in", "True, from", "True, to"]
_F_HEADER = ["Ratio", "0.2", "0.46", "0.8"]
_ONE_DATA_SET = (
    "A bootstrap variance comes from one data set and varies from one to the next, which the F test ignores, "
    "so it rejects more often than its 5%. The average over the data sets is the better guide."
)
# fmt: off
PUBLISHED = Published(
    "J.P.C. Kleijnen and E. Mehdad (2015), on the variance of the stochastic Kriging predictor, sections 3 to 5",
    {
        "plug-in": Claim("The plug-in variance is too low at all three traffic rates",
                         "0.0208 against 0.0466 to 0.104 at 0.8",
                         "At 0.2 and 0.46 even the paper's plug-in values lie inside its intervals for the truth."),
        "lhs": Claim("LHS points raise the true variance", "higher at 0.2 and 0.46, lower at 0.8",
                     "The paper only suggests it, and its own figures point both ways."),
        "crn": Claim("Common random numbers raise the true variance", "F = 0.476, 0.340, 0.460"),
        "conservative": Claim("Without CRN the distribution-free bootstrap tends to be too high",
                              "F = 0.250, 0.357, 1.67", _ONE_DATA_SET),
        "agrees": Claim("With CRN it agrees with the macroreplications", "F = 0.681, 0.589, 1.19", _ONE_DATA_SET),
        "parametric": Claim("The parametric bootstrap is far higher", "F = 6.9e-06, 0.00025, 0.0275"),
        "parametric crn": Claim("Common random numbers lower the parametric variance", "F = 2.54, 2.53, 2.51",
                                "That variance follows the process variance fitted to one data set, not the noise. "
                                "The paper notes that this result conflicts with its others."),
    },
    [
        Table("intervals", "The plug-in variance, and the 95% interval of the true one", _INTERVALS, [
            [FIXED, 0.2, 2.5843e-6, 1.470e-6, 3.271e-6], [FIXED, 0.46, 8.6835e-5, 8.27e-5, 1.840e-4],
            [FIXED, 0.8, 0.0208, 0.0466, 0.1038], [LHS, 0.2, 6.2794e-6, 6.57e-6, 1.462e-5],
            [LHS, 0.46, 9.29e-5, 1.302e-4, 2.897e-4], [LHS, 0.8, 0.0185, 0.0320, 0.0711],
        ], "These fit a queue with arrival rate 1. Ours has service rate 1, so divide them by the traffic squared."),
        Table("tests", "F statistics by traffic rate", _F_HEADER, [[name, *values] for name, values in zip(RATIOS, [
            (0.4764, 0.3404, 0.4602), (0.2499, 0.3566, 1.6748), (0.6806, 0.5890, 1.1900), (1.2975, 0.5623, 0.3270),
            (6.9489e-6, 2.546e-4, 0.0275), (1.361e-5, 0.0011, 0.2105), (2.5426, 2.5278, 2.5053),
        ], strict=False)], "Significant at 5% outside 0.5675 to 1.7622."),
    ],
)
# fmt: on


class PredictorVariance(Lesson):
    name = "predictor-variance"
    title = "The variance of the predictor"
    question = "Can you trust the error bar that stochastic Kriging draws around its own prediction?"
    cover = Cover(
        "Two kinds of bootstrap, each asked how much the fitted curve could have differed. They cannot both "
        "be right.",
    )
    text = (
        "The formula for the Kriging variance assumes known parameters; in practice estimates are plugged in. To "
        "see the real variance, repeat the whole experiment $M$ times and look at the predictions:",
        r"$$s_M^2 = \frac{1}{M-1}\sum_{r=1}^{M}(\hat y_r - \bar{\hat y})^2, \qquad "
        r"\frac{(M-1)\,s_M^2}{\sigma^2} \sim \chi^2_{M-1}$$",
        "Nobody with an expensive model can afford that, so two bootstraps try to get there from one experiment. "
        "The distribution-free one resamples the replicates: whole vectors of them under common random numbers "
        "(CRN). The parametric one draws from the fitted Gaussian process. Every draw is a new surface, so it "
        "measures how much *surfaces* differ, which is far more.",
        "The model is the M/M/1 queue at 11 traffic rates, in runs of 1,000 customers. Two variances are compared "
        r"by their ratio, an $F$ statistic, at the rates 0.2, 0.46 and 0.8.",
    )
    controls = (
        Parameter(
            "macroreplications",
            "Macroreplications",
            "integer",
            50,
            "Repeats of the whole experiment.",
            "M",
            10,
            500,
        ),
        Parameter("replicates", "Replicates", "integer", 20, "Runs at each traffic rate.", "m", 3, 40),
    )
    exercises = (
        "Set the replicates to 10, fewer than the 11 points. What goes wrong with the covariance matrix under CRN?",
        "Why do common random numbers help to estimate a difference, but not a prediction?",
        "Run three seeds. How much does the bootstrap variance at 0.8 change, and is the $F$ test then valid?",
    )
    published = PUBLISHED
    sizes = (
        "the paper's sizes, with 5 data sets bootstrapped",
        "the paper's sizes, with every data set bootstrapped",
    )

    def live_case(self) -> Mapping[str, Any]:
        case = {"model": "mm1-run", "strategy": "grid", "points": POINTS, "metamodel": "stochastic"}
        return case | {"correlation": "gaussian", "replicates": self.settings["replicates"]}

    def plan(self) -> Iterator[Task]:
        repeats = range(self.settings["macroreplications"])
        return (task(self.macroreplication, setup, r) for r in repeats for setup in SETUPS)

    def macroreplication(self, setup: str, r: int) -> Record:
        model, seed = built_in("mm1-run", start="mean"), self._seed(setup, r)
        X = model.region.grid([POINTS])
        if setup == LHS:
            X = model.region.from_unit(latin_hypercube(POINTS, 1, stream(seed, "points")))
        data = simulate_design(model, X, [self.settings["replicates"]] * POINTS, seed, crn=setup == CRN)
        fit = StochasticKriging(data, model.region, correlation="gaussian")
        result: Record = {"prediction": fit.predict(NEW), "plug-in": fit.variance(NEW)}
        if setup != LHS and (r < 5 or not self.quick):
            for kind in (FREE, PARAMETRIC):
                result[kind] = predictor_variance(fit, NEW, kind, resamples=RESAMPLES, seed=seed)
        if (setup, r) == (FIXED, 0):
            line = model.region.grid([81])
            refits = fit.bootstrap(line, 12, seed)
            result["picture"] = {
                "x": line[:, 0],
                "truth": model.truth(line),
                "X": X[:, 0],
                "means": data.means,
            }
            result["picture"] |= {FREE: refits, PARAMETRIC: fit.bootstrap(line, 12, seed, kind=PARAMETRIC)}
        return result

    def report(self, results: Results) -> Iterator[Block]:
        runs = {setup: results.of(self.macroreplication, setup) for setup in SETUPS}
        if runs[FIXED] and (picture := runs[FIXED][0].get("picture")):
            for colour, kind in enumerate((FREE, PARAMETRIC), 2):
                series = [
                    *(Series("faint", "Refits", picture["x"], y, colour=colour) for y in picture[kind]),
                    Series("dashes", "Truth", picture["x"], picture["truth"]),
                    Series("points", "Averages", picture["X"], picture["means"]),
                ]
                yield Chart(kind, f"Twelve {kind} refits", "traffic", "Mean waiting time", series)
        bootstrapped = all(any(FREE in run for run in runs[setup]) for setup in (FIXED, CRN))
        if min(map(len, runs.values())) < 6 or not bootstrapped:
            return
        true = {
            s: [variance_interval(y) for y in np.transpose(column(runs[s], "prediction"))] for s in SETUPS
        }
        plug_in = {s: [mean_interval(v) for v in np.transpose(column(runs[s], "plug-in"))] for s in SETUPS}
        yield from (self._chart(setup, runs[setup], np.array(true[setup])) for setup in (FIXED, CRN))
        rows = [
            [setup, x, plug_in[setup][t].estimate, *true[setup][t][1:]]
            for setup in SETUPS
            for t, x in enumerate(NEW[:, 0])
        ]
        yield Table(
            "intervals", "The mean plug-in variance, and the 95% interval of the true one", _INTERVALS, rows
        )
        low = (
            Verdict.YES
            if plug.high < real.low
            else Verdict.NO
            if plug.low > real.estimate
            else Verdict.UNDECIDED
            for plug, real in zip(plug_in[FIXED], true[FIXED], strict=True)
        )
        figure = "{} against {} to {} at 0.8".format(*map(cell_text, rows[2][2:]))
        yield Finding("plug-in", figure, jointly(low))
        yield from self._tests(runs)

    def _chart(self, setup: str, runs: list[Record], true: Array) -> Chart:
        labels, scale = [f"traffic {x:g}" for x in NEW[:, 0]], true[:, 0]
        estimate, low, high = true.T / scale
        series = [Series("intervals", "Macroreplications", labels, estimate, low=low, high=high)]
        for colour, kind in enumerate(("plug-in", FREE, PARAMETRIC), 1):
            low, median, high = (
                np.quantile([run[kind] for run in runs if kind in run], [0, 0.5, 1], axis=0) / scale
            )
            series.append(
                Series("intervals", kind.capitalize(), labels, median, low=low, high=high, colour=colour)
            )
        note = (
            "The true variance has its 95% interval; the estimates their median and range over the data sets."
        )
        return Chart(
            setup, f"Estimates on {setup}", "", "Over the true variance", series, note=note, log=True, mark=1
        )

    def _tests(self, runs: Mapping[str, list[Record]]) -> Iterator[Block]:
        def variances(kind: str, setup: str) -> tuple[Any, int]:
            if kind == MACRO:
                return np.var(column(runs[setup], "prediction"), axis=0, ddof=1), len(runs[setup])
            return next(
                run[kind] for run in runs[setup] if kind in run
            ), RESAMPLES  # one data set, as published

        tests = {}
        for name, sides in RATIOS.items():
            (above, n), (beneath, m) = (variances(*side) for side in sides)
            tests[name] = [f_test(a, b, n, m) for a, b in zip(above, beneath, strict=True)]
        rows = []
        for name, row in tests.items():
            significant = compress(_F_HEADER[1:], (test.p < 0.05 for test in row))
            rows.append([name, *(test.value for test in row), ", ".join(significant)])
        yield Table("tests", "F statistics by traffic rate", [*_F_HEADER, "Significant at"], rows)

        crn, conservative, agrees, _, parametric, _, parametric_crn, lhs = tests.values()
        yield _differs("lhs", lhs)
        yield _differs("crn", crn)
        for finding, setup in (
            (_differs("conservative", conservative), FIXED),
            (Finding("agrees", _figure(agrees), holds(test.p >= 0.05 for test in agrees)), CRN),
        ):
            estimates = [run[FREE] for run in runs[setup] if FREE in run]
            ratios = ", ".join(f"{r:.2f}" for r in np.mean(estimates, axis=0) / variances(MACRO, setup)[0])
            mean = f"over {len(estimates)} data sets it averages {ratios} times the true variance"
            yield replace(finding, figure=f"{finding.figure}; {mean}")
        yield _differs("parametric", parametric)
        yield _differs("parametric crn", parametric_crn, under_one=False)


def _differs(claim: str, tests: list[Statistic], under_one: bool = True) -> Finding:
    verdicts = (Verdict.UNDECIDED if t.p >= 0.05 else holds([(t.value < 1) == under_one]) for t in tests)
    return Finding(claim, _figure(tests), jointly(verdicts))


def _figure(tests: list[Statistic]) -> str:
    return "F = " + ", ".join(cell_text(test.value) for test in tests)

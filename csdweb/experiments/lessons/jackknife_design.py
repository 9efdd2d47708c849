"""Designs and variances for deterministic simulation."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from csdweb.core.analysis.macroreplications import predictor_variance
from csdweb.core.analysis.statistics import mean_interval
from csdweb.core.base.parameters import Parameter
from csdweb.core.base.streams import stream
from csdweb.core.kriging.paths import gaussian_process_paths
from csdweb.experiments.experiment import Results, Task, task
from csdweb.experiments.lessons.base import Block, Claim, Cover, Lesson, Published
from csdweb.experiments.lessons.claims import Finding, below, holds
from csdweb.experiments.trials import built_in, finished, fit_charts, frame, outcome
from csdweb.journal.lines import Record
from csdweb.views.charts import Chart, Series, Table, cell_text, column

FUNCTIONS = ("hyperbola", "two-hills")
SEQUENTIAL = {"Jackknife": "jackknife", "Kriging variance": "kriging-variance"}
PILOT, HYPERCUBES, VARIANCE_POINTS = 4, 10, 5

_OWN = "The survey's fits use a linear covariance estimated by least squares; ours an exponential one by likelihood."
PUBLISHED = Published(
    "W.C.M. van Beers and J.P.C. Kleijnen (2004), the survey of Kriging in simulation, sections 2, 4.1 and 4.2",
    {
        "variance": Claim(
            "On the hyperbola the jackknife design beats the Kriging-variance design",
            "15% of its EIMSE",
            _OWN,
        ),
        "lhs": Claim("It beats the mean of ten LHS designs too", "43% of their EIMSE", _OWN),
        "two-hills": Claim(
            "It beats both on the function with two hilltops",
            "no figure",
            "The jackknife can overlook a wide gap for good: an end point is never left out, and leaving out "
            "the gap's other side changes nothing once that has a close neighbour. The survey does not print "
            "its function; ours is a polynomial of that shape.",
        ),
        "even": Claim("The Kriging-variance design spreads its points evenly", "Figure 7"),
        "classic": Claim(
            "The classic Kriging variance is too low",
            "no figure",
            "How much the formula leaves out depends on the points and on how well they determine theta.",
        ),
    },
)


class JackknifeDesign(Lesson):
    name = "jackknife-design"
    title = "Designs without noise"
    question = (
        "A deterministic model has no replicates to resample. How can a design tell where it is unsure?"
    )
    cover = Cover(
        "A curve without noise, and two designs for it. The jackknife goes where leaving out a point "
        "changes the fit most. The other simply fills the widest gap.",
        tasks=(1,),
    )
    text = (
        "Kriging treats even a deterministic response as one path of a Gaussian process, whose correlation fades "
        r"with the distance $h$, as $e^{-\theta h}$ or $e^{-\theta h^2}$. Given $\theta$, its variance depends "
        "only on where the points are, so a design that follows it just fills the widest gap.",
        "The jackknife asks the outputs. It leaves out each of the $n_c$ inner points in turn, refits, forms "
        "pseudo-values at every candidate, and simulates where their variance is largest:",
        r"$$\tilde y_i = n_c\,\hat y - (n_c-1)\,\hat y^{(-i)}, \qquad "
        r"\tilde s^2 = \frac{\sum_i (\tilde y_i - \bar{\tilde y})^2}{n_c(n_c-1)}$$",
        r"The classic variance also takes the estimated $\theta$ as known. A parametric bootstrap does not: it "
        r"draws paths from the fitted process, estimates $\theta$ again from each, and measures the real error.",
    )
    controls = (
        Parameter("points", "Points", "integer", 36, "The size of every design.", "n", 6, 60),
        Parameter(
            "theta",
            "Theta of the paths",
            "number",
            10.0,
            "Larger: the correlation fades sooner.",
            "θ",
            0.1,
            1000,
        ),
    )
    exercises = (
        r"Change $\theta$ from 1 to 100. Which paths could pass for the hyperbola, and which for the two hills?",
        "Why does the jackknife never leave out the two end points?",
        "Find the widest gap that the jackknife leaves on the two hills. Why does it not look there?",
    )
    published = PUBLISHED
    sizes = (
        "10 LHS designs; 1,000 bootstrap paths",
        "10 LHS designs, as in the survey; 20,000 bootstrap paths",
    )

    def live_case(self) -> Mapping[str, Any]:
        return {"model": "hyperbola", "strategy": "jackknife", "points": self.settings["points"]}

    def plan(self) -> Iterator[Task]:
        yield from (task(self.designs, function) for function in FUNCTIONS)
        yield from (task(self.paths, correlation) for correlation in ("exponential", "gaussian"))
        yield from (task(self.variances, batch) for batch in range(10 if self.quick else 200))

    def designs(self, function: str) -> Record:
        model, points = built_in(function), self.settings["points"]
        studies = {
            name: finished(model, strategy, points=points, pilot=PILOT, seed=self.seed)
            for name, strategy in SEQUENTIAL.items()
        }
        hypercubes = [
            finished(model, "lhs", points=points, seed=self._seed("lhs", r)) for r in range(HYPERCUBES)
        ]
        gaps = np.diff(np.sort(studies["Kriging variance"].data.X[:, 0]))
        return {
            "frames": {name: frame(study) for name, study in studies.items()},
            "eimse": [
                *(outcome(study)["eimse"] for study in studies.values()),
                np.mean([outcome(study)["eimse"] for study in hypercubes]),
            ],
            "widest": gaps.max() / gaps.mean(),
        }

    def paths(self, correlation: str) -> Record:
        x, rng = np.linspace(0, 1, 151), stream(self.seed, "paths")
        y = gaussian_process_paths(x[:, None], self.settings["theta"], correlation, 3, rng)
        return {"correlation": correlation, "x": x.round(4), "y": y.round(4)}

    def variances(self, batch: int) -> Record:
        """A hundred bootstrap paths. The batches are independent, which gives their mean an interval."""
        model = built_in("hyperbola")
        fit = finished(model, "grid", points=VARIANCE_POINTS, correlation="gaussian").metamodel
        X = model.region.grid([81])
        bootstrapped = predictor_variance(fit, X, "deterministic", seed=self._seed("variances", batch))
        return {"x": X[:, 0], "classic": fit.variance(X), "bootstrapped": bootstrapped}

    def report(self, results: Results) -> Iterator[Block]:
        runs = {function: run for function in FUNCTIONS for run in results.of(self.designs, function)}
        for function, run in runs.items():
            frames = {f"{name} design, {function}": drawn for name, drawn in run["frames"].items()}
            yield from fit_charts(built_in(function), frames)
        for run in results.of(self.paths):
            series = [Series("line", f"Path {j + 1}", run["x"], y, colour=j) for j, y in enumerate(run["y"])]
            title = f"{run['correlation'].capitalize()} correlation, θ = {self.settings['theta']:g}"
            yield Chart(f"paths {run['correlation']}", title, "x", "Y(x)", series, limits=(-3.5, 3.5))
        if len(runs) == len(FUNCTIONS):
            yield from self._errors(runs)
        if len(batches := results.of(self.variances)) > 1:
            x, classic, bootstrapped = (
                batches[0]["x"],
                batches[0]["classic"],
                np.array(column(batches, "bootstrapped")),
            )
            series = [
                Series("line", "Bootstrapped", x, bootstrapped.mean(axis=0), colour=0),
                Series("line", "Classic", x, classic, colour=1),
            ]
            note = f"The hyperbola, {VARIANCE_POINTS} evenly spaced points, Gaussian correlation."
            yield Chart("variances", "Two Kriging variances", "x", "Variance", series, note=note)
            ratio = mean_interval(np.mean(classic) / bootstrapped.mean(axis=1))
            yield Finding("classic", f"{cell_text(ratio)} times the bootstrapped", below(ratio, 1))

    def _errors(self, runs: Mapping[str, Record]) -> Iterator[Block]:
        shares = {function: run["eimse"][0] / np.array(run["eimse"][1:]) for function, run in runs.items()}
        header = ["Function", *SEQUENTIAL, "LHS, mean of 10", "% of Kriging variance", "% of LHS"]
        rows = [[function, *run["eimse"], *100 * shares[function]] for function, run in runs.items()]
        note = "The Kriging-variance design halves equal gaps from the left, so its right end may be coarser."
        yield Table("errors", "EIMSE, and the jackknife's as a share of its rivals'", header, rows, note)
        for claim, share, whose in zip(
            ("variance", "lhs"), shares["hyperbola"], ("its", "their"), strict=True
        ):
            yield Finding(claim, f"{100 * share:.3g}% of {whose} EIMSE", holds([share < 1]))
        figure = "{} and {} times their EIMSE".format(*map(cell_text, shares["two-hills"]))
        yield Finding("two-hills", figure, holds(shares["two-hills"] < 1))
        widest = max(column(runs.values(), "widest"))
        # Halving gaps leaves some twice as wide as others.
        yield Finding("even", f"its widest gap is {widest:.2g} times the mean gap", holds([widest < 2]))

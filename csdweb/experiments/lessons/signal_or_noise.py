"""Whether a steep signal or loud noise draws the sequential design."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from csdweb.core.analysis.comparison import placement
from csdweb.core.base.parameters import Parameter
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
from csdweb.experiments.lessons.claims import Finding, Verdict, holds
from csdweb.experiments.trials import built_in, finished, fit_chart, fit_limits, frame
from csdweb.journal.lines import Record
from csdweb.views.charts import Chart, Series, Table, column

POINTS, PILOT = 15, 5
THIRDS = ("low", "middle", "high")
# The third that each case should favour.
CASES = {"rising-signal": 2, "rising-noise": 2, "flat": None, "falling-noise": 1}

_WHOLE = "The paper shows one run, and does not name its correlation function."
PUBLISHED = Published(
    f"{DESIGNS_2005}, Figure 6",
    {
        "rising-signal": Claim("A rising signal draws the points to high x", "Figure 6a", _WHOLE),
        "rising-noise": Claim("Rising noise draws them there too", "Figure 6b", _WHOLE),
        "flat": Claim(
            "With constant signal and noise they spread evenly",
            "Figure 6c",
            "Without a signal the refits differ most right beside an average, so a run tends to pile its points "
            "in one spot. The paper's fits may have been smoother; it gives no bounds on theta.",
        ),
        "falling-noise": Claim(
            "A rising signal with falling noise draws them to the middle", "Figure 6d", _WHOLE
        ),
    },
)


class SignalOrNoise(Lesson):
    name = "signal-or-noise"
    title = "Signal or noise"
    question = "Does the design go where the response is steep, or where it is noisy?"
    cover = Cover(
        "One model is flat but ever noisier; the other is steep but evenly noisy. The dots show where the "
        "bootstrap design chose to simulate. What drew it there?",
        tasks=(0, 1),
        charts=(1, 0),
    )
    text = (
        "In a queue the mean wait and its variance explode together, so the queue cannot tell which of them "
        r"attracts the design. Four artificial models pull them apart. With $u$ uniform on $(-1, 1)$:",
        r"$$\begin{aligned} y &= x/(1-x) + u & y &= 5 + 10xu \\ y &= 5 + u & y &= x/(1-x) + u/(10x)"
        r"\end{aligned}$$",
        "The bootstrap sees only how much each average would change with other replicates. The signal gets in "
        r"through the replication rule: a point is replicated until its half-width is 15% *of its average*, so "
        "a large average may stay uncertain while a small one is pinned down.",
        "Each design has a pilot of five points and adds ten. We count the added points in each third of the range.",
    )
    controls = (
        correlation_control("exponential"),
        Parameter("noise", "Noise scale", "number", 1.0, "Multiplies the paper's noise.", low=0.01, high=10),
    )
    exercises = (
        "Set the noise scale to 0.1, so that ten replicates are precise enough almost everywhere. Does the "
        "rising signal still attract the points? Why?",
        "In the last case, where is the variance of an *average* largest? Work it out from the replication rule.",
        "Would you want a design that ignores a steep but noiseless stretch? What would you add to its score?",
    )
    published = PUBLISHED
    sizes = ("30 macroreplications of each case", "300 macroreplications of each case; the paper has 6")

    def live_case(self) -> Mapping[str, Any]:
        return {"model": "falling-noise", "strategy": "bootstrap", "points": POINTS, **self.settings}

    def plan(self) -> Iterator[Task]:
        return (task(self.design, case, r) for r in range(30 if self.quick else 300) for case in CASES)

    def design(self, case: str, r: int) -> Record:
        model, correlation = self._model(case), self.settings["correlation"]
        study = finished(
            model, "bootstrap", points=POINTS, seed=self._seed("case", r), correlation=correlation
        )
        return {
            "shares": placement(model.region, study.data.X[PILOT:], 3),
            "frame": None if r else frame(study),
        }

    def report(self, results: Results) -> Iterator[Block]:
        shares, rows = {}, []
        for colour, (case, third) in enumerate(CASES.items()):
            if runs := results.of(self.design, case):
                model, mean = self._model(case), 100 * np.mean(column(runs, "shares"), axis=0)
                if drawn := runs[0]["frame"]:
                    # Only the signal and the averages, as in Figure 6: the fit would hide where the points are.
                    chart = fit_chart(model, model.title, drawn, colour, fit_limits(model, [drawn]))
                    yield replace(chart, series=[s for s in chart.series if s.kind in ("dashes", "points")])
                shares[model.title] = Series("bars", model.title, THIRDS, mean, colour=colour)
                # Runs that each pile up somewhere else would look even on average.
                busiest = 100 * np.max(column(runs, "shares"), axis=1).mean()
                rows.append([model.title, len(runs), *mean, busiest])
                figure = ", ".join(f"{share:.0f}% {name}" for name, share in zip(THIRDS, mean, strict=True))
                if third is None:
                    yield Finding(case, f"{figure}; {busiest:.0f}% in a run's busiest third", _even(busiest))
                else:
                    yield Finding(case, figure, holds([mean.argmax() == third, mean[third] > 50]))
        if shares:
            yield Chart(
                "thirds", "Where the added points went", "third of the range", "%", list(shares.values())
            )
            header = ["Case", "Runs", *map(str.capitalize, THIRDS), "A run's busiest"]
            yield Table("thirds", "Added points by third, %", header, rows)

    def _model(self, case: str) -> Model:
        return built_in(case, noise=self.settings["noise"])


def _even(busiest: float) -> Verdict:
    """Ten points dropped at random put about 49% in their busiest third."""
    return holds([busiest < 55, busiest < 70])

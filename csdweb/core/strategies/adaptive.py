"""The adaptive strategy: each run goes to the new or old point where it most reduces the error."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from csdweb.core.base.errors import InputError
from csdweb.core.base.parameters import Parameter
from csdweb.core.data.observations import Observations
from csdweb.core.metamodels.auto import Auto
from csdweb.core.metamodels.base import LEVEL
from csdweb.core.space import candidates
from csdweb.core.strategies import adaptive_step
from csdweb.core.strategies.base import Decision, Plan, Remaining, State, Strategy

PILOT_SHARE = 0.25  # of the budget, unless that is large
PAIRS = 5  # replicated pilot points: the fewest that can show a simulator to be deterministic


class Adaptive(Strategy):
    name = "adaptive"
    title = "Adaptive"
    summary = "Learns the noise, and puts each run at the new or old point where it most reduces the error."
    score_label = "Fall in mean squared error per run"
    parameters = (
        Parameter(
            "batch", "Runs per step", "integer", None,
            "Runs planned together, spread out for parallel machines. If empty, a fifth of the runs so far.",
            "q", low=1, high=100_000,
        ),
        Parameter(
            "target", "Target half-width", "number", None,
            "Stop once the interval's half-width is under this everywhere. If empty, use the whole budget.",
            low=0, exclusive=True,
        ),
        Parameter(
            "relative", "Relative target", "flag", False,
            "Read the target as a share of the predicted mean, so that 0.05 is 5%.",
        ),
        replace(LEVEL, help="The coverage of the interval whose half-width is compared with the target."),
    )  # fmt: skip

    def pilot(self, remaining: Remaining, rng: np.random.Generator) -> Plan:
        k, batch = self.region.k, self.settings["batch"]
        fewest = int(min(max(k + 2, PAIRS), self.region.size))
        least = fewest + min(fewest, PAIRS)
        if remaining.points < fewest:
            raise InputError(f"The pilot needs {fewest} points; allow at least {fewest}.", "points")
        if remaining.replicates < least:
            raise InputError(
                f"A budget of {remaining.replicates:g} runs is too small for the pilot; give at least {least}.",
                "budget",
            )
        usual = 12 * (k + 1)  # points in a full pilot
        if remaining.replicates == math.inf:
            runs = usual // 2 + PAIRS
        else:
            runs = max(least, round(min(PILOT_SHARE * remaining.replicates, 1.5 * usual)))
        if batch:
            runs = int(min(batch * math.ceil(runs / batch), remaining.replicates))
        most = min(max(usual, runs // 3), self.region.size, remaining.points * (1 if batch else 0.6))
        size = int(max(fewest, min(runs - PAIRS, round(0.7 * runs), most)))
        if not batch:
            runs = min(runs, 2 * size)
        X = candidates.pilot_points(self.region, size, rng)
        replicates = np.full(size, runs // size)
        replicates[np.linspace(0, size - 1, runs % size).round().astype(int)] += 1
        return Plan(X, replicates.tolist())

    def fit(self, data: Observations, state: Mapping[str, Any] | None = None) -> Auto:
        return Auto(data, self.region, seed=self.settings["seed"], state=state)

    def decide(self, state: State) -> Decision:
        return adaptive_step.Step(self.fit(state.data), state, self.settings).decision()

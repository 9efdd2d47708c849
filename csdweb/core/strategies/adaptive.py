"""The adaptive strategy: each run goes to the new or old point where it most reduces the error."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, cast

import numpy as np

from csdweb.core.base.errors import InputError
from csdweb.core.base.parameters import Parameter
from csdweb.core.data.observations import Observations
from csdweb.core.goals import goal_of
from csdweb.core.goals.base import Goal
from csdweb.core.goals.mapping import Map
from csdweb.core.goals.question import Question, pose
from csdweb.core.metamodels.auto import Auto
from csdweb.core.metamodels.base import LEVEL
from csdweb.core.space import candidates
from csdweb.core.strategies.adaptive_step import Step
from csdweb.core.strategies.base import Decision, Plan, Remaining, State, Strategy

PILOT_SHARE = 0.3  # of the budget, unless that is large
THRESHOLD_PILOT_SHARE = 0.2  # a contour is long, so fewer points find it than find a peak
FULL_PILOT = 12  # points for each input, and as many again: enough to see a response's main shape
POINTS_A_LEVEL = 3  # of the category with the most levels, if that makes a full pilot larger
RUNS_A_POINT = 1.5  # in a full pilot
NEW_SHARE = 0.85  # of a pilot's runs go to distinct points; the rest repeat them, to show the noise
POINTS_SHARE = 0.6  # of a limit on points: the pilot leaves the rest to be chosen
PAIRS = 5  # replicated pilot points: the fewest that can show a simulator to be deterministic


class Adaptive(Strategy):
    name = "adaptive"
    title = "Adaptive"
    summary = "Learns the noise, and puts each run at the new or old point where it most reduces the error."
    score_label = Map.score_label
    takes_goals = True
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

    @property
    def _question(self) -> Question:
        return pose(self.settings, self.region.names)

    def pilot(self, remaining: Remaining, rng: np.random.Generator) -> Plan:
        k, batch = self.region.k, self.settings["batch"]
        levels = int(self.region.level_counts.max())
        fewest = int(min(max(k + 2, PAIRS, levels), self.region.size))
        least = fewest + min(fewest, PAIRS)
        if remaining.points < fewest:
            raise InputError(f"The pilot needs {fewest} points; allow at least {fewest}.", "points")
        if remaining.replicates < least:
            raise InputError(
                f"A budget of {remaining.replicates:g} runs is too small for the pilot; give at least {least}.",
                "budget",
            )
        full = max(FULL_PILOT * (k + 1), POINTS_A_LEVEL * levels)
        if remaining.replicates == math.inf:
            runs = full // 2 + PAIRS
        else:
            share = THRESHOLD_PILOT_SHARE if self._question.goal == "threshold" else PILOT_SHARE
            runs = max(least, round(min(share * remaining.replicates, RUNS_A_POINT * full)))
        if batch:
            runs = int(min(batch * math.ceil(runs / batch), remaining.replicates))
        room = remaining.points if batch else POINTS_SHARE * remaining.points
        # Only a large batch passes a full pilot; it then takes three runs a point.
        most = min(max(full, runs // 3), self.region.size, room)
        size = int(max(fewest, min(runs - PAIRS, round(NEW_SHARE * runs), most)))
        if not batch:
            runs = min(runs, 2 * size)
        X = candidates.pilot_points(self.region, size, rng)
        replicates = np.full(size, runs // size)
        replicates[np.linspace(0, size - 1, runs % size).round().astype(int)] += 1
        return Plan(X, replicates.tolist())

    def fit(self, data: Observations, state: Mapping[str, Any] | None = None) -> Auto:
        fitted = Auto(data, self.region, seed=self.settings["seed"], state=state)
        return fitted if self._question.goal == "map" else fitted.for_quiet_places()

    def decide(self, state: State) -> Decision:
        return Step(self.goal(state), state, self.settings["batch"]).decision()

    def goal(self, state: State) -> Goal:
        fits = {}
        for name, data in (state.outputs or {"": state.data}).items():
            fits[name] = cast(
                Auto, state.fitted.get(name) or self.fit(data)
            )  # a study's fits are made by `fit`
        return goal_of(self._question, fits, state.failed)

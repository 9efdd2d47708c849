"""A call centre whose callers hang up: the M/M/c queue with abandonment (Erlang A), started in steady state."""

import heapq
from collections.abc import Sequence

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.base.parameters import Parameter
from csdweb.core.simulators.base import Model
from csdweb.core.space.factors import Factor

SYSTEMS = ("basic", "guided")
# By system. A script helps novices and slows experts, so neither system is better everywhere.
NOVICE_MINUTES = np.array([7.0, 5.8])  # a call's mean length with no training
EXPERT_MINUTES = np.array([4.3, 4.9])  # and with endless training
LICENCE = np.array([0.0, 1.5])  # for an agent, an hour
LEARNING_HOURS = 15  # of training, which close all but 1/e of the gap between the two
MOST_CALLERS = 1000  # in the system; the parameters' ranges keep the chance of more below 1e-16


class CallCentre(Model):
    name = "call-centre"
    title = "Call centre"
    summary = (
        "Callers' mean wait and the hourly cost, by the agents, their hours of training and their system."
    )
    parameters = (
        Parameter("call_rate", "Calls a minute", "number", 3.5, "They arrive at random.", "λ", 0.1, 10),
        Parameter(
            "patience", "Mean patience", "number", 20.0, "Minutes until a waiting caller hangs up.",
            low=0.1, high=60,
        ),
        Parameter("calls", "Run length", "integer", 1000, "Calls in one replicate.", "T", 2, 100_000),
        Parameter("wage", "Wage", "number", 24.0, "For an agent, an hour.", low=0, high=1e6),
        Parameter(
            "training_cost", "Training cost", "number", 0.25, "What each hour of training adds to the wage.",
            low=0, high=1e6,
        ),
    )  # fmt: skip
    defaults = {"strategy": "adaptive", "metamodel": "auto", "points": 24, "budget": 120, "replicates": 5}
    output = "wait"
    output_label = "Mean wait (min)"
    other_outputs = {"cost": "Cost an hour"}
    cost_unit = "calls"

    def __init__(self, **settings: object) -> None:
        super().__init__(**settings)
        self.unit_cost = self.settings["calls"]

    def _factors(self) -> Sequence[Factor]:
        return [
            Factor("agents", 10, 22, integer=True),
            Factor("training", 0, 40),
            Factor("system", levels=SYSTEMS),
        ]

    def simulate(self, x: Array, rng: np.random.Generator) -> dict[str, float]:
        agents, calls = round(x[0]), self.settings["calls"]
        minutes, patience = float(_call_minutes(x[None])[0]), self.settings["patience"]
        # The calls are drawn before the opening state, so that CRN stay in step across settings.
        gaps, lengths, patiences = rng.standard_exponential((3, calls))
        arrivals = (np.cumsum(gaps) - gaps[0]) / self.settings["call_rate"]

        # The first caller finds the steady state (Poisson arrivals see time averages), so no wait is biased.
        present = int(np.searchsorted(np.cumsum(self._steady_state(x[None])[0]), rng.random()))
        busy, queued = min(present, agents), max(present - agents, 0)
        free_at = sorted([0.0] * (agents - busy) + rng.exponential(minutes, busy).tolist())
        _serve(free_at, np.zeros(queued), rng.exponential(minutes, queued), rng.exponential(patience, queued))

        waits = _serve(free_at, arrivals, minutes * lengths, patience * patiences)
        return {"wait": sum(waits) / calls, "cost": float(self._cost(x[None])[0])}

    def truth(self, X: Array) -> Array:
        """By Little's law: the mean queue over the rate of calls."""
        queue = np.maximum(np.arange(MOST_CALLERS + 1) - X[:, [0]], 0)
        return (self._steady_state(X) * queue).sum(axis=1) / self.settings["call_rate"]

    def truths(self, X: Array) -> dict[str, Array]:
        return {"wait": self.truth(X), "cost": self._cost(X)}

    def _cost(self, X: Array) -> Array:
        hourly = (
            self.settings["wage"] + self.settings["training_cost"] * X[:, 1] + LICENCE[X[:, 2].astype(int)]
        )
        return X[:, 0] * hourly

    def _steady_state(self, X: Array) -> Array:
        """The chance of each number of callers in the system, from the birth and death rates."""
        present = np.arange(1, MOST_CALLERS + 1)
        served = np.minimum(present, X[:, [0]])
        leaving = served / _call_minutes(X)[:, None] + (present - served) / self.settings["patience"]
        logs = np.column_stack(
            [np.zeros(len(X)), np.log(self.settings["call_rate"] / leaving).cumsum(axis=1)]
        )
        weights = np.exp(logs - logs.max(axis=1, keepdims=True))
        return weights / weights.sum(axis=1, keepdims=True)


def _call_minutes(X: Array) -> Array:
    system = X[:, 2].astype(int)
    unlearned = np.exp(-X[:, 1] / LEARNING_HOURS)
    return EXPERT_MINUTES[system] + (NOVICE_MINUTES - EXPERT_MINUTES)[system] * unlearned


def _serve(free_at: list[float], arrivals: Array, lengths: Array, patiences: Array) -> list[float]:
    """Each caller's wait, until answered or hanging up. `free_at` is the agents' heap, and is updated."""
    waits = []
    for arrival, length, patience in zip(
        arrivals.tolist(), lengths.tolist(), patiences.tolist(), strict=True
    ):
        answered = max(free_at[0], arrival)
        if answered - arrival <= patience:
            heapq.heapreplace(free_at, answered + length)
        waits.append(min(answered - arrival, patience))
    return waits

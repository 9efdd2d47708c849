"""The M/M/1 queue with a fixed run length (Kleijnen and Mehdad 2015; Kleijnen and van Beers)."""

import math
from typing import Any

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.base.parameters import Parameter
from csdweb.core.simulators.queueing import QUEUE_PARAMETERS, Queue, lindley

_BLOCK, _LONGEST_IN_A_BLOCK = 10, 10_000  # longer runs are dear enough to have a stream each


class MM1Run(Queue):
    name = "mm1-run"
    title = "M/M/1, fixed run length"
    summary = "The same queue, run for a fixed number of customers: their mean wait or its 90% quantile."
    parameters = (
        *QUEUE_PARAMETERS,
        Parameter("customers", "Run length", "integer", 1000, "Customers in one replicate.", "T", 2, 1_000_000),
        Parameter(
            "measure", "Measure", "choice", "mean", "The run's mean wait, or its 90% quantile.",
            choices=("mean", "quantile"),
        ),
        Parameter(
            "start", "First customer's wait", "choice", "stationary",
            "A draw from the steady state is unbiased; the steady-state mean and an empty queue are not.",
            choices=("stationary", "mean", "empty"),
        ),
    )  # fmt: skip
    defaults = {"points": 10, "budget": 100}

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        self.unit_cost = self.settings["customers"]
        self.block = _BLOCK if self.unit_cost <= _LONGEST_IN_A_BLOCK else 1
        if self.settings["measure"] == "quantile":
            self.output_label = "90% quantile of the wait"

    def simulate(self, x: Array, rng: np.random.Generator) -> dict[str, Array]:
        traffic, customers = x[0], self.settings["customers"]
        # Inverting P(W > w) = x exp(-(1 - x) w) takes one number, so every start stays in step under CRN.
        exponentials = rng.standard_exponential((self.block, 1))
        stationary = np.maximum(np.log(traffic) + exponentials, 0) / (1 - traffic)
        first = {
            "stationary": stationary,
            "mean": np.full_like(stationary, traffic / (1 - traffic)),
            "empty": np.zeros_like(stationary),
        }[self.settings["start"]]
        draws = rng.standard_exponential((self.block, customers - 1, 2))
        waits = np.hstack([first, lindley(first, traffic, draws)]) / self.settings["service_rate"]
        if self.settings["measure"] == "mean":
            return {"wait": waits.mean(axis=1)}
        rank = math.ceil(customers * 9 / 10) - 1
        return {"wait": np.partition(waits, rank, axis=1)[:, rank]}

    def truth(self, X: Array) -> Array:
        """The steady-state value, whatever the start and the run length."""
        if self.settings["measure"] == "mean":
            return super().truth(X)
        return np.maximum(np.log(X[:, 0] / 0.1), 0) / (1 - X[:, 0]) / self.settings["service_rate"]

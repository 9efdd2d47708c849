"""What the two M/M/1 models share."""

from collections.abc import Sequence

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.base.parameters import Parameter
from csdweb.core.simulators.base import Model, range_parameters
from csdweb.core.space.factors import Factor

_TRAFFIC = {
    "low": 0.001,
    "high": 0.999,
    "reason": "a queue with traffic of 1 or more never settles, and one near 0 or 1 takes too long",
}

QUEUE_PARAMETERS = (
    *range_parameters("traffic rate", 0.1, 0.9, _TRAFFIC),
    Parameter(
        "service_rate", "Service rate", "number", 1.0, "Customers served per unit of time.", "μ", 0.001, 1000
    ),
)


def lindley(first: Array | float, traffic: float, draws: Array) -> Array:
    """The waits of the T customers who follow one that waited `first`, at service rate 1.

    `draws` (..., T, 2) holds unit exponentials: a service time and an interarrival time a customer, so that
    common random numbers stay in step. The recursion is a cumulative sum minus its running minimum.
    """
    walk = first + np.cumsum(draws[..., 0] - draws[..., 1] / traffic, axis=-1)
    return walk - np.minimum(np.minimum.accumulate(walk, axis=-1), 0)


class Queue(Model):
    output = "wait"
    output_label = "Mean waiting time"
    cost_unit = "customers"

    def _factors(self) -> Sequence[Factor]:
        return [self._factor("traffic")]

    def truth(self, X: Array) -> Array:
        return X[:, 0] / (1 - X[:, 0]) / self.settings["service_rate"]

"""The M/M/1 queue by renewal analysis (van Beers and Kleijnen 2005, section 4)."""

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.simulators.queueing import QUEUE_PARAMETERS, Queue, lindley

_CHUNK = 8192  # customers drawn at a time; the random streams depend on it


class MM1(Queue):
    name = "mm1"
    title = "M/M/1 queue"
    summary = "The paper's case: the mean wait at a single server, which explodes as traffic nears 1."
    parameters = QUEUE_PARAMETERS
    defaults = {"points": 10, "budget": 8000, "crn": True, "replication": "precision"}
    length_output = cost_output = "customers"
    block = 1000

    def simulate(self, x: Array, rng: np.random.Generator) -> dict[str, Array]:
        """Cycles, each as its summed wait and its length.

        A cycle ends when a zero wait follows a positive one. That is a renewal point, and unlike the
        textbook cycle it never gives the empty cycles that make low traffic need thousands of them.
        """
        ends: list[Array] = []  # (customers so far, wait so far) at the end of each cycle
        last = total = 0.0
        served = cycles = 0
        while cycles < self.block:
            following = lindley(last, x[0], rng.standard_exponential((_CHUNK, 2)))
            waits = np.concatenate([[last], following[:-1]])
            closing = np.flatnonzero((waits > 0) & (following == 0))
            summed = total + np.cumsum(waits)
            ends.append(np.column_stack([served + closing + 1, summed[closing]]))
            last, total, served, cycles = following[-1], summed[-1], served + _CHUNK, cycles + len(closing)
        customers, wait = np.diff(np.concatenate(ends)[: self.block], axis=0, prepend=0).T
        return {"wait": wait / self.settings["service_rate"], "customers": customers}

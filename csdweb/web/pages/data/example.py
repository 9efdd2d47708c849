"""A table of results to try the page with, simulated on the spot."""

from itertools import product

import numpy as np

from csdweb.core.simulators.call_centre import CallCentre
from csdweb.files.exports import csv_bytes

NAME = "Call centre example"
_AGENTS, _TRAINING_HOURS, _REPLICATES = (13, 15, 17, 19, 21), (0, 20, 40), 3


def content() -> bytes:
    """A factorial design with a category and two outputs, as a script would save it."""
    model = CallCentre()
    systems = model.region.factors[-1].levels
    settings = product(_AGENTS, _TRAINING_HOURS, range(len(systems)), range(_REPLICATES))
    rows = []
    for run, (agents, hours, system, _) in enumerate(settings, 1):
        seed = 1000 + run
        outputs = model.simulate(np.array([agents, hours, system], dtype=float), np.random.default_rng(seed))
        rows.append([run, agents, hours, systems[system], seed, *(round(y, 3) for y in outputs.values())])
    return csv_bytes(["run", *model.region.names, "seed", *model.output_labels], rows)

import numpy as np

from csdweb.core.simulators.mm1_run import MM1Run

QUEUE = MM1Run()


def queue_rows(traffic, replicates, rng):
    """One row a run: the traffic and the mean wait of 1,000 customers."""
    blocks = range(-(-replicates // QUEUE.block))
    waits = [np.concatenate([QUEUE.simulate([x], rng)["wait"] for _ in blocks])[:replicates] for x in traffic]
    return np.repeat(traffic, replicates)[:, None], np.concatenate(waits)

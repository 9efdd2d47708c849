"""The design of van Beers and Kleijnen (2005, section 4) for the M/M/1 queue, in the paper's eight steps.

It is built from csdweb's inner parts, to be read and changed; `csdweb.run("mm1")` gives the same design.
"""

import numpy as np

from csdweb.core.base.streams import stream
from csdweb.core.data.observations import Observations
from csdweb.core.metamodels.ordinary import OrdinaryKriging
from csdweb.core.simulators.mm1 import MM1
from csdweb.core.space.midpoints import candidates, pilot_points
from csdweb.core.strategies.replication import PrecisionRule, Sums

queue = MM1()
rule = PrecisionRule(first=10, cap=1000, alpha=0.05, delta=0.15)


def simulate(x, seed):
    # Step 2. Simulate renewal cycles. Every point has the same stream: common random numbers.
    cycles = queue.simulate(x, stream(seed, "replicate", 0, 0, 0))
    # Step 3. Keep as many as the average needs to be precise (equation 11).
    m = rule.first_precise(Sums.after(None, cycles["wait"], cycles["customers"])) or rule.cap
    return cycles["wait"][:m], cycles["customers"][:m]


def design(points=10, resamples=100, seed=0):
    # Step 1. A small pilot, evenly spread.
    X = pilot_points(queue.region, 5, stream(seed, "pilot"))
    results = [simulate(x, seed) for x in X]
    while True:
        waits, lengths = zip(*results, strict=True)
        data = Observations(X, waits, lengths)
        # Step 8. Repeat steps 4 to 7 until the design is large enough.
        if data.n == points:
            return data
        # Step 4. Fit Kriging to the averages. The candidates lie halfway between neighbours.
        kriging, rng = OrdinaryKriging(data, queue.region), stream(seed, "step", data.n - 4)
        midpoints = candidates(queue.region, X, rng)
        # Step 5. Resample each point's cycles, refit, and predict at the candidates.
        predictions = kriging.refits(resamples, rng)(queue.region.to_unit(midpoints))
        # Step 6. Take each candidate's variance over the resamples (equation 16).
        variances = predictions.var(axis=0, ddof=1)
        # Step 7. Simulate the candidate with the largest.
        X = np.vstack([X, midpoints[variances.argmax()]])
        results.append(simulate(X[-1], seed))


if __name__ == "__main__":
    for point in design().rows():
        print(f"traffic {point['x'][0]:<8g} mean wait {point['mean']:.2f} from {point['replicates']} cycles")

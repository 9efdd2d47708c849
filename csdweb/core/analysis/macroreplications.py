"""Every estimate of a predictor's variance for one fit, with macroreplications as their reference."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from csdweb.core.analysis.variance_methods import VARIANCES, VarianceMethod
from csdweb.core.base.arrays import Array
from csdweb.core.base.parameters import SEED, look_up
from csdweb.core.base.streams import derive_seed, stream
from csdweb.core.data.observations import Observations
from csdweb.core.metamodels.base import RESAMPLES, Metamodel
from csdweb.core.simulators.base import Model, Simulator


def simulate_design(
    simulator: Model, X: Array, counts: Iterable[int], seed: int, *, crn: bool, output: str | None = None
) -> Observations:
    """Fresh replicates of a built-in model: `counts[i]` at `X[i]`."""
    outputs, lengths = [], []
    for i, (x, count) in enumerate(zip(X, counts, strict=True)):
        blocks = [
            simulator.simulate(x, stream(seed, "design", 0 if crn else i + 1, block))
            for block in range(math.ceil(count / simulator.block))
        ]
        outputs.append(np.hstack([block[output or simulator.output] for block in blocks])[:count])
        if simulator.length_output:
            lengths.append(np.hstack([block[simulator.length_output] for block in blocks])[:count])
    return Observations(X, outputs, lengths or None, crn)


class Macroreplications(VarianceMethod):
    """Kleijnen and Mehdad (2015), equation 15."""

    name = "macroreplications"
    title = "Macroreplications"
    summary = "Simulates the same design afresh many times and refits: the reference, and rarely affordable."

    def __init__(self, simulator: Simulator | None, output: str | None = None) -> None:
        self.simulator, self.output = simulator, output

    def refusal(self, metamodel: Metamodel) -> str | None:
        if not isinstance(self.simulator, Model) or self.simulator.deterministic:
            return "Macroreplications need a built-in random model to run again; use another variance."
        return None

    def _estimate(self, metamodel: Metamodel, X: Array, B: int, rng: np.random.Generator) -> Array:
        assert isinstance(self.simulator, Model)
        seed, data = int(rng.integers(2**32)), metamodel.data
        predictions = []
        for r in range(B):
            fresh = simulate_design(
                self.simulator,
                data.X,
                data.counts,
                derive_seed(seed, "macro", r),
                crn=data.crn,
                output=self.output,
            )
            predictions.append(metamodel.fitted_to(fresh).predict(metamodel.region.labelled(X)))
        return np.var(predictions, axis=0, ddof=1)


def variance_methods(
    simulator: Simulator | None = None, output: str | None = None
) -> dict[str, VarianceMethod]:
    return {**VARIANCES, Macroreplications.name: Macroreplications(simulator, output)}


def predictor_variance(
    metamodel: Metamodel,
    X: ArrayLike,
    kind: str = "distribution-free",
    *,
    resamples: int = RESAMPLES.default,
    seed: int = 0,
    simulator: Simulator | None = None,
    output: str | None = None,
) -> Array:
    method = look_up(variance_methods(simulator, output), kind, "variance")
    return method.estimate(metamodel, X, resamples, stream(SEED.parse(seed), "variance"))

"""The two deterministic examples of van Beers and Kleijnen's 2004 survey, section 4.1."""

from collections.abc import Sequence

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.simulators.base import Model, range_parameters
from csdweb.core.space.factors import Factor


class Deterministic(Model):
    defaults = {"strategy": "jackknife", "points": 16, "budget": 16}
    output = "y"
    deterministic = True

    def _factors(self) -> Sequence[Factor]:
        return [self._factor("x")]

    def simulate(self, x: Array, rng: np.random.Generator) -> dict[str, Array]:
        return {"y": self.truth(x[None])}


class Hyperbola(Deterministic):
    name = "hyperbola"
    title = "Hyperbola (deterministic)"
    summary = "x / (1 − x) without noise: flat at first, then explosive."
    parameters = range_parameters("x", 0.1, 0.9, {"low": 0, "high": 0.999, "reason": "the pole is at 1"})

    def truth(self, X: Array) -> Array:
        return X[:, 0] / (1 - X[:, 0])


class TwoHills(Deterministic):
    name = "two-hills"
    title = "Two hills (deterministic)"
    summary = "A fourth-degree polynomial with two hilltops, without noise."
    parameters = range_parameters("x", 0, 10, {"low": -100, "high": 100})

    def truth(self, X: Array) -> Array:
        return np.polyval([-0.0579, 1.11, -6.845, 14.1071, 2], X[:, 0])

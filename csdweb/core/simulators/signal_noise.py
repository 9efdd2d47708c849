"""The four cases of van Beers and Kleijnen (2005, Figure 6): does signal or noise attract the design?"""

from abc import abstractmethod
from collections.abc import Sequence

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.base.parameters import Parameter
from csdweb.core.simulators.base import Model, range_parameters
from csdweb.core.space.factors import Factor


class SignalAndNoise(Model):
    """y = signal(x) + amplitude(x) u, with u uniform on (-1, 1)."""

    parameters = (
        *range_parameters("x", 0.1, 0.9, {"low": 0.001, "high": 0.999}),
        Parameter("noise", "Noise scale", "number", 1.0, "Multiplies the paper's noise.", low=0, high=1000),
    )
    defaults = {"points": 15, "budget": 150, "replication": "precision"}
    output = "y"
    output_label = "Mean output"
    block = 100

    @abstractmethod
    def amplitude(self, x: float) -> float: ...

    def _factors(self) -> Sequence[Factor]:
        return [self._factor("x")]

    def simulate(self, x: Array, rng: np.random.Generator) -> dict[str, Array]:
        noise = self.settings["noise"] * self.amplitude(x[0]) * rng.uniform(-1, 1, self.block)
        return {"y": self.truth(x[None]) + noise}


class RisingSignal(SignalAndNoise):
    name = "rising-signal"
    title = "Rising signal, constant noise"
    summary = "x / (1 − x) with the same uniform noise everywhere."

    def truth(self, X: Array) -> Array:
        return X[:, 0] / (1 - X[:, 0])

    def amplitude(self, x: float) -> float:
        return 1


class FallingNoise(RisingSignal):
    name = "falling-noise"
    title = "Rising signal, falling noise"
    summary = "x / (1 − x) with noise that shrinks as the signal grows."

    def amplitude(self, x: float) -> float:
        return 1 / (10 * x)


class Flat(SignalAndNoise):
    name = "flat"
    title = "Constant signal, constant noise"
    summary = "The constant 5 with the same uniform noise everywhere."

    def truth(self, X: Array) -> Array:
        return np.full(len(X), 5.0)

    def amplitude(self, x: float) -> float:
        return 1


class RisingNoise(Flat):
    name = "rising-noise"
    title = "Constant signal, rising noise"
    summary = "The constant 5 with noise that grows with x."

    def amplitude(self, x: float) -> float:
        return 10 * x

"""A user's own simulator: a Python callable, or something that only they can run."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.base.errors import InputError
from csdweb.core.simulators.base import Simulator
from csdweb.core.space.factors import Factor
from csdweb.core.space.region import Region


class External(Simulator):
    summary = "Your own simulator. Its true response is unknown, so no error can be measured."

    def __init__(
        self,
        factors: Iterable[Factor],
        function: Callable[[Array, np.random.Generator], Any] | None = None,
        name: str | None = None,
    ) -> None:
        self.region = Region(factors)
        self.function = function
        self.name = self.title = name or str(getattr(function, "__name__", "simulator"))
        self.defaults = {"strategy": "adaptive"}
        if self.region.categorical.any():
            self.defaults = {**self.defaults, "metamodel": "auto"}  # for the one-shot designs

    def simulate(self, x: Array, rng: np.random.Generator) -> Any:
        if self.function is None:
            raise InputError("This study has no simulator to call; use ask() and tell().")
        return self.function(x, rng)

"""The customized sequential design of van Beers and Kleijnen (2005, section 4)."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from csdweb.core.arrays import Array
from csdweb.core.design.sequential import PILOT, Sequential
from csdweb.core.design.strategy import Sketch
from csdweb.core.errors import InputError
from csdweb.core.factors import Region
from csdweb.core.metamodels.base import RESAMPLES, Metamodel


class Bootstrap(Sequential):
    name = "bootstrap"
    title = "Bootstrap (the paper's)"
    summary = "Resample the replicates, refit, and simulate where the refitted predictions differ most."
    parameters = (PILOT, RESAMPLES)
    score_label = "bootstrap variance"
    needs_noise = True

    def __init__(self, region: Region, settings: Mapping[str, Any]) -> None:
        super().__init__(region, settings)
        if self.least_replicates < 2:
            raise InputError(
                "One replicate a point leaves nothing to resample; take at least 2, "
                "or use the jackknife or adaptive strategy.",
                "replicates",
            )

    def _score(self, model: Metamodel, U: Array, rng: np.random.Generator) -> tuple[Array, Sketch]:
        curves = model.refits(self.settings["resamples"], rng)  # steps 5 and 6
        sketch = Sketch("Bootstrap refits", curves, "90% bootstrap band (sampling noise only)")
        return curves(U).var(axis=0, ddof=1), sketch  # equation 16

"""The customized sequential design of van Beers and Kleijnen (2005, section 4)."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.base.errors import InputError
from csdweb.core.data.observations import Observations
from csdweb.core.metamodels.base import RESAMPLES, Metamodel
from csdweb.core.space.region import Region
from csdweb.core.strategies.base import Sketch
from csdweb.core.strategies.sequential import PILOT, Sequential


class Bootstrap(Sequential):
    name = "bootstrap"
    title = "Bootstrap (the paper's)"
    summary = "Resample the replicates, refit, and simulate where the refitted predictions differ most."
    parameters = (PILOT, RESAMPLES)
    score_label = "bootstrap variance"
    refits = needs_noise = True

    def __init__(self, region: Region, settings: Mapping[str, Any]) -> None:
        super().__init__(region, settings)
        if self.least_replicates < 2:
            raise InputError(
                "One replicate a point leaves nothing to resample; take at least 2, "
                "or use the jackknife or adaptive strategy.",
                "replicates",
            )

    def fit(self, data: Observations, state: Mapping[str, Any] | None = None) -> Metamodel:
        # Step 5 resamples each point apart, even under CRN. Whole vectors would move all the averages
        # together, and the design would pile up at the noisiest edge. Stochastic Kriging models the pairing.
        return super().fit(data if self.metamodel_class.models_crn else replace(data, crn=False), state)

    def _score(self, metamodel: Metamodel, U: Array, rng: np.random.Generator) -> tuple[Array, Sketch]:
        curves = metamodel.refits(self.settings["resamples"], rng)  # steps 5 and 6
        sketch = Sketch("Refits", curves, "90% bootstrap band (noise only)")
        return curves(U).var(axis=0, ddof=1), sketch  # equation 16

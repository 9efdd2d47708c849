"""The sequential design for deterministic models (van Beers and Kleijnen's 2004 survey, section 4.1)."""

import numpy as np

from csdweb.core.analysis.jackknife import jackknife, jackknife_variance
from csdweb.core.base.arrays import Array
from csdweb.core.metamodels.base import Metamodel
from csdweb.core.strategies.base import Sketch
from csdweb.core.strategies.sequential import PILOT, Sequential


class Jackknife(Sequential):
    name = "jackknife"
    title = "Jackknife"
    summary = "Leave each point out in turn, refit, and simulate where the predictions differ most."
    parameters = (PILOT,)
    metamodels = ("ordinary", "universal")
    score_label = "jackknife variance"
    refits = True
    pilot_on_a_line = 4

    def _score(self, metamodel: Metamodel, U: Array, rng: np.random.Generator) -> tuple[Array, Sketch]:
        # Without a corner the refit would extrapolate, so corners stay unless there is little else.
        inner = np.flatnonzero(
            ((self.region.low < metamodel.data.X) & (self.region.high > metamodel.data.X)).any(axis=1)
        )
        curves = jackknife(metamodel, inner if len(inner) >= 2 else np.arange(metamodel.data.n))
        scores = jackknife_variance(metamodel.predict(self.region.from_unit(U)), curves(U))
        return scores, Sketch("Leave-one-out curves", curves)

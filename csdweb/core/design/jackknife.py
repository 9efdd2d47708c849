"""The sequential design for deterministic models (van Beers and Kleijnen's 2004 survey, section 4.1)."""

import numpy as np

from csdweb.core.arrays import Array
from csdweb.core.design.sequential import PILOT, Sequential
from csdweb.core.design.strategy import Sketch
from csdweb.core.metamodels.base import Metamodel
from csdweb.core.resampling.jackknife import jackknife, jackknife_variance


class Jackknife(Sequential):
    name = "jackknife"
    title = "Jackknife"
    summary = "Leave each point out in turn, refit, and simulate where the predictions differ most."
    parameters = (PILOT,)
    metamodels = ("ordinary", "universal")
    score_label = "jackknife variance"
    refits = True
    pilot_on_a_line = 4

    def _score(self, model: Metamodel, U: Array, rng: np.random.Generator) -> tuple[Array, Sketch]:
        # Without a corner the refit would extrapolate, so corners stay unless there is little else.
        inner = np.flatnonzero(
            ((self.region.low < model.data.X) & (self.region.high > model.data.X)).any(axis=1)
        )
        curves = jackknife(model, inner if len(inner) >= 2 else np.arange(model.data.n))
        scores = jackknife_variance(model.predict(self.region.from_unit(U)), curves(U))
        return scores, Sketch("Leave-one-out curves", curves)

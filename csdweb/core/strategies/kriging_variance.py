"""The design that follows the classic Kriging variance (van Beers and Kleijnen's 2004 survey, section 4.1)."""

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.metamodels.base import Metamodel
from csdweb.core.strategies.sequential import PILOT, Sequential


class KrigingVariance(Sequential):
    name = "kriging-variance"
    title = "Kriging variance"
    summary = "Simulate where the plug-in variance is largest, which is mostly the widest gap."
    parameters = (PILOT,)
    score_label = "plug-in variance"
    spread = 60

    def _score(self, metamodel: Metamodel, U: Array, rng: np.random.Generator) -> tuple[Array, None]:
        return metamodel.variance(self.region.from_unit(U)), None

"""A model with three inputs, as a newcomer would add it."""

from csdweb.core.simulators.base import Model
from csdweb.core.space.factors import Factor


class Bowl(Model):
    name = "bowl"
    title = "Bowl"
    summary = "A sum of squares with normal noise."
    parameters = ()
    defaults = {"budget": 120, "points": 11}

    def _factors(self):
        return [Factor("a", -1, 1), Factor("b", -1, 2), Factor("c", 0, 3, integer=True)]

    def simulate(self, x, rng):
        return self.truth(x[None])[0] + rng.normal(0, 0.1)

    def truth(self, X):
        return (X**2).sum(axis=1)

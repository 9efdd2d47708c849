"""What the design knows of one output. The only place where it reaches into the `auto` fit."""

from csdweb.core.base.arrays import Array
from csdweb.core.metamodels.auto import Auto


class Posterior:
    """Points `U` are in the unit cube. Variances are in units of `scale` squared, so no unit overflows."""

    def __init__(self, metamodel: Auto) -> None:
        self.metamodel, self._ensemble = metamodel, metamodel.ensemble
        sample = self._sample = self._ensemble.sample
        self.scale = abs(sample.scale)  # about the outputs' standard deviation
        self.constant = sample.constant  # every run gave the same output
        self.tied = sample.tied  # there are replicates, and they never differ
        self.deterministic = sample.deterministic
        self.exact = sample.exact  # a second run at a point would teach nothing

    def moments(self, U: Array) -> tuple[Array, Array]:
        """The mean response in the user's units, and the variance of its error; each (m,)."""
        mean, variance = self._ensemble.moments(U)
        return self._sample.centre + self._sample.scale * mean, variance

    def joint(self, U: Array, last: int) -> tuple[Array, Array]:
        """The covariance of the errors at `U` with those at its `last` rows, (m, last), and their variances."""
        return self._ensemble.joint(U, last)

    def noise(self, U: Array) -> Array:
        """The variance of one replicate, (m,)."""
        return self._ensemble.replicate_variance(U, self._ensemble.mean(U))

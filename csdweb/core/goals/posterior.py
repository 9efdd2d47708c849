"""What the design knows of one output. The only place where it reaches into the `auto` fit."""

import numpy as np
from scipy.special import stdtr

from csdweb.core.analysis.wording import Cause
from csdweb.core.base.arrays import Array
from csdweb.core.metamodels.auto import Auto

LEAST_DEVIATION = 1e-9  # of `scale`: stands in for an error of 0, so that a ratio to it is finite
SURPRISE = 3  # standard deviations of a run: no run is made on the chance of a larger one


class Posterior:
    """Points `U` are in the unit cube. Variances are in units of `scale` squared, so no unit overflows."""

    def __init__(self, metamodel: Auto) -> None:
        self.metamodel, self._ensemble = metamodel, metamodel.ensemble
        sample = self._sample = self._ensemble.sample
        self.scale = sample.scale  # about the outputs' standard deviation
        self.constant = sample.constant  # every run gave the same output
        self.tied = sample.tied  # there are replicates, and they never differ
        self.deterministic = sample.deterministic
        self.exact = sample.exact  # a second run at a point would teach nothing
        U = metamodel.region.to_unit(metamodel.data.X)
        self._known = dict(zip(map(tuple, U.tolist()), metamodel.data.means.tolist(), strict=True))

    def moments(self, U: Array) -> tuple[Array, Array]:
        """The mean response in the user's units, and the variance of its error; each (m,)."""
        mean, variance = self._ensemble.moments(U)
        mean = self._sample.centre + self.scale * mean
        if self.exact:
            # The fit misses the runs by rounding, which would decide a limit that one meets exactly.
            for row, u in enumerate(map(tuple, U.tolist())):
                if u in self._known:
                    mean[row], variance[row] = self._known[u], 0.0
        return mean, variance

    def mean(self, U: Array) -> Array:
        """As `moments` gives it, in a third of the time."""
        return self.moments(U)[0] if self.exact else self._sample.centre + self.scale * self._ensemble.mean(U)

    def joint(self, U: Array, last: int) -> tuple[Array, Array]:
        """The covariance of the errors at `U` with those at its `last` rows, (m, last), and their variances."""
        return self._ensemble.joint(U, last)

    def noise(self, U: Array) -> Array:
        """The variance of one replicate, (m,)."""
        return self._ensemble.replicate_variance(U, self._ensemble.mean(U))

    def reach(self, U: Array) -> tuple[Array, Array]:
        """The mean, and how far from it a run could still surprise; each (m,), in the user's units."""
        mean, variance = self.moments(U)
        return mean, SURPRISE * self.deviation(variance + self.noise(U))

    def fails_validation(self) -> bool:
        """Whether left-out points show that the fit, or its bands, cannot be believed."""
        validation = self.metamodel.validate()
        return validation.grade == "poor" or validation.cause == Cause.NARROW_BANDS

    def deviation(self, variance: Array) -> Array:
        """The standard error in the user's units. Never 0."""
        return self.scale * np.maximum(np.sqrt(variance), LEAST_DEVIATION)

    def value(self, mean: Array, variance: Array, z: Array) -> Array:
        """What the mean is if it lies `z` standard errors above its prediction."""
        return self.metamodel.skew.value(mean, self.deviation(variance), z)

    def score(self, mean: Array, variance: Array, value: float) -> Array:
        """How many standard errors `value` lies above each prediction."""
        return self.metamodel.skew.score(mean, self.deviation(variance), value)

    def chance(self, z: Array) -> Array:
        """That an error is below `z` standard errors. Student's, as the intervals are."""
        return stdtr(self._ensemble.noise.freedom, z)

    def standardised_errors(self, U: Array, size: int, rng: np.random.Generator) -> Array:
        """`size` joint draws of the errors at `U`, (size, m), each over its standard error."""
        covariance, variance = self.joint(U, len(U))
        deviation = self.deviation(variance) / self.scale
        values, vectors = np.linalg.eigh(covariance / deviation / deviation[:, None])
        # The symmetric root does not depend on the signs that the eigenvectors happen to get.
        root = (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T
        root /= np.maximum(np.linalg.norm(root, axis=0), 1)  # rounding must not add variance
        return rng.standard_normal((size, len(U))) @ root

"""Where one new run may fall."""

import numpy as np
from scipy.special import ndtri, stdtrit

from csdweb.core.base.arrays import Array
from csdweb.core.ensemble.bounds import Runs
from csdweb.core.ensemble.mixture import Ensemble

# The residuals' own quantiles and the normal's count alike when this many residuals lie in a tail.
TAIL_RESIDUALS = 2
LEAST_SHARE = 0.1  # of a run's noise that counts as left in its residual, however closely the fit follows it


def run_limits(ensemble: Ensemble, runs: Runs, U: Array, level: float) -> tuple[Array, Array]:
    """Lower and upper limits in the sample's units, each (m,). They follow the noise's skew."""
    mean, variance = ensemble.moments(U)
    tail = (1 - level) / 2
    quantile = stdtrit(ensemble.noise.freedom, 1 - tail)
    if ensemble.sample.binary:
        # Each of the two values is left out only where it is rarer than a tail.
        no, yes = (edge.value for edge in ensemble.sample.edges)
        doubt, rare = np.sqrt(variance), tail * (yes - no)
        return np.where(mean - doubt > yes - rare, yes, no), np.where(mean + doubt < no + rare, no, yes)
    noise = ensemble.replicate_variance(U, mean)
    below, above = (quantile * np.sqrt(skew**2 * noise + variance) for skew in _tails(ensemble, runs, tail))
    return mean - below, mean + above


def standardised_residuals(ensemble: Ensemble, runs: Runs) -> Array:
    sample = ensemble.sample
    variance = ensemble.point_noise * np.maximum(sample.counts - ensemble.leverage, LEAST_SHARE)
    residuals = (runs.values - sample.centre) / sample.scale - ensemble.fitted[runs.points]
    return residuals / np.sqrt(variance[runs.points])


def _tails(ensemble: Ensemble, runs: Runs, tail: float) -> Array:
    """How far the residuals reach below and above, as multiples of a normal's reach."""
    if ensemble.sample.exact or not len(runs.values):
        return np.ones(2)
    z = standardised_residuals(ensemble, runs)
    own = np.maximum([-np.quantile(z, tail), np.quantile(z, 1 - tail)], 0) / -ndtri(tail)
    trust = len(z) * tail / (len(z) * tail + TAIL_RESIDUALS)
    return trust * own + 1 - trust

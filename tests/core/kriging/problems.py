"""Data sets on which the batched refits are compared with a plain loop over the same resamples."""

from typing import NamedTuple

import numpy as np
from scipy.stats import qmc

from csdweb.core.data.observations import Observations
from csdweb.core.data.resampling import resample
from csdweb.core.kriging.search import maximise
from csdweb.core.metamodels import METAMODELS
from csdweb.core.space.region import Region
from tests.core.kriging.plain import PlainKriging


def observe(X, mean, sd, replicates, rng, crn=False):
    """Normal replicates. With `crn`, half of their variance is common to all points."""
    noise = rng.standard_normal((len(X), replicates))
    if crn:
        noise = (noise + rng.standard_normal(replicates)) / np.sqrt(2)
    return Observations(X, list(mean[:, None] + np.reshape(sd, (-1, 1)) * noise), crn=crn)


def latin(n, k, rng):
    return qmc.LatinHypercube(k, rng=rng).random(n)


def clustered_queue(rng):
    x = np.array([0.1, 0.3, 0.5, 0.7, 0.9, 0.8, 0.85, 0.875, 0.8875, 0.89375, 0.825, 0.75])
    return observe(x[:, None], x / (1 - x), 0.5 * x / (1 - x), 20, rng)


def dense_and_noisy(rng):
    X = latin(40, 1, rng)
    return observe(X, np.exp(2 * X[:, 0]), 0.3, 5, rng)


def bowl_with_crn(rng):
    X = latin(16, 2, rng)
    return observe(X, 10 * ((X - 0.4) ** 2).sum(axis=1), 0.3, 6, rng, crn=True)


def mostly_noise(rng):
    X = latin(12, 2, rng)
    return observe(X, X[:, 0], 1.0, 5, rng)


def two_idle_inputs(rng):
    X = latin(24, 4, rng)
    mean = np.exp(2 * X[:, 0]) + np.sin(4 * X[:, 1])
    return observe(X, mean, 0.1 + 0.1 * mean, 8, rng)


def fit(data, method, **settings):
    return METAMODELS[method](data, Region.spanning(data.X), **settings)


class Comparison(NamedTuple):
    shortfall: np.ndarray  # (B,) how far each refit's log-likelihood is below the careful search's
    batched: np.ndarray  # (B, m) predictions
    plain: np.ndarray  # (B, m)
    problems: list  # each resample as a PlainKriging
    best: np.ndarray  # (B,) the careful search's log-likelihoods


def compare(model, X_new, resamples, starts, checked=None):
    """`model.bootstrap` beside a careful search on each of the first `checked` of the same resamples."""
    noisy, rng = model.name == "stochastic", np.random.default_rng(1)
    means, spreads = resample(model.noise, resamples, np.random.default_rng(0), spreads=noisy)
    noise = model.noise.of_means(spreads) if noisy else None
    likelihood = model.fit.likelihood.of(means, noise)
    # The engine's tau^2 is for standardised outputs; the plain version works in the user's units.
    shift = np.append(np.zeros(model.region.k), [2 * np.log(likelihood.scale)] * noisy)
    low, high = (bound + shift for bound in likelihood.bounds)
    found = maximise(likelihood, model.fit.peaks).parameters + shift
    problems, values, best, plain = [], [], [], []
    for b, ours in enumerate(found[:checked]):
        problem = PlainKriging(model.correlation, model.U, means[b], noise[b] if noisy else None)
        # Starting from the engine's answer too means that the careful search can only be the better one.
        careful = problem.careful_search(low, high, rng, starts, also=[ours, model.fit.parameters + shift])
        problems.append(problem)
        values.append(problem.log_likelihood(ours))
        best.append(problem.log_likelihood(careful))
        plain.append(problem.predict(careful, model.region.to_unit(X_new)))
    batched = model.bootstrap(X_new, resamples, seed=0)[:checked]
    return Comparison(np.subtract(best, values), batched, np.array(plain), problems, np.array(best))

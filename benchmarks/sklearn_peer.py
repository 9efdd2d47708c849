"""scikit-learn's Gaussian process as most people would write it, as a peer for the auto metamodel."""

import warnings

import numpy as np
from scipy.special import ndtri
from scipy.stats import qmc
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import ConstantKernel, Matern, WhiteKernel

from benchmarks.problems import Simulation
from csdweb.core.base.arrays import Array
from csdweb.core.space.region import Region


def fit_sklearn(U: Array, y: Array, at: Array) -> tuple[Array, Array, Array]:
    """Predictions and 90% limits for the mean, from one row a run on scaled inputs."""
    kernel = ConstantKernel() * Matern(np.ones(U.shape[1]), nu=2.5) + WhiteKernel()
    with warnings.catch_warnings(action="ignore"):
        process = GaussianProcessRegressor(kernel, normalize_y=True).fit(U, y)
        mean, deviation = process.predict(at, return_std=True)
    variance = np.maximum(deviation**2 - process.kernel_.k2.noise_level * y.var(), 0)
    half_width = ndtri(0.95) * np.sqrt(variance)
    return mean, mean - half_width, mean + half_width


def run_sklearn(problem: Simulation, seed: int) -> tuple[Array, Array, Array]:
    """The whole budget as a Latin hypercube of single runs."""
    region, rng = Region(problem.factors), np.random.default_rng(seed)
    X = region.from_unit(qmc.LatinHypercube(region.k, seed=rng).random(problem.budget))
    y = np.array([problem.simulate(x, rng) for x in X])
    return fit_sklearn(region.to_unit(X), y, region.to_unit(problem.test_points))

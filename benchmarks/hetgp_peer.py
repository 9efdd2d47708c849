"""hetGPy's sequential design (Binois, Huang, Gramacy and Ludkovski 2019), as a peer for the adaptive one."""

import contextlib
import io
import warnings
from collections.abc import Callable, Iterator

import numpy as np
from hetgpy import hetGP
from hetgpy.contour import crit_cSUR
from hetgpy.IMSE import Wij, crit_IMSPE
from scipy.special import ndtri
from scipy.stats import qmc

from benchmarks.problems import Simulation
from csdweb.core.base.arrays import Array
from csdweb.core.space.region import Region
from csdweb.core.space.space_filling import maximin_latin_hypercube

# From a fit, and its outputs' centre and scale, to the next point.
Chooser = Callable[[hetGP, float, float, np.random.Generator], Array]


def _fit(U: list[Array], y: Array, kernel: str) -> hetGP:
    model = hetGP()
    k = len(U[0])
    # Its automatic bounds come from the design's distances, and are too short for smooth responses.
    lower, upper = (0.002, 10.0 * k) if kernel == "Gaussian" else (0.03, 5.0 * k)
    model.mle(np.array(U), y, lower=np.full(k, lower), upper=np.full(k, upper), covtype=kernel, maxit=100)
    return model


def _best_point(model: hetGP, rng: np.random.Generator) -> Array:
    """The lowest IMSPE among the old points and fresh candidates, some of them on the boundary."""
    k = model.X0.shape[1]
    integrals = Wij(mu1=model.X0, theta=model.theta, type=model.covtype)
    fresh = np.clip(1.1 * qmc.Halton(k, seed=rng).random(min(20 * k, 60)) - 0.05, 0, 1)
    values = [crit_IMSPE(model=model, id=i, Wijs=integrals) for i in range(len(model.X0))]
    values += [crit_IMSPE(x=u, model=model, Wijs=integrals) for u in fresh]
    scores = np.array([np.ravel(value)[0] for value in values])
    if np.isnan(scores).all():
        return fresh[0]  # its criterion broke down; exploring is the kindest reading
    return np.vstack([model.X0, fresh])[np.nanargmin(scores)]


@contextlib.contextmanager
def _quietly() -> Iterator[None]:
    with warnings.catch_warnings(action="ignore"), contextlib.redirect_stdout(io.StringIO()):
        yield


def fit_hetgp(U: Array, y: Array, at: Array) -> Array:
    """Predictions from a table, with the Matérn 5/2 kernel."""
    centre, scale = y.mean(), y.std()
    with _quietly():
        return centre + scale * _fit(list(U), (y - centre) / scale, "Matern5_2").predict(at)["mean"]


def _design(
    problem: Simulation, seed: int, kernel: str, batches: int, choose: Chooser
) -> tuple[hetGP, float, float]:
    """The last fit, with the centre and scale that standardised its outputs. Inputs are scaled too."""
    region, rng = Region(problem.factors), np.random.default_rng(seed)
    U: list[Array] = []
    y: list[float] = []

    def simulate(u: Array, replicates: int) -> None:
        x = region.from_unit(u[None])[0]
        for _ in range(min(replicates, problem.budget - len(y))):
            U.append(region.to_unit(x))
            y.append(problem.simulate(x, rng))

    for u in maximin_latin_hypercube(problem.budget // 9, region.k, rng):
        simulate(u, 3)
    each = max(2, round((problem.budget - len(y)) / batches))
    while True:
        centre, scale = float(np.mean(y)), float(np.std(y))
        model = _fit(U, (np.array(y) - centre) / scale, kernel)
        if len(y) == problem.budget:
            return model, centre, scale
        simulate(choose(model, centre, scale, rng), each)


def run_hetgp(problem: Simulation, seed: int, kernel: str, batches: int = 25) -> tuple[Array, Array, Array]:
    """Predictions and 90% limits at the test points."""
    with _quietly():
        model, centre, scale = _design(
            problem, seed, kernel, batches, lambda m, c, s, rng: _best_point(m, rng)
        )
        found = model.predict(Region(problem.factors).to_unit(problem.test_points))
    mean, half_width = (
        centre + scale * found["mean"],
        ndtri(0.95) * scale * np.sqrt(np.maximum(found["sd2"], 0)),
    )
    return mean, mean - half_width, mean + half_width


def run_contour(problem: Simulation, threshold: float, seed: int, X: Array, batches: int = 25) -> Array:
    """Predictions at `X` after a design by the contour criterion cSUR (Lyu, Binois and Ludkovski 2021)."""

    def choose(model: hetGP, centre: float, scale: float, rng: np.random.Generator) -> Array:
        U = np.vstack([model.X0, qmc.Halton(model.X0.shape[1], seed=rng).random(500)])
        found = model.predict(U)
        found["cov"] = np.diag(found["sd2"])  # each candidate alone, not all of them as one batch
        return U[np.nan_to_num(crit_cSUR(U, model, (threshold - centre) / scale, found)).argmax()]

    with _quietly():
        model, centre, scale = _design(problem, seed, "Matern5_2", batches, choose)
        return centre + scale * model.predict(Region(problem.factors).to_unit(X))["mean"]

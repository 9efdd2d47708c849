"""The bootstrap of a Kriging model beside libKriging and scikit-learn, and whether it fits as well.

python -m benchmarks.bootstrap_speed [speed] [fit] [hard]

Needs the extras `benchmark` and `dev`. Prints Markdown tables. Times are CPU time on one thread.
"""

import sys
import time
import warnings
from unittest import mock

import numpy as np
import pylibkriging
from sklearn.exceptions import ConvergenceWarning
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF, ConstantKernel
from threadpoolctl import threadpool_limits

from csdweb.core.base.linalg import whiteners
from csdweb.core.data.resampling import resample
from csdweb.core.kriging import likelihood
from csdweb.core.kriging.correlation import CORRELATIONS
from tests.core.kriging import problems

B, NEW_POINTS, REPLICATES, SEEDS = 100, 200, 10, range(5)
CELLS = [(k, n, method) for k, n in ((1, 10), (2, 16), (6, 100)) for method in ("ordinary", "stochastic")]
HARD = [
    problems.clustered_queue,
    problems.dense_and_noisy,
    problems.bowl_with_crn,
    problems.mostly_noise,
    problems.two_idle_inputs,
]


def case(k, n, method, seed):
    """Waves of falling height, an interaction, and noise that triples along the first input."""
    rng = np.random.default_rng(seed)
    X = problems.latin(n, k, rng)
    mean = np.sin(2 * np.pi * X) @ (1 / np.arange(1, k + 1)) + X[:, 0] * X[:, -1]
    data = problems.observe(X, mean, 0.1 + 0.2 * X[:, 0], REPLICATES, rng)
    return problems.fit(data, method, correlation="gaussian"), rng.random((NEW_POINTS, k))


def drawn(model):
    """The resamples that `model.bootstrap` draws. The peers get them for free."""
    means, spreads = resample(model.noise, B, np.random.default_rng(0), spreads=True)
    return list(zip(means, model.noise.of_means(spreads), strict=True))


def with_libkriging(model, resamples, U_new):
    """Returns each refit's parameters as the plain version takes them."""
    noisy, U, found = model.name == "stochastic", np.asfortranarray(model.U), []
    start = {"theta": (2 * model.theta[None]) ** -0.5} | ({"sigma2": model.tau2} if noisy else {})
    for y, noise in resamples:
        peer = pylibkriging.Kriging(y, U, "gauss", parameters=start, noise=noise if noisy else None)
        peer.predict(U_new, False, False, False)
        found.append((peer.theta(), peer.sigma2()))
    return found


def with_scikit_learn(model, resamples, U_new):
    kernel = ConstantKernel(model.tau2) * RBF((2 * model.theta) ** -0.5)
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        for y, noise in resamples:
            peer = GaussianProcessRegressor(kernel, alpha=noise if model.name == "stochastic" else 1e-8)
            peer.fit(model.U, y - y.mean()).predict(U_new)


def bare_work(model, X_new):
    """A function that only factorises and inverts as many matrices as the bootstrap does."""
    with mock.patch.object(likelihood, "whiteners", side_effect=whiteners) as spy:
        model.bootstrap(X_new, B)
    sizes = [len(call.args[0]) for call in spy.call_args_list]
    K = np.linalg.inv(model.fit.W.T @ model.fit.W) + 1e-6 * np.eye(model.data.n)
    return lambda: [whiteners(np.tile(K, (size, 1, 1))) for size in sizes]


def seconds(job):
    start = time.process_time()
    job()
    return time.process_time() - start


def time_case(k, n, method, seed):
    """The best of several turns each, taken in rotation so that a busy moment favours no one."""
    model, X_new = case(k, n, method, seed)
    peers = model, drawn(model), np.asfortranarray(model.region.to_unit(X_new))
    jobs = [lambda: model.bootstrap(X_new, B), lambda: with_libkriging(*peers), bare_work(model, X_new)]
    turns = [[seconds(job) for job in jobs] for _ in range(7 if n < 50 else 2)]
    return *np.min(turns, axis=0), seconds(lambda: with_scikit_learn(*peers))


def table(*header):
    print("\n| " + " | ".join(header) + " |\n" + "| --- " * len(header) + "|")
    return lambda *cells: print("| " + " | ".join(cells) + " |", flush=True)


def speed():
    row = table(
        "inputs, points", "Kriging", "csdweb, ms", "libKriging, ms", "scikit-learn, ms",
        "times faster than libKriging (range)", "times the bare factorisations",
    )  # fmt: skip
    for k, n, method in CELLS:
        ours, peer, bare, scikit = np.transpose([time_case(k, n, method, seed) for seed in SEEDS])
        ratio = peer / ours
        row(
            f"{k}, {n}", method, f"{1e3 * np.median(ours):.1f}", f"{1e3 * np.median(peer):,.0f}",
            f"{1e3 * np.median(scikit):,.0f}", f"{np.median(ratio):.1f} ({min(ratio):.1f} to {max(ratio):.1f})",
            f"{np.median(ours / bare):.1f}",
        )  # fmt: skip


def fit():
    row = table(
        "inputs, points", "Kriging", "csdweb's refits over 0.1 below the careful search", "libKriging's",
        "variance over the plain loop's, 5% to 95% of the points",
    )  # fmt: skip
    for k, n, method in CELLS:
        ours, peers, ratios = [], [], []
        for seed in SEEDS:
            model, X_new = case(k, n, method, seed)
            found = problems.compare(model, X_new, B, starts=10 if n < 50 else 4, checked=B if n < 50 else 40)
            fits = with_libkriging(model, drawn(model)[: len(found.best)], model.U[:2].copy("F"))
            for problem, best, (ranges, tau2) in zip(found.problems, found.best, fits, strict=True):
                peers.append(best - problem.log_likelihood(np.log(np.append(0.5 / ranges**2, tau2))))
            ours.append(found.shortfall)
            ratios.append(found.batched.var(axis=0) / found.plain.var(axis=0))
        low, high = np.quantile(ratios, [0.05, 0.95])
        row(f"{k}, {n}", method, missed(ours), missed(peers), f"{low:.2f} to {high:.2f}")


def hard():
    row = table("refits over 0.1 below the careful search", "Kriging", *CORRELATIONS)
    for problem in HARD:
        for method in ("ordinary", "stochastic"):
            cells = []
            for name in CORRELATIONS:
                sets = [problem(np.random.default_rng(100 + seed)) for seed in range(2)]
                models = [problems.fit(data, method, correlation=name) for data in sets]
                cells.append(missed([problems.compare(m, m.data.X, B, starts=8).shortfall for m in models]))
            row(problem.__name__.replace("_", " "), method, *cells)


def missed(shortfalls):
    return f"{np.mean(np.array(shortfalls) > 0.1):.1%}"


if __name__ == "__main__":
    with threadpool_limits(1):
        for part in (speed, fit, hard):
            if part.__name__ in sys.argv or len(sys.argv) == 1:
                part()

"""Optuna and BoTorch, as peers in the search for the best setting. Each returns the setting it recommends."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from scipy.stats import qmc

from csdweb.core.space.factors import Factor
from csdweb.core.space.region import Region

Simulate = Callable[[Sequence[Any]], Mapping[str, float]]
BATCH = 5
FEASIBILITY = 0.95


def run_optuna(
    factors: list[Factor],
    simulate: Simulate,
    limits: Mapping[str, float],
    budget: int,
    seed: int,
    sampler: str,
) -> list[Any]:
    """A sampler at its defaults, told of the limits; the answer is `best_trial`."""
    import optuna

    def suggest(trial: Any, factor: Factor) -> Any:
        if factor.levels:
            return trial.suggest_categorical(factor.name, factor.levels)
        if factor.integer:
            return trial.suggest_int(factor.name, int(factor.low), int(factor.high))
        return trial.suggest_float(factor.name, factor.low, factor.high)

    def objective(trial: Any) -> float:
        outputs = simulate([suggest(trial, factor) for factor in factors])
        trial.set_user_attr("excess", [outputs[name] - bound for name, bound in limits.items()])
        return outputs["cost"]

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    with warnings.catch_warnings(action="ignore"):
        constraints = (lambda trial: trial.user_attrs["excess"]) if limits else None
        study = optuna.create_study(
            sampler=getattr(optuna.samplers, sampler)(seed=seed, constraints_func=constraints)
        )
        study.optimize(objective, n_trials=budget)
    return [study.best_trial.params[factor.name] for factor in factors]


def run_botorch(
    factors: list[Factor], simulate: Simulate, limits: Mapping[str, float], budget: int, seed: int
) -> list[Any]:
    """qLogNEI in batches after a Sobol start, with the default SingleTaskGP for each output.

    Integers are rounded, and a category is one-hot. The optimiser is cheap: 4 restarts of 30 iterations.
    The answer is the best posterior mean, among the runs and Sobol points, that surely meets the limits.
    """
    import torch
    from botorch.acquisition.logei import qLogNoisyExpectedImprovement
    from botorch.acquisition.objective import GenericMCObjective
    from botorch.fit import fit_gpytorch_mll
    from botorch.models import ModelListGP, SingleTaskGP
    from botorch.optim import optimize_acqf
    from gpytorch.mlls import SumMarginalLogLikelihood

    torch.manual_seed(seed)
    torch.set_num_threads(1)
    code = _OneHot(Region(factors))
    sobol = qmc.Sobol(code.size, seed=seed)
    rows, results = [], []

    def run(V: Any) -> None:
        for x in code.decode(V):
            outputs = simulate(list(code.region.named(x).values()))
            rows.append(x)
            results.append([-outputs["cost"], *(outputs[name] - bound for name, bound in limits.items())])

    with warnings.catch_warnings(action="ignore"):
        run(sobol.random(BATCH * round(0.25 * budget / BATCH)))
        while True:
            V, Y = torch.tensor(code.encode(np.array(rows))), torch.tensor(np.array(results))
            model = ModelListGP(*(SingleTaskGP(V, column[:, None]) for column in Y.T))
            fit_gpytorch_mll(SumMarginalLogLikelihood(model.likelihood, model))
            if len(rows) >= budget:
                break
            acquisition = qLogNoisyExpectedImprovement(
                model, V,
                objective=GenericMCObjective(lambda samples, X=None: samples[..., 0]),
                constraints=[lambda samples, i=i: samples[..., i] for i in range(1, Y.shape[1])] or None,
            )  # fmt: skip
            box = torch.tensor([[0.0] * code.size, [1.0] * code.size], dtype=torch.float64)
            batch = min(BATCH, budget - len(rows))
            run(optimize_acqf(acquisition, box, batch, 4, 128, options={"maxiter": 30})[0].numpy())
        X = np.vstack([rows, code.decode(sobol.random(4096))])
        with torch.no_grad():
            posterior = model.posterior(torch.tensor(code.encode(X))[:, None])
            mean, deviation = posterior.mean[:, 0], posterior.variance[:, 0].sqrt()
    chance = torch.special.ndtr(-mean[:, 1:] / deviation[:, 1:]).prod(dim=1).numpy()
    best = np.lexsort([mean[:, 0].numpy(), np.minimum(chance, FEASIBILITY)])[-1]
    return list(code.region.named(X[best]).values())


class _OneHot:
    """The unit cube, with a column for each level of a category."""

    def __init__(self, region: Region) -> None:
        self.region = region
        self.widths = np.maximum(region.level_counts, 1)
        self.size = int(self.widths.sum())

    def encode(self, X: Any) -> Any:
        U = self.region.to_unit(X)
        return np.hstack(
            [
                np.eye(width)[X[:, j].astype(int)] if width > 1 else U[:, [j]]
                for j, width in enumerate(self.widths)
            ]
        )

    def decode(self, V: Any) -> Any:
        parts = np.split(V, np.cumsum(self.widths)[:-1], axis=1)
        U = [part.argmax(axis=1) / (part.shape[1] - 1) if part.shape[1] > 1 else part[:, 0] for part in parts]
        return self.region.snap(np.column_stack(U))

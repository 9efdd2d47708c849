"""With the same runs, whose recommended setting is truly best?

python -m benchmarks.best_setting [--seeds 20] [--methods csdweb,botorch,...] [--only NAME,...] [--problems MODULE]

Regret is the recommended setting's true shortfall, as a share of the gap from the optimum to the region's
median; a row has its geometric mean over the seeds, and the worst. Seconds are the processor's, for a whole
study, less the simulation. MODULE names other PROBLEMS, shaped like those in goal_problems.py.
"""

import argparse
import importlib
import time
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

import csdweb
from benchmarks.optimiser_peers import run_botorch, run_optuna
from csdweb.core.base.streams import derive_seed

PEERS = {
    "botorch": run_botorch,
    "optuna-tpe": partial(run_optuna, sampler="TPESampler"),
    "optuna-gp": partial(run_optuna, sampler="GPSampler"),
}


@dataclass(frozen=True)
class Trial:
    regret: float
    feasible: bool
    covered: bool | None  # whether the interval holds the setting's true mean; the peers give none
    seconds: float


def trial(method: str, problem: Any, seed: int) -> Trial:
    factors = [
        csdweb.Factor(f.name, levels=f.levels)
        if f.levels
        else csdweb.Factor(f.name, f.low, f.high, integer=f.integer)
        for f in problem.factors
    ]
    simulating, covered = 0.0, None

    def simulate(x: Any, rng: np.random.Generator) -> dict[str, float]:
        nonlocal simulating
        start = time.process_time()
        outputs = problem.simulate(x, rng)
        simulating += time.process_time() - start
        return outputs

    start = time.process_time()
    if method == "csdweb":
        limits = [f"{name} <= {bound}" for name, bound in problem.limits.items()]
        study = csdweb.Study(factors, budget=problem.budget, seed=seed, minimize="cost", subject_to=limits)
        while requests := study.ask():
            for request in requests:
                study.tell(request, simulate(list(request.inputs.values()), request.rng))
        x = list(study.best.inputs.values())
        covered = bool(study.best.lower - 1e-9 <= problem.mean(x)["cost"] <= study.best.upper + 1e-9)
    else:
        rng = np.random.default_rng(seed)
        x = PEERS[method](factors, lambda x: simulate(x, rng), problem.limits, problem.budget, seed)
    seconds = time.process_time() - start - simulating
    score = problem.score(x)
    return Trial(score["regret"], bool(score["feasible"]), covered, seconds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--methods", default=",".join(["csdweb", *PEERS]))
    parser.add_argument("--only", help="the problems to run")
    parser.add_argument("--problems", default="benchmarks.goal_problems")
    options = parser.parse_args()
    problems = importlib.import_module(options.problems).PROBLEMS
    print("| method | problem | regret | worst | meets the limit | interval covers | seconds |")
    print("| --- " * 7 + "|")
    for method in options.methods.split(","):
        means = []
        for name in options.only.split(",") if options.only else problems:
            problem, seeds = problems[name], options.seeds
            trials = [trial(method, problem, derive_seed(seed, name)) for seed in range(seeds)]
            regrets = [each.regret for each in trials]
            means.append(np.log(regrets).mean())
            met = f"{sum(each.feasible for each in trials)} of {seeds}" if problem.limits else ""
            covered = f"{sum(bool(each.covered) for each in trials)} of {seeds}" if method == "csdweb" else ""
            seconds = np.median([each.seconds for each in trials])
            regret = f"{np.exp(means[-1]):.2g} | {max(regrets):.2g}"
            print(f"| {method} | {name} | {regret} | {met} | {covered} | {seconds:.1f} |", flush=True)
        print(f"| {method} | **geometric mean** | **{np.exp(np.mean(means)):.3g}** | | | | |")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()

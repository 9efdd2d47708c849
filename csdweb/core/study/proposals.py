"""The runs to simulate next, for someone who runs their simulator elsewhere and adds the results later."""

import math
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from csdweb.core.base.errors import InputError
from csdweb.core.base.parameters import Parameter
from csdweb.core.base.streams import draw_seed, stream
from csdweb.core.metamodels.base import Metamodel
from csdweb.core.space.candidates import few_points
from csdweb.core.strategies.base import Plan, Remaining
from csdweb.core.study.events import Proposed
from csdweb.core.study.study import Study

RUNS = Parameter(
    "runs", "Runs", "integer", None, "How many to simulate. Empty: a fifth of the runs so far, or a pilot.",
    low=1, high=10_000,
)  # fmt: skip
_USUAL_SHARE = 0.2  # of the runs so far, as in a step of the adaptive strategy


def propose(
    study: Study,
    runs: int | None,
    output: str,
    metamodel: Metamodel | None,
    *,
    done: int = 0,
    used: Collection[float] = (),
) -> Proposed:
    """Exactly `runs` runs that serve `output`, whose fit is `metamodel`; without a fit, a pilot.

    Their numbers and seeds are new to the study. `done` and `used` name further runs and seeds to avoid.
    """
    ledger = study.ledger
    done = max(done, ledger.replicates, *(p.first + len(p.X) - 1 for p in ledger.proposals))
    taken = {*used, *(seed for added in ledger.additions for seed in added.seeds)}
    taken.update(seed for earlier in ledger.proposals for seed in earlier.seeds)
    rng = stream(study.settings["seed"], "next runs", done)
    plan, why = _pilot(study, runs, rng) if metamodel is None else _step(study, runs, output, metamodel, rng)
    X = [x if ledger.knows(x) else study.region.shortened(x) for x in plan.X]
    rows = np.repeat(X, plan.replicates, axis=0).tolist()
    seeds: list[int] = []
    while len(seeds) < len(rows):
        if (seed := draw_seed(rng)) not in taken:
            seeds.append(seed)
            taken.add(seed)
    if metamodel is not None and (warning := metamodel.warning()):
        why = f"{warning} {why}"
    return Proposed(output, len(ledger.additions), done + 1, rows, seeds, why)


def _pilot(study: Study, runs: int | None, rng: np.random.Generator) -> tuple[Plan, str]:
    region = study.region
    try:
        plan = study.strategy_for(runs).pilot(Remaining(replicates=runs or math.inf), rng)
    except InputError as error:
        if not runs or error.field != "budget":
            raise
        X = few_points(region, runs, rng)
        why = f"A pilot of {_runs(runs)}, spread over the region; too few to measure the noise as well."
        return Plan(X, [1] * runs), why
    return plan, (
        f"A pilot of {_runs(sum(plan.replicates))} at {len(plan.X):,} points spread over the region; "
        "the repeated points measure the noise."
    )


def _step(
    study: Study, runs: int | None, output: str, metamodel: Metamodel, rng: np.random.Generator
) -> tuple[Plan, str]:
    data, region = metamodel.data, study.region
    # Settled first: the strategy takes what remains for a budget, and plans to spend all of it.
    batch = runs or min(math.ceil(round(_USUAL_SHARE * data.counts.sum(), 6)), int(RUNS.high))
    state = study.state(replace(study.limits.remaining(), replicates=batch), rng)
    if output not in state.outputs:
        state = replace(state, data=data, outputs={output: data}, costs=np.ones(data.n))
    decision = study.strategy_for(batch).decide(replace(state, fitted={**state.fitted, output: metamodel}))
    plan = decision.plan or Plan(np.zeros((0, region.k)), [])
    missing = (runs or 0) - sum(plan.replicates)
    if missing <= 0 and decision.plan:
        return plan, decision.why
    repeatable = np.vstack([data.X[region.contains(data.X)], plan.X])
    if not (runs and len(repeatable)):
        raise InputError(f"{decision.why} Widen the region to go on.")
    X = np.vstack([plan.X, repeatable[np.arange(missing) % len(repeatable)]])
    why = f"{decision.why} The last {_runs(missing)} can only repeat a point."
    return Plan(X, [*plan.replicates, *[1] * missing]), why


def _runs(count: int) -> str:
    return "1 run" if count == 1 else f"{count:,} runs"

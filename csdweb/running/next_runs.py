"""The runs to simulate next, for someone who runs their simulator themselves."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.base.errors import InputError
from csdweb.core.base.parameters import Parameter, resolve
from csdweb.core.base.streams import stream
from csdweb.core.data.observations import Observations
from csdweb.core.metamodels.auto import Auto
from csdweb.core.space.region import Region
from csdweb.core.space.space_filling import maximin_latin_hypercube
from csdweb.core.strategies.adaptive import Adaptive
from csdweb.core.strategies.base import Plan, Remaining, State
from csdweb.core.study.request import draw_seed
from csdweb.files.exports import whole
from csdweb.files.interpret.levels import POOL
from csdweb.files.limits import MAX_POINTS
from csdweb.files.wording import counted

RUNS = Parameter(
    "runs", "Runs", "integer", None, "How many to simulate. Empty: a fifth of the runs so far, or a pilot.",
    low=1, high=10_000,
)  # fmt: skip


@dataclass(frozen=True, eq=False)
class NextRuns:
    """Run number `first` + i is to be simulated at `X[i]` with `seeds[i]`."""

    first: int
    X: list[list[float]]
    seeds: list[int]
    why: str

    def table(self, names: Sequence[str], levels: Mapping[str, str]) -> tuple[list[str], list[list[Any]]]:
        """With a column for each text factor that is held at one level, so that the file says it all."""
        held = {name: level for name, level in levels.items() if level != POOL and name not in names}
        taken = [name.casefold() for name in (*names, *held)]
        run, seed = (
            own if usual in taken else usual for usual, own in (("run", "run_id"), ("seed", "run_seed"))
        )
        rows = [
            [number, *map(whole, x), *held.values(), own_seed]
            for number, (x, own_seed) in enumerate(zip(self.X, self.seeds, strict=True), self.first)
        ]
        return [run, *names, *held, seed], rows


def next_runs(
    region: Region, metamodel: Auto | None, runs: int | None, *, seed: int, done: int, used: Collection[float]
) -> NextRuns:
    """Exactly `runs` runs, and a pilot if there is no `metamodel`. `done` runs came before, with the `used` seeds."""
    rng = stream(seed, "next runs", done)
    if metamodel is None:
        plan, why = _pilot(region, runs, seed, rng)
    else:
        plan, why = _step(metamodel, runs, seed, rng)
    old = set() if metamodel is None else set(map(tuple, metamodel.data.X))
    X = [x if tuple(x) in old else _rounded(region, x) for x in plan.X]
    rows = np.repeat(X, plan.replicates, axis=0).tolist()
    seeds: dict[int, None] = {}
    while len(seeds) < len(rows):
        if (drawn := draw_seed(rng)) not in used:
            seeds[drawn] = None
    return NextRuns(done + 1, rows, list(seeds), why)


class _Fitted(Adaptive):
    """The adaptive strategy, spared the fit that has been made already."""

    metamodel: Auto

    def fit(self, data: Observations, state: Mapping[str, Any] | None = None) -> Auto:
        return self.metamodel


def _strategy(region: Region, runs: int | None, seed: int) -> _Fitted:
    return _Fitted(region, resolve(Adaptive.parameters, {"batch": runs}, "The next runs") | {"seed": seed})


def _pilot(region: Region, runs: int | None, seed: int, rng: np.random.Generator) -> tuple[Plan, str]:
    try:
        plan = _strategy(region, runs, seed).pilot(Remaining(replicates=runs or np.inf), rng)
    except InputError as error:
        if not runs or error.field != "budget":
            raise
        X = region.snap(maximin_latin_hypercube(max(runs, 2), region.k, rng)[:runs])
        why = f"A pilot of {counted(runs, 'run')}, spread over the region; too few to measure the noise as well."
        return Plan(X, [1] * runs), why
    return plan, (
        f"A pilot of {counted(sum(plan.replicates), 'run')} at {len(plan.X):,} points spread over the region; "
        "the repeated points measure the noise."
    )


def _step(metamodel: Auto, runs: int | None, seed: int, rng: np.random.Generator) -> tuple[Plan, str]:
    data, region = metamodel.data, metamodel.region
    # Settled first: the strategy takes its room for a budget, and plans to spend all of it.
    batch = runs or int(min(np.ceil(data.counts.sum() / 5), RUNS.high))
    strategy = _strategy(region, batch, seed)
    strategy.metamodel = metamodel
    remaining = Remaining(points=MAX_POINTS - data.n, replicates=batch)
    decision = strategy.decide(State(data, remaining, rng, np.ones(data.n), {}))
    plan = decision.plan or Plan(np.zeros((0, region.k)), [])
    missing = (runs or 0) - sum(plan.replicates)
    if missing <= 0 and decision.plan:
        return plan, decision.why
    inside = data.X[((region.low <= data.X) & (region.high >= data.X)).all(axis=1)]
    pool = np.vstack([inside, plan.X])
    if not (runs and len(pool)):
        raise InputError(f"{decision.why} Widen the region to go on.")
    X = np.vstack([plan.X, pool[np.arange(missing) % len(pool)]])
    why = f"{decision.why} The last {counted(missing, 'run')} can only repeat a point."
    return Plan(X, [*plan.replicates, *[1] * missing]), why


def _rounded(region: Region, x: Array) -> Array:
    """Four digits of the range: short enough to type, and to come back unchanged from any spreadsheet."""
    size = np.where(region.log, x, region.high - region.low)
    digits = np.where(region.integer, 0, 3 - np.floor(np.log10(size)).astype(int))
    short = np.clip(
        [round(float(value), int(d)) for value, d in zip(x, digits, strict=True)], region.low, region.high
    )
    return np.where((x == region.low) | (x == region.high), x, short)

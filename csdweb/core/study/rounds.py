"""What a study asks for next: the pilot, retries, the precision rule's replicates, or the strategy's plan."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from csdweb.core.base.errors import InputError, SimulationError
from csdweb.core.base.streams import stream
from csdweb.core.goals.answers import Best
from csdweb.core.space.candidates import spread_out
from csdweb.core.strategies.base import FEWEST_TO_START, Decision, Plan, Remaining
from csdweb.core.study import events
from csdweb.core.study.base import BaseStudy
from csdweb.core.study.ledger import Replicate

# A study that avoids failures gives up all the same after this many in a row: its simulator is broken.
# Half as many will do if no run has ever succeeded.
HOPELESS_STREAK = 20


def all_open(study: BaseStudy) -> list[Replicate]:
    """Every open request, after making some if there is none. Empty once the study has ended."""
    ledger = study.ledger
    while not ledger.pending and ledger.ended is None:
        if not ledger.plans:
            _record_plan(study, study.pilot or plan_pilot(study))
        elif not (_retry(study) or _replicate_further(study) or _seek_footing(study)):
            _step(study)
    return list(ledger.pending)


def further(study: BaseStudy, runs: int) -> list[Replicate]:
    """Up to `runs` open requests that nobody has yet, planned around those that are out."""
    ledger = study.ledger

    def unclaimed() -> list[Replicate]:
        return [replicate for replicate in ledger.pending if replicate not in study.handed_out]

    if not ledger.plans:
        _record_plan(study, study.pilot or plan_pilot(study))
    _retry(study)
    while len(unclaimed()) < runs and _plan_ahead(study, runs - len(unclaimed())):
        pass
    if not ledger.pending:
        all_open(study)  # which says why the study has ended
    return unclaimed()[:runs]


def plan_pilot(study: BaseStudy) -> Plan:
    """The first runs. Results that were added may stand in for some of them, or for all."""
    strategy, data = study.strategy, study.data
    nothing = Plan(np.zeros((0, study.region.k)), [])
    if strategy.can_start_from(data):
        return nothing
    try:
        plan = strategy.pilot(study.limits.remaining(), stream(study.settings["seed"], "pilot"))
    except InputError as error:
        too_dear = error.field in ("budget", "points")
        enough = data.n >= 2 and (data.replicated or strategy.least_replicates == 1)
        if too_dear and strategy.sequential and enough:
            return nothing
        raise
    needed = [strategy.revisits or not study.ledger.knows(x) for x in plan.X]
    return Plan(plan.X[needed], np.array(plan.replicates)[needed].tolist())


def decide(study: BaseStudy, remaining: Remaining, runs: int | None = None) -> Decision:
    rng = stream(study.settings["seed"], "step", study.ledger.plans)
    decision = study.strategy_for(runs).decide(study.state(remaining, rng))
    if decision.goal:
        study.keep(decision.goal)
    return decision


def look(study: BaseStudy) -> Decision:
    """The fit as it stands and the strategy's reasoning, with nothing chosen."""
    return decide(study, replace(study.limits.remaining(), points=0, replicates=0))


def stop_at_deadline(study: BaseStudy) -> None:
    if not study.ledger.overdue:
        _show_last_step(study)
        study.record(events.DeadlinePassed())


def give_up_if_hopeless(study: BaseStudy, point: int, replicate: int) -> None:
    if study.avoids_failures or point < 0:
        return
    strikes, tries = study.ledger.strikes, study.settings.get("retries", 0) + 1
    # A point whose first replicates all fail is as hopeless as a replicate that keeps failing.
    if strikes[point, replicate] >= tries or all(strikes[point, first] for first in range(tries)):
        _give_up(study, point, replicate)


def give_up_on_name(study: BaseStudy, name: str, given: Sequence[str]) -> None:
    """At the first run, since a retry would cost as much and say the same."""
    _stop(
        study,
        f"The simulator returned no output called {name!r}, only {', '.join(given)}, and no input is called so. "
        "Correct the name and resume; this run is kept.",
    )


def _record_plan(study: BaseStudy, plan: Plan, memory: Mapping[str, Any] | None = None) -> None:
    replicates = [int(count) for count in plan.replicates]
    study.record(events.Planned(plan.X.tolist(), replicates, dict(memory or {})))


def _retry(study: BaseStudy) -> bool:
    ledger = study.ledger
    if study.avoids_failures:
        return _retry_pardoned(study)
    failed = sorted(ledger.failed)
    affordable = failed[: int(min(study.limits.remaining().replicates, len(failed)))]
    if affordable:
        study.record(events.Retried(affordable))
    elif failed and not ledger.pending:
        keeps_failing = ledger.streak > study.settings["retries"]
        if keeps_failing or len(ledger.simulated) < 2:
            _give_up(study, *failed[-1])
    return bool(affordable)


def _retry_pardoned(study: BaseStudy) -> bool:
    """A failure to be avoided is not tried again, unless it made the study give up and the study was resumed."""
    ledger, left = study.ledger, study.limits.remaining().replicates
    if pardoned := sorted(ledger.pardoned)[: int(min(left, len(ledger.pardoned)))]:
        study.record(events.Retried(pardoned))
        return True
    if ledger.failed and not ledger.pending:
        streak = HOPELESS_STREAK if ledger.simulated else HOPELESS_STREAK // 2
        nowhere_left = study.limits.reached() or len(ledger.points) >= study.region.size
        if ledger.streak >= streak or (len(ledger.simulated) < 2 and nowhere_left):
            _give_up(study, *max(ledger.failed))
    return False


def _seek_footing(study: BaseStudy) -> bool:
    """Where so much of the pilot has failed that there is too little to fit, widen it."""
    remaining, data = study.limits.remaining(), study.data
    if not study.avoids_failures or not study.ledger.failed or study.limits.reached():
        return False
    if data.n >= 2 and (study.strategy.can_start_from(data) or len(study.ledger.points) >= study.region.size):
        return False
    runs = int(min(FEWEST_TO_START, remaining.replicates))
    _record_plan(study, _wider_pilot(study, runs, remaining.points))
    return True


def _replicate_further(study: BaseStudy) -> bool:
    rule, block = study.response.rule, study.simulator.block
    if rule is None:
        return False
    left, requests = study.limits.remaining().replicates, []
    for point in study.response.imprecise():
        issued = study.ledger.points[point].issued
        count = int(min(block - issued % block, rule.cap - issued, left))
        if count > 0:
            requests.append((point, count))
            left -= count
    if requests:
        study.record(events.MoreRequested(requests))
    return bool(requests)


def _step(study: BaseStudy) -> None:
    if reason := study.limits.reached():
        if not _confirm(study):
            _show_last_step(study)
            study.record(events.Ended(reason))
        return
    decision = decide(study, study.limits.remaining())
    if decision.plan is None and _confirm(study):
        return
    if study.on_step:
        study.on_step(decision)
    if decision.plan is None:
        study.record(events.Ended(decision.why))
    else:
        _record_plan(study, decision.plan, decision.memory)


def _confirm(study: BaseStudy) -> bool:
    """Whether runs to confirm the best setting are now asked for, before the study ends."""
    done = study.ledger.confirmed
    runs = (study.settings.get("confirm") or 0) - (done.issued if done else 0)
    goal = study.goal() if runs > 0 else None
    if goal is None or not isinstance(goal.answer, Best):
        return False
    study.record(events.Confirming(goal.answer.x.tolist(), runs))
    return True


def _plan_ahead(study: BaseStudy, runs: int) -> bool:
    """Whether more runs could be planned while others are out."""
    ledger, remaining = study.ledger, study.limits.remaining()
    if not study.strategy.revisits or ledger.ended or study.limits.reached():
        return False
    if ledger.pending and not study.strategy.can_start_from(study.data):
        _record_plan(study, _wider_pilot(study, int(min(runs, remaining.replicates)), remaining.points))
        return True
    decision = decide(study, remaining, runs)
    if decision.plan is None:
        return False
    if study.on_step:
        study.on_step(decision)
    _record_plan(study, decision.plan, decision.memory)
    return True


def _wider_pilot(study: BaseStudy, runs: int, points: float) -> Plan:
    """While too little is back to steer by: new points far from the others, or else the old ones again."""
    taken = np.array([point.x for point in study.ledger.points])
    rng = stream(study.settings["seed"], "step", study.ledger.plans)
    X = spread_out(study.region, taken, int(min(runs, points)), rng)
    if not len(X):
        X = rng.permutation(taken[study.region.contains(taken)])[:runs]
    return Plan(X, [1] * len(X))


def _show_last_step(study: BaseStudy) -> None:
    if study.on_step and len(study.ledger.simulated) >= 2:
        study.on_step(look(study))


def _give_up(study: BaseStudy, point: int, replicate: int) -> None:
    ledger = study.ledger
    where = study.region.describe(np.array(ledger.points[point].x))
    remedy = "Mend it and resume, or narrow the region"
    if study.avoids_failures:
        where = f"{where}, and in {ledger.failures:,} of {ledger.runs:,} runs in all"
    else:
        remedy = (
            "Mend it and resume, narrow the region, or let the adaptive strategy keep away with "
            'on_failure="avoid" (in a command, --on-failure avoid)'
        )
    _stop(
        study,
        f"The simulator failed at {where}: {ledger.failed[point, replicate].rstrip('.')}. "
        f"{remedy}; {ledger.replicates:,} good replicates are kept.",
    )


def _stop(study: BaseStudy, message: str) -> None:
    error = SimulationError(message)
    error.study = study
    study.record(events.GaveUp())
    raise error

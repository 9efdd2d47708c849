"""Running a study to its end, and keeping it in a journal."""

import time
from collections.abc import Callable, Mapping
from functools import cache, partial
from pathlib import Path
from typing import Any

from threadpoolctl import ThreadpoolController

from csdweb.core.base.errors import SimulationError
from csdweb.core.simulators import MODELS
from csdweb.core.simulators.base import Model, Simulator
from csdweb.core.simulators.external import External
from csdweb.core.space.factors import Factor
from csdweb.core.strategies.base import Decision
from csdweb.core.study.request import answer
from csdweb.core.study.study import Study
from csdweb.journal.lines import Journal, JournalError, Record, read_records
from csdweb.running.pool import Pool, never
from csdweb.views.steps import scene_record, step_record

DEADLINE_PASSED = "The deadline has passed."


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


def one_thread() -> Any:
    """A context with single-threaded BLAS: faster on small matrices, and the same digits on any machine size."""
    return _thread_pools().limit(limits=1)


def drive(
    study: Study,
    pool: Pool | None = None,
    stop: Callable[[], bool] = never,
    progress: Callable[[], Any] = never,
    spent: float = 0,
) -> str | None:
    """Simulate what the study asks for. Returns why it ended, or None if `stop` cut it short.

    `spent` is the seconds of its deadline that have gone already.
    """
    began, deadline = time.monotonic() - spent, study.settings["deadline"]
    failures: list[SimulationError] = []

    def overdue() -> bool:
        return deadline is not None and time.monotonic() - began > deadline

    def halt() -> bool:
        return bool(failures) or overdue() or stop()

    while not halt():
        with one_thread():
            batch = study.ask()
        if not batch:
            return study.reason
        for request, (output, error) in (pool or Pool()).results(
            partial(answer, study.simulator), batch, halt
        ):
            try:
                study.tell(request, output, error=error)
            except SimulationError as failure:
                failures.append(failure)  # raised once the replicates under way are in
            progress()
    if failures:
        raise failures[0]
    if not overdue():
        return None
    with one_thread():
        study.look()
    return DEADLINE_PASSED


def definition(study: Study) -> Record:
    """What a run's header holds."""
    return {
        "simulator": study.simulator.describe(),
        "strategy": study.strategy.name,
        "settings": study.settings,
    }


def described_simulator(description: Mapping[str, Any]) -> Simulator:
    """The built-in model that a header names, or a stand-in for a user's own simulator."""
    if "model" in description:
        return MODELS[description["name"]](**description["model"])
    return External([Factor(**factor) for factor in description["factors"]], name=description["name"])


def restore(path: Path, simulator: Simulator | None = None, *, until_step: int | None = None) -> Study:
    """The study that a journal holds, as it stands or as it stood at a step. Nothing is computed again."""
    records = read_records(path, skip=("step", "scene"))
    header = next(records, None)
    if header is None or header.get("kind") != "run":
        holds = f"a {header.get('kind')}" if header else "nothing"
        raise JournalError(f"The journal {path.name} holds {holds}, not a run; name another file.")
    try:
        simulator = simulator or described_simulator(header["simulator"])
        study = Study(simulator, strategy=header["strategy"], **header["settings"])
        for record in records:
            if record["type"] == "plan" and study.ledger.plans == until_step:
                break
            study.apply(record)
    except (LookupError, TypeError):
        raise JournalError(
            f"The journal {path.name} is damaged: lines are missing or out of order. Restore a backup."
        ) from None
    return study


def record_to(journal: Journal, study: Study) -> None:
    """From now on, append whatever the study does."""
    # A user's replicate may have taken hours, so it goes to the disk at once. A built-in one is soon redone.
    precious = not isinstance(study.simulator, Model)

    def on_step(decision: Decision) -> None:
        if study.ledger.plans == 1:
            journal.append(scene_record(study.simulator, study.output if precious else ""))
        journal.append(step_record(study, decision))

    study.on_record = lambda record: journal.append(record, sync=precious and record["type"] == "result")
    study.on_step = on_step

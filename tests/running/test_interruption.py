"""Stop and the deadline end a step's computation, and never a replicate's."""

import itertools

import pytest

import csdweb
from csdweb.core.base.interruption import Interrupted, checkpoint, interruptible
from csdweb.core.simulators import MODELS
from csdweb.core.simulators.external import External
from csdweb.core.study.limits import Clock
from csdweb.journal.lines import Journal
from csdweb.journal.studies import begin, opening_of_run, record_to
from csdweb.running.drive import drive

LINE = [csdweb.Factor("x", 0, 1)]


class Ticks(Clock):
    """Time that passes only when the test says so."""

    now = 0.0

    def seconds(self):
        super().seconds()
        return self.now


@pytest.mark.parametrize(
    "settings",
    [
        {"strategy": "bootstrap", "points": 6},
        {"strategy": "jackknife", "points": 6},
        {"strategy": "adaptive", "budget": 24},
        {"strategy": "adaptive", "budget": 24, "minimize": True},
    ],
    ids=str,
)
def test_a_study_interrupted_again_and_again_gives_the_undisturbed_design(tmp_path, settings):
    study, interruptions = csdweb.Study(MODELS["flat"](), **settings), 0
    with Journal(tmp_path / "j") as journal:
        begin(journal, opening_of_run(study))
        record_to(journal, study)
        while study.reason is None:
            passed, allowed = itertools.count(), 1.6**interruptions
            try:
                with interruptible(lambda passed=passed, allowed=allowed: next(passed) > allowed):
                    drive(study)
            except Interrupted:
                interruptions += 1
    assert interruptions >= 3
    assert study.design == csdweb.load(tmp_path / "j").design == csdweb.run("flat", **settings).design


def test_the_deadline_cuts_a_step_short():
    study = csdweb.Study(LINE, strategy="bootstrap", points=6, deadline=5)
    study.clock, steps = Ticks(), []
    study.on_step = steps.append

    def time_flies():
        study.clock.now += 10
        return False

    for request in study.ask():
        study.tell(request, request.rng.normal())
    with interruptible(time_flies):
        assert drive(study) == "The deadline has passed."
    assert (steps, study.clock.now) == ([], 10)  # dropped at its first checkpoint


def test_a_replicate_under_way_is_never_interrupted():
    asked = []

    def simulate(x, rng):
        asked.append(x)
        checkpoint()
        return rng.normal()

    study = csdweb.Study(External(LINE, simulate), strategy="grid", points=3, replicates=1)
    with interruptible(lambda: bool(asked)):
        assert drive(study, stop=lambda: bool(asked)) is None
    assert study.replicates == 1

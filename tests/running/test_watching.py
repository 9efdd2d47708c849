import itertools

import pytest

import csdweb

LINE = [csdweb.Factor("x", 0, 1)]
DESIGN = {"strategy": "bootstrap", "points": 8, "replicates": 3}


def noisy(x, rng):
    return x[0] + rng.normal(0, 0.1)


def test_a_callback_sees_each_step_and_changes_nothing():
    sizes = []

    def callback(study):
        sizes.append(study.metamodel.data.n)
        return sizes  # true, but not True

    assert (
        csdweb.run(noisy, LINE, callback=callback, **DESIGN).design
        == csdweb.run(noisy, LINE, **DESIGN).design
    )
    assert sizes == [5, 6, 7, 8]


def test_a_callback_stops_the_run_and_its_journal_resumes(tmp_path):
    stopped = csdweb.run(
        noisy, LINE, callback=lambda s: len(s.design) == 6, journal=tmp_path / "run", **DESIGN
    )
    assert (stopped.replicates, stopped.reason) == (18, "The callback stopped the run.")
    assert (len(stopped.ask()), stopped.reason) == (3, None)
    assert (
        csdweb.run(noisy, LINE, journal=tmp_path / "run").design == csdweb.run(noisy, LINE, **DESIGN).design
    )


def test_an_interrupt_carries_the_study_which_can_go_on():
    calls = itertools.count()

    def interrupted(x, rng):
        if next(calls) == 17:
            raise KeyboardInterrupt
        return noisy(x, rng)

    with pytest.raises(KeyboardInterrupt) as caught:
        csdweb.run(interrupted, LINE, **DESIGN)
    study = caught.value.study
    assert study.replicates == 17
    while batch := study.ask():
        for request in batch:
            study.tell(request, noisy(request.x, request.rng))
    assert study.design == csdweb.run(noisy, LINE, **DESIGN).design


def test_a_fault_in_the_callback_costs_no_runs():
    with pytest.raises(ZeroDivisionError) as caught:
        csdweb.run(noisy, LINE, callback=lambda study: 1 / 0, **DESIGN)
    assert caught.value.study.replicates == 15
    with pytest.raises(ValueError, match="callback must be a function"):
        csdweb.run(noisy, LINE, callback=5, **DESIGN)

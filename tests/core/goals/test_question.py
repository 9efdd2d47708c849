"""The settings that state a goal, and what is said of bad ones."""

import pytest

import csdweb
from csdweb import Factor

FACTORS = [Factor("a", 0, 1), Factor("b", 0, 1)]


@pytest.mark.parametrize(
    ("settings", "field", "message"),
    [
        ({"minimize": "cost", "maximize": "wait"}, "maximize", "one goal at a time"),
        ({"minimize": "cost", "threshold": 0}, "threshold", "one goal at a time"),
        ({"minimize": "cost", "subject_to": ["cost <= 1", "cost >= 2"]}, "subject_to", "leave cost no room"),
        ({"minimize": "cost", "subject_to": ["wait is short"]}, "subject_to", "has no <= or >="),
        ({"minimize": "cost", "subject_to": ["wait + a <= 2"]}, "subject_to", "one output alone"),
        ({"subject_to": ["wait <= 2"]}, "subject_to", "needs minimize or maximize"),
        ({"subject_to": ["a + b >= 3"]}, "subject_to", "a \\+ b >= 3"),
        ({"tolerance": 1}, "tolerance", "needs a goal"),
        ({"minimize": True, "target": 1}, "target", "give a tolerance"),
        ({"threshold": 2, "tolerance": 5}, "tolerance", "below 1"),
        ({"minimize": ["cost", "wait"]}, "minimize", "one output's name"),
        ({"outputs": [f"y{j}" for j in range(21)]}, "outputs", "at most 20"),
        ({"minimize": "cost", "cost_budget": 9}, "cost_output", "cost_output"),
        ({"minimize": True, "strategy": "bootstrap"}, "minimize", "adaptive"),
        ({"outputs": ["a1", "a2"], "strategy": "jackknife"}, "outputs", "adaptive"),
        ({"threshold": 1, "confirm": 5}, "confirm", "minimize or maximize"),
    ],
)
def test_a_bad_question_is_refused_before_any_run(settings, field, message):
    with pytest.raises(ValueError, match=message) as refusal:
        csdweb.Study(FACTORS, budget=50, **settings)
    assert refusal.value.field == field


def test_a_models_unknown_output_is_refused_before_any_run():
    with pytest.raises(ValueError, match=r"no output 'totl'.*total"):
        csdweb.run("inventory", minimize="totl")


def test_a_misspelt_output_stops_at_the_first_run_which_is_kept(tmp_path):
    def simulate(x, rng):
        return {"cost": x.sum(), "wait": rng.normal()}

    given = {"budget": 14, "journal": tmp_path / "j"}
    with pytest.raises(csdweb.SimulationError, match="Correct the name") as stopped:
        csdweb.run(simulate, FACTORS, minimize="kost", on_failure="avoid", **given)
    assert stopped.value.study.ledger.runs == 1
    assert csdweb.run(simulate, FACTORS, minimize="cost", **given).data.counts.sum() == 14


def test_an_output_that_the_simulator_lacks_is_named():
    with pytest.raises(csdweb.SimulationError, match="no output called 'wiat', only cost, wait"):
        csdweb.run(
            lambda x, rng: {"cost": 1, "wait": 2}, FACTORS, budget=50, minimize="cost", subject_to="wiat <= 2"
        )


def test_limits_are_read_either_way_round_and_the_tightest_kept():
    limits = ["2*wait <= 8", "3 >= wait", "0.5 <= served <= 0.9", "a <= b"]
    study = csdweb.Study(FACTORS, budget=50, minimize="cost", subject_to=limits)
    found = [(limit.output, limit.bound, limit.at_most) for limit in study.question.limits]
    assert found == [("wait", 3, True), ("served", 0.5, False), ("served", 0.9, True)]
    assert all(request.x[0] <= request.x[1] for request in study.ask())

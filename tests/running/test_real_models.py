"""Models as they really are: categories, limits, several outputs and failures, all in one study."""

import csv
import io
import json
import signal
import subprocess
import sys

import numpy as np
import pytest

import csdweb
from csdweb import Factor
from csdweb.cli import main
from csdweb.core.study.events import RegionChanged
from tests.clusters import Cluster
from tests.servers import ROOT

pytestmark = pytest.mark.filterwarnings("ignore:Failed replicates")

# Levels that are numbers, out of order: a position taken for a label would be refused or show.
FACTORS = [Factor("staff", 1, 9, integer=True), Factor("hours", 0, 4), Factor("lanes", levels=[8, 2, 4])]
SETTINGS = {
    "outputs": ["wait", "cost"],
    "subject_to": ["staff + 2*hours <= 12"],
    "on_failure": "avoid",
    "budget": 36,
    "batch": 12,
}
FLAGS = [
    *("--factor", "staff=1:9:int", "hours=0:4", "lanes=8,2,4", "--outputs", "wait", "cost"),
    *("--subject-to", "staff + 2*hours <= 12", "--on-failure", "avoid", "--budget", "36", "--batch", "12"),
]
# It ends its own process at a given call, as a power cut would.
MORTAL = """
import os, signal
from tests.running.test_real_models import desk as whole

calls = []

def desk(*, rng, **inputs):
    calls.append(inputs)
    if len(calls) == int(os.environ["LAST_CALL"]):
        os.kill(os.getpid(), signal.SIGKILL)
    return whole(rng=rng, **inputs)
"""


def desk(*, staff, hours, lanes, rng):
    if staff + hours < 3:
        raise OverflowError("the queue explodes")
    return {"wait": 20 / (staff + hours) + 8 / lanes + rng.normal(0, 0.2), "cost": 10 * staff + lanes}


def results(study):
    """Everything that was run and concluded, to the last digit."""
    X = [point["x"] for point in study.design]
    predictions = {name: fit.predict(X).tolist() for name, fit in study.metamodels.items()}
    return study.design, predictions, study.ledger.failures, study.reason


@pytest.fixture(scope="module")
def undisturbed():
    return csdweb.run(desk, FACTORS, **SETTINGS)


def test_the_study_keeps_to_its_limit_and_speaks_in_labels(undisturbed):
    X = np.array([point["x"] for point in undisturbed.design])
    assert undisturbed.ledger.failures > 0
    assert (X[:, 0] + 2 * X[:, 1] <= 12).all()
    assert set(X[:, 2]) == {8, 2, 4}
    at = {"lanes": [8, 2, 4], "staff": 6, "hours": 2}
    assert undisturbed.metamodels["cost"].predict(at) == pytest.approx([68, 62, 64], abs=0.5)
    best = undisturbed.metamodel.optimum()
    assert best.inputs["lanes"] == 8
    assert best.inputs["staff"] + 2 * best.inputs["hours"] <= 12


@pytest.mark.slow
def test_the_optimum_keeps_away_from_where_the_simulator_fails(undisturbed):
    worst = undisturbed.metamodel.optimum("max")  # the wait keeps rising into the corner that fails
    assert undisturbed.failure_chance([worst.inputs])[0] < 0.5
    assert undisturbed.failure_chance([[1, 0, 2]])[0] > 0.5


def test_two_levels_are_compared_with_an_interval(undisturbed):
    comparison = undisturbed.metamodel.compare_levels("lanes", 2, 8, level=0.99)
    assert 2 < comparison.lower < 8 / 2 - 8 / 8 < comparison.upper < 4
    assert comparison.lower_share == 0
    assert comparison.at({"hours": 2, "staff": 5}).predicted == pytest.approx([3], abs=0.6)
    with pytest.raises(ValueError, match="no level 1; use one of 8, 2, 4"):
        undisturbed.metamodel.compare_levels("lanes", 1, 8)


@pytest.mark.slow
def test_a_killed_run_resumes_to_the_same_results(undisturbed, tmp_path, monkeypatch):
    (tmp_path / "mortal.py").write_text(MORTAL)
    command = [sys.executable, "-m", "csdweb", "run", f"{tmp_path}/mortal.py:desk", *FLAGS]
    monkeypatch.setenv("LAST_CALL", "29")
    killed = subprocess.run([*command, "--journal", tmp_path / "j"], cwd=ROOT, capture_output=True)
    assert killed.returncode == -signal.SIGKILL
    assert 0 < csdweb.load(tmp_path / "j").replicates < undisturbed.replicates
    assert results(csdweb.run(desk, FACTORS, journal=tmp_path / "j")) == results(undisturbed)
    assert results(csdweb.load(tmp_path / "j")) == results(undisturbed)


@pytest.mark.slow
def test_workers_give_the_same_results(undisturbed):
    assert results(csdweb.run(desk, FACTORS, workers=2, **SETTINGS)) == results(undisturbed)


@pytest.mark.slow
def test_a_cluster_gives_the_same_results(undisturbed, tmp_path):
    with Cluster(tmp_path, 2) as cluster:
        study = csdweb.run(desk, FACTORS, scheduler=cluster.address, **SETTINGS)
    assert results(study) == results(undisturbed)


@pytest.mark.parametrize("strategy", ["lhs", "maximin", "minimax", "grid"])
def test_a_one_shot_design_takes_categories_and_limits(strategy):
    study = csdweb.Study(
        FACTORS, strategy=strategy, points=18, replicates=1, subject_to="staff + 2*hours <= 11"
    )
    inputs = [request.inputs for request in study.ask()]
    assert sorted(point["lanes"] for point in inputs) == [2] * 6 + [4] * 6 + [8] * 6
    assert all(point["staff"] + 2 * point["hours"] <= 11 for point in inputs)


@pytest.mark.parametrize(
    ("factors", "settings", "message"),
    [
        (FACTORS, {"strategy": "bootstrap"}, "cannot take categories; use the adaptive"),
        (FACTORS[:2], {"strategy": "jackknife", "subject_to": "staff <= 2*hours"}, "cannot take subject_to"),
        (FACTORS, {"strategy": "lhs", "metamodel": "ordinary"}, "lanes is a category; use"),
        (FACTORS, {"subject_to": "staff + huors <= 3"}, "did you mean hours"),
        (FACTORS, {"subject_to": "staff + hours >= 14"}, "No room is left"),
        (FACTORS, {"subject_to": "lanes <= 4"}, "a category"),
    ],
)
def test_what_cannot_work_is_refused_before_any_run(factors, settings, message):
    with pytest.raises(ValueError, match=message):
        csdweb.Study(factors, budget=200, points=20, **settings)


def test_a_new_region_must_leave_the_limits_room():
    study = csdweb.Study.of_results(FACTORS, subject_to="staff + hours >= 10")
    with pytest.raises(ValueError, match="No room is left"):
        study.record(RegionChanged([Factor("staff", 1, 3, integer=True), *FACTORS[1:]]))
    assert study.factors == FACTORS


@pytest.mark.slow
def test_next_and_fit_keep_to_the_limits(tmp_path, capfd):
    region = ["--factor", "s=0:60:int", "S=20:100", 'rule=plain,"s,S"', "--subject-to", "s + 35.5 <= S"]
    assert main(["next", *region, "--runs", "20"]) == 0
    pilot = list(csv.DictReader(io.StringIO(capfd.readouterr().out)))
    with (tmp_path / "runs.csv").open("w", newline="") as file:
        rows = [[r["s"], r["S"], r["rule"], float(r["S"]) - 2 * int(r["s"]) + len(r["rule"])] for r in pilot]
        csv.writer(file).writerows([["s", "S", "rule", "cost"], *rows])
    table = [str(tmp_path / "runs.csv"), "--output", "cost", "--inputs", "s", "S", "rule", *region]

    assert main(["next", *table, "--runs", "6"]) == 0
    planned = [*pilot, *csv.DictReader(io.StringIO(capfd.readouterr().out))]
    assert len(planned) == 26
    assert all(int(row["s"]) + 35.5 <= float(row["S"]) for row in planned)
    assert {row["rule"] for row in planned} == {"plain", "s,S"}

    assert main(["fit", *table, "--compare", 'rule=plain,"s,S"', "--json"]) == 0
    found = json.loads(capfd.readouterr().out)
    assert found["comparison"]["predicted"] == pytest.approx(len("plain") - len("s,S"), abs=0.05)
    assert found["optimum"]["inputs"] == {"s": 60, "S": pytest.approx(95.5), "rule": "s,S"}


@pytest.mark.slow
def test_the_simpy_example_needs_no_glue(capfd):
    factors = ["--factor", "doctors=2:5:int", "gap=3:10", "queue=shared,own,short-first"]
    words = ["run", f"{ROOT}/examples/clinic.py:simulate", *factors, "--outputs", "wait", "day"]
    assert main([*words, "--budget", "20", "--batch", "10", "--json"]) == 0
    design = json.loads(capfd.readouterr().out)["design"]
    assert {point["x"][2] for point in design} == {"shared", "own", "short-first"}

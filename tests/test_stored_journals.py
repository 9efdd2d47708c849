"""Every released journal format opens, whole, in this release. The samples are never written again."""

import json
import shutil
from collections import defaultdict
from pathlib import Path

import numpy as np
import pytest

import csdweb
from csdweb.cli import main
from csdweb.server.jobs import JOBS

SAMPLES = Path(__file__).with_name("journals")


def records(path):
    return [json.loads(line) for line in path.read_text().splitlines()]


@pytest.fixture
def folder(tmp_path):
    return Path(shutil.copytree(SAMPLES / "format-1", tmp_path / "samples"))


def test_there_is_a_sample_of_each_kind(folder):
    assert {records(path)[0]["kind"] for path in folder.glob("*.jsonl")} == set(JOBS)


def test_a_run_opens_and_goes_on(folder):
    design = csdweb.load(folder / "run.jsonl").design
    assert [point["x"][0] for point in design] == [0.1, 0.3, 0.5, 0.7, 0.9, 0.8, 0.85]
    assert design[4]["mean"] == pytest.approx(9.80385, abs=1e-5)
    longer = csdweb.run("mm1-run", points=8, journal=folder / "run.jsonl").design
    assert (longer[:7], len(longer)) == (design, 8)


def test_a_users_run_keeps_every_replicate_and_failure(folder):
    stored, profits = records(folder / "own-simulator.jsonl"), defaultdict(list)
    for record in stored:
        if record["type"] == "result":
            profits[record["point"]] += record["outputs"]["profit"]
    study = csdweb.load(folder / "own-simulator.jsonl")
    assert [point["mean"] for point in study.design] == pytest.approx(
        [np.mean(profits[i]) for i in sorted(profits)]
    )
    assert study.ledger.failures == sum(record["type"] == "failure" for record in stored) > 0
    assert study.factors[1] == csdweb.Factor("prix €", 1, 100, log=True)


def test_an_uploaded_study_opens(folder):
    study = csdweb.load(folder / "study.jsonl")
    assert [point["x"][0] for point in study.design] == [0, 0.25, 0.5, 0.75, 1]
    assert study.metamodel.predict([[0.6]]) == pytest.approx([0.36], abs=0.05)


@pytest.mark.parametrize(
    ("file", "command", "stored"),
    [
        (
            "comparison",
            "compare flat --strategies bootstrap lhs --repeats 3 --points 6 --replicates 3",
            "0.88 times",
        ),
        ("lesson", "lesson kriging-or-regression --quick", "lower in 15 of 20"),
    ],
)
def test_an_experiment_reports_without_running_again(folder, capsys, file, command, stored):
    journal = folder / f"{file}.jsonl"
    before = journal.read_bytes()
    assert main([*command.split(), "--journal", str(journal), "--json"]) == 0
    assert stored in capsys.readouterr().out
    assert journal.read_bytes() == before


def test_a_run_of_format_2_keeps_its_data_goal_failures_and_confirmation():
    path = SAMPLES / "format-2" / "run.jsonl"
    told = [record for record in records(path) if record["type"] == "result"]
    study = csdweb.load(path)
    assert study.design[0]["x"] == [2, "inner"]
    assert study.replicates == 1 + sum(record["point"] >= 0 for record in told)
    assert study.ledger.failures == sum(record["type"] == "failure" for record in records(path)) > 0
    # The wait is 3 / speed, so the cheapest setting that keeps it under 2 has a speed just over 1.5.
    assert study.best.inputs == {"speed": pytest.approx(1.7, abs=0.2), "lane": "inner"}
    waits = [record["outputs"]["wait"][0] for record in told if record["point"] < 0]
    assert study.best.confirmation.outputs["wait"].predicted == pytest.approx(np.mean(waits))


def test_a_study_of_format_2_keeps_its_levels_summary_rows_and_question():
    study = csdweb.load(SAMPLES / "format-2" / "study.jsonl")
    assert study.design[1] == {"x": [1, "outer"], "mean": 3.25, "replicates": 8}
    crossings = {crossing.levels["lane"]: crossing.value for crossing in study.answer.crossings}
    assert crossings == pytest.approx({"inner": 3 / 2, "outer": 3 / 1.75}, abs=0.1)
    assert study.ask() == []
    study.extend(budget=study.replicates + 5)
    assert study.limits.remaining().replicates == 5

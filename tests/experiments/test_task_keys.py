"""Journals keep a result under its method's name and arguments. Renaming either would orphan stored results."""

import json
import zlib

import pytest

from csdweb.experiments.compare.comparison import Comparison
from csdweb.experiments.experiment import carry_out, results_so_far
from csdweb.experiments.lessons import LESSONS
from csdweb.journal.lines import Journal, JournalError

# From release 1: each lesson's methods, and a checksum of the keys of its quick and its full form.
RELEASED = {
    "queue-design": (["case", "cycles", "scenario", "small"], 538688249),
    "signal-or-noise": (["design"], 2221856104),
    "inventory-design": (["designs"], 4213696455),
    "kriging-or-regression": (["fits"], 3002001118),
    "jackknife-design": (["designs", "paths", "variances"], 2327531962),
    "predictor-variance": (["macroreplication"], 3561042343),
    "monotone-kriging": (["data_set", "outputs", "picture"], 149956348),
    "correlation-matters": (["designs"], 1271560571),
}


@pytest.mark.parametrize("name", LESSONS)
def test_a_lesson_plans_the_tasks_that_its_stored_journals_hold(name):
    tasks = LESSONS[name](quick=True).tasks + LESSONS[name](quick=False).tasks
    checksum = zlib.crc32(json.dumps(sorted(map(json.dumps, tasks))).encode())
    assert (sorted({key[0] for key in tasks}), checksum) == RELEASED[name]


def test_a_comparison_does_too():
    assert Comparison("flat", ["lhs", "grid"], 2).tasks == [("run", j, r) for r in (0, 1) for j in (0, 1)]


def test_results_under_an_unknown_name_are_refused_and_kept(tmp_path):
    path, lesson = tmp_path / "lesson.jsonl", LESSONS["kriging-or-regression"]()
    with Journal(path) as journal:
        journal.begin(lesson.kind, lesson.header)
        journal.append({"type": "task", "task": ["both_fits", 16, 0], "result": {}})
    before = path.read_bytes()
    with pytest.raises(JournalError, match="both_fits"):
        results_so_far(lesson, path)
    with Journal(path) as journal, pytest.raises(JournalError, match="both_fits"):
        carry_out(lesson, journal)
    assert path.read_bytes() == before

import itertools
import json

import numpy as np
import pytest
from scipy import stats

import csdweb
from csdweb.core.base.errors import InputError
from csdweb.core.base.streams import derive_seed
from csdweb.experiments.compare.comparison import Comparison
from csdweb.experiments.compare.report import ComparisonReport
from csdweb.experiments.experiment import Results, carry_out, results_so_far
from csdweb.journal.lines import Journal, JournalError, read_records
from csdweb.running.pool import Pool, ProcessPool
from csdweb.views.charts import plain


def compared(*arguments, pool=None, **named):
    comparison = Comparison(*arguments, **named)
    return ComparisonReport(comparison, carry_out(comparison, pool=pool))


class Backwards(Pool):
    def results(self, function, tasks, stop):
        return super().results(function, list(tasks)[::-1], stop)


SMALL = ("flat", ["bootstrap", "lhs"], 3, 7, {"points": 7})


@pytest.fixture(scope="module")
def small():
    return compared(*SMALL).as_json()


def test_each_run_is_the_one_that_csdweb_run_gives(small):
    seeds = [derive_seed(7, "macroreplication", r, 0) for r in range(3)]
    for design in small["designs"]:
        studies = [csdweb.run("flat", strategy=design["strategy"], points=7, seed=seed) for seed in seeds]
        assert design["eimse"]["values"] == pytest.approx([study.eimse for study in studies])
        assert design["replicates"]["values"] == [study.replicates for study in studies]
        x = np.linspace(0.1125, 0.8875, 32)[:, None]
        lower, upper = studies[0].metamodel.interval(x, 0.9)
        assert design["coverage"]["values"][0] == np.mean((lower <= 5) & (upper >= 5))
        assert design["width"]["values"][0] == pytest.approx(np.mean(upper - lower))


def test_the_result_is_the_same_on_two_processes_and_in_any_order(small):
    with ProcessPool(2) as pool:
        assert compared(*SMALL, pool=pool).as_json() == small
    assert compared(*SMALL, pool=Backwards()).as_json() == small


def test_a_comparison_stopped_after_every_task_resumes_to_the_same_result(small, tmp_path):
    path, comparison = tmp_path / "journal", Comparison(*SMALL)
    for done in range(1, 7):
        calls = itertools.count()
        with Journal(path) as journal:
            carry_out(comparison, journal, stop=lambda calls=calls: next(calls) > 0)
        results = results_so_far(comparison, path)
        report = ComparisonReport(comparison, results)
        assert (results.done, report.repeats) == (done, done // 2)
        json.dumps(plain([*report.charts(), *report.tables(), *report.side_by_side(0)]))
    assert report.as_json() == small
    assert sum(record["type"] == "task" for record in read_records(path)) == 6


def test_the_journal_of_another_experiment_is_refused_unchanged(tmp_path):
    path = tmp_path / "journal"
    with Journal(path) as journal:
        carry_out(Comparison(*SMALL), journal, stop=lambda: True)
    before = path.read_bytes()
    with Journal(path) as journal, pytest.raises(JournalError, match="seed 7, not 8"):
        carry_out(Comparison(*SMALL[:3], 8, SMALL[4]), journal)
    assert path.read_bytes() == before


@pytest.mark.slow
def test_a_strategy_differs_from_itself_no_more_often_than_the_level():
    trials, repeats = 120, 5
    alarms = 0
    for seed in range(trials):
        report = compared("mm1-run", ["lhs", "lhs"], repeats, seed, {"points": 5, "customers": 50})
        assert not set.intersection(*map(set, report.values("eimse").values()))
        alarms += report.verdict[0] is not None
    assert alarms <= stats.binom(trials, 0.05).ppf(0.999)


def test_twins_are_known_by_their_settings_not_their_spelling():
    designs = Comparison("mm1", ["bootstrap", "bootstrap:resamples=100", "bootstrap:resamples=50"]).designs
    assert [design.twin for design in designs] == [0, 1, 0]


def test_shared_settings_go_to_the_designs_that_declare_them():
    shared = {"resamples": "30", "points": "8", "high": "0.8"}
    comparison = Comparison("mm1", ["bootstrap", "lhs", "bootstrap:resamples=40,budget=900"], settings=shared)
    chosen = [
        [d.settings.get(name) for name in ("resamples", "points", "budget")] for d in comparison.designs
    ]
    assert chosen == [[30, 8, None], [None, 8, None], [40, None, 900]]
    assert comparison.model.region.high == 0.8


def test_unequal_spending_is_warned_of_and_equal_spending_is_not():
    report = compared("mm1-run", ["lhs:points=6", "lhs:points=12"], 2, settings={"customers": 50})
    assert "lhs (points=12) used 2 times as many replicates" in report.warnings()[0]
    assert report.values("corrected_eimse")["lhs (points=12)"] == pytest.approx(
        2 * np.array(report.values("eimse")["lhs (points=12)"])
    )
    assert compared("mm1-run", ["lhs", "grid"], 2, settings={"customers": 50}).warnings() == []


@pytest.mark.slow
def test_adaptive_gets_what_the_first_of_the_papers_designs_used():
    spent = compared("falling-noise", ["adaptive", "lhs", "grid"], 2, settings={"points": 5}).values(
        "replicates"
    )
    assert spent["adaptive"] == spent["lhs"] != spent["grid"]
    assert len(set(spent["lhs"])) == 2


def test_a_cost_budget_holds_the_work_equal_instead():
    settings = {"cost_budget": 1200, "customers": 50, "replicates": 4}
    assert compared("mm1-run", ["adaptive", "bootstrap"], 2, settings=settings).values("cost") == {
        "adaptive": [1200, 1200],
        "bootstrap": [1200, 1200],
    }


def test_the_first_runs_step_together_even_if_one_is_a_grid():
    report = compared("inventory", ["bootstrap", "grid"], 2, settings={"points": 9, "replicates": 2})
    assert report.steps == [5, 6, 7, 8, 9]
    sizes = [[len(chart.series[1].x) for chart in report.side_by_side(step)] for step in range(5)]
    assert sizes == [[5, 6], [6, 6], [7, 6], [8, 6], [9, 9]]


def test_a_model_without_any_error_gives_no_winner_and_no_nan():
    report = compared("flat", ["bootstrap", "lhs"], 2, settings={"noise": 0, "points": 6, "replicates": 2})
    assert report.verdict[1].startswith("No clear difference")
    json.dumps(plain(list(report.charts())), allow_nan=False)
    assert report.values("coverage") == {"bootstrap": [1, 1], "lhs": [1, 1]}


def test_before_any_result_there_is_nothing_to_show():
    comparison = Comparison(*SMALL)
    report = ComparisonReport(comparison, Results(comparison.tasks, {}))
    assert (list(report.charts()), list(report.tables()), report.warnings()) == ([], [], [])
    assert report.verdict[1].startswith("No verdict yet")


@pytest.mark.parametrize(
    ("model", "strategies", "settings", "message"),
    [
        ("mm1", ["lhs"] * 7, {}, "2 to 6 designs, not 7"),
        ("mm1", ["lhs", "bootsrap"], {}, "Did you mean bootstrap"),
        ("mm1", ["lhs", "bootstrap:gaussian"], {}, "'gaussian' is not a setting"),
        ("mm1", ["lhs:resamples=9", "grid"], {}, "no setting 'resamples'"),
        ("mm1", ["lhs", "grid"], {"resamples": 9}, "None of these designs"),
        ("mm1", ["lhs:seed=1", "grid"], {}, "its own seed"),
        ("mm1", ["lhs:high=0.5", "grid"], {}, "its own high"),
        ("mm1", ["lhs", "grid"], {"points": 201}, "from 2 to 200"),
        ("mm1-run", ["lhs", "bootstrap"], {"budget": 5000}, "more than the 200 points"),
        ("inventory", ["lhs", "grid"], {"points": 15}, "use 12 or 16"),
        ("hyperbola", ["lhs", "adaptive"], {"points": 6}, "adaptive: A budget of 6"),
        ("hyperbola", ["lhs", "bootstrap"], {}, "deterministic"),
    ],
)
def test_a_bad_comparison_is_refused_before_anything_runs(model, strategies, settings, message):
    with pytest.raises(InputError, match=message):
        Comparison(model, strategies, settings=settings)


def test_a_goal_is_scored_by_its_own_measure():
    settings = {"threshold": "2", "budget": "12"}
    report = compared("mm1-run", ["adaptive:batch=12", "lhs:replicates=2"], 2, 0, settings)
    study = csdweb.run(
        "mm1-run", threshold=2, budget=12, batch=12, seed=derive_seed(0, "macroreplication", 0, 0)
    )
    X = np.linspace(study.region.low, study.region.high, 4000)
    misplaced = np.mean((study.metamodel.predict(X) > 2) != (study.simulator.truth(X) > 2))
    assert report.as_json()["designs"][0]["misplaced"]["values"][0] == pytest.approx(misplaced, abs=0.002)
    assert "misplaced share" in report.verdict[1]
    assert next(report.charts()).name == "misplaced"


@pytest.mark.slow
def test_regret_is_measured_within_the_limits_on_any_output():
    settings = {"minimize": "ordering", "subject_to": "total <= 130; s + d <= 120", "budget": "16"}
    designs = ["adaptive:batch=16", "adaptive:batch=16,goal=off"]
    report = compared("inventory", designs, 2, 0, settings)
    pursued, mapped = report.values("regret").values()
    assert pursued == pytest.approx(mapped, abs=0.02)  # a lone pilot is the same with or without the goal
    assert list(report.side_by_side(0))
    with pytest.raises(InputError, match="cannot have its own minimize"):
        Comparison("inventory", ["adaptive:minimize=total", "lhs"])

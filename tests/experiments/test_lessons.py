from functools import cache
from itertools import groupby, permutations

import numpy as np
import pytest

from csdweb.core.analysis.statistics import Interval, main_effects, t_test
from csdweb.core.study.settings import build_model
from csdweb.core.study.study import Study
from csdweb.experiments.experiment import Results, carry_out
from csdweb.experiments.lessons import LESSONS, kriging_or_regression, queue_design
from csdweb.experiments.lessons.claims import Verdict, above, below, holds, jointly
from csdweb.experiments.lessons.report import LessonReport
from csdweb.views.charts import plain


@cache
def quick(name):
    lesson = LESSONS[name]()
    return lesson, carry_out(lesson)


def verdicts(name):
    return {claim: finding.verdict for claim, finding in LessonReport(*quick(name)).findings.items()}


def check_drawable(report):
    for chart in report.charts:
        for series in chart.series:
            for values in (series.y, series.low, series.high, series.z):
                assert np.isfinite(np.array(values, dtype=float)).all(), chart.name
    for table in report.tables:
        assert {len(row) for row in table.rows} <= {len(table.header)}, table.name
        assert "nan" not in repr(table.rows), table.name


@pytest.mark.parametrize("name", LESSONS)
@pytest.mark.slow
class TestEveryLesson:
    def test_answers_every_published_claim_and_table(self, name):
        report = LessonReport(*quick(name))
        published = report.lesson.published
        assert report.findings.keys() == published.claims.keys()
        assert {table.name for table in published.tables} <= {table.name for table in report.tables}
        assert len({chart.name for chart in report.charts}) == len(report.charts)
        differing = [key for key in published.claims if report.findings[key].verdict != Verdict.YES]
        assert [claim for claim, _ in report.differences()] == [published.claims[key] for key in differing]

    def test_has_a_picture_after_one_task_and_draws_any_part_of_its_results(self, name):
        lesson, results = quick(name)
        known = list(results.known.items())
        assert LessonReport(lesson, Results(lesson.tasks, dict(known[:1]))).charts
        shuffled = [known[i] for i in np.random.default_rng(0).permutation(len(known))]
        for order in (known, shuffled):
            for count in {0, 1, 2, 3, 5, *range(0, len(known), len(known) // 6), len(known)}:
                check_drawable(LessonReport(lesson, Results(lesson.tasks, dict(order[:count]))))

    def test_repeats_with_its_seed_and_changes_with_another(self, name):
        lesson, results = quick(name)
        other = LESSONS[name](seed=1)
        for method, keys in groupby(sorted(lesson.tasks, key=lambda key: key[0]), lambda key: key[0]):
            key = next(keys)
            assert plain(getattr(lesson, method)(*key[1:])) == results.known[key]
            assert plain(getattr(other, method)(*key[1:])) != results.known[key]

    def test_its_controls_change_the_experiment(self, name):
        lesson, results = quick(name)
        for control in lesson.controls:
            value = next((c for c in control.choices if c != control.default), control.low)
            moved = LESSONS[name](settings={control.name: value})
            assert moved.tasks != lesson.tasks or any(
                plain(getattr(moved, key[0])(*key[1:])) != results.known[key] for key in moved.tasks[:4]
            )

    def test_links_to_a_case_that_runs(self, name):
        case = dict(LESSONS[name]().live_case())
        model, settings = build_model(case.pop("model"), case)
        assert Study(model, **settings).ask()


def test_table_3_follows_from_table_2():
    tables = {table.name: table.rows for table in queue_design.PUBLISHED.tables}
    advantages = (np.array(tables["corrected LHS"]) - tables["corrected Sequential"])[:, 1:]
    t = [t_test(effect).value for effect in main_effects(queue_design.LEVELS, advantages.T).T]
    assert t == pytest.approx([row[1] for row in tables["effects"]], abs=1e-4)


def test_the_full_scenarios_are_table_1b():
    assert queue_design.QueueDesign(quick=False)._scenarios()[1:4] == [
        [0.01, 0.05, 100, 50],
        [0.01, 0.15, 50, 50],
        [0.05, 0.05, 50, 50],
    ]


# Each of these effects is over four standard errors at the quick size.
@pytest.mark.parametrize(
    ("name", "claim", "verdict"),
    [
        ("queue-design", "maximum", Verdict.YES),
        ("queue-design", "lengths", Verdict.NO),
        ("signal-or-noise", "falling-noise", Verdict.YES),
        ("signal-or-noise", "flat", Verdict.NO),
        ("inventory-design", "eimse", Verdict.YES),
        ("inventory-design", "magnitude", Verdict.NO),
        ("kriging-or-regression", "36", Verdict.YES),
        ("jackknife-design", "classic", Verdict.YES),
        ("predictor-variance", "parametric", Verdict.YES),
        ("monotone-kriging", "coverage 10", Verdict.YES),
        ("correlation-matters", "exponential", Verdict.YES),
    ],
)
@pytest.mark.slow
def test_the_clear_findings(name, claim, verdict):
    assert verdicts(name)[claim] == verdict


@pytest.mark.slow
def test_the_verdict_follows_the_results():
    lesson, results = quick("correlation-matters")
    swapped = {
        key: {**result, "sequential": result["lhs"], "lhs": result["sequential"]}
        for key, result in results.known.items()
    }
    report = LessonReport(lesson, Results(lesson.tasks, swapped))
    assert report.findings["exponential"].verdict == Verdict.NO
    assert lesson.published.claims["exponential"] in dict(report.differences())


def test_the_rules_behind_a_verdict():
    interval = Interval(2, 1, 3)
    assert [below(interval, bound) for bound in (4, 2, 0)] == [Verdict.YES, Verdict.UNDECIDED, Verdict.NO]
    assert [above(interval, bound) for bound in (4, 2, 0)] == [Verdict.NO, Verdict.UNDECIDED, Verdict.YES]
    assert [holds(parts) for parts in ([1, 1], [1, 0], [0, 0])] == [Verdict.YES, Verdict.PARTLY, Verdict.NO]
    assert jointly([Verdict.YES, Verdict.UNDECIDED]) == Verdict.PARTLY
    assert jointly([Verdict.NO, Verdict.UNDECIDED]) == Verdict.NO


def test_what_the_lesson_says_of_the_published_polynomial_is_true():
    X, truth = kriging_or_regression._test_set()
    s, d = X.T
    constant, *slopes = kriging_or_regression.PUBLISHED.tables[1].rows[0][1:]
    errors = [
        np.mean((constant + np.dot(slopes, [*linear, *quadratic]) - truth) ** 2)
        for linear in permutations([s, d])
        for quadratic in permutations([s * s, d * d, s * d])
    ]
    assert round(errors[0]) == round(min(errors)) == 165
    assert max(errors) < 1000

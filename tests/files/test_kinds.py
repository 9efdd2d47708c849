"""Categories, several outputs and summary tables."""

import numpy as np
import pytest

import csdweb
from csdweb.core.base.errors import InputError
from csdweb.files.codes import Code
from tests.files.choosing import inputs_of, read


def crossed(levels):
    """Each level adds 10 for each place that it has in `levels`."""
    return [
        [level, x, 10 * j + x + e] for j, level in enumerate(levels) for x in (1, 2, 4) for e in (-0.1, 0.1)
    ]


@pytest.mark.parametrize(
    ("levels", "read_as"),
    [
        (["sjf", "none", "=fifo"], ("sjf", "none", "=fifo")),
        ([True, False], (False, True)),
        ([8, 2, 4], (2, 4, 8)),
        ([2, "all", 1], ("2", "all", "1")),
    ],
)
def test_a_category_goes_from_the_file_into_the_fit_with_its_labels(levels, read_as):
    results = read("rule,x,y", crossed(levels), ["rule", "x"], categories=["rule"])
    assert results.factors[0].levels == read_as
    model = csdweb.fit(results.X, results.y, factors=results.factors)
    assert model.predict({"rule": levels, "x": 2}) == pytest.approx(10 * np.arange(len(levels)) + 2, abs=0.3)


def test_words_are_guessed_as_an_input_but_not_if_they_only_label_the_points():
    rows = [[f"{rule} at {x}", rule, f"load {x}", x, y] for rule, x, y in crossed(["a", "b"])]
    assert inputs_of(read("case,rule,load,x,y", rows)) == ["rule", "x"]


def test_a_level_that_the_factor_lacks_is_refused_with_its_row():
    with pytest.raises(InputError, match='Row 14, column "rule": "c" is not one of the levels "b", "a"'):
        read("rule,x,y", crossed("abc"), factors=[csdweb.Factor("rule", levels=["b", "a"])])


def test_all_outputs_come_in_unless_some_are_named():
    rows = [[x, y, None if x == 4 else -y, x > 1 and y > 4] for _, x, y in crossed("ab")]
    assert list(read("x,cost,wait,late", rows, ["x"]).outputs) == ["cost", "wait", "late"]
    results = read("x,cost,wait,late", rows, outputs=["late", "wait"])
    assert (list(results.outputs), results.y.sum(), np.isnan(results.outputs["wait"]).sum()) == (
        ["late", "wait"],
        5,
        4,
    )


COUNTS = np.array([10, 4, 25, 1, 9, 16])
MEANS = np.array([9.13, 5.27, 3.91, 3.02, 2.48, 2.26])
SDS = np.array([1.37, 0.92, 0.81, 0, 0.66, 0.43])


@pytest.mark.parametrize(
    ("header", "spread"),
    [
        ("x,n,mean_wait,sd_wait", SDS),
        ("x,Replications,Wait,Wait StdDev", SDS),
        ("x,count,mean,std", SDS),
        ("x,runs,avgWait,SE", SDS / np.sqrt(COUNTS)),
        ("x,wait count,wait mean,wait sem", SDS / np.sqrt(COUNTS)),
        ("x,N,wait,variance of wait", SDS**2),
    ],
)
def test_summary_rows_keep_their_count_and_the_spread_of_one_replicate(header, spread):
    results = read(
        header, zip(range(1, 7), COUNTS, MEANS, np.where(COUNTS == 1, np.nan, spread), strict=True)
    )
    assert (inputs_of(results), results.y.tolist(), results.counts.tolist()) == (
        ["x"],
        list(MEANS),
        list(COUNTS),
    )
    assert results.sd == pytest.approx(SDS)


def test_summary_columns_can_be_named():
    results = read("x,k,w,d", zip(range(1, 7), COUNTS, MEANS, SDS, strict=True), count="k", se="d")
    assert (results.output, results.sd) == ("w", pytest.approx(SDS * np.sqrt(COUNTS)))
    with pytest.raises(InputError, match=r'Row 2, column "w": "9\.13" is no count'):
        read("x,k,w,d", zip(range(1, 7), COUNTS, MEANS, SDS, strict=True), ["x"], "k", count="w", sd="d")


def test_netlogos_statistics_need_the_count_and_divide_by_n():
    runs = np.random.default_rng(0).normal(size=(4, 3, 5))
    rows = [[x, step, runs[x, step].mean(), runs[x, step].std()] for x in range(4) for step in range(3)]
    header = "food,[step],(mean) count frogs,(std) count frogs"
    assert Code.COUNT_NEEDED in [note.code for note in read(header, rows).notes]
    assert read(header, rows, count=5).sd == pytest.approx(runs[:, -1].std(axis=1, ddof=1))


def test_a_mean_and_a_spread_that_are_inputs_or_of_one_run_make_no_summary():
    y = iter(np.random.default_rng(0).normal(size=100))
    settings = [[m, s, 50, m * s + next(y)] for m in (10, 20, 30) for s in (1, 2, 3, 4)]
    results = read("demand_mean,demand_sd,n,cost", settings)
    assert (inputs_of(results), results.counts) == (["demand_mean", "demand_sd"], None)
    runs = [[x, r, 200 + r * x, x + next(y), abs(next(y))] for x in (1, 2, 3) for r in range(4)]
    assert read("x,rep,count,mean_wait,sd_wait", runs).counts is None


def test_n_is_an_input_where_nothing_else_tells_the_rows_apart():
    results = read("n,mean,sd", zip([10, 20, 30, 40, 50, 60], MEANS, SDS, strict=True))
    assert (inputs_of(results), results.output, results.counts) == (["n"], "mean", None)

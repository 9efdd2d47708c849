import numpy as np
import pytest

from csdweb.files.interpret.repeats import Rows, repeated
from csdweb.files.read.reader import read_table
from tests.files.choosing import select

POINTS = np.repeat(np.linspace(0.1, 0.9, 7), 8)


def rows(table, form="{!r}", header="x,y"):
    lines = [",".join([form.format(x), form.format(y), *map(str, rest)]) for x, y, *rest in table.tolist()]
    chosen = select(read_table("\n".join([header, *lines]).encode()), ["x"], "y")
    return Rows.of(chosen.X, chosen.y, chosen.identities, chosen.seeds)


def simulate(seed, kind="real", x=POINTS):
    rng = np.random.default_rng(seed)
    y = {
        "real": rng.normal(100 * x, 5),
        "count": rng.poisson(5 * x),
        "flag": rng.random(len(x)) < x,
        "share": rng.binomial(7, x) / 7,
        "mostly zero": rng.exponential(size=len(x)) * (rng.random(len(x)) < 0.3),
    }[kind]
    return np.column_stack([x, y])


@pytest.mark.parametrize("form", ["{!r}", "{:.15g}", "{:.6g}", "{:.4g}", "{:.3f}", "{:.1f}"])
def test_a_file_saved_with_fewer_digits_is_known_in_either_order(form):
    table = simulate(0)
    assert repeated([rows(table)], rows(table, form)).all()
    assert repeated([rows(table, form)], rows(table)).all()


@pytest.mark.parametrize("form", ["{!r}", "{:.6g}", "{:.3f}"])
def test_only_the_new_rows_of_a_grown_and_shuffled_file_count(form):
    old, new = simulate(0), simulate(1)
    order = np.random.default_rng(0).permutation(2 * len(old))
    known = repeated([rows(old)], rows(np.vstack([old, new])[order], form))
    assert known.tolist() == (order < len(old)).tolist()


def test_a_file_whose_digits_were_cut_off_is_known():
    table = simulate(0)
    assert repeated([rows(table)], rows(np.trunc(table[::-1] * 1000) / 1000)).all()


def test_a_file_that_gained_a_column_is_known():
    table = simulate(0, "count")
    wider = np.column_stack([table, np.random.default_rng(0).random(len(table))])
    assert repeated([rows(table)], rows(wider, header="x,y,wait")).all()


@pytest.mark.parametrize("kind", ["real", "count", "flag", "share", "mostly zero"])
def test_fresh_runs_are_kept_though_they_equal_old_ones_by_chance(kind):
    for seed in range(1, 11):
        old, new = simulate(0, kind), simulate(seed, kind)
        assert not repeated([rows(old)], rows(new)).any()
        assert repeated([rows(old)], rows(np.vstack([old, new]))).tolist() == [True] * 56 + [False] * 56


def test_seeds_tell_equal_results_apart():
    def seeded(first, form="{!r}"):
        table = np.column_stack([POINTS, np.zeros(56), first + np.arange(56)])
        return rows(table, form, "x,y,seed")

    assert not repeated([seeded(1)], seeded(100)).any()
    assert repeated([seeded(1)], seeded(1, "{:.2f}")).all()

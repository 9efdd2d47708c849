import numpy as np
import pytest
from scipy import stats

from csdweb.core.analysis import statistics
from csdweb.core.analysis.comparison import Paired, all_pairs, corrected_eimse, placement
from csdweb.core.space.factors import Factor
from csdweb.core.space.region import Region
from csdweb.experiments.compare.verdict import verdict


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.mark.parametrize(("n", "level"), [(2, 0.95), (7, 0.9), (200, 0.99)])
def test_paired_intervals_match_scipy(rng, n, level):
    a, b = rng.lognormal(size=(2, n))
    pair = Paired.of(a, b, level)
    assert pair.difference[1:] == pytest.approx(stats.ttest_rel(a, b).confidence_interval(level))
    logs = stats.ttest_rel(np.log(a), np.log(b)).confidence_interval(level)
    assert pair.ratio == pytest.approx((stats.gmean(a / b), *np.exp(logs)))
    assert pair.win_rate[1:] == pytest.approx(stats.binomtest((a < b).sum(), n).proportion_ci(level))


@pytest.mark.parametrize("hits", [0, 12])
def test_a_share_of_none_or_all_has_an_interval(hits):
    assert statistics.share_interval(hits, 12)[1:] == pytest.approx(stats.binomtest(hits, 12).proportion_ci())


def test_the_t_test_matches_scipy(rng):
    values = rng.normal(0.4, size=9)
    assert statistics.t_test(values) == pytest.approx(tuple(stats.ttest_1samp(values, 0)))


def test_the_variance_interval_is_that_of_kleijnen_and_mehdad(rng):
    # Their interval at traffic 0.8 is 0.0466 to 0.1038, from 50 macroreplications.
    interval = statistics.variance_interval(rng.normal(size=50))
    assert interval.high / interval.low == pytest.approx(0.1038 / 0.0466, rel=2e-3)
    assert stats.chi2(49).cdf(49 * interval.estimate / interval.high) == pytest.approx(0.025)


def test_the_f_test_has_the_critical_values_of_kleijnen_and_mehdad():
    assert [statistics.f_test(F, 1, 50, 50).p for F in (0.5675, 1.7622)] == pytest.approx(
        [0.05] * 2, abs=1e-4
    )
    assert statistics.f_test(6, 2, 5, 31) == pytest.approx((3, 2 * stats.f(4, 30).sf(3)))


def test_the_normality_tests_match_scipy(rng):
    values = rng.gamma(12, size=150)
    ours = statistics.kolmogorov_smirnov_normality(values)
    theirs = stats.goodness_of_fit(stats.norm, values, statistic="ks", n_mc_samples=1999, rng=rng)
    assert ours.value == pytest.approx(theirs.statistic)
    # Both p-values are shares of 1,999 simulated samples.
    assert ours.p == pytest.approx(theirs.pvalue, abs=4 * np.sqrt(2 * theirs.pvalue / 1999))
    edges = stats.norm(values.mean(), values.std(ddof=1)).ppf(np.linspace(0, 1, 11))
    expected = stats.chisquare(np.histogram(values, edges)[0], ddof=2)
    assert statistics.chi_square_normality(values) == pytest.approx(tuple(expected))


def test_errors_that_are_zero_or_all_but_equal_give_no_winner():
    assert Paired.of([0, 0, 0], [0, 0, 0]).ratio == (1, 1, 1)
    assert Paired.of([1, 1, 1], [1 + 1e-7] * 3).winner is None
    assert Paired.of([0, 0, 0], [1, 2, 3]).winner == 0
    assert np.isfinite(Paired.of([0, 1], [1, 0], 0.999).ratio).all()


def test_one_wild_run_turns_the_mean_but_not_the_verdict(rng):
    rival = rng.lognormal(size=30)
    design = rival * rng.lognormal(-1.5, 0.3, 30)
    design[0] = 10 * rival.sum()
    assert Paired.of(design, rival).difference.estimate > 0
    assert verdict({"rival": rival, "design": design})[0] == "design"


def test_the_verdict_names_who_is_beaten_and_who_is_level():
    base = np.array([1.0, 3, 2, 5, 4, 2])
    wobble = np.array([0.9, 1.1, 0.9, 1.1, 0.9, 1.1])
    winner, sentence = verdict({"far": 9 * base, "a": base * wobble, "b": base})
    assert winner is None
    assert sentence.startswith("No clear difference between a and b, though a beats far")
    assert "lower in 3 of 6" in sentence


@pytest.mark.parametrize("designs", [2, 5])
def test_equal_designs_with_heavy_tails_differ_no_more_often_than_the_level(rng, designs):
    trials = 1000
    alarms = 0
    for _ in range(trials):
        errors = dict(enumerate(rng.pareto(1.0, (designs, 8))))
        alarms += any(pair.winner is not None for pair in all_pairs(errors).values())
    assert stats.binom(trials, 0.02).ppf(0.001) <= alarms <= stats.binom(trials, 0.05).ppf(0.999)


def test_the_correction_charges_whoever_spends_more():
    assert corrected_eimse({"eimse": 2, "replicates": 300}, {"replicates": 100}) == 6


def test_placement_counts_the_ends_of_the_region():
    region, X = Region([Factor("x", 0.1, 0.9)]), np.array([[0.1], [0.2], [0.5], [0.9]])
    assert placement(region, X, 3).tolist() == [0.5, 0.25, 0.25]
    assert placement(region, X, 3, np.array([1, 1, 2, 4])).tolist() == [0.25, 0.25, 0.5]

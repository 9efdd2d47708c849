import numpy as np
import pytest

from csdweb.core.data.observations import Observations
from csdweb.core.simulators import MODELS
from csdweb.core.simulators.queueing import lindley

# Four standard errors: a correct simulator fails one such check in 16,000.
Z = 4


def estimate(model, x, blocks):
    """The mean of many replicates, and its standard error."""
    rng = np.random.default_rng(1)
    runs = [model.simulate(np.array(x, dtype=float), rng) for _ in range(blocks)]

    def column(name):
        return [np.hstack([run[name] for run in runs])]

    data = Observations(
        np.array([x]), column(model.output), model.length_output and column(model.length_output)
    )
    return data.means[0], np.sqrt(data.variances[0] / data.counts[0])


@pytest.mark.parametrize(
    ("name", "settings", "x", "blocks"),
    [
        ("mm1", {}, [0.1], 40),
        ("mm1", {}, [0.8], 100),
        ("mm1", {"service_rate": 4}, [0.5], 40),
        ("mm1-run", {}, [0.9], 400),
        ("mm1-run", {"customers": 3, "service_rate": 0.5}, [0.6], 3000),
        ("inventory", {}, [20, 20], 1500),
        ("inventory", {}, [80, 0], 1500),
        ("inventory", {"setup_cost": 5, "shortage_cost": 40, "initial_stock": 0}, [3, 45], 1500),
        *(
            (name, {"noise": 2}, [0.7], 100)
            for name in ("rising-signal", "rising-noise", "flat", "falling-noise")
        ),
    ],
)
def test_the_mean_of_many_replicates_is_the_truth(name, settings, x, blocks):
    model = MODELS[name](**settings)
    mean, error = estimate(model, x, blocks)
    truth = model.truth(np.array([x], dtype=float))[0]
    assert error < 0.03 * truth
    assert abs(mean - truth) < Z * error


@pytest.mark.parametrize(
    ("name", "settings", "x", "runs"),
    [
        ("call-centre", {}, [10, 0, 0], 150),
        ("call-centre", {}, [18, 12.5, 1], 400),
        # So short a run is right only if it starts in the steady state.
        ("call-centre", {"calls": 3, "call_rate": 2.5, "patience": 4}, [12, 30, 0], 3000),
        ("epidemic", {}, [3.5, 0.1], 1000),
        ("epidemic", {}, [2, 0.5], 6000),
        ("epidemic", {"population": 10, "first_cases": 3}, [0.7, 0], 4000),
        ("inventory", {"holding_cost": 2}, [20, 30], 400),
    ],
)
def test_every_named_output_has_its_truth(name, settings, x, runs):
    model, x, rng = (
        MODELS[name](**settings),
        np.array(x, dtype=float),
        np.random.default_rng(1),
    )
    results = [model.simulate(x, rng) for _ in range(runs)]
    truths = model.truths(x[None])
    assert list(truths) == list(model.output_labels) == list(results[0])
    assert truths[model.output] == model.truth(x[None])
    for output, (truth,) in truths.items():
        values = np.array([result[output] for result in results])
        error = values.std(ddof=1) / np.sqrt(runs)
        assert error < 0.04 * truth
        assert values.mean() == pytest.approx(truth, abs=Z * error, rel=1e-12)


def test_an_epidemic_at_its_threshold_mostly_dies_out():
    model, rng = MODELS["epidemic"](), np.random.default_rng(0)
    infected = np.array([model.simulate(np.array([2, 0.5]), rng)["infected"] for _ in range(200)])
    assert np.median(infected) < 5
    assert infected.max() > 10


def test_the_quantile_of_a_long_run_is_the_steady_state_quantile():
    model = MODELS["mm1-run"](measure="quantile", customers=100_000)
    mean, error = estimate(model, [0.5], 40)
    assert model.truth(np.array([[0.5], [0.05]])) == pytest.approx([2 * np.log(5), 0])
    assert abs(mean - 2 * np.log(5)) < Z * error


@pytest.mark.parametrize("start", ["mean", "empty"])
def test_the_other_starts_are_biased_low_at_high_traffic(start):
    mean, error = estimate(MODELS["mm1-run"](start=start), [0.9], 1000)
    assert mean < 9 - Z * error


def test_lindley_matches_the_plain_recursion():
    draws = np.random.default_rng(0).standard_exponential((500, 2))
    waits = [2.5]
    for service, interarrival in draws:
        waits.append(max(0, waits[-1] + service - interarrival / 0.7))
    assert lindley(2.5, 0.7, draws) == pytest.approx(waits[1:], abs=1e-9)


def test_cycles_match_a_plain_loop_across_chunks():
    cycles = MODELS["mm1"]().simulate(np.array([0.9]), np.random.default_rng(3))
    draws = iter(np.random.default_rng(3).standard_exponential((100_000, 2)))
    for summed, length in zip(cycles["wait"], cycles["customers"], strict=True):
        waits = [0.0]
        while len(waits) < 2 or not (waits[-1] == 0 and waits[-2] > 0):
            service, interarrival = next(draws)
            waits.append(max(0, waits[-1] + service - interarrival / 0.9))
        assert (length, summed) == (len(waits) - 1, pytest.approx(sum(waits), abs=1e-6))


def test_inventory_truth_matches_the_reference_table(shared):
    table = np.loadtxt(shared / "reference/inventory_exact.csv", delimiter=",", skiprows=1)
    assert MODELS["inventory"]().truth(table[:, :2]) == pytest.approx(table[:, -1], abs=2e-3)


@pytest.mark.parametrize(
    ("name", "settings", "message"),
    [
        ("mm1", {"high": 1}, "never settles"),
        ("mm1", {"low": 0.8, "high": 0.2}, "must be below"),
        ("mm1", {"low": ""}, "is empty"),
        ("mm1", {"low": "abc"}, "enter a number"),
        ("mm1-run", {"customers": 10**9}, "1,000,000"),
        ("inventory", {"s_low": 2.5}, "whole number"),
    ],
)
def test_bad_parameters_are_refused(name, settings, message):
    with pytest.raises(ValueError, match=message):
        MODELS[name](**settings)

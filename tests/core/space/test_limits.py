"""Limits among inputs: how they are read, and that no point ever leaves them."""

import itertools

import numpy as np
import pytest

from csdweb import Factor
from csdweb.core.space import candidates, designs, space_filling
from csdweb.core.space.limits import parse_limits
from csdweb.core.space.region import Region

NAMES = ["s", "S", "%-similar-wanted", "mean wait", "mean", "grass?", "a-b", "e"]


@pytest.mark.parametrize(
    ("text", "weights", "bound"),
    [
        ("s <= S", {"s": 1, "S": -1}, 0),
        ("S-s>=5", {"s": 1, "S": -1}, -5),
        ("s + 0.1*S ≤ 2e1", {"s": 1, "S": 0.1}, 20),
        ("2(s + 1) − S/4 + 3 e <= -1", {"s": 2, "S": -0.25, "e": 3}, -3),
        ("%-similar-wanted-grass? <= mean wait", {"%-similar-wanted": 1, "grass?": -1, "mean wait": -1}, 0),
        ('"a-b" - mean * 2 <= .5', {"a-b": 1, "mean": -2}, 0.5),
    ],
)
def test_a_limit_is_read_as_written(text, weights, bound):
    (limit,) = parse_limits(text, NAMES)
    assert (limit.weights, limit.bound, limit.strict) == (weights, bound, False)


def test_a_chain_is_two_limits():
    low, high = parse_limits(["1 < s <= 2", " "], NAMES)
    assert (low.weights, low.bound, low.strict, high.weights, high.bound) == (
        {"s": -1},
        -1,
        True,
        {"s": 1},
        2,
    )


@pytest.mark.parametrize("name", ["wait", "mean queue", "s-busy", "%-infected", "done?"])
def test_an_output_may_be_unknown_until_the_first_run(name):
    (limit,) = parse_limits(f"{name} >= 2", NAMES, others=True)
    assert (limit.weights, limit.bound) == ({name: -1}, -2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("s + S", "has no <= or >="),
        ("s * S <= 3", "not linear"),
        ("1 / s <= 3", "not linear"),
        ("s / 0 <= 3", "divides by zero"),
        ("s + S == 3", "not an inequality"),
        ("s + meen <= 3", "did you mean mean"),
        ("s <= 1,5", "cannot be read at ',5'"),
        ("s <=", "ends too soon"),
        ("(s <= 3", "cannot be read at '<='"),
        ("s - s <= 3", "depends on no input"),
        ("1e999*s <= 3", "too large"),
        ("(" * 99 + "s" + ")" * 99 + "<= 3", "nested too deeply"),
        ("abs(s) <= 3", "names 'abs'"),
        (3, "A limit is text"),
    ],
)
def test_a_bad_limit_is_refused(text, message):
    with pytest.raises(ValueError, match=message):
        parse_limits([text], NAMES, others=True)


def cube(k, high=1, **kind):
    return [Factor(f"x{j}", 0, high, **kind) for j in range(k)]


def total(k):
    return " + ".join(f"x{j}" for j in range(k))


KIND = Factor("kind", levels=["a", "b", "c"])
SHAPES = {
    "triangle": ([*cube(2), KIND], ["x0 <= x1"], lambda X: X[:, 0] <= X[:, 1]),
    "simplex": (cube(8), [f"{total(8)} <= 1"], lambda X: X.sum(axis=1) <= 1),
    "needle": (
        cube(3),
        ["0 <= x0 - x1 <= 1e-4", "0 <= x1 - x2 <= 1e-4"],
        lambda X: ((np.diff(X) <= 0) & (np.diff(X) >= -1e-4)).all(axis=1),
    ),
    "staff": (cube(6, 30, integer=True), [f"40 <= {total(6)} <= 40"], lambda X: X.sum(axis=1) == 40),
    "strict": (cube(2, 9, integer=True), ["x0 < x1"], lambda X: X[:, 0] < X[:, 1]),
    "slices": (
        [Factor("n", 1, 50, integer=True), Factor("x", 0.01, 100, log=True)],
        ["20 <= n + 0.3*x <= 20.01"],
        lambda X: (X[:, 0] + 0.3 * X[:, 1] >= 20) & (X[:, 0] + 0.3 * X[:, 1] <= 20.01),
    ),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_no_generator_leaves_the_limits(shape):
    factors, limits, holds = SHAPES[shape]
    region, rng = Region(factors, limits), np.random.default_rng(0)
    pilot = candidates.pilot_points(region, 18, rng)
    spread = [
        pilot,
        designs.design_in(region, 18, space_filling.latin_hypercube, rng),
        designs.far_apart(region, 18, rng),
        candidates.spread_out(region, pilot, 18, rng),
    ]
    assert [len(np.unique(X, axis=0)) for X in spread] == [18] * 4
    snapped = region.snap(rng.random((50, region.k)))
    X = np.vstack(
        [
            *spread,
            snapped,
            region.centre,
            region.near(snapped, 0.05, rng),
            candidates.candidate_points(region, pilot, pilot, rng)[0],
            region.from_unit(candidates.reference_points(region, corners=True)),
        ]
    )
    assert holds(X).all()
    assert (X[:, region.discrete] % 1 == 0).all()
    assert region.contains(np.array([region.shortened(x) for x in snapped])).all()


# The cloud behind a sample has 1,000 points, so four standard errors of a share are at most 0.063.
@pytest.mark.parametrize(
    ("shape", "cumulative"),
    [
        ("triangle", lambda x: 1 - (1 - x) ** 2),
        ("simplex", lambda x: 1 - (1 - x) ** 8),
        ("needle", lambda x: x),
    ],
)
def test_samples_are_uniform(shape, cumulative):
    first = np.sort(Region(*SHAPES[shape][:2]).sample(2000, np.random.default_rng(1))[:, 0])
    assert np.abs(cumulative(first) - np.linspace(0, 1, 2000)).max() < 0.063


def test_whole_numbers_are_counted_and_listed():
    region = Region([*cube(3, 1000, integer=True), KIND], ["x0 + x1 + 2*x2 <= 4"])
    expected = [x for x in itertools.product(*[range(5)] * 3, range(3)) if x[0] + x[1] + 2 * x[2] <= 4]
    assert region.size == len(expected)
    assert sorted(map(tuple, region.every_point())) == expected


def test_a_small_corner_keeps_its_digits():
    region = Region(cube(2), ["x0 + x1 <= 1e-4"])
    X = region.sample(20, np.random.default_rng(0))
    assert np.array([region.shortened(x) for x in X]) == pytest.approx(X, abs=1e-7)


def test_a_point_outside_goes_to_the_nearest_on_the_limit():
    region = Region(cube(2), ["x0 + x1 <= 1"])
    assert region.snap(np.array([[0.9, 0.5]]))[0] == pytest.approx([0.7, 0.3])


@pytest.mark.parametrize(
    ("factors", "limits", "message"),
    [
        (cube(2), ["x0 + x1 >= 3"], "No room is left"),
        (cube(2), ["x0 <= x1", "x1 <= x0"], "No room is left"),
        (cube(2, 9, integer=True), ["0 < x0 - x1 < 1"], "No room is left"),
        (cube(2, 9, integer=True), ["x0 + x1 <= 0"], "only the setting x0 = 0, x1 = 0"),
        ([*cube(1), KIND], ["kind <= 1"], "levels have no order"),
    ],
)
def test_limits_that_leave_no_room_are_refused(factors, limits, message):
    with pytest.raises(ValueError, match=message):
        Region(factors, limits)


@pytest.mark.parametrize("limits", [[], ["x0 <= x1"]])
def test_a_pilot_deals_out_the_levels_equally(limits):
    region = Region([*cube(2), KIND, Factor("on", levels=[False, True])], limits)
    X = candidates.pilot_points(region, 24, np.random.default_rng(0))
    assert np.bincount(X[:, 2].astype(int)).tolist() == [8, 8, 8]
    assert np.bincount(X[:, 3].astype(int)).tolist() == [12, 12]


def test_the_order_of_levels_is_no_distance():
    region = Region([KIND])
    U = region.to_unit(region.every_point())
    assert (region.distances(U, U) == 1 - np.eye(3)).all()
    assert (region.squared_distances(U, U) == 1 - np.eye(3)).all()

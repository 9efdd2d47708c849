"""Factors of every kind, and the region's geometry."""

import json

import numpy as np
import pytest

from csdweb import Factor
from csdweb.core.space.region import Region

AGENTS, TRAINING = Factor("agents", 10, 22, integer=True), Factor("training", 0, 40)
SYSTEM = Factor("system", levels=["basic", "guided", "expert"])
REGION = Region([AGENTS, TRAINING, SYSTEM])


class Frame:
    """What DataFrames have in common."""

    def __init__(self, **columns):
        self.columns = list(columns)
        self._columns = columns

    def __getitem__(self, name):
        return self._columns[name]

    def __array__(self, dtype=None, copy=None):
        return np.array(list(self._columns.values()), dtype=dtype).T


@pytest.mark.parametrize(
    "factor", [AGENTS, SYSTEM, Factor("on", levels=[True, False]), Factor("size", levels=np.array([8, 2, 4]))]
)
def test_a_record_gives_the_factor_back(factor):
    again = Factor.from_record(json.loads(json.dumps(factor.as_record())))
    assert again == factor
    assert [type(level) for level in again.levels] == [type(level) for level in factor.levels]


def test_a_numeric_record_has_the_keys_of_release_1():
    assert AGENTS.as_record() == {"name": "agents", "low": 10, "high": 22, "integer": True, "log": False}


@pytest.mark.parametrize(
    "record",
    [
        None,
        {"low": 0, "high": 1},
        {"name": "a", "low": 0, "high": 1, "colour": 1},
        {"name": "a", "low": 0, "high": 1, "log": "no"},
        {"name": "a", "levels": [["x"], ["y"]]},
        {"name": "a", "low": 0, "high": 7, "levels": ["x", "y"]},
    ],
)
def test_a_damaged_record_is_refused(record):
    with pytest.raises(ValueError, match=r"(?i)factor"):
        Factor.from_record(record)


@pytest.mark.parametrize(
    ("levels", "message"),
    [
        (["one"], "at least 2"),
        (range(31), "more than 30"),
        ("ab", "as a list"),
        ({"a", "b"}, "as a list"),
        (["a", "b", "a"], "twice"),
        ([1, "1"], "twice"),
        (["a", " "], "empty"),
        (["a", None], "cannot be None"),
        ([1, float("nan")], "cannot be nan"),
    ],
)
def test_bad_levels_are_refused(levels, message):
    with pytest.raises(ValueError, match=message):
        Factor("kind", levels=levels)


@pytest.mark.parametrize(
    "X",
    [
        [[12, 5.5, "guided"], [13, 5.5, "basic"]],
        np.array([[12, 5.5, 1], [13, 5.5, 0]]),
        {"system": ["guided", "basic"], "training": 5.5, "agents": [12, 13]},
        Frame(system=["guided", "basic"], note=["a", "b"], training=[5.5, 5.5], agents=[12, 13]),
        Frame(a=[12, 13], b=[5.5, 5.5], c=["guided", "basic"]),
        [
            {"training": 5.5, "agents": 12, "system": "guided"},
            {"agents": 13, "training": 5.5, "system": "basic"},
        ],
    ],
)
def test_points_come_in_many_forms(X):
    assert REGION.points(X).tolist() == [[12, 5.5, 1], [13, 5.5, 0]]


@pytest.mark.parametrize(
    ("X", "message"),
    [
        (Frame(agents=[12], hours=[5], system=["basic"]), "no column 'training'"),
        ([12, 5, "manual"], "no level 'manual'; use one of 'basic'"),
        ([12, 5, 0.5], "no level 0.5"),
        ([[12, 5]], r"shape \(m, 3\)"),
        ({"agents": [12, 13], "training": [1, 2, 3], "system": "basic"}, "do not line up"),
    ],
)
def test_bad_points_are_refused(X, message):
    with pytest.raises(ValueError, match=message):
        REGION.points(X)


def test_a_number_is_a_label_where_levels_are_numbers():
    region = Region([Factor("lanes", levels=[2, 1, 4]), Factor("open", levels=[True, False])])
    X = region.points(np.array([[1.0, 1.0], [4.0, 0.0]]))
    assert X.tolist() == [[1, 0], [2, 1]]
    assert region.points(region.labelled(X)).tolist() == X.tolist()
    assert region.points([["4.0", "FALSE"]]).tolist() == [[2, 1]]


def test_a_point_by_name_holds_ints_floats_and_labels():
    named = REGION.named(np.array([12.0, 5.0, 1.0]))
    assert named == {"agents": 12, "training": 5, "system": "guided"}
    assert [type(value) for value in named.values()] == [int, float, str]
    assert REGION.describe(np.array([12.0, 5.0, 1.0])) == "agents = 12, training = 5, system = guided"


def test_samples_give_every_value_equal_room():
    size = 13_000
    X = REGION.sample(size, np.random.default_rng(0))
    assert REGION.contains(X).all()
    assert (REGION.from_unit(REGION.to_unit(X)) == X).all()
    for column, values in ((0, 13), (2, 3)):
        counts = np.unique(X[:, column], return_counts=True)[1]
        assert counts == pytest.approx([size / values] * values, abs=4 * np.sqrt(size / values))

"""Findings about a fit whose inputs come by name, or are tied by limits."""

import numpy as np
import pytest

import csdweb
from csdweb import Factor

SQUARE = [Factor("a", 0, 1), Factor("b", 0, 1)]


def exact_fit(function, factors, limits):
    """A quadratic, which the polynomial metamodel reproduces."""
    X = np.random.default_rng(0).uniform(
        [f.low for f in factors], [f.high for f in factors], (30, len(factors))
    )
    return csdweb.fit(X, function(*X.T), "polynomial", order=2, factors=factors, subject_to=limits)


def test_columns_are_matched_by_name_whatever_their_order():
    pandas = pytest.importorskip("pandas")
    frame = pandas.DataFrame(np.random.default_rng(0).random((20, 2)), columns=["a", "b"])
    metamodel = csdweb.fit(frame, 10 * frame[["a"]], "polynomial")
    assert metamodel.region.names == ["a", "b"]
    for X in (
        pandas.DataFrame({"b": [0.1], "a": [0.9]}),
        {"b": 0.1, "a": 0.9},
        pandas.Series({"b": 0.1, "a": 0.9}),
    ):
        assert metamodel.predict(X) == pytest.approx([9])
    with pytest.raises(ValueError, match="no column 'b'"):
        metamodel.predict(frame.rename(columns={"b": "c"}))


@pytest.mark.parametrize(
    ("X", "message"),
    [
        ({"a": [1, "n/a", 3]}, "text such as 'n/a', but 1 in row 0"),
        ({"a": ["x", None, "y"]}, "None in row 1"),
        ({"a": [1, None, 3]}, "missing or infinite value in row 1"),
        ({"a": ["x", "y", "x"]}, "a is a category; use the method auto"),
    ],
)
def test_columns_that_cannot_be_fitted_are_refused(X, message):
    with pytest.raises(ValueError, match=message):
        csdweb.fit(X, [1, 2, 3], "ordinary")


def test_the_optimum_lies_on_the_limit_that_binds():
    best = exact_fit(lambda a, b: (a - 0.9) ** 2 + (b - 0.5) ** 2, SQUARE, "a + b <= 1").optimum()
    assert best.inputs == pytest.approx({"a": 0.7, "b": 0.3}, abs=1e-5)
    assert best.x.sum() <= 1
    assert (best.plausible.sum(axis=1) <= 1).all()
    assert "on-limit" in [note.code for note in best.notes]


def test_the_optimum_among_whole_numbers_is_the_best_of_all_that_are_allowed():
    def cost(a, b, c):
        return (a - 30.4) ** 2 + 2 * (b - 25.2) ** 2 + 3 * (c - 33) ** 2 + a * b / 10

    factors = [Factor(name, 0, 40, integer=True) for name in "abc"]
    every = np.indices([41] * 3).reshape(3, -1)
    allowed = every[:, np.array([3, 2, 5]) @ every <= 151]
    best = exact_fit(cost, factors, ["3*a + 2*b + 5*c <= 151"]).optimum()
    assert best.x.tolist() == allowed[:, cost(*allowed).argmin()].tolist()


def test_sobol_indices_on_a_triangle_match_their_integrals():
    """For y = a on a <= b: b explains 1/4 of the variance and leaves 3/4, and a explains all."""
    indices = exact_fit(lambda a, b: a, SQUARE, "a <= b").sobol_indices()
    assert indices.first == pytest.approx([1, 0.25], abs=0.045)  # four standard errors of 8,192 settings
    assert indices.total == pytest.approx([0.75, 0], abs=0.06)
    assert "not independent" in indices.notes[-1]

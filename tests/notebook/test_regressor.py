import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.model_selection import KFold, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

import csdweb
from csdweb import Factor, Regressor


@pytest.fixture(scope="module")
def table():
    rng = np.random.default_rng(0)
    X = pd.DataFrame({"a": rng.random(30), "b": 10 * rng.random(30)})
    return X, 3 * X["a"] + np.sqrt(X["b"]) + rng.normal(0, 0.05, 30)


@pytest.mark.slow
@parametrize_with_checks([Regressor()])
def test_scikit_learns_own_checks(estimator, check):
    check(estimator)


def test_it_is_the_automatic_fit_with_columns_matched_by_name(table):
    X, y = table
    factors = [Factor("b", 0, 10), Factor("a", 0, 1)]
    mean, error = Regressor(factors=factors, bounds=(0, 6)).fit(X, y.clip(0, 6)).predict(X, return_std=True)
    model = csdweb.fit(X, y.clip(0, 6), factors=factors, bounds=(0, 6))
    assert_allclose([mean, error**2], [model.predict(X), model.variance(X)])


def test_it_is_cross_validated_in_a_pipeline(table):
    scores = cross_val_score(make_pipeline(StandardScaler(), Regressor()), *table, cv=KFold(2))
    assert scores.min() > 0.9


def test_csdweb_needs_neither_scikit_learn_nor_pandas_until_they_are_used():
    program = """
import sys
sys.modules.update(sklearn=None, pandas=None)
from csdweb import *
import csdweb
study = run("mm1", points=5)
str(study), study.plot()
for call in (study.to_frame, lambda: csdweb.Regressor):
    try:
        call()
    except ImportError as error:
        print(str(error).split()[-1])
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.stdout.split() == ["pandas", "scikit-learn"], done.stderr


def test_a_column_of_text_is_a_category(table):
    X, y = table
    X = X.assign(kind=np.resize(["low", "high"], len(X)))
    predicted = (
        Regressor().fit(X, y + (X["kind"] == "high")).predict(X.iloc[[0, 0]].assign(kind=["low", "high"]))
    )
    assert np.diff(predicted) == pytest.approx([1], abs=0.2)

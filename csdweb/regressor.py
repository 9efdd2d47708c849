"""`csdweb.Regressor`: the automatic fit as a scikit-learn estimator."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.metamodels.fitting import fit
from csdweb.core.space.columns import Points, named_columns
from csdweb.core.space.factors import Factor

try:
    from sklearn.base import BaseEstimator, RegressorMixin
    from sklearn.utils.validation import check_is_fitted, column_or_1d, validate_data
except ImportError:
    raise ImportError(
        "csdweb.Regressor needs scikit-learn 1.6 or later; install it with: pip install -U scikit-learn",
        name="sklearn",
    ) from None


class Regressor(RegressorMixin, BaseEstimator):
    """`csdweb.fit` with the method auto, for pipelines and cross-validation.

    Equal rows of `X` are replicates of one point, and a DataFrame's column of text is a category. `factors`,
    `bounds` and `seed` are those of `csdweb.fit`. Once fitted, `metamodel_` has the intervals and the analyses.
    """

    def __init__(
        self,
        *,
        factors: Sequence[Factor] | None = None,
        bounds: tuple[float | None, float | None] | None = None,
        seed: int = 0,
    ) -> None:
        self.factors = factors
        self.bounds = bounds
        self.seed = seed

    def fit(self, X: Points, y: Any) -> Self:
        self._takes_labels = any(factor.levels for factor in self.factors or ()) or _has_text(X)
        if self._takes_labels:
            validate_data(self, X, y, skip_check_array=True)
            y = column_or_1d(y, warn=True)
        else:
            X, y = validate_data(self, X, y, dtype=np.float64, y_numeric=True, ensure_min_samples=2)
            X = self._by_name(X)
        self.metamodel_ = fit(X, y, factors=self.factors, bounds=self.bounds, seed=self.seed)
        return self

    def predict(self, X: Points, return_std: bool = False) -> Array | tuple[Array, Array]:
        """The mean response; with `return_std`, also its standard error, which leaves out a run's own noise."""
        check_is_fitted(self)
        if self._takes_labels:
            validate_data(self, X, reset=False, skip_check_array=True)
        else:
            X = self._by_name(validate_data(self, X, dtype=np.float64, reset=False))
        mean = self.metamodel_.predict(X)
        return (mean, np.sqrt(self.metamodel_.variance(X))) if return_std else mean

    def _by_name(self, X: Array) -> Points:
        """scikit-learn's checks turn a frame into an array; its columns get their names back."""
        names = list(getattr(self, "feature_names_in_", ()))
        matched = self.factors is None or any(factor.name in names for factor in self.factors)
        return dict(zip(names, X.T, strict=True)) if names and matched else X


def _has_text(X: Points) -> bool:
    columns = named_columns(X) if hasattr(X, "columns") else None
    return any(
        isinstance(cell, str) for column in (columns or {}).values() for cell in np.asarray(column)[:1]
    )

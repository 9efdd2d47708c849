"""Polynomial terms: the trend of a Kriging model, and the regressors of a regression."""

from itertools import combinations_with_replacement

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.base.errors import InputError


class Trend:
    """All products of at most `order` of the k inputs. A term is the tuple of the inputs it multiplies."""

    def __init__(self, k: int, order: int = 0) -> None:
        self.order = order
        self.terms = [t for d in range(order + 1) for t in combinations_with_replacement(range(k), d)]

    def basis(self, U: Array) -> Array:
        """(m, q). Centring the unit cube keeps the columns far from collinear."""
        F = np.ones((len(U), len(self.terms)))
        for column, term in enumerate(self.terms):
            for j in term:
                F[:, column] *= U[:, j] - 0.5
        return F

    def slopes(self, U: Array, j: int) -> Array:
        """The derivative of each term along input j, (m, q)."""
        dF = np.zeros((len(U), len(self.terms)))
        for column, term in enumerate(self.terms):
            if j in term:
                others = list(term)
                others.remove(j)
                dF[:, column] = term.count(j) * (U[:, others] - 0.5).prod(axis=1)
        return dF

    def require(self, U: Array, spare: int, owner: str) -> None:
        """Refuse points that do not determine every coefficient with `spare` points left over."""
        q = len(self.terms)
        simpler = {0: "", 1: ", or use ordinary Kriging", 2: ", or use order 1"}[self.order]
        if len(U) < q + spare:
            raise InputError(
                f"{owner} needs at least {q + spare} distinct points, not {len(U)}; simulate more{simpler}."
            )
        if self.order and np.linalg.matrix_rank(self.basis(U), rtol=1e-9) < q:
            raise InputError(
                f"{owner} cannot tell its {q} terms apart on these points; vary each input on its own, "
                f"over at least {self.order + 1} values{simpler}."
            )

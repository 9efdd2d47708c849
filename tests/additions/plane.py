"""A metamodel as a newcomer would add it: the three methods that have no default."""

import numpy as np

from csdweb.core.metamodels.base import Metamodel


class Plane(Metamodel):
    name = "plane"
    title = "Plane"
    summary = "Least squares on the averages."

    def _fit(self, U):
        self.solver = np.linalg.pinv(_terms(U))
        self.beta = self.solver @ self.data.means
        residuals = self.data.means - self._predict(U)
        self.scatter = residuals @ residuals / max(len(U) - len(self.beta), 1)

    def _predict(self, U):
        return _terms(U) @ self.beta

    def _variance(self, U):
        return self.scatter * ((_terms(U) @ self.solver) ** 2).sum(axis=1)


def _terms(U):
    return np.column_stack([np.ones(len(U)), U])

"""Ordinary Kriging: a constant mean, and a predictor that passes through every average."""

from csdweb.core.base.arrays import Array
from csdweb.core.base.parameters import Parameter
from csdweb.core.kriging.correlation import CORRELATION
from csdweb.core.kriging.fit import REFIT_THETA
from csdweb.core.kriging.variogram import Variogram
from csdweb.core.metamodels.kriging import Kriging

ESTIMATION = Parameter(
    "estimation", "Estimation of theta", "choice", "likelihood",
    "Maximum likelihood, or least squares on the variogram, which is linear unless a correlation is chosen.",
    choices=("likelihood", "least-squares"),
)  # fmt: skip


class OrdinaryKriging(Kriging):
    name = "ordinary"
    title = "Ordinary Kriging"
    summary = "Passes through the average at every point; the metamodel of the sequential-design papers."
    parameters = (CORRELATION, ESTIMATION, REFIT_THETA)

    def _fit(self, U: Array) -> None:
        if self.settings["estimation"] == "least-squares":
            self.criterion = Variogram
        super()._fit(U)

    def _default_correlation(self) -> str:
        return "linear" if self.criterion is Variogram else super()._default_correlation()

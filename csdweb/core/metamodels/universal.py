"""Universal Kriging: ordinary Kriging around a polynomial trend."""

from csdweb.core.base.parameters import Parameter
from csdweb.core.kriging.correlation import CORRELATION
from csdweb.core.kriging.fit import REFIT_THETA
from csdweb.core.metamodels.kriging import Kriging

ORDER = Parameter(
    "order", "Order of the trend", "integer", 1, "1 is a plane; 2 adds squares and products.", low=1, high=2
)


class UniversalKriging(Kriging):
    name = "universal"
    title = "Universal Kriging"
    summary = "Passes through every average, and follows a linear or quadratic trend away from the points."
    parameters = (CORRELATION, ORDER, REFIT_THETA)

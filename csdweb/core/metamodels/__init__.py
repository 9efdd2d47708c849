"""The metamodels, by name."""

from csdweb.core.metamodels.auto import Auto
from csdweb.core.metamodels.base import Metamodel
from csdweb.core.metamodels.monotone import MonotoneKriging
from csdweb.core.metamodels.ordinary import OrdinaryKriging
from csdweb.core.metamodels.polynomial import Polynomial
from csdweb.core.metamodels.stochastic import StochasticKriging
from csdweb.core.metamodels.universal import UniversalKriging

METAMODELS: dict[str, type[Metamodel]] = {
    "auto": Auto,
    "ordinary": OrdinaryKriging,
    "stochastic": StochasticKriging,
    "universal": UniversalKriging,
    "polynomial": Polynomial,
    "monotone": MonotoneKriging,
}

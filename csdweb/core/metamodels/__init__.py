"""The metamodels, by name."""

from csdweb.core.metamodels.base import Metamodel
from csdweb.core.metamodels.ordinary import OrdinaryKriging

METAMODELS: dict[str, type[Metamodel]] = {
    "ordinary": OrdinaryKriging,
}

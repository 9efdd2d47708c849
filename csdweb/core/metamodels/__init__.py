"""The metamodels, by name."""

from csdweb.core.metamodels.auto import Auto
from csdweb.core.metamodels.base import Metamodel
from csdweb.core.metamodels.ordinary import OrdinaryKriging

METAMODELS: dict[str, type[Metamodel]] = {
    "auto": Auto,
    "ordinary": OrdinaryKriging,
}

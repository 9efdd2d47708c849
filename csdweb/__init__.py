"""Sequential designs for expensive random simulations. Only the names in `__all__`, and Regressor, are public."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from csdweb.core.base.errors import SimulationError
    from csdweb.core.metamodels.fitting import fit
    from csdweb.core.space.factors import Factor
    from csdweb.core.study.study import Study
    from csdweb.files.interpret.results import read_results
    from csdweb.regressor import Regressor as Regressor
    from csdweb.running.api import load, run
    from csdweb.running.command import Command

# Not Regressor, since `from csdweb import *` must not need scikit-learn.
__all__ = ["Command", "Factor", "SimulationError", "Study", "fit", "load", "read_results", "run"]

# Imported on first use, so that `csdweb --help` need not wait for scipy.
_HOMES = {
    "Command": "running.command",
    "Factor": "core.space.factors",
    "Regressor": "regressor",
    "SimulationError": "core.base.errors",
    "Study": "core.study.study",
    "fit": "core.metamodels.fitting",
    "load": "running.api",
    "read_results": "files.interpret.results",
    "run": "running.api",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("csdweb")
    if name not in _HOMES:
        raise AttributeError(f"module 'csdweb' has no attribute {name!r}")
    return getattr(import_module(f"csdweb.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__

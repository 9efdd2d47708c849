"""Sequential designs for expensive random simulations. Only the names in `__all__` are public."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from csdweb.core.design.study import Study
    from csdweb.core.errors import SimulationError
    from csdweb.core.factors import Factor
    from csdweb.core.fit import fit
    from csdweb.files.results import read_results
    from csdweb.runs.api import load, run
    from csdweb.runs.command import Command

__all__ = ["Command", "Factor", "SimulationError", "Study", "fit", "load", "read_results", "run"]

# Imported on first use, so that `csdweb --help` need not wait for scipy.
_HOMES = {
    "Command": "runs.command",
    "Factor": "core.factors",
    "SimulationError": "core.errors",
    "Study": "core.design.study",
    "fit": "core.fit",
    "load": "runs.api",
    "read_results": "files.results",
    "run": "runs.api",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("csdweb")
    if name not in _HOMES:
        raise AttributeError(f"module 'csdweb' has no attribute {name!r}")
    return getattr(import_module(f"csdweb.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__

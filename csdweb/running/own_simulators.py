"""A user's simulator as they name it: a callable, FILE.py:FUNCTION, or a command, with NAME=LOW:HIGH factors."""

import importlib.util
import inspect
import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from csdweb.core.base.errors import InputError
from csdweb.core.simulators.external import External
from csdweb.core.space.factors import Factor
from csdweb.core.space.region import Region
from csdweb.running.command import Command


def own_simulator(simulate: Callable[..., Any] | Command, factors: Iterable[Factor] | None) -> External:
    if not (callable(simulate) or isinstance(simulate, Command)):
        raise InputError("simulate must be a function of (x, rng), a Command, or a built-in model's name.")
    if factors is None:
        raise InputError("Your own simulator needs its factors, as in [Factor('servers', 1, 10)].")
    region = Region(factors)
    if isinstance(simulate, Command):
        return External(region.factors, simulate.bind(region), simulate.name)
    try:
        with suppress(ValueError):  # a compiled function may have no signature
            inspect.signature(simulate).bind("x", "rng")
    except TypeError:
        raise InputError(
            "The simulator must take two arguments, (x, rng); draw all randomness from rng."
        ) from None
    return External(region.factors, simulate)


def parse_factor(text: str) -> Factor:
    """NAME=LOW:HIGH, then :int, :log or both."""
    name, _, rest = text.rpartition("=")
    low, high, *marks = [part.strip() for part in rest.split(":")] + [""] * (":" not in rest)
    if not name or not high or set(marks) - {"int", "log"}:
        raise InputError(
            f"Cannot read the factor {text!r}; write NAME=LOW:HIGH, then :int or :log if it is so."
        )
    return Factor(name.strip(), low, high, integer="int" in marks, log="log" in marks)  # type: ignore[arg-type]


def load_function(target: str) -> Callable[..., Any]:
    """Import FILE.py:FUNCTION as `python FILE.py` would, so that it finds the modules beside it."""
    import cloudpickle

    if target.endswith(".py"):
        raise InputError(f"Name the function too, as in {target}:simulate.")
    file, _, name = target.rpartition(":")
    path = Path(file).resolve()
    spec = (
        importlib.util.spec_from_file_location(f"_csdweb_user_{path.stem}", path) if path.is_file() else None
    )
    if spec is None or spec.loader is None:
        raise InputError(f"There is no Python file {file or target!r}; give a simulator as FILE.py:FUNCTION.")
    module = importlib.util.module_from_spec(spec)
    sys.modules[spec.name] = module
    sys.path.insert(0, str(path.parent))
    try:
        spec.loader.exec_module(module)
    except ModuleNotFoundError as error:
        raise InputError(
            f"{path.name} imports {error.name}, which is missing; install it with pip."
        ) from None
    except (Exception, SystemExit) as error:
        cause = " ".join(f"{type(error).__name__}: {error}".split())
        raise InputError(f"Importing {path.name} failed with {cause}; mend the file.") from None
    function = getattr(module, name, None)
    if not callable(function):
        defined = [
            key for key, value in vars(module).items() if getattr(value, "__module__", None) == spec.name
        ]
        raise InputError(f"{path.name} has no function {name!r}; it defines {', '.join(defined) or 'none'}.")
    cloudpickle.register_pickle_by_value(module)  # no worker could import it under this name
    return function

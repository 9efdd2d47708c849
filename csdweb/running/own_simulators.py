"""A user's simulator as they name it: a callable, FILE.py:FUNCTION, or a command."""

import importlib.util
import inspect
import sys
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.base.errors import InputError
from csdweb.core.base.streams import draw_seed
from csdweb.core.simulators.external import External
from csdweb.core.space.factors import Factor
from csdweb.core.space.region import Region
from csdweb.running.command import Command


def own_simulator(simulate: Callable[..., Any] | Command, factors: Iterable[Factor] | None) -> External:
    if not (callable(simulate) or isinstance(simulate, Command)):
        raise InputError("simulate must be a function, a Command, or a built-in model's name.")
    if factors is None:
        raise InputError("Your own simulator needs its factors, as in [Factor('servers', 1, 10)].")
    region = Region(factors)
    if isinstance(simulate, Command):
        return External(region.factors, simulate.bind(region), simulate.name)
    name = getattr(simulate, "__name__", None)
    return External(region.factors, _as_called(simulate, region), name and str(name))


def _as_called(simulate: Callable[..., Any], region: Region) -> Callable[..., Any]:
    """A function of (x, rng): `simulate` itself, or one that hands it the inputs by name."""
    try:
        signature = inspect.signature(simulate)
    except ValueError:  # a compiled function may have no signature
        return simulate
    keywords = [
        name
        for name, p in signature.parameters.items()
        if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)
    ]
    names_every_factor = region.k > 1 and all(name in keywords for name in region.names)
    if not names_every_factor and _binding_problem(signature, "x", "rng") is None:
        return simulate
    randomness = [name for name in ("rng", "seed") if name in keywords and name not in region.names]
    if problem := _binding_problem(signature, **dict.fromkeys([*region.names, *randomness])):
        raise InputError(
            f"The simulator cannot be called with the factors {', '.join(region.names)} ({problem}). "
            "Give it an argument for each factor, or **inputs, and rng or seed; or two arguments, (x, rng)."
        )
    return partial(_call_by_name, simulate, region, randomness)


def _binding_problem(signature: inspect.Signature, /, *arguments: object, **keywords: object) -> str | None:
    try:
        signature.bind(*arguments, **keywords)
    except TypeError as error:
        return str(error)
    return None


def _call_by_name(
    simulate: Callable[..., Any],
    region: Region,
    randomness: Sequence[str],
    x: Array,
    rng: np.random.Generator,
) -> Any:
    keywords: dict[str, Any] = region.named(x)
    if "seed" in randomness:
        keywords["seed"] = draw_seed(rng)
    if "rng" in randomness:
        keywords["rng"] = rng
    return simulate(**keywords)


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

"""The operator's own simulators. Their code runs in jobs, never in the process that answers browsers."""

from pathlib import Path

from csdweb.core.base.errors import InputError
from csdweb.core.simulators import MODELS
from csdweb.core.simulators.external import External
from csdweb.core.space.factors import Factor
from csdweb.core.space.typed import parse_factor
from csdweb.running.command import TIMEOUT, Command
from csdweb.running.own_simulators import load_function, own_simulator
from csdweb.server.settings import HostedSimulator, Settings


def hosted(settings: Settings) -> dict[str, HostedSimulator]:
    """By the name that the page shows."""
    named: dict[str, HostedSimulator] = {}
    for entry in settings.simulators:
        if bool(entry.function) == bool(entry.command) or not entry.factors:
            raise InputError(
                "Each simulator needs FILE.py:FUNCTION or a command, then --factor NAME=LOW:HIGH."
            )
        name = Command(entry.command).name if entry.command else str(entry.function).rpartition(":")[2]
        if name in named or name in MODELS:
            raise InputError(f"Two simulators are called {name}; rename one function or program.")
        named[name] = entry
    return named


def stand_in(name: str, entry: HostedSimulator) -> External:
    """Its name and factors, without its code."""
    return External(_factors(entry), name=name)


def load(name: str, entry: HostedSimulator) -> External:
    command = Command(entry.command, timeout=entry.timeout or TIMEOUT.default) if entry.command else None
    simulator = own_simulator(command or load_function(str(entry.function)), _factors(entry))
    simulator.name = name
    return simulator


def as_arguments(entry: HostedSimulator | None) -> list[str]:
    """How `csdweb run` names it, without showing the server's paths or a command's secrets."""
    if entry and entry.command:
        return ["--command", "YOUR COMMAND"]
    return [Path(entry.function).name if entry and entry.function else "FILE.py:FUNCTION"]


def _factors(entry: HostedSimulator) -> list[Factor]:
    return [parse_factor(text, verbatim=bool(entry.command)) for text in entry.factors]

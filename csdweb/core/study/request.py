"""A request for replicates, and the checks on what comes back."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from csdweb.core.base.arrays import Array, as_floats
from csdweb.core.base.streams import draw_seed, stream
from csdweb.core.data.replicates import Outputs
from csdweb.core.simulators.base import Simulator
from csdweb.core.space.factors import Label
from csdweb.core.space.region import Region


@dataclass(frozen=True)
class Ticket:
    """What makes a request this one: the study that made it, its point, and the key of its random stream."""

    study: int
    x: tuple[float, ...]
    seed: int
    key: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Request:
    """Simulate replicate number `replicate` of design point number `point`, at `x` with `rng`."""

    x: Array
    point: int
    replicate: int
    count: int = field(repr=False)  # above 1 only for the built-in models that draw blocks
    ticket: Ticket = field(repr=False)
    region: Region = field(repr=False)

    @property
    def inputs(self) -> dict[str, Label]:
        """The point by name: ints, floats and labels."""
        return self.region.named(self.ticket.x)

    @property
    def rng(self) -> np.random.Generator:
        """A fresh generator at the start of this replicate's own stream."""
        return stream(self.ticket.seed, "replicate", *self.ticket.key)

    @property
    def seed(self) -> int:
        """The same stream as an integer, for a simulator that takes a seed."""
        return draw_seed(self.rng)


def answer(simulator: Simulator, request: Request) -> tuple[Any, str | None]:
    """Run a request: its output and no error, or no output and the cause."""
    try:
        output = simulator.simulate(request.x.copy(), request.rng)
    except (Exception, SystemExit) as error:
        return None, " ".join(f"{type(error).__name__}: {error}".split())[:500]
    if simulator.block == 1:
        return output, None
    first = request.replicate % simulator.block
    return {name: values[first : first + request.count] for name, values in output.items()}, None


def as_outputs(output: Any, count: int, bare_name: str) -> Outputs:
    """Named lists of `count` floats, with None for what is not finite. ValueError says what else it was."""
    named = output if isinstance(output, Mapping) else {bare_name: output}
    columns = {}
    for name, values in named.items():
        try:
            numbers = None if values is None or isinstance(values, str | bytes) else as_floats(values, name)
        except (TypeError, ValueError, OverflowError):
            numbers = None
        if numbers is None or numbers.size != count:
            shown = " ".join(repr(values).split())[:60]
            what = f"{shown} as {name!r}" if named is output else shown
            raise ValueError(f"it returned {what}, where a number or a dict of named numbers is needed")
        columns[str(name)] = [value if math.isfinite(value) else None for value in numbers.ravel().tolist()]
    if not columns:
        raise ValueError("it returned an empty dict")
    return columns

"""Any program as a simulator: a command template, run without a shell."""

import json
import re
import shutil
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.base.errors import InputError
from csdweb.core.base.parameters import Parameter
from csdweb.core.base.streams import draw_seed
from csdweb.core.space.region import Region
from csdweb.running.programs import run_program
from csdweb.running.shell_words import split_words

TIMEOUT = Parameter(
    "timeout",
    "Time limit",
    "number",
    3600.0,
    "Seconds that one run of the command may take.",
    low=0,
    exclusive=True,
)
_PLACEHOLDER = re.compile(r"\{([^{}]+)\}")


class Command:
    """A program and its arguments, in which `{name}` stands for a factor's value and `{seed}` for a seed.

    The last line that it prints is the result: a number, `name=number` pairs, or a JSON object.
    A run that takes more than `timeout` seconds is ended and counts as failed.
    """

    def __init__(self, template: str | Sequence[str], *, timeout: float = TIMEOUT.default) -> None:
        self.timeout = TIMEOUT.parse(timeout)
        try:
            self.words = (
                split_words(template) if isinstance(template, str) else [str(word) for word in template]
            )
        except ValueError as error:
            raise InputError(f"Cannot read the command ({str(error).lower()}); check its quotes.") from None
        if not self.words:
            raise InputError("The command is empty; give a program and its arguments.")
        scripts = [word for word in self.words[:2] if re.fullmatch(r"[^-{][^{]*\.\w+", word)]
        self.name = Path(scripts[-1] if scripts else self.words[0]).name

    def bind(self, region: Region) -> Callable[[Array, np.random.Generator], Any]:
        """The command as a function of (x, rng). For the package's own use."""
        if "seed" in region.names:
            raise InputError("{seed} stands for the random seed in a command; give the factor another name.")
        used = {name for word in self.words for name in _PLACEHOLDER.findall(word)}
        if missing := [name for name in region.names if name not in used]:
            raise InputError(f"The command never uses the factor {missing[0]}; put {{{missing[0]}}} in it.")
        if unknown := sorted(name for name in used - {"seed", *region.names} if name.isidentifier()):
            raise InputError(
                f"The command has {{{unknown[0]}}}, which is no factor; declare it or correct it."
            )
        if shutil.which(self.words[0]) is None:
            raise InputError(
                f"There is no program {self.words[0]!r} to run; check its path and that it is executable."
            )
        return partial(self._run, region)

    def _run(self, region: Region, x: Array, rng: np.random.Generator) -> Any:
        values = {name: str(value) for name, value in region.named(x).items()}
        values["seed"] = str(draw_seed(rng))
        arguments = [
            _PLACEHOLDER.sub(lambda match: values.get(match[1], match[0]), word) for word in self.words
        ]
        return _result(run_program(arguments, self.timeout))


def _result(line: str) -> Any:
    try:
        if line.startswith("{"):
            return json.loads(line)
        if "=" not in line:
            return float(line)
        pairs = re.split(r"[\s,;]+", re.sub(r"\s*=\s*", "=", line).rstrip(",;"))
        return {name: float(value) for name, value in (pair.split("=") for pair in pairs)}
    except ValueError:
        raise ValueError(
            f"the command's last line, {line[:80]!r}, is not a number, name=number pairs or a JSON object"
        ) from None

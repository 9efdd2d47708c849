"""Flags that several commands share, most of them made from declared parameters."""

import argparse
from collections.abc import Iterable
from typing import Any

from csdweb.core.base.parameters import Parameter

_PREFIX = "setting_"


class _Join(argparse.Action):
    """A list's items may come as one word, as several, or with the flag repeated. `const` separates them."""

    def __call__(self, parser: Any, options: argparse.Namespace, words: Any, flag: str | None = None) -> None:
        before = getattr(options, self.dest)
        setattr(options, self.dest, self.const.join([before, *words] if before else words))


def add_settings(parser: argparse.ArgumentParser, title: str, parameters: Iterable[Parameter]) -> None:
    """A flag for each parameter that has none yet. Values stay text: the parameters check them."""
    group = parser.add_argument_group(title)
    for parameter in parameters:
        flag = "--" + parameter.name.replace("_", "-")
        shape: dict[str, Any] = {"metavar": {"integer": "N", "number": "X"}.get(parameter.kind, "TEXT")}
        if parameter.kind == "choice":
            shape = {"metavar": "|".join(parameter.choices)}
        elif parameter.kind == "flag":
            shape = {"metavar": "on|off", "nargs": "?", "const": "on"}
        elif parameter.kind == "output":
            shape = {"metavar": "OUTPUT", "nargs": "?", "const": True}
        elif parameter.kind == "list":
            shape |= {"nargs": "+", "action": _Join, "const": parameter.separator}
        try:
            group.add_argument(
                flag, dest=_PREFIX + parameter.name, help=parameter.help.replace("%", "%%"), **shape
            )
        except argparse.ArgumentError:
            continue  # several models or strategies declare it


def given_settings(options: argparse.Namespace) -> dict[str, Any]:
    settings = {name: value for name, value in vars(options).items() if name.startswith(_PREFIX)}
    return {name.removeprefix(_PREFIX): value for name, value in settings.items() if value is not None}


def add_running(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--journal", metavar="FILE", help="keep every result here; an existing one is resumed"
    )
    parser.add_argument("--workers", metavar="N", help="work on this many local processes")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="work on the Dask cluster at this address")
    add_json(parser)


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object and nothing else")

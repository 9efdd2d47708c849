"""`csdweb serve`."""

import argparse
from collections.abc import Iterable
from typing import Any

from csdweb.core.base.errors import InputError
from csdweb.server.settings import Settings, read_settings
from csdweb.web.serve import serve

_METAVARS = {
    "host": "H",
    "port": "P",
    "publish": "ADDRESS",
    "data_dir": "DIR",
    "prefix": "PATH",
    "allowed_hosts": "NAMES",
    "password": "TEXT",
    "scheduler": "ADDRESS",
}


class _Hosted(argparse.Action):
    """--simulator and --command each begin a simulator; --factor and --timeout add to the last one."""

    def __call__(self, parser: Any, options: Any, value: Any, flag: Any = None) -> None:
        if flag in ("--simulator", "--command"):
            options.simulators = [*(options.simulators or []), {self.const: value, "factors": []}]
        elif not options.simulators:
            raise InputError(f"{flag} describes a simulator; put it after --simulator or --command.")
        elif flag == "--factor":
            options.simulators[-1]["factors"] += value
        else:
            options.simulators[-1]["timeout"] = value


def add_server_settings(parser: argparse.ArgumentParser, names: Iterable[str]) -> None:
    parser.epilog = "Each flag is also read from the environment: --port from CSDWEB_PORT, and so on."
    defaults = Settings.model_validate({})
    for name in names:
        text, default = Settings.model_fields[name].description, getattr(defaults, name)
        if default:
            text = f"{text} ({default})".replace("%", "%%")
        parser.add_argument(f"--{name.replace('_', '-')}", metavar=_METAVARS.get(name, "N"), help=text)


def configure(parser: argparse.ArgumentParser) -> None:
    add_server_settings(parser, (name for name in Settings.model_fields if name != "simulators"))
    own = parser.add_argument_group("your own simulators (each may be repeated)")
    shared: dict[str, Any] = {"action": _Hosted, "dest": "simulators"}
    own.add_argument(
        "--simulator", metavar="FILE.py:FUNCTION", const="function", help="offer a function", **shared
    )
    own.add_argument("--command", metavar="TEMPLATE", const="command", help="offer a program", **shared)
    own.add_argument(
        "--factor",
        metavar="NAME=LOW:HIGH",
        nargs="+",
        help="its inputs; add :int or :log, or write NAME=A,B for a category",
        **shared,
    )
    own.add_argument("--timeout", metavar="SECONDS", help="for one run of the program", **shared)


def execute(options: argparse.Namespace) -> None:
    settings = read_settings({name: getattr(options, name) for name in Settings.model_fields})
    _check(settings)
    serve(settings)


def _check(settings: Settings) -> None:
    """Find now, in one line, what would otherwise fail in a worker or in the first job."""
    from csdweb.running.workers import open_pool
    from csdweb.server.cache import open_cache
    from csdweb.server.store import Store

    open_cache(Store(settings.data_dir).root).close()
    if settings.scheduler:
        with open_pool(settings.workers, settings.scheduler):
            pass
    if settings.simulators:
        from csdweb.server.hosted import hosted, load

        for name, entry in hosted(settings).items():
            load(name, entry)

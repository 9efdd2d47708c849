"""The command line. Each command's module is imported only when it is called, to keep start-up short."""

import argparse
import difflib
import io
import os
import re
import signal
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from typing import Any, NoReturn

import csdweb
from csdweb.core.base.errors import InputError

COMMANDS = {
    "serve": "serve the dashboard",
    "run": "run a design on a built-in model, a Python function or a program",
    "watch": "show in the dashboard a journal that is being written",
    "compare": "compare designs over many macroreplications",
    "lesson": "run one of the papers' experiments",
    "fit": "fit a metamodel to a table of results",
    "next": "print the runs to simulate next, as CSV",
}


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        # Otherwise only a plain negative number is a value, and `--bounds -1:1` reads as two flags.
        self._negative_number_matcher = re.compile(r"-\.?\d|-inf:")

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see '{self.prog} --help'.")

    def refuse(self, unknown: Sequence[str]) -> NoReturn:
        close = difflib.get_close_matches(unknown[0], self._option_string_actions, n=1)
        hint = f" (did you mean {close[0]}?)" if close else ""
        self.error(f"unrecognized arguments: {' '.join(unknown)}{hint}")


class _Terminated(KeyboardInterrupt):
    """SIGTERM, handled like Ctrl-C."""


def main(arguments: Sequence[str] | None = None) -> int:
    arguments = sys.argv[1:] if arguments is None else list(arguments)
    _tolerate_narrow_encodings()
    previous = signal.signal(signal.SIGTERM, _terminate)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            options, unknown = _parser(arguments).parse_known_args(arguments)
            if unknown:
                options.parser.refuse(unknown)
            options.module.execute(options)
            sys.stdout.flush()
    except InputError as error:
        print("csdweb:", *str(error).split(), file=sys.stderr)
        return 2
    except KeyboardInterrupt as interruption:
        kept = any(word.startswith("--journal") for word in arguments)
        advice = " The same command resumes from the journal." if kept else ""
        print(f"csdweb: stopped.{advice}", file=sys.stderr)
        return 128 + (signal.SIGTERM if isinstance(interruption, _Terminated) else signal.SIGINT)
    except BrokenPipeError:  # as in `csdweb ... | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    finally:
        signal.signal(signal.SIGTERM, previous)
    return 0


def _tolerate_narrow_encodings() -> None:
    """Redirected on Windows, output is in a code page that has no λ. Such a letter is written as \\u03bb."""
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.errors in ("strict", "surrogateescape"):
        sys.stdout.reconfigure(errors="backslashreplace")


def _parser(arguments: Sequence[str]) -> argparse.ArgumentParser:
    parser = _Parser(prog="csdweb", description="Where should I simulate next?", allow_abbrev=False)
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        command = commands.add_parser(
            name, help=summary, description=f"{summary[0].upper()}{summary[1:]}.", allow_abbrev=False
        )
        command.set_defaults(parser=command)
        if name in arguments[:1]:
            module = import_module(f"csdweb.cli.{name}")
            module.configure(command)
            command.set_defaults(module=module)
    return parser


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *unused: Any, **named: Any) -> None:
        print("csdweb", csdweb.__version__)
        parser.exit()


def _terminate(*unused: Any) -> NoReturn:
    raise _Terminated


def _show_warning(message: Warning | str, *unused: Any, **named: Any) -> None:
    print(f"csdweb: warning: {message}", file=sys.stderr)

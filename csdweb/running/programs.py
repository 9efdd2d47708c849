"""Running a user's program so that nothing is left of it."""

import json
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from csdweb.core.base.interruption import checkpoint
from csdweb.running.shell_words import WINDOWS

_KEEPER = Path(__file__).with_name("keeper.py")
_CHECK_SECONDS = 0.2  # between checkpoints while a program runs
_CMD_OPERATORS = '&|<>^"%\r\n'


@dataclass(frozen=True)
class _Report:
    """What the keeper prints. `line` and `message` are the last lines of standard output and error."""

    ending: Literal["exited", "overdue", "abandoned", "unstarted"]
    status: int | None = None
    line: str = ""
    message: str = ""


def run_program(arguments: list[str], timeout: float) -> str:
    """The last line that the program prints. An exception says why it failed."""
    report = _ask_keeper(_for_windows(arguments) if WINDOWS else arguments, timeout)
    if report.ending == "overdue":
        raise TimeoutError(f"the command passed its time limit of {timeout:g} s")
    if report.ending == "unstarted":
        raise OSError(f"the command could not be started: {report.message}")
    if report.ending == "abandoned":
        raise RuntimeError("the command was ended from outside")
    if report.status:
        raise RuntimeError(f"the command ended with status {report.status}: {report.message or 'no message'}")
    return report.line


def _ask_keeper(arguments: list[str], timeout: float) -> _Report:
    # Apart from our own group, so that a signal sent to all of that leaves the keeper to clear up.
    keeper = subprocess.Popen(
        [sys.executable, "-I", "-S", _KEEPER],
        bufsize=0,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )
    orders, reports = keeper.stdin, keeper.stdout
    assert orders is not None
    assert reports is not None
    with keeper, ThreadPoolExecutor(1) as reader, orders:  # closing `orders` ends the program
        with suppress(BrokenPipeError):
            orders.write(json.dumps({"arguments": arguments, "timeout": timeout}).encode() + b"\n")
        printed = reader.submit(reports.read)
        while not wait([printed], _CHECK_SECONDS).done:
            checkpoint()
    return _Report(**json.loads(printed.result())) if printed.result() else _Report("abandoned")


def _for_windows(arguments: list[str]) -> list[str]:
    """Windows finds only an .exe by its bare name, and hands a batch file's arguments to cmd.exe unescaped."""
    program = shutil.which(arguments[0]) or arguments[0]
    if program.lower().endswith((".bat", ".cmd")):
        for argument in arguments[1:]:
            if any(character in _CMD_OPERATORS for character in argument):
                raise ValueError(
                    f"cmd.exe would read part of {argument!r} as a command; "
                    'give a batch file no argument with & | < > ^ " or %, or call the program itself'
                )
    return [program, *arguments[1:]]

"""`csdweb watch`."""

import argparse
import os
import shutil
import tempfile
from pathlib import Path

from csdweb.cli.serve import add_server_settings
from csdweb.server.settings import read_settings
from csdweb.server.watching import first_line
from csdweb.web.serve import serve

_SETTINGS = ("host", "port", "prefix", "allowed_hosts", "password")


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "journal", metavar="JOURNAL", type=Path, help="that of a run, a comparison or a lesson"
    )
    add_server_settings(parser, _SETTINGS)


def execute(options: argparse.Namespace) -> None:
    first_line(options.journal)  # says so if it is no journal
    settings = read_settings({name: getattr(options, name) for name in _SETTINGS})
    folder, process = Path(tempfile.mkdtemp(prefix="csdweb-watch-")), os.getpid()
    try:
        own = {"data_dir": folder, "web_workers": 1, "simulators": []}
        serve(settings.model_copy(update=own), options.journal.absolute())
    finally:
        if os.getpid() == process:  # gunicorn's worker leaves through here too
            shutil.rmtree(folder, ignore_errors=True)

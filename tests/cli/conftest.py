import json
from types import SimpleNamespace

import pytest

from csdweb.cli import main


@pytest.fixture
def cli(capfd):
    """Runs the command line in this process."""

    def call(*arguments):
        status = main([str(argument) for argument in arguments])
        out, err = capfd.readouterr()
        return SimpleNamespace(status=status, out=out, err=err, json=lambda: json.loads(out))

    return call


@pytest.fixture
def refused(cli):
    """The one line that bad input gets."""

    def call(*arguments):
        result = cli(*arguments)
        assert (result.status, result.out, result.err.count("\n")) == (2, "", 1)
        return result.err

    return call

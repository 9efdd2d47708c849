"""Output in a code page, as Windows has when it is redirected."""

import io
import json
import sys

import pytest

from csdweb.cli import COMMANDS, main


@pytest.fixture
def in_cp1252(monkeypatch):
    def call(*words):
        printed = io.BytesIO()
        monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(printed, "cp1252", write_through=True))
        try:
            status = main(list(map(str, words)))
        except SystemExit as ended:
            status = ended.code
        assert status == 0
        return printed.getvalue()

    return call


@pytest.mark.parametrize("command", COMMANDS)
def test_help_prints(in_cp1252, command):
    assert in_cp1252(command, "--help").startswith(b"usage: csdweb")


def test_a_greek_name_is_escaped_for_a_reader_and_whole_for_a_program(in_cp1252, tmp_path):
    table = tmp_path / "results.csv"
    table.write_text("λ,coût\n" + "".join(f"{x / 2},{x * x % 17}.5\n" for x in range(8)), "utf-8")
    printed = in_cp1252("fit", table, "--method", "ordinary").decode("cp1252")
    assert "\\u03bb" in printed
    assert "coût" in printed
    assert json.loads(in_cp1252("fit", table, "--method", "ordinary", "--json"))["output"] == "coût"
    assert "λ" in in_cp1252("next", "--factor", "λ=0:1").decode("utf-8")

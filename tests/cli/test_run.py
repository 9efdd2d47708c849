import subprocess
import sys

import pytest

import csdweb

SIMULATOR = """
import os
from neighbour import SLOPE

def simulate(x, rng):
    print("chatter")
    os.write(1, b"more chatter")
    return SLOPE * x[0] + x[1] + rng.normal()
"""


@pytest.fixture
def own_file(tmp_path):
    (tmp_path / "neighbour.py").write_text("SLOPE = 3")
    (tmp_path / "model.py").write_text(SIMULATOR)
    return tmp_path / "model.py"


def test_the_command_line_and_python_give_the_same_run(cli):
    result = cli("run", "mm1", "--points", 8, "--seed", 5, "--crn", "off", "--high", 0.8, "--json").json()
    study = csdweb.run("mm1", points=8, seed=5, crn=False, high=0.8)
    assert (result["design"], result["eimse"]) == (study.design, study.eimse)
    assert result["eimse"] < result["max_squared_error"]


def test_the_plain_output_has_the_design_and_its_cost(cli):
    lines = cli("run", "inventory", "--strategy", "grid", "--points", 4).out.splitlines()
    assert lines[0].split() == ["point", "s", "d", "mean", "replicates"]
    assert "Cost: 20 replicates, 2,400 months." in lines


def test_a_users_function_gives_the_same_json_on_workers(cli, own_file):
    command = [
        "run",
        f"{own_file}:simulate",
        "--factor",
        "a=-1:1",
        "b=1:100:int:log",
        "--budget",
        60,
        "--json",
    ]
    command += ["--strategy", "bootstrap"]
    serial = cli(*command).json()
    assert serial["replicates"] == 60
    assert "eimse" not in serial
    assert cli(*command, "--workers", 2).json() == serial


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["mm1", "--high", "1"], "never settles"),
        (["mm1", "--points", "ten"], "whole number"),
        (["mm1", "--seed", "-1"], "from 0"),
        (["mm1", "--colour"], "--help"),
        (["mm1", "--customers", "5"], "no setting 'customers'"),
        (["mm1", "--workers", "0"], "from 1"),
        (["queue"], "choose from mm1"),
        ([], "Name one simulator"),
        (["absent.py:f", "--factor", "x=0:1"], "no Python file"),
        (["FILE:absent", "--factor", "x=0:1"], "it defines simulate"),
        (["FILE:simulate"], "--factor"),
        (["FILE", "--factor", "x=0:1"], "Name the function too"),
        (["FILE:simulate", "--factor", "x=0"], "NAME=LOW:HIGH"),
        (["FILE:simulate", "--factor", "x=2:1"], "must be below"),
        (["FILE:simulate", "--factor", "x=0:1", "--strategy", "lhs"], "when to stop"),
    ],
)
def test_bad_input_gets_one_line_and_status_2(refused, own_file, arguments, message):
    assert message in refused("run", *(word.replace("FILE", str(own_file)) for word in arguments))


def test_help_and_import_stay_light():
    code = "import sys, csdweb.cli\ntry: csdweb.cli.main(['--help'])\nfinally: print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    ).stdout.split()
    assert "csdweb.cli" in loaded
    assert not {"numpy", "scipy", "dash"} & set(loaded)


def test_a_mistyped_flag_is_met_with_the_nearest_and_the_commands_own_help(refused):
    assert "(did you mean --budget?); see 'csdweb run --help'" in refused("run", "mm1", "--budgt", "3")

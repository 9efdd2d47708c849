import numpy as np
import pytest

from csdweb.files.read.sources import read_path
from tests.files.choosing import guess, select

READINGS = [
    ("netlogo_butterfly_table.csv", ["q"], "corridor-width", 5, 50, 0),
    ("netlogo_butterfly_spreadsheet.csv", ["q"], "corridor-width", 5, 50, 0),
    ("netlogo_segregation_table.csv", ["density", "%-similar-wanted"], "percent-unhappy", 18, 540, 0),
    ("simopt_mm1.csv", ["lambda"], "avg_waiting_time", 5, 75, 50),
    ("simopt_sscont.csv", ["demand_mean"], "avg_holding_costs", 17, 98, 64),
    ("omnetpp_factorial.xlsx", ["$0", "$1", "$2", "$3", "$4"], "Value", 32, 800, 0),
    ("bfs_exp.csv", ["theta"], "bf", 20, 200, 0),
    ("ato_sequential_long.csv", [f"b{j}" for j in range(1, 9)], "y", 1194, 2000, 0),
]


@pytest.mark.parametrize(("name", "inputs", "output", "points", "rows", "copies"), READINGS)
def test_reads_as_its_authors_meant(shared, name, inputs, output, points, rows, copies):
    table = read_path(shared / "exports" / name)
    chosen = select(table, inputs, output)
    assert (len(np.unique(chosen.X, axis=0)), len(chosen.y), chosen.copies) == (points, rows, copies)
    assert len(set(chosen.identities)) == rows
    guessed = select(table, *guess(table))
    assert guessed.inputs == inputs
    assert output in guessed.outputs


def test_both_netlogo_forms_hold_the_same_runs(shared):
    forms = [
        read_path(shared / "exports" / f"netlogo_butterfly_{form}.csv") for form in ("table", "spreadsheet")
    ]
    table, sheet = (select(form, ["q"], "corridor-width") for form in forms)
    assert dict(zip(table.identities, table.y, strict=True)) == dict(
        zip(sheet.identities, sheet.y, strict=True)
    )


def test_each_segregation_run_gives_its_last_line(shared):
    path = shared / "exports" / "netlogo_segregation_table.csv"
    lines = [line.replace('"', "").split(",") for line in path.read_text().splitlines()[7:]]
    last = {line[0]: float(line[-1]) for line in lines}
    table = read_path(path)
    assert sorted(select(table, *guess(table)).y) == sorted(last.values())


def test_simopt_reports_rows_without_output_and_drops_copies(shared):
    chosen = select(
        read_path(shared / "exports" / "simopt_mm1.csv"), ["lambda"], "avg_waiting_time", drop_copies=True
    )
    assert len(chosen.y) == 25
    assert "10 rows" in chosen.notes[0]
    assert "rows 7-11, 72-76" in chosen.notes[0]

import numpy as np
import pytest

import csdweb
from csdweb.files.read.sources import read_path
from tests.files.choosing import guess, inputs_of, select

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


@pytest.mark.parametrize(
    ("name", "inputs", "output", "points", "rows", "mean", "warnings"),
    [
        ("seed_switch.csv", ["feeders"], "birds", 6, 30, 142, []),
        ("numbered_outputs.dat", ["x1", "x2"], "response_fn_1", 16, 16, 0.453406, []),
        ("scenario_mean_rows.dat", ["[Desk].Capacity"], "[Line].AverageQueueTime", 5, 20, None, []),
        ("netlogo_aborted.csv", ["food"], "frogs", 5, 10, None, ["cut-short"]),
        ("netlogo_lists.csv", ["density", "wind"], "[0]", 12, 12, None, []),
        ("failure_code.csv", ["heat", "flow"], "yield", 30, 30, None, ["failure-code"]),
        ("list_cells.csv", ["food"], "(mean) count frogs", 6, 6, 11.105, []),
        ("eval_id.dat", ["x1", "x2"], "response_fn_1", 16, 16, 0.453406, []),
        ("outputs_as_inputs.csv", ["load"], "loss_small", 12, 12, None, []),
        ("outputs_as_inputs_lhs.csv", ["speed", "gap"], "served", 36, 36, None, []),
        ("outputs_first.csv", ["carts", "lanes"], "picked", 9, 36, None, []),
        ("boolean_factor.csv", ["rate", "shortcut?"], "delay", 10, 30, 19.2485, []),
        ("text_factor.csv", ["rule", "rate"], "delay", 12, 36, 16.713306, []),
        ("mean_sd_n.csv", ["staff"], "mean_wait", 10, 10, None, []),
        ("records.json", ["rate"], "wait", 6, 12, 7.6375, []),
        ("ceiling.csv", ["reach", "chance", "days"], "reached", 39, 39, None, []),
    ],
)
def test_awkward_tables_are_guessed_right(shared, name, inputs, output, points, rows, mean, warnings):
    results = csdweb.read_results(shared / "awkward" / name)
    assert (inputs_of(results), results.output, [note.code for note in results.warnings]) == (
        inputs,
        output,
        warnings,
    )
    assert (len(np.unique(results.X, axis=0)), len(results.y)) == (points, rows)
    assert mean is None or results.y.mean() == pytest.approx(mean, abs=1e-6)


def test_awkward_tables_that_need_a_word(shared):
    failing = csdweb.read_results(shared / "awkward/failure_code.csv", failure_code=-1)
    assert (len(failing.y), failing.y.mean()) == (22, pytest.approx(81.268273))
    beside = csdweb.read_results(shared / "awkward/side_table.xlsx", cells="A8:F12")
    assert (inputs_of(beside), len(beside.y), beside.y.mean()) == (
        ["belt", "bins"],
        12,
        pytest.approx(10.063417),
    )
    assert csdweb.read_results(shared / "awkward/mean_sd_n.csv").counts.sum() == 404
    with pytest.raises(ValueError, match="no input varies"):
        csdweb.read_results(shared / "awkward/unnamed_value.csv")


@pytest.mark.parametrize(
    ("name", "first", "last", "count", "outputs"),
    [
        (
            "gama_sir_lhs.csv",
            "self.nb_infected_init",
            "self.recovery_time",
            4,
            ["self.nb_recovered", "self.cycle"],
        ),
        (
            "ema_biofuel.csv",
            "Cellulosic cost",
            "Biomass backstop price",
            9,
            ["Expen change", "Incremental cost"],
        ),
    ],
)
def test_sampled_designs_are_told_from_their_counters_and_results(shared, name, first, last, count, outputs):
    results = csdweb.read_results(shared / "exports" / name)
    inputs = inputs_of(results)
    assert (inputs[0], inputs[-1], len(inputs), list(results.outputs)[:2]) == (first, last, count, outputs)
    assert results.warnings == []

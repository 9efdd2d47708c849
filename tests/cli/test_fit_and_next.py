import csv
import io
from collections import defaultdict

import numpy as np
import pytest
from python_calamine import CalamineWorkbook

import csdweb
from tests.servers import ROOT

EXAMPLE = ROOT / "examples" / "inventory_runs.csv"


def records(text):
    return list(csv.DictReader(io.StringIO(text)))


@pytest.fixture
def write(tmp_path):
    def to_file(text, name="results.csv"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return to_file


@pytest.mark.slow
def test_fit_gives_the_design_in_the_order_first_simulated(cli, write):
    header, *lines = EXAMPLE.read_text().splitlines()
    path = write("\n".join([header, *np.random.default_rng(0).permutation(lines)]))
    costs = defaultdict(list)
    for row in records(path.read_text()):
        costs[float(row["d"]), float(row["s"])].append(float(row["cost"]))
    result = cli("fit", path, "--inputs", "D", "s", "--output", "cost", "--json").json()
    assert result["design"] == [
        {"x": list(x), "mean": pytest.approx(np.mean(y)), "replicates": len(y)} for x, y in costs.items()
    ]
    assert result["sensitivity"]["inputs"] == ["d", "s"]
    assert result["validation"]["explained"] > 0.9

    read = csdweb.read_results(path, ["d", "s"], "cost")
    assert csdweb.fit(read.X, read.y, factors=read.factors).optimum().x.tolist() == result["optimum"]["x"]


@pytest.mark.parametrize(
    ("flags", "inputs", "output", "guesses"),
    [
        ([], ["s", "d"], "cost", 2),
        (["--output", "holding"], ["s", "d"], "holding", 1),
        (["--inputs", "s"], ["s"], "cost", 1),
    ],
)
def test_what_is_left_out_is_guessed_and_said(cli, flags, inputs, output, guesses):
    result = cli("fit", EXAMPLE, *flags, "--method", "polynomial", "--json").json()
    assert (result["inputs"], result["output"]) == (inputs, output)
    assert sum("(--inputs)" in note or "(--output)" in note for note in result["notes"]) == guesses


def test_fit_predicts_at_own_points_and_writes_files_where_names_stay_text(cli, write, tmp_path):
    name = "=1+<script>x</script>"
    table = write(f"{name},y\n" + "".join(f"{x},{2 * x + e}\n" for x in range(10) for e in (-0.1, 0.1)))
    files = {flag: tmp_path / f"out.{flag}" for flag in ("csv", "xlsx", "report")}
    flags = [word for flag, path in files.items() for word in (f"--{flag}", path)]
    result = cli("fit", table, "--predict", write("4.5\n12\n", "points.csv"), "--goal", "max", *flags)
    assert "maximum is 18" in result.out or "maximum is 17.9" in result.out
    inside, outside = records(files["csv"].read_text())
    assert float(inside["lower"]) < 9 < float(inside["upper"])
    assert float(inside["run_lower"]) < 8.9 < 9.1 < float(inside["run_upper"])
    assert float(inside[f"slope_{name}"]) == pytest.approx(2, abs=0.03)  # four standard errors of the slope
    assert (inside["extrapolation"], "only from 0 to 9" in outside["extrapolation"]) == ("", True)
    assert next(iter(inside)) == f"'{name}"
    design = CalamineWorkbook.from_path(files["xlsx"]).get_sheet_by_name("Design").to_python()
    assert (design[0][1], len(design)) == (name, 11)
    report = files["report"].read_text(encoding="utf-8")
    assert "&lt;script&gt;x" in report
    assert "<script>x" not in report


def test_the_logarithm_of_an_output_that_spans_decades(cli, write):
    table = write("x,y\n" + "".join(f"{x},{10.0**x * e}\n" for x in range(9) for e in (0.5, 2)))
    result = cli("fit", table, "--log-output", "--json").json()
    assert result["output"] == "log10(y)"
    assert [point["mean"] for point in result["design"]] == pytest.approx(range(9))


@pytest.mark.parametrize("runs", [1, 7, 250])
def test_next_prints_exactly_the_runs_asked_for_with_unused_seeds(cli, runs):
    result = cli("next", EXAMPLE, "--inputs", "s", "d", "--output", "cost", "--runs", runs)
    planned, earlier = records(result.out), records(EXAMPLE.read_text())
    assert [int(row["run"]) for row in planned] == list(range(101, 101 + runs))
    assert all(10 <= int(row[name]) <= 70 for row in planned for name in "sd")
    assert len({row["seed"] for row in planned + earlier}) == 100 + runs
    assert "whole numbers" in result.err


def test_a_seed_that_the_table_holds_is_passed_over(cli, write):
    (first,) = records(cli("next", EXAMPLE, "--runs", 1).out)
    taken = EXAMPLE.read_text().replace(records(EXAMPLE.read_text())[0]["seed"], first["seed"])
    assert records(cli("next", write(taken), "--runs", 1).out)[0]["seed"] != first["seed"]


def test_a_factor_changes_the_range_and_the_kind(cli):
    planned = records(cli("next", EXAMPLE, "--factor", "s=12.5:14.5", "--runs", 5).out)
    assert all(12.5 <= float(row["s"]) <= 14.5 and row["d"].isdigit() for row in planned)
    assert any(float(row["s"]) % 1 for row in planned)


@pytest.mark.parametrize("runs", [1, 4, 12, 41])
def test_a_pilot_has_the_runs_asked_for(cli, runs):
    planned = records(cli("next", "--factor", "rate=0.1:100:log", "seed=1:3:int", "--runs", runs).out)
    assert list(planned[0]) == ["run", "rate", "seed", "run_seed"]
    assert len({row["run_seed"] for row in planned}) == len(planned) == runs
    assert all(0.1 <= float(row["rate"]) <= 100 and row["seed"] in "123" for row in planned)


def test_a_deterministic_model_with_no_point_left_still_gets_its_runs(cli, write):
    table = write("n,y\n" + "".join(f"{n},{n**2.5}\n" for n in range(1, 7) for _ in range(3)))
    result = cli("next", table, "--runs", 4)
    assert (len(records(result.out)), "can only repeat" in result.err) == (4, True)


def test_rounds_of_next_learn_the_response_and_replicate_where_it_is_noisy(cli, write):
    text, arguments = "run,x,seed,y\n", ["--factor", "x=0:1"]
    for _ in range(4):
        for row in records(cli("next", *arguments, "--runs", 30).out):
            x = float(row["x"])
            y = np.sin(6 * x) + np.random.default_rng(int(row["seed"])).normal(0, 0.02 + 0.3 * x**2)
            text += f"{row['run']},{row['x']},{row['seed']},{y}\n"
        arguments = [write(text), "--factor", "x=0:1"]
    results, grid = csdweb.read_results(arguments[0]), np.linspace(0, 1, 50)
    assert len({row["seed"] for row in records(text)}) == 120
    assert (results.X[30:] > 0.5).mean() > 0.55
    # Some six degrees of freedom from 120 runs with a typical noise of 0.15 leave an error near 0.035.
    assert np.std(csdweb.fit(results.X, results.y).predict(grid) - np.sin(6 * grid)) < 0.07


def test_a_level_is_asked_for_and_then_carried_into_the_next_runs(cli, refused, write):
    lines = (
        f"{x},{rule},{x * len(rule) + e}\n" for x in range(6) for rule in ("fifo", "sjf") for e in (0, 0.3)
    )
    table = write("x,rule,y\n" + "".join(lines))
    assert "--level" in refused("fit", table, "--inputs", "x")
    assert {row["rule"] for row in records(cli("next", table, "--level", "rule=sjf", "--runs", 3).out)} == {
        "sjf"
    }


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["fit", "missing.csv"], "check the file's path"),
        (["fit", EXAMPLE, "--output", "profit"], 'no column "profit"'),
        (["fit", EXAMPLE, "--method", "spline"], "choose from auto"),
        (["fit", EXAMPLE, "--factor", "q=0:1"], "not an input"),
        (["fit", EXAMPLE, "--level", "rule"], "COLUMN=VALUE"),
        (["fit", EXAMPLE, "--csv", EXAMPLE], "would overwrite"),
        (["fit", EXAMPLE, "--report", "no/such/folder.html"], "existing folder"),
        (["fit", EXAMPLE, "--goal", "best"], "min, max"),
        (["next"], "--factor"),
        (["next", EXAMPLE, "--runs", "0"], "from 1 to 10,000"),
    ],
)
def test_bad_input(refused, arguments, words):
    assert words in refused(*arguments)


@pytest.mark.parametrize(
    ("name", "flags", "points", "replicates"),
    [
        ("netlogo_butterfly_table.csv", [], 5, 50),
        ("netlogo_butterfly_spreadsheet.csv", [], 5, 50),
        ("netlogo_segregation_table.csv", [], 18, 540),
        ("simopt_mm1.csv", ["--output", "avg_waiting_time", "--drop-copies"], 5, 25),
        ("simopt_sscont.csv", ["--output", "avg_holding_costs"], 17, 98),
        ("omnetpp_factorial.xlsx", [], 32, 800),
        ("bfs_exp.csv", ["--inputs", "theta", "--output", "bf1", "--log-output"], 20, 200),
        ("ato_sequential_long.csv", [], 1194, 2000),
    ],
)
@pytest.mark.slow
def test_real_exports_are_fitted(cli, shared, tmp_path, name, flags, points, replicates):
    result = cli("fit", shared / "exports" / name, *flags, "--json", "--csv", tmp_path / "fit.csv").json()
    assert (len(result["design"]), result["replicates"]) == (points, replicates)
    rows = records((tmp_path / "fit.csv").read_text())
    means, predicted = (np.array([float(row[column]) for row in rows]) for column in ("mean", "predicted"))
    assert np.std(means - predicted) < 0.25 * np.std(means)


def test_next_proposes_a_fifth_of_the_runs_so_far(cli):
    assert len(records(cli("next", EXAMPLE).out)) == len(records(EXAMPLE.read_text())) // 5


def test_copies_are_reported_first(cli, write):
    table = write("x,seed,y\n" + "".join(f"{x},{s},{x + s / 7}\n" for x in range(6) for s in (1, 2, 2)))
    first = cli("fit", table).out.splitlines()[0]
    assert first.startswith("Warning: 6 of the 18 results are copies")
    assert "--drop-copies" in first
    assert cli("fit", table, "--json").json()["warnings"] == [first.removeprefix("Warning: ")]

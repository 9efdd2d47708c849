"""What the command line makes of several files, several outputs, summaries and doubts."""

from xml.etree import ElementTree

import numpy as np

from csdweb.files.exports import csv_bytes


def table(path, header, rows):
    path.write_bytes(csv_bytes(header.split(","), rows))
    return path


def test_no_verdict_stands_without_the_doubt_about_the_inputs(cli, tmp_path):
    a = np.random.default_rng(0).normal(5, 1, 25)
    path = table(tmp_path / "t.csv", "first,second", zip(a, a**2, strict=True))
    quick = ["--method", "polynomial"]
    assert cli("fit", path, *quick).out.startswith("Warning: The guess of the inputs is doubtful")
    result = cli("fit", path, *quick, "--json").json()
    assert result["warnings"] == result["notes"][:1]
    assert result["validation"]["verdict"].startswith("It is doubtful")
    assert result["validation"]["grade"] != "good"
    named = cli("fit", path, *quick, "--inputs", "first", "--json").json()
    assert (named["warnings"], "doubtful" in named["validation"]["verdict"]) == ([], False)


def test_several_files_of_summaries_are_fitted_for_several_outputs(cli, tmp_path):
    paths = [
        table(
            tmp_path / f"{rule}.csv",
            "x,n,wait,wait sd,cost,cost sd",
            [[x, 9, j + 1 / x, 0.1, x - j, 0.2] for x in (1, 2, 4)],
        )
        for j, rule in enumerate(["fifo", "sjf"])
    ]
    result = cli("fit", *paths, "--inputs", "file", "x", "--outputs", "cost", "wait", "--json").json()
    assert (result["output"], result["replicates"], result["design"][0]["x"]) == ("cost", 54, ["fifo", 1])
    assert [one["design"][-1]["mean"] for one in result["outputs"].values()] == [3, 1.25]


def test_the_next_runs_are_written_for_netlogo_too(cli, tmp_path):
    path = table(
        tmp_path / "t.csv", "[run number],x,[step],y", [[r, r % 5, 9, r % 5 + r / 40] for r in range(10)]
    )
    printed = cli("next", path, "--runs", 2, "--behaviorspace", tmp_path / "next.xml")
    runs = ElementTree.parse(tmp_path / "next.xml").iter("subExperiment")
    written = [[value.get("value") for value in run.iter("value")] for run in runs]
    assert written == [line.split(",")[1:] for line in printed.out.splitlines()[1:]]
    assert "not run in NetLogo" in printed.err


def test_a_run_starts_from_files_that_are_read_as_the_flags_say(cli, tmp_path):
    model = tmp_path / "model.py"
    model.write_text("def y(x, rng):\n    return x[0]\n")
    rows = [[x / 9, -1 if x == 4 else x / 9, x % 3] for x in range(10)]
    files = [table(tmp_path / f"{j}.csv", "x,y,other", rows[j::2]) for j in range(2)]
    flags = ["--data", files[0], "--data", files[1], "--failure-code=-1", "--budget", 2, "--json"]
    design = cli("run", f"{model}:y", "--factor", "x=0:1", *flags).json()["design"]
    assert sum(point["replicates"] for point in design) >= 9
    assert [point["mean"] for point in design] == [point["x"][0] for point in design]

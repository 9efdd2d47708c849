"""The same runs, laid out as people and their scripts leave them."""

import gzip
import io
import json

import numpy as np
import pandas as pd
import pytest

import csdweb
from csdweb.files.codes import Code
from tests.files.choosing import inputs_of, read

POINTS = [(servers, load) for servers in (1, 2, 4) for load in (0.5, 0.7, 0.9)]
NOISE = iter(np.random.default_rng(0).normal(1, 0.05, 4 * len(POINTS)).tolist())
RUNS = [[a, b, rep, round(10 * b / a * next(NOISE), 4)] for a, b in POINTS for rep in (1, 2, 3, 4)]
HEADER = "servers,load,rep,wait"
FRAME = pd.DataFrame(RUNS, columns=HEADER.split(","))


def read_text(text, *names, **options):
    return csdweb.read_results(io.StringIO(text), *names, **options)


def lines(pattern, runs=RUNS):
    return "".join(pattern.format(*run) + "\n" for run in runs)


def assert_all_runs(results):
    assert (inputs_of(results), results.warnings) == (["servers", "load"], [])
    assert np.c_[results.X, results.y].tolist() == FRAME[["servers", "load", "wait"]].to_numpy().tolist()


TEXTS = {
    "name=value": "Starting up\n" + lines("servers={} load={} rep={} wait={}"),
    "name: value": lines("servers: {}, load: {}, rep: {}, wait: {}"),
    "dicts": lines("{{'servers': {}, 'load': {}, 'rep': {}, 'wait': np.float64({})}}"),
    "a dict in a cell": "params,wait\n" + lines("\"{{'servers': {}, 'load': {}, 'seed': {}}}\",{}"),
    "lists of one": f"{HEADER}\n" + lines("{},{},{},[{}]"),
    "Fortran": f"{HEADER}\n" + lines("{},{},{},{}D+00"),
    "units that come again": f"{HEADER}\npcs,level,pcs,level\n" + lines("{},{},{},{}"),
    "a printed frame": FRAME.to_string(),
    "headings": "".join(
        f"servers = {a}\nload,rep,wait\n" + lines("{1},{2},{3}", [r for r in RUNS if r[0] == a])
        for a in (1, 2, 4)
    ),
    "remarks between the rows": "# version 2\n"
    + FRAME.to_csv(index=False).replace("\n2,0.7,3", "\n# resumed\n2,0.7,3"),
    "columns with a title": json.dumps({"model": "queue", "runs": 36, **FRAME.to_dict("list")}),
    "columns inside": json.dumps({"model": "queue", "results": FRAME.to_dict("list")}),
    "design beside results": json.dumps(
        {"design": FRAME.iloc[:, :3].to_dict("records"), "results": FRAME[["wait"]].to_dict("records")}
    ),
    "settings as keys": json.dumps(
        {f"servers={a},load={b}": [r[3] for r in RUNS if r[:2] == [a, b]] for a, b in POINTS}
    ),
}


@pytest.mark.parametrize("form", TEXTS)
def test_a_form_gives_the_same_runs(form):
    assert_all_runs(read_text(TEXTS[form]))


def test_merged_cells_hold_for_their_rows_but_a_stray_gap_stays_one():
    book = io.BytesIO()
    FRAME.set_index(["servers", "load", "rep"]).to_excel(book, engine="xlsxwriter")
    assert_all_runs(csdweb.read_results(io.BytesIO(book.getvalue())))
    assert len(read(HEADER, [[None if i == 5 else run[0], *run[1:]] for i, run in enumerate(RUNS)]).y) == 35


def test_two_rows_of_names_are_joined():
    means = FRAME.assign(cost=FRAME.wait + 9).groupby(["servers", "load"])[["wait", "cost"]]
    results = read_text(means.agg(["mean", "std", "count"]).to_csv())
    assert (inputs_of(results), list(results.outputs)) == (["servers", "load"], ["wait mean", "cost mean"])
    assert results.counts.tolist() == [4] * 9
    assert results.sd == pytest.approx(means.std().wait.to_numpy())


def test_json_keeps_every_group_and_every_row():
    groups = {f"rule {a}": FRAME[FRAME.servers == a][["load", "wait"]].to_dict("records") for a in (1, 2, 4)}
    results = read_text(json.dumps(groups))
    assert (inputs_of(results), results.y.tolist()) == (["group", "load"], FRAME.wait.tolist())
    assert read_text(json.dumps([[a, b, y] for a, b, _, y in RUNS])).y.tolist() == FRAME.wait.tolist()


@pytest.mark.parametrize(
    ("labels", "digits"), [(["All", "95% CI"], 4), ([None, None], 4), ([None], 1), ([0], 4), ([-1], 4)]
)
def test_a_points_own_summaries_are_no_runs(labels, digits):
    rows = []
    for a, b in POINTS:
        own = [run for run in RUNS if run[:2] == [a, b]]
        summaries = (np.mean([run[3] for run in own]), np.std([run[3] for run in own]))
        rows += own + [
            [a, b, label, round(value, digits)] for label, value in zip(labels, summaries, strict=False)
        ]
    assert_all_runs(read(HEADER, rows))


def test_counts_that_were_added_without_a_number_stay_runs():
    rows = [[a, b, rep, rep % 2] for a, b, rep, _ in RUNS] + [[a, b, None, 0] for a, b in POINTS]
    assert len(read(HEADER, rows, ["servers", "load"]).y) == 45


@pytest.mark.parametrize("code", [1000, 2**31 - 1])
def test_a_far_value_that_comes_again_is_called_a_failure_code(code):
    rows = [[*run[:3], code if i in (3, 20) else run[3]] for i, run in enumerate(RUNS)]
    assert [note.code for note in read(HEADER, rows).warnings] == [Code.FAILURE_CODE]


@pytest.mark.parametrize(("name", "good", "bad"), [("exit_code", 0, 137), ("converged", "yes", "no")])
def test_a_status_that_says_failed_is_warned_of_and_is_not_the_output(name, good, bad):
    rows = [[*run[:3], bad if i in (3, 20) else good, run[3]] for i, run in enumerate(RUNS)]
    results = read(f"servers,load,rep,{name},wait", rows, ["servers", "load"])
    assert (results.output, [note.code for note in results.warnings]) == ("wait", [Code.FAILED_RUNS])


def test_yes_and_no_are_an_outcome():
    rows = [[*run[:3], "Yes" if run[3] > 4 else "No"] for run in RUNS]
    assert read("servers,load,rep,late", rows, ["servers", "load"]).y.tolist() == (FRAME.wait > 4).tolist()


def test_rows_within_a_numbered_replicate_are_a_clock_or_are_doubted():
    rows = [[a, b, rep, step, y * step / 8] for a, b, rep, y in RUNS for step in range(1, 9)]
    assert_all_runs(read("servers,load,rep,day,wait", rows))
    assert '"customer" was set or measured' in read("servers,load,rep,customer,wait", rows).warnings[0]
    by_point = sorted(rows, key=lambda row: (row[0], row[1], row[3]))
    assert inputs_of(read("servers,load,rep,day,wait", by_point)) == ["servers", "load", "day"]


@pytest.mark.parametrize("name", ["initial seed", "iteration"])
def test_a_setting_that_is_named_like_a_number_of_runs_is_doubted(name):
    assert f'"{name}" was set or measured' in read(f"{name},load,rep,wait", RUNS).warnings[0]


def test_replicates_side_by_side_come_before_their_own_mean():
    waits = FRAME.wait.to_numpy().reshape(9, 4)
    rows = [[*point, *y, y.mean(), y.std()] for point, y in zip(POINTS, waits, strict=True)]
    assert_all_runs(read("servers,load,y1,y2,y3,y4,mean,sd", rows))


@pytest.mark.parametrize("unit", [1, 1000])
def test_the_time_at_which_a_run_began_is_neither_input_nor_output(unit):
    results = read(f"began,{HEADER}", [[unit * (1.7e9 + 13.3 * i), *run] for i, run in enumerate(RUNS)])
    assert_all_runs(results)
    assert list(results.outputs) == ["wait"]


def test_a_sweep_from_one_that_passes_for_a_counter_is_doubted():
    results = read("staff,n,wait", [[i, 2 if i in (3, 8) else 50, 30 / i] for i in range(1, 11)])
    assert "staff" in inputs_of(results) or '"staff"' in results.warnings[0]


def test_a_frames_single_precision_bytes_and_durations_read_as_they_were_meant():
    frame = FRAME.astype({"load": "float32"}).assign(
        wait=pd.to_timedelta(FRAME.wait, "s"), rule=[b"a", b"b"] * 18
    )
    results = csdweb.read_results(frame, ["load", "rule"], "wait")
    assert (set(results.X[:, 0]), results.factors[1].levels) == ({0.5, 0.7, 0.9}, ("a", "b"))
    assert results.y == pytest.approx(FRAME.wait.to_numpy())


def test_a_time_stamp_or_a_counter_in_the_files_names_is_no_input():
    stamped = {f"servers{a}_2024-03-1{a}_1{a}30": FRAME[FRAME.servers == a].iloc[:, 1:] for a in (1, 2, 4)}
    assert_all_runs(csdweb.read_results(stamped))
    assert_all_runs(csdweb.read_results({f"r{i}": FRAME.iloc[[i], [0, 1, 3]] for i in range(len(RUNS))}))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (gzip.compress(b"a,y\n1,2\n"), "compressed; unpack it"),
        (f"{HEADER}\n{lines('{},{},{},{} ± 0.1')}".encode(), '"wait" holds text'),
    ],
    ids=["gzip", "plus or minus"],
)
def test_results_that_cannot_be_read_are_refused_and_no_input_stands_in_for_them(content, message):
    with pytest.raises(ValueError, match=message):
        csdweb.read_results(io.BytesIO(content))

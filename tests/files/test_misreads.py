"""Rows and columns that pass for something they are not. Each is read rightly, or warned of."""

import io

import numpy as np
import pytest

import csdweb
from csdweb.core.base.errors import InputError
from csdweb.files.codes import Code
from csdweb.files.exports import xlsx_bytes
from tests.files.choosing import inputs_of, read


def text(content, *names, **options):
    return csdweb.read_results(io.StringIO(content), *names, **options)


def warned(results):
    return [note.code for note in results.warnings]


def noise(*shape):
    return np.random.default_rng(0).normal(size=shape)


X = np.linspace(1, 3, 12)


@pytest.mark.parametrize(
    "differ",
    [lambda y, j: y * 100**j, lambda y, j: y + 0.8 * j, lambda y, j: (-1) ** j * (y - 6)],
    ids=["in scale", "in level", "in direction"],
)
def test_numbered_outputs_that_differ_are_not_replicates(differ):
    Y = np.column_stack([differ(3 * X, j) for j in range(4)]) + 0.1 * noise(12, 4)
    results = read("x,f1,f2,f3,f4", np.column_stack([X, Y]), ["x"], "f1")
    assert results.y.tolist() == Y[:, 0].tolist()


@pytest.mark.parametrize("shared", [0, 0.3], ids=["independent", "common random numbers"])
def test_numbered_columns_that_are_interchangeable_are_replicates(shared):
    Y = 3 * X[:, None] + 0.1 * noise(12, 6) + shared * noise(6)
    results = read("x,f1,f2,f3,f4,f5,f6", np.column_stack([X, Y]))
    assert (results.output, results.y.tolist()) == ("f", Y.ravel().tolist())


@pytest.mark.parametrize("switch", ["fixed-seed?", "random-seed?", "seed", "use_seed"])
@pytest.mark.parametrize("value", ["false", "0"])
def test_a_switch_named_after_the_seed_makes_no_copies(switch, value):
    rows = [[x, value, 100 * x + r, 10 * x + r // 3] for x in range(1, 5) for r in range(5)]
    results = read(f"x,{switch},rng seed,y", rows, drop_copies=True)
    assert (len(results.y), results.warnings) == (20, [])


@pytest.mark.parametrize("numbered", [True, False])
def test_a_mean_after_each_scenario_is_no_replicate(numbered):
    Y = (noise(4, 3) + np.arange(4)[:, None]).round(3)
    rows = [
        [r + 1 if r < 3 else None, x, y]
        for x, runs in enumerate(Y)
        for r, y in enumerate([*runs, runs.mean()])
    ]
    results = read("rep,x,y", rows) if numbered else read("x,y", [row[1:] for row in rows])
    assert results.y.tolist() == Y.ravel().tolist()
    assert any("rows 5, 9, 13, 17: the means" in note for note in results.notes)


@pytest.mark.parametrize(("code", "level"), [(-1, 0.5), (-999, -5), (9999, 70), (1e10, 70), (3.4e38, 0)])
def test_a_failure_code_is_warned_of_and_can_be_named(code, level):
    y = level + X / 3
    rows = np.column_stack([X, np.where(np.arange(12) % 5 == 1, code, y)])
    (warning,) = read("x,y", rows).warnings
    assert (warning.code, "rows 3, 8, 13" in warning) == (Code.FAILURE_CODE, True)
    results = read("x,y", rows, failure_code=warning.flag.partition("=")[2])
    assert (results.y.tolist(), results.warnings) == (np.delete(y, [1, 6, 11]).tolist(), [])


@pytest.mark.parametrize("y", [[-1, 0, 1, 2, 0, 3], [0, 0, 51, 48, 0, 55, 52], [-1, -0.4, 0.3, 1.2, 2.5, 3]])
def test_real_results_are_not_taken_for_failure_codes(y):
    assert read("x,y", enumerate(y), ["x"]).warnings == []


def test_a_status_gives_failed_runs_away():
    zeros = [[x, 0 if x > 2.5 else 5 + x, x <= 2.5] for x in X]
    assert warned(read("x,y,converged", zeros, ["x"], "y")) == [Code.FAILURE_CODE]
    junk = [[x, x, "timed out" if x > 2.5 else "ok"] for x in X]
    assert read("x,y,status", junk, ["x"], "y").warnings[0].flag == '--level "status=ok"'
    assert len(read("x,y,status", junk, ["x"], "y", levels={"status": "ok"}).y) == 9


def stepped(lengths):
    rows = [
        [run, run % 4, step, step + run / 7] for run, end in enumerate(lengths, 1) for step in range(end + 1)
    ]
    return "[run number],x,[step],y", rows


@pytest.mark.parametrize(
    ("lengths", "cut"),
    [
        ([30] * 8 + [12, 3], "runs 9, 10"),
        ([30] * 7 + [29, 30, 4], "runs 8, 10"),
        ([30, 44, 27, 50, 38, 41, 33, 2], "run 8"),
    ],
)
def test_runs_cut_off_by_an_abort_are_named_and_can_be_dropped(lengths, cut):
    (warning,) = read(*stepped(lengths)).warnings
    assert f"({cut})" in warning
    assert len(read(*stepped(lengths), drop_short=True).y) == len(lengths) - cut.count(",") - 1


@pytest.mark.parametrize("lengths", [[30, 4, 30, 30, 9, 30, 30, 2], [50, 44, 40, 36, 31, 28, 24, 20]])
def test_runs_that_end_by_a_stop_rule_stay(lengths):
    results = read(*stepped(lengths), drop_short=True)
    assert (len(results.y), results.warnings) == (len(lengths), [])


def test_each_element_of_netlogos_lists_is_an_output():
    rows = [
        [name, run, run, 9, base + run, base + run + 0.1]
        for run in (1, 2, 3)
        for name, base in (("a", 0), ("b", 5))
    ]
    results = read("[reporter],[run number],x,[step],[0],[1]", rows)
    assert list(results.outputs) == ["a [0]", "a [1]", "b [0]", "b [1]"]
    assert results.outputs["b [1]"].tolist() == [6.1, 7.1, 8.1]


@pytest.mark.parametrize("line", ['{0},{1},"{2}"', "{0};{1};[{2}]", "{0}\t{1}\t[{3}]"])
def test_lists_in_cells_do_not_decide_the_separator(line):
    cells = [str(j / 8) for j in range(12)]
    rows = [line.format(x, x * 1.5, " ".join(cells), ", ".join(cells)) for x in range(1, 5)]
    results = text("\n".join([line[3].join(["x", "y", "sizes"]), *rows]))
    assert (inputs_of(results), results.y.tolist()) == (["x"], [1.5, 3, 4.5, 6])


def test_a_table_beside_the_runs_is_warned_of_and_a_range_leaves_it_out():
    runs = [[None, None]] * 3 + [["x", "y"]] + [[x, x * 1.5] for x in range(1, 5)] + [[None, None]] * 12
    rows = [[None, *row, None, j + 1, j / 7] for j, row in enumerate(runs)]
    book = xlsx_bytes({"a": (["", "", "", "", "rank", "share"], rows)})
    with pytest.raises(InputError, match=r"side by side.*--cells"):
        csdweb.read_results(io.BytesIO(book), ["x"], "y")
    for place in ({"cells": "B5:C9"}, {"cells": "$b:$c"}, {"header_row": 5}):
        assert csdweb.read_results(io.BytesIO(book), ["x"], "y", **place).y.tolist() == [1.5, 3, 4.5, 6]


def test_one_scenario_is_refused_even_if_its_values_have_no_name():
    lines = (f"Net-{r},500,{r},sink,drops,{0.2 + r / 70}" for r in range(8))
    with pytest.raises(InputError, match="no input varies"):
        text("\n".join(["run,horizon,repetition,Module,Name,", *lines]))


def test_a_stray_nul_byte_is_removed():
    results = text("x,y\n1,2.5\x00\n2,\x00\x003.5\n3,4\n")
    assert results.y.tolist() == [2.5, 3.5, 4]
    assert "NUL bytes, the first in row 2" in results.notes[0]

import pickle

import numpy as np
import pytest

from csdweb.core.base.errors import InputError
from csdweb.files.exports import csv_bytes
from csdweb.files.interpret.levels import POOL, LevelNeeded
from csdweb.files.read.reader import read_table
from tests.files.choosing import guess, select


def table(text):
    return read_table(text.replace(" / ", "\n").encode())


def noisy(header, settings, outputs=1):
    rng = np.random.default_rng(0)
    return read_table(csv_bytes(header, [[*row, *rng.normal(size=outputs)] for row in settings]))


GRID = [[a, b] for a in (1, 2, 4) for b in (10, 20)]


@pytest.mark.parametrize(
    ("header", "settings", "outputs", "expected"),
    [
        (["a", "b", "cost"], GRID, 1, (["a", "b"], "cost")),
        (["a", "b", "cost", "wait"], GRID, 2, (["a", "b"], "cost")),
        (["a", "b", "cost", "wait"], GRID * 2 + GRID[:1], 2, (["a", "b"], "cost")),
        (
            ["id", "a", "b", "mu", "seed", "c"],
            [[i, *x, 5, i * i] for i, x in enumerate(GRID)],
            1,
            (["a", "b"], "c"),
        ),
        (
            ["a", "b", "lost", "c"],
            [[*x, i % 5 // 4] for i, x in enumerate(GRID * 4)],
            1,
            (["a", "b"], "lost"),
        ),
        (["x1", "x2", "x3", "x4"], [[]] * 9, 4, (["x1", "x2", "x3"], "x4")),
        (["x", "y", "z"], [[]] * 9, 3, (["x", "y"], "z")),
        (
            ["run", "a", "seed", "b", "c"],
            [[i, a, i, b] for i, (a, b) in enumerate(GRID)],
            1,
            (["a", "b"], "c"),
        ),
        (["y", "p1", "p2", "p3"], [[]] * 9, 4, (["p1", "p2", "p3"], "y")),
        (["a", "b", "Rep 1", "Rep 2"], GRID, 2, (["a", "b"], "Rep 1 ... Rep 2")),
        (["a", "1", "2", "3"], [[1], [2], [4]], 3, (["a"], "1 ... 3")),
    ],
)
def test_guess(header, settings, outputs, expected):
    assert guess(noisy(header, settings, outputs)) == expected


def test_guess_keeps_every_input_of_a_design_that_repeats_only_by_chance():
    rng = np.random.default_rng(0)
    X = rng.integers(10, 70, (200, 3))
    rows = [f"{a},{b},{c},{a + b + rng.normal()},{rng.normal()}" for a, b, c in X]
    assert guess(table(" / ".join(["a,b,c,cost,wait", *rows]))) == (["a", "b", "c"], "cost")


@pytest.mark.parametrize("text", ["y / 1 / 2", "run,x,seed,y / 1,1,5, / 2,2,6,"])
def test_nothing_to_fit(text):
    with pytest.raises(InputError, match="nothing to fit"):
        guess(table(text))


def test_names_match_exactly_first_then_loosely():
    read = table("s,S,Mean Cost / 1,5,7.5 / 3,6,8.2")
    chosen = select(read, [" S "], "mean_cost")
    assert (chosen.inputs, chosen.output, chosen.X.tolist()) == (["S"], "Mean Cost", [[5], [6]])
    assert '"s" also varies' in chosen.notes[0]


@pytest.mark.parametrize(
    ("inputs", "output", "message"),
    [
        (["z"], "y", 'no column "z"; choose from "x", "y", "w", "e"'),
        (["x"], "x", "chosen twice"),
        (["x", "X"], "y", "chosen twice"),
        (["x"], "w", 'Row 3, column "w": "about 2" is not a number'),
        (["w"], "y", 'Row 3, column "w"'),
        (["x"], "e", "No row has values"),
        (["e"], "y", "has no values"),
    ],
)
def test_bad_choices(inputs, output, message):
    with pytest.raises(InputError, match=message):
        select(table("x,y,w,e / 1,5,1, / 2,6,about 2, / 3,7,3,"), inputs, output)


def test_limits_on_points_and_inputs():
    read = noisy(["x", "y"], [[n] for n in range(5001)])
    with pytest.raises(InputError, match="5,001 distinct points"):
        select(read, ["x"], "y")
    read = noisy([f"x{j}" for j in range(22)], [[]] * 3, 22)
    with pytest.raises(InputError, match="at most 20"):
        select(read, read.names[:21], "x21")


def test_missing_values_skip_a_row_only_for_the_chosen_output():
    chosen = select(table("x,y,z / 1,5,n/a / 1,#DIV/0!,1 / 2,inf,2 / 2,6,3 / ,7,4"), ["x"], "y")
    assert chosen.y.tolist() == [5, 6]
    np.testing.assert_array_equal(chosen.outputs["z"], [np.nan, 3])
    assert [note[note.index("(") :] for note in chosen.notes[:2]] == ["(row 6).", "(rows 3-4)."]


def test_true_or_false_as_the_output():
    assert select(table("x,won / 1,TRUE / 1,false / 2,True / 2,true"), ["x"], "won").y.tolist() == [
        1,
        0,
        1,
        1,
    ]


POLICIES = "rule,x,y / fifo,1,5 / FIFO,2,6 / none,1,7 / none,2,8"


@pytest.mark.parametrize("inputs", [["x"], ["x", "rule"]])
def test_a_text_factor_that_is_no_input_needs_a_level(inputs):
    read = table(POLICIES)
    assert read.levels == {"rule": ["fifo", "none"]}
    with pytest.raises(LevelNeeded, match="--level") as needed:
        select(read, ["x"], "y")
    assert pickle.loads(pickle.dumps(needed.value)).levels == ["fifo", "none"]
    chosen = select(read, inputs, "y", levels={"Rule": "None"})
    assert (chosen.inputs, chosen.y.tolist()) == (["x"], [7, 8])


def test_levels_can_be_pooled_or_numeric_but_must_exist():
    read = table(POLICIES)
    assert select(read, ["x"], "y", levels={"rule": POOL, "x": "2.0"}).y.tolist() == [6, 8]
    with pytest.raises(InputError, match='no level "lifo"; choose from "fifo", "none"'):
        select(read, ["x"], "y", levels={"rule": "lifo"})


def test_a_label_for_each_setting_needs_no_level():
    chosen = select(table("load,x,y / low,1,5 / low,1,6 / high,2,7 / high,2,8"), ["x"], "y")
    assert len(chosen.y) == 4
    assert '"load"' in chosen.notes[0]


WIDE = "x,c1,c2,c3 / 1,1.1,1.3,1.2 / 2,2.2,,2.1 / 3,3.3,3.1,3.2"


@pytest.mark.parametrize(
    "output",
    [
        "c",
        "C2",
        "c1 ... c3",
        "c1..c3",
        "c1-3",
        "c1:c3",
        "c*",
        "c1,c2,c3",
        ["c1", "c2", "c3"],
        ["c1", "...", "c3"],
    ],
)
def test_replicates_side_by_side(output):
    chosen = select(table(WIDE), ["x"], output)
    assert (chosen.output, chosen.X[:, 0].tolist()) == ("c", [1, 1, 1, 2, 2, 3, 3, 3])
    assert chosen.y.tolist() == [1.1, 1.3, 1.2, 2.2, 2.1, 3.3, 3.1, 3.2]
    assert "side by side" in chosen.notes[0]


@pytest.mark.parametrize("output", [["c1"], "c1..c1"])
def test_one_of_the_replicate_columns_alone(output):
    assert select(table(WIDE), ["x"], output).y.tolist() == [1.1, 2.2, 3.3]


def test_numbered_outputs_on_different_scales_are_not_stacked():
    assert select(table("x,y1,y2,y3 / 1,1,50,900 / 2,2,60,800"), ["x"], "y2").y.tolist() == [50, 60]


A, B = 0.7310585786300049, 0.2689414213699951 * np.pi


@pytest.mark.parametrize(
    ("text", "copies"),
    [
        (f"x,y / 1,{A} / 1,{B} / 1,{A} / 2,{B}", 1),
        ("x,seed,y / 1,7,3 / 1,8,3 / 1,7,3 / 2,7,3", 1),
        ("x,rep,y / 1,1,3 / 1,2,4 / 1,1,3 / 1,2,4", 2),
        ("x,rep,y / 1,1,3 / 1,2,4 / 1,1,3 / 1,2,5", 0),
        ("x,y / 1,3 / 1,4 / 1,3", 0),
        (f"x,y / 1,{100 * 5 / 701} / 1,{100 * 6 / 701} / 1,{100 * 5 / 701}", 0),
        (f"x,y,z / 1,{A},1.5 / 1,{B},2.5 / 1,{A},3.5 / 2,{B},1 / 2,{A},2 / 2,0.1,3", 0),
    ],
)
def test_copies(text, copies):
    read = table(text)
    chosen = select(read, ["x"], "y")
    assert (chosen.copies, len(chosen.y)) == (copies, read.rows)
    assert any("--drop-copies" in note for note in chosen.notes) == bool(copies)
    assert len(select(read, ["x"], "y", drop_copies=True).identities) == read.rows - copies


def test_a_deterministic_model_has_no_copies():
    chosen = select(table(f"x,y / 1,{A} / 1,{A} / 2,{B} / 2,{B}"), ["x"], "y")
    assert chosen.copies == 0
    assert "deterministic" in chosen.notes[0]


def test_chance_ties_among_many_rounded_values_are_not_copies():
    values = np.random.default_rng(0).normal(500, 0.01, 3000).round(7)
    assert len(set(values)) < len(values)
    assert select(read_table(csv_bytes(["x", "y"], [[1, y] for y in values])), ["x"], "y").copies == 0


def identities(text, output="y"):
    return select(table(text), ["x"], output).identities.tolist()


def test_a_grown_file_keeps_its_identities():
    old, new = identities("x,y / 1,3 / 1,3"), identities("x,y / 1,3 / 2,3 / 1,3 / 1,3")
    assert [new[0], new[2]] == old
    assert len(set(new)) == 4
    assert set(identities("x,rep1,rep2 / 1,3,", "rep")) < set(identities("x,rep1,rep2,rep3 / 1,3,3,3", "rep"))


def test_identities_ignore_column_order_row_counters_and_digits_that_spreadsheets_drop():
    assert identities(f"x,y / 1,{A} / 2,{B}") == identities(f",Y,X / 0,{A:.15g},1.0 / 1,{B:.15g},2.0")


def test_identities_tell_seeds_apart():
    assert identities("x,seed,y / 1,900000000001,3") != identities("x,seed,y / 1,900000000002,3")


def test_identities_never_change_since_studies_store_them():
    assert identities("x,rule,y / 1,fifo,2.5") == [17785482271043502434]

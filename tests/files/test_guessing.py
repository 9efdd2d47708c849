import io

import numpy as np
import pytest
from scipy.stats import qmc

import csdweb
from benchmarks.guessing import DESIGNS, case, outcome
from csdweb.core.base.errors import InputError
from csdweb.files.exports import csv_bytes, xlsx_bytes
from csdweb.files.read.reader import read_table
from csdweb.views import findings, tables

GRID = [(a, b) for a in (1, 2, 3) for b in (0.5, 1, 1.5)]


def read(header, rows, inputs=None, output=None):
    return csdweb.read_results(io.BytesIO(csv_bytes(header.split(","), rows)), inputs, output)


def columns(results):
    return [factor.name for factor in results.factors], results.output


@pytest.mark.parametrize("order", [list, sorted])
@pytest.mark.parametrize(("output", "least"), [(None, 36), ("wait", 38)])
def test_a_small_table_without_replicates_keeps_its_inputs(order, output, least):
    """Fifteen random rates now and then heap up as a result's values do: over 200 seeds, 4% of the tables are
    guessed wrong, or 2% if the output is named. Taking every such column for an input would take results too.
    """
    right = 0
    for seed in range(40):
        rng = np.random.default_rng(seed)
        settings = zip(rng.integers(1, 9, 15).tolist(), rng.uniform(0.5, 2, 15).tolist(), strict=True)
        rows = order([n, rate, rate / n + rng.normal(0, 0.01)] for n, rate in settings)
        results = read("servers,rate,wait", rows, output=output)
        is_right = columns(results) == (["servers", "rate"], "wait")
        assert is_right or results.warnings
        right += is_right
    assert right >= least


@pytest.mark.slow
def test_most_designs_are_guessed_right_in_any_order_and_nearly_all_others_are_doubted():
    """Over these 360 tables, a share of 2% has a standard error of 0.7%."""
    outcomes = [outcome(case(design, seed)) for design in DESIGNS for seed in range(30_000, 30_040)]
    right, doubted = np.array(outcomes).T
    assert right.mean() >= 0.9
    assert (~right & ~doubted).mean() <= 0.025
    assert (right & doubted).mean() <= 0.2


@pytest.mark.parametrize("name", ["%eval_id", "input record", "int(self)", "k"])
def test_a_row_counter_is_neither_input_nor_output(name):
    U = qmc.LatinHypercube(2, rng=0).random(20)
    results = read(f"{name},a,b,cost", [[1001 + i + i // 9, *u, u[0] + u[1] ** 2] for i, u in enumerate(U)])
    assert (columns(results), list(results.outputs)) == ((["a", "b"], "cost"), ["cost"])


def test_a_sweep_from_one_is_the_input_of_all_its_results():
    results = read("load,p,q,r", [[n, *(0.7**n * j + 0.9**n for j in (1, 2, 3))] for n in range(1, 13)])
    assert (columns(results), results.warnings) == ((["load"], "p"), [])


def test_a_replicates_number_under_any_name_is_no_input_and_is_mentioned():
    y = iter(np.random.default_rng(0).normal(0, 0.1, 100))
    results = read("a,b,k,cost", [[a, b, k, a * b + next(y)] for a, b in GRID for k in range(1, 6)])
    assert columns(results) == (["a", "b"], "cost")
    assert '"k" was set or measured' in results.warnings[0]


def test_inputs_drawn_from_normal_distributions():
    X = np.random.default_rng(0).normal(size=(200, 3))
    results = read("a,b,c,p,q", [[a, b, c, a + b**2, 2 * c + a] for a, b, c in X])
    assert columns(results) == (["a", "b", "c"], "p")


def test_an_input_tied_to_another_by_a_limit_is_kept_or_doubted():
    s, gap = np.random.default_rng(0).integers(10, 60, (2, 60))
    results = read("s,S,cost", zip(s, s + gap, (s - 25) ** 2 / 30 + (s + gap - 60) ** 2 / 50, strict=True))
    assert columns(results)[0] == ["s", "S"] or results.warnings


def test_one_factor_at_a_time():
    settings = [(5, 3), (4, 3), (6, 3), (7, 3), (5, 1), (5, 2), (5, 4)]
    assert columns(read("a,b,cost", [[a, b, b / a] for a, b in settings])) == (["a", "b"], "cost")


@pytest.mark.parametrize("counts", [(3, 3, 3, 3), (1, 4, 2, 5), (10, 10, 10, 10)])
@pytest.mark.parametrize("output", [None, "wait"])
def test_a_result_before_the_output_is_not_an_input(counts, output):
    rng = np.random.default_rng(0)
    rows = [
        [x, (x - 1.4) ** 2 + rng.normal(0, 0.1), rng.normal()] for x in np.repeat(range(4), counts).tolist()
    ]
    assert columns(read("x,cost,wait", rows, output=output)) == (["x"], output or "cost")


@pytest.mark.parametrize("number", [lambda i: i + 1, lambda i: i // 9 + 1], ids=["throughout", "by point"])
def test_ticks_in_the_last_column_are_the_result(number):
    rows = [[number(i), a, b, 100 + i * 37 % 53] for i, (a, b) in enumerate(GRID * 3)]
    results = read("run,a,b,ticks", rows)
    assert (columns(results), len(results.y)) == ((["a", "b"], "ticks"), 27)


def test_a_factor_named_step_is_an_input():
    results = read("step,rate,wait", [[a, b, a * b + e] for a, b in GRID for e in (0.01, 0.02, 0.04)])
    assert (columns(results), len(results.y)) == ((["step", "rate"], "wait"), 27)


def test_the_notes_say_either_last_step_or_every_step():
    rows = [[run, run, step, run * step + 0.5] for run in (1, 2, 3) for step in range(4)]
    for inputs, last in ((["x"], True), (["x", "step"], False)):
        notes = " ".join(read("run,x,step,y", rows, inputs, "y").notes)
        assert ("Took each run's last step" in notes, "every step" in notes) == (last, not last)


@pytest.mark.parametrize("output", [None, "wait"])
def test_durations_are_refused_as_a_column(output):
    rows = [[a, b, f"00:{i:02}:07"] for i, (a, b) in enumerate(GRID * 2)]
    with pytest.raises(InputError, match=r'column "wait" holds times.*convert them to seconds'):
        read("a,b,wait", rows, output=output)


def test_given_inputs_may_have_the_names_of_ids():
    results = read("run,seed,cost", [[a, b, a / b] for a, b in GRID], ["run", "seed"])
    assert columns(results) == (["run", "seed"], "cost")


def test_our_own_design_and_workbook_read_back():
    X = np.repeat(GRID, [2, 3, 4] * 3, axis=0)
    y = X.sum(axis=1) + np.random.default_rng(0).normal(0, 0.1, len(X))
    model = csdweb.fit(X, y, factors=[csdweb.Factor("a", 1, 3), csdweb.Factor("b", 0.5, 1.5)])
    sheets = tables.workbook(model, "cost", findings.examine(model, ["min"]), [])
    design = read(",".join(sheets["Design"][0]), sheets["Design"][1])
    assert columns(design) == (["a", "b"], "mean")
    assert design.counts.tolist() == [2, 3, 4] * 3
    assert design.sd[0] == pytest.approx(y[:2].std(ddof=1))
    sheets["Replicates"] = (["a", "b", "cost"], np.column_stack([X, y]).tolist())
    results = csdweb.read_results(io.BytesIO(xlsx_bytes(sheets)))
    assert (columns(results), len(results.y)) == ((["a", "b"], "cost"), 27)


def test_what_is_not_a_table_names_the_way_in():
    with pytest.raises(InputError, match=r"under Your data.*csdweb\.load"):
        read_table(b'{"type":"header","format":1,"kind":"study"}\n')
    with pytest.raises(ValueError, match="cannot be read from a ndarray; give a path"):
        csdweb.read_results(np.ones((3, 2)))

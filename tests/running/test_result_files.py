import copy

import numpy as np
import pytest

import csdweb
from csdweb import Factor
from csdweb.core.base.errors import InputError
from csdweb.core.study.events import LimitsChanged, RegionChanged
from csdweb.files.exports import csv_bytes
from csdweb.files.read.reader import read_table
from csdweb.journal.codec import RunsWanted, to_record
from csdweb.journal.follower import JournalReader
from csdweb.journal.lines import Journal, encode, read_records
from csdweb.journal.studies import ResultsHeader, begin, opening_of_results, record_to, restore
from csdweb.running.examining import catch_up
from csdweb.running.importing import new_results
from csdweb.running.opening import open_journal
from csdweb.views.responses import fit_response, responses
from tests.files.choosing import select
from tests.servers import ROOT

RNG = np.random.default_rng(0)
FIRST = [[x, 3 * x + RNG.normal(0, 0.1), RNG.random()] for x in np.repeat(np.linspace(0, 1, 6), 3)]


def add(path, rows, header=("x", "cost", "wait")):
    chosen = select(read_table(csv_bytes(header, rows)), ["x"], "cost")
    added, remarks = new_results(restore(path), "file.csv", chosen, [])
    if added:
        append(path, added)
    return " ".join(remarks)


def append(path, value):
    with Journal(path) as journal:
        journal.append(to_record(value))


def work(path, stop=lambda: False):
    with Journal(path) as journal:
        study = restore(path)
        record_to(journal, study)
        return catch_up(journal, study, stop)


def findings(path):
    return [record for record in read_records(path) if record["type"] == "fit" and record["optima"]]


def stored(opening, path):
    path.unlink(missing_ok=True)
    with Journal(path) as journal:
        begin(journal, opening)
    return path


def new_study(path, factor):
    return stored(opening_of_results(ResultsHeader("A study", "cost"), [factor]), path)


@pytest.fixture
def path(tmp_path):
    path = new_study(tmp_path / "study.jsonl", Factor("x", 0, 1))
    add(path, FIRST)
    return path


def test_a_job_that_is_cut_short_goes_on_and_fits_each_output_once(path):
    assert work(path, iter([False, True]).__next__) is False
    assert work(path) is work(path) is True
    assert [fit["output"] for fit in findings(path)] == ["cost", "wait"]
    append(path, RegionChanged([Factor("x", 0.5, 1)]))
    work(path)
    assert [fit["optima"]["min"]["x"] for fit in findings(path)[::2]] == [[0], [0.5]]


def test_the_stored_fit_the_loaded_study_and_a_plain_fit_agree(path):
    assert "region leaves out 1 result" in add(path, [[0.4, 1.25, 9], [1.5, 4.4, 9]], ("X", "COST", "other"))
    work(path)
    X, y = [row[0] for row in FIRST] + [0.4, 1.5], [row[1] for row in FIRST] + [1.25, 4.4]
    plain, grid = csdweb.fit(X, y, factors=[Factor("x", 0, 1)]), np.linspace(0, 1, 9)
    study = csdweb.load(path)
    assert study.design == plain.data.rows()
    for model in (study.metamodel, restore(path).fit("cost", findings(path)[0]["state"])):
        assert model.predict(grid) == pytest.approx(plain.predict(grid))

    assert study.ask() == []
    study.extend(budget=25)
    while batch := study.ask():
        for request in batch:
            study.tell(request, {"cost": 3 * request.x[0]})
    assert study.replicates == 25


def test_results_are_not_counted_twice(path):
    assert "all 18" in add(path, [[round(value, 4) for value in row] for row in FIRST])
    assert "Left out 18" in add(path, [*FIRST, [0.3, 0.95, 0.5]])
    assert restore(path).replicates == 19


def test_each_request_gets_its_own_numbers_and_seeds(path):
    for runs in (5, 6):
        append(path, RunsWanted("cost", runs))
        work(path)
    first, second = restore(path).ledger.proposals
    assert (first.first, second.first, len({*first.seeds, *second.seeds})) == (19, 24, 11)


def test_an_output_that_spans_decades_gets_its_logarithm_too(path):
    assert responses(restore(path)) == ["cost", "wait"]
    positive = new_study(path.with_name("positive.jsonl"), Factor("x", 0, 9))
    add(positive, [[x, 10.0**x] for x in range(10)], ("x", "cost"))
    study = restore(positive)
    assert fit_response(study, responses(study)[1]).data.means == pytest.approx(range(10))


def test_each_file_is_a_step_and_a_new_region_draws_them_anew(path):
    add(path, [[0.5, 1.5, 0], [0.7, 2.1, 0]])
    reader = JournalReader(path)
    for high in (1, 2):
        work(path)
        reader.refresh()
        assert [(s.points, s.replicates) for s in reader.summaries] == [(6, 18), (8, 20)]
        assert reader.step(1).x[-1] == high
        append(path, RegionChanged([Factor("x", 0, 2)]))
    assert {record.get("format", 1) for record in read_records(path)} == {1}


def test_a_loaded_study_of_over_a_thousand_points_gets_new_ones(path):
    X = np.linspace(0, 0.5, 1001)
    add(path, [[x, 3 * x] for x in X], ("x", "cost"))
    study = csdweb.load(path)
    study.extend(budget=study.replicates + 10)
    assert study.limits.remaining().points == 5000 - len(study.design) > 0


def test_opening_keeps_the_results_and_the_seeds_but_no_fit(path):
    append(path, RunsWanted("cost", 3))
    work(path)
    opening = open_journal(path)
    assert [record["type"] for record in opening.records] == ["region", "results", "runs"]
    assert (
        restore(stored(opening, path.with_name("copy"))).fit("wait").data.rows()
        == restore(path).fit("wait").data.rows()
    )


@pytest.mark.parametrize("model", ["mm1", "inventory", "two-hills", None])
def test_a_design_run_opens_as_its_replicates_and_names_no_simulator(tmp_path, model):
    path = tmp_path / "run.jsonl"
    if model:
        run = csdweb.run(model, points=10 if model == "inventory" else 6, journal=path)
    else:
        run = csdweb.run(lambda x, rng: {"y": rng.normal()}, [Factor("a", 0, 1)], budget=14, journal=path)
    opening = open_journal(path)
    data = restore(stored(opening, path)).data
    assert "simulator" not in opening.definition
    assert (data.X.tolist(), data.counts.tolist()) == (run.data.X.tolist(), run.data.counts.tolist())
    assert data.means == pytest.approx(run.data.means)


def test_opening_a_run_with_a_cost_output_fits_its_response(tmp_path):
    path = tmp_path / "run.jsonl"
    csdweb.run(lambda x, rng: {"cost": 2.0, "wait": x[0]}, [Factor("a", 0, 1)], cost_budget=30, journal=path)
    assert open_journal(path).definition["output"] == "wait"


@pytest.mark.parametrize("sample", ["run", "study"])
def test_opening_keeps_the_question_the_bounds_and_summary_rows(tmp_path, sample):
    original = ROOT / "tests" / "journals" / "format-2" / f"{sample}.jsonl"
    before, after = restore(original), restore(stored(open_journal(original), tmp_path / "copy"))
    assert (after.question, after.settings["bounds"]) == (before.question, before.settings["bounds"])
    assert after.design == before.design


def test_a_goal_may_name_an_output_that_the_first_file_lacks(path):
    add(path, [[0.1, 0.31, 5.137], [0.9, 2.72, 1.029], [0.5, 1.46, 2.881]], ("x", "cost", "loss"))
    append(path, LimitsChanged({"minimize": "cost", "subject_to": ["loss <= 3"]}))
    assert work(path)
    reader = JournalReader(path)
    reader.refresh()
    assert [summary.replicates for summary in reader.summaries] == [21]
    assert "loss <= 3" in " ".join(reader.step(1).reasoning.statement.lead)


def places(value, trail=()):
    """The way to each part of a record, taking the first of each list."""
    parts = (
        value.items() if isinstance(value, dict) else enumerate(value[:1]) if isinstance(value, list) else ()
    )
    for key, part in parts:
        if trail or key != "type":
            yield (*trail, key)
            yield from places(part, (*trail, key))


@pytest.mark.parametrize("kind", ["study", "run"])
def test_any_altered_field_gives_a_sound_study_or_one_clear_line(path, kind):
    if kind == "run":
        path.unlink()
        csdweb.run(lambda x, rng: rng.normal(), [Factor("a", 0, 1)], budget=10, journal=path)
    else:
        append(path, RunsWanted("cost", 2))
        work(path)
    records = [r for r in read_records(path) if r["type"] not in ("fit", "progress", "step", "scene")]
    outcomes = []
    for line in {record["type"]: line for line, record in enumerate(records)}.values():
        for *trail, last in places(records[line]):
            for junk in (None, -1, 10**30, 1e300, "<b>", [], {}, [[1, 2]]):
                altered = copy.deepcopy(records)
                part = altered[line]
                for key in trail:
                    part = part[key]
                part[last] = junk
                path.write_bytes(b"".join(map(encode, altered)))
                try:
                    opening = open_journal(path)
                except InputError as error:
                    outcomes.append(str(error))
                else:
                    assert csdweb.load(stored(opening, path)).design
    assert len(outcomes) > 100
    assert not any("\n" in message for message in outcomes)


def test_an_edited_file_and_another_kind_are_refused(path):
    content = path.read_bytes()
    path.write_bytes(content.replace(b'"wait"', b'"idle"'))
    with pytest.raises(InputError, match="damaged"):
        open_journal(path)
    path.write_bytes(encode({"type": "header", "format": 1, "kind": "lesson"}))
    with pytest.raises(InputError, match="no study"):
        open_journal(path)

import copy

import numpy as np
import pytest

import csdweb
from csdweb import Factor
from csdweb.core.base.errors import InputError
from csdweb.files.exports import csv_bytes
from csdweb.files.interpret.selection import select
from csdweb.files.read.reader import read_table
from csdweb.journal.lines import Journal, encode, read_records
from csdweb.running.opening import open_journal
from csdweb.running.uploaded import UploadedStudy, read_study
from csdweb.running.uploaded_records import definition, region_record
from csdweb.running.uploaded_work import rebuild, request_record, work_off

RNG = np.random.default_rng(0)
FIRST = [[x, 3 * x + RNG.normal(0, 0.1), RNG.random()] for x in np.repeat(np.linspace(0, 1, 6), 3)]


def add(path, rows, header=("x", "cost", "wait")):
    chosen = select(read_table(csv_bytes(header, rows)), ["x"], "cost")
    record, remarks = read_study(path).upload("file.csv", chosen, [])
    if record:
        append(path, record)
    return " ".join(remarks)


def append(path, record):
    with Journal(path) as journal:
        journal.append(record)


def work(path, stop=lambda: False):
    with Journal(path) as journal:
        return work_off(journal, stop)


def of_type(path, kind):
    return [record for record in read_records(path) if record["type"] == kind]


@pytest.fixture
def path(tmp_path):
    with Journal(tmp_path / "study.jsonl") as journal:
        journal.begin("study", definition("A study", "cost"))
        journal.append(region_record([Factor("x", 0, 1)]))
    add(journal.path, FIRST)
    return journal.path


def test_a_job_that_is_cut_short_goes_on_and_fits_each_output_once(path):
    assert work(path, iter([False, True]).__next__) is None
    assert work(path) == work(path) == "18 results at 6 points."
    assert [fit["output"] for fit in of_type(path, "fit")] == ["cost", "wait"]
    append(path, region_record([Factor("x", 0.5, 1)]))
    work(path)
    assert [fit["optima"]["min"]["x"] for fit in of_type(path, "fit")[::2]] == [[0], [0.5]]


def test_the_stored_fit_the_loaded_study_and_a_plain_fit_agree(path):
    assert "region leaves out 1 result" in add(path, [[0.4, 1.25, 9], [1.5, 4.4, 9]], ("X", "COST", "other"))
    work(path)
    X, y = [row[0] for row in FIRST] + [0.4, 1.5], [row[1] for row in FIRST] + [1.25, 4.4]
    plain, grid = csdweb.fit(X, y, factors=[Factor("x", 0, 1)]), np.linspace(0, 1, 9)
    study = csdweb.load(path)
    assert study.design == plain.data.rows()
    for model in (study.metamodel, rebuild(read_study(path), of_type(path, "fit")[0])):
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
    assert read_study(path).replicates == 19


def test_each_request_gets_its_own_numbers_and_seeds(path):
    for runs in (5, 6):
        append(path, request_record("cost", runs))
        work(path)
    first, second = read_study(path).proposals
    assert (first.first, second.first, len({*first.seeds, *second.seeds})) == (19, 24, 11)


def test_an_output_that_spans_decades_gets_its_logarithm_too(path):
    assert read_study(path).responses == ["cost", "wait"]
    with Journal(path.with_name("positive.jsonl")) as journal:
        journal.begin("study", definition("A study", "cost"))
        journal.append(region_record([Factor("x", 0, 9)]))
    add(journal.path, [[x, 10.0**x] for x in range(10)], ("x", "cost"))
    study = read_study(journal.path)
    assert study.data(study.responses[1]).means == pytest.approx(range(10))


def test_opening_keeps_the_results_and_the_seeds_but_no_fit(path):
    append(path, request_record("cost", 3))
    work(path)
    header, records = open_journal(path)
    assert [record["type"] for record in records] == ["region", "results", "runs"]
    assert UploadedStudy(header, records).data("wait").rows() == read_study(path).data("wait").rows()


@pytest.mark.parametrize("model", ["mm1", "inventory", "two-hills", None])
def test_a_design_run_opens_as_its_replicates_and_names_no_simulator(tmp_path, model):
    path = tmp_path / "run.jsonl"
    if model:
        run = csdweb.run(model, points=10 if model == "inventory" else 6, journal=path)
    else:
        run = csdweb.run(lambda x, rng: {"y": rng.normal()}, [Factor("a", 0, 1)], budget=14, journal=path)
    header, records = open_journal(path)
    study = UploadedStudy(header, records)
    data = study.data(study.outputs[0])
    assert "simulator" not in header
    assert (data.X.tolist(), data.counts.tolist()) == (run.data.X.tolist(), run.data.counts.tolist())
    assert data.means == pytest.approx(run.data.means)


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
        append(path, request_record("cost", 2))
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
                    study = UploadedStudy(*open_journal(path))
                except InputError as error:
                    outcomes.append(str(error))
                else:
                    assert len(study.as_study().design) == study.data(study.outputs[0]).n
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

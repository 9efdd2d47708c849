import json
import zlib

import numpy as np
import pytest

import csdweb
from csdweb import Factor
from csdweb.journal.follower import JournalReader, follow
from csdweb.journal.lines import Journal, encode, header_record, read_lines, read_records

LINE = [Factor("x", 0, 1)]
GRID = [Factor("s", 0, 20, integer=True), Factor("d", 5, 40, integer=True)]


def events_in(path):
    return [record for record in read_records(path) if record["type"] not in ("header", "scene", "step")]


def noisy(x, rng):
    return float(x[0] ** 2 + rng.normal(0, 0.2))


def flaky(x, rng):
    return np.nan if rng.random() < 0.1 else noisy(x, rng)


def two_outputs(x, rng):
    return {"y": noisy(x, rng) + x[1], "z": rng.random()}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.jsonl"


@pytest.mark.filterwarnings("ignore:Failed replicates")
@pytest.mark.parametrize(
    "arguments",
    [
        {"simulate": "mm1", "budget": 3000},
        {"simulate": two_outputs, "factors": GRID, "strategy": "bootstrap", "points": 7, "resamples": 10},
        {"simulate": flaky, "factors": LINE, "strategy": "bootstrap", "budget": 90, "max_replicates": 14},
        {"simulate": flaky, "factors": LINE, "budget": 30},
    ],
    ids=["blocks", "two inputs", "precision rule and failures", "default strategy"],
)
@pytest.mark.slow
def test_a_journal_cut_at_any_byte_resumes_to_the_same_run(path, arguments):
    design = csdweb.run(**arguments, journal=path).design
    assert design == csdweb.run(**arguments).design
    whole, expected = path.read_bytes(), events_in(path)
    ends = np.flatnonzero(np.frombuffer(whole, np.uint8) == ord("\n"))
    rng = np.random.default_rng(0)
    for cut in [0, 9, ends[1], *rng.integers(len(whole), size=4), *rng.choice(ends, 5) + 1]:
        path.write_bytes(whole[:cut])
        assert csdweb.run(**arguments, journal=path).design == design
        assert events_in(path) == expected


def test_resuming_repeats_no_replicate_and_a_failure_loses_none(path):
    calls = []

    def simulate(x, rng):
        if len(calls) >= 23 and broken:
            raise OSError("licence server down")
        calls.append(x)
        return noisy(x, rng)

    broken = True
    with pytest.raises(csdweb.SimulationError, match="licence server down"):
        csdweb.run(simulate, LINE, "bootstrap", points=7, journal=path)
    assert csdweb.load(path).replicates == 23
    broken = False
    with pytest.warns(RuntimeWarning, match="made good by a retry"):
        assert csdweb.run(simulate, LINE, journal=path).replicates == len(calls) == 70


def test_a_finished_run_continues_with_more_points_and_keeps_its_settings(path):
    csdweb.run("mm1", points=7, seed=4, high=0.8, journal=path)
    finished = path.read_bytes()
    csdweb.run("mm1", journal=path)
    assert path.read_bytes() == finished
    assert (
        csdweb.run("mm1", points=9, journal=path).design
        == csdweb.run("mm1", points=9, seed=4, high=0.8).design
    )
    reader = JournalReader(path)
    reader.refresh()
    assert [summary.points for summary in reader.summaries] == [5, 6, 7, 8, 9]
    assert [len(reader.step(index).chosen) for index in range(1, 6)] == [1, 1, 1, 1, 0]


def test_a_deadline_stops_between_replicates_and_can_be_resumed(path, monkeypatch):
    clock = iter(range(10**6))
    with monkeypatch.context() as patch:
        patch.setattr("csdweb.core.study.limits.time", type("Clock", (), {"monotonic": lambda: next(clock)}))
        study = csdweb.run(noisy, LINE, "bootstrap", 80, deadline=30, journal=path)
    assert 20 < study.replicates <= 30
    assert study.reason == csdweb.load(path).reason == "The deadline has passed."
    assert csdweb.run(noisy, LINE, journal=path).design == csdweb.run(noisy, LINE, "bootstrap", 80).design


def costly(x, rng):
    return {"y": noisy(x, rng), "cost": 10.0}


@pytest.mark.parametrize("further", [{"budget": 60}, {"points": 40}, {"deadline": 1e6}])
def test_resuming_with_one_limit_keeps_the_cost_budget(path, further):
    csdweb.run(costly, LINE, cost_budget=200, journal=path)
    study = csdweb.run(costly, LINE, journal=path, **further)
    assert (study.cost, study.settings["cost_budget"]) == (200, 200)


def test_resuming_keeps_a_count_unless_it_ended_the_run_and_another_limit_replaces_it(path):
    csdweb.run(noisy, LINE, "bootstrap", 200, points=6, journal=path)
    assert csdweb.run(noisy, LINE, points=50, journal=path).replicates == 200
    path.unlink()
    csdweb.run(noisy, LINE, "bootstrap", points=6, journal=path)
    assert csdweb.run(noisy, LINE, budget=80, journal=path).replicates == 80


def test_loading_computes_no_pilot(path, monkeypatch):
    design = csdweb.run("flat", strategy="maximin", points=5, journal=path).design
    monkeypatch.setattr("csdweb.core.strategies.one_shot.OneShot.pilot", None)
    assert csdweb.load(path).design == design


@pytest.mark.slow
def test_data_are_journalled_and_not_added_again_on_resuming(path):
    X = np.linspace(0, 1, 8)
    whole = csdweb.run(noisy, LINE, budget=6, data=(X, X**2), journal=path)
    content = path.read_bytes()
    for cut in np.flatnonzero(np.frombuffer(content, np.uint8) == ord("\n"))[:6] + 1:
        path.write_bytes(content[:cut])
        assert csdweb.run(noisy, LINE, data=(X, X**2), journal=path).design == whole.design
    grown = csdweb.run(noisy, LINE, data=([*X, 0.33], [*X**2, 0.1]), journal=path)
    assert grown.replicates == csdweb.load(path).replicates == 8 + 6 + 1


def test_only_what_format_1_cannot_hold_is_written_in_a_later_one(path):
    csdweb.run(noisy, LINE, budget=10, journal=path)
    assert {record.get("format", 1) for record in read_records(path)} == {1}
    path.unlink()
    csdweb.run(noisy, LINE, budget=10, data=([0.5], [0.2]), journal=path)
    assert next(read_records(path))["format"] == 2


def newer(content):
    header, rest = content.split(b"\n", 1)
    return json.dumps({**json.loads(header), "format": 99}).encode() + b"\n" + rest


def without_line_2(content):
    lines = content.splitlines(keepends=True)
    return b"".join(lines[:1] + lines[2:])


@pytest.mark.parametrize(
    ("spoil", "arguments", "message"),
    [
        (newer, {}, "newer csdweb"),
        (lambda content: content.replace(b'"start":0', b'"start":1', 1), {}, "damaged at line 3"),
        (lambda content: content.replace(b"\n", b"\r"), {}, "damaged at line 1"),
        (without_line_2, {}, "lines are missing"),
        (lambda content: b"x,y\n1,2\n", {}, "not a csdweb journal"),
        (lambda content: b"my only copy", {}, "not a csdweb journal"),
        (bytes, {"seed": 2}, "seed 0, not 2"),
        (bytes, {"high": 0.8}, "high 0.9, not 0.8"),
        (bytes, {"strategy": "lhs"}, "strategy bootstrap, not lhs"),
        (bytes, {"simulate": "flat"}, "simulator mm1, not flat"),
        (bytes, {"points": 5}, "at least 6"),
    ],
)
def test_a_journal_that_does_not_fit_is_refused_and_left_alone(path, spoil, arguments, message):
    csdweb.run("mm1", points=6, journal=path)
    path.write_bytes(content := spoil(path.read_bytes()))
    with pytest.raises(ValueError, match=message):
        csdweb.run(**{"simulate": "mm1", **arguments}, journal=path)
    assert path.read_bytes() == content


def test_a_journal_saved_by_a_windows_editor_still_resumes(path):
    csdweb.run("mm1", points=6, journal=path)
    path.write_bytes(b"\xef\xbb\xbf" + path.read_bytes().replace(b"\n", b"\r\n\r\n").rstrip())
    assert csdweb.run("mm1", points=7, journal=path).design == csdweb.load(path).design


def test_a_second_writer_is_refused(path):
    with Journal(path), pytest.raises(ValueError, match="Another process"):
        csdweb.run("mm1", journal=path)


def test_a_missing_folder_is_refused(tmp_path):
    with pytest.raises(ValueError, match="folder does not exist"):
        csdweb.run("mm1", journal=tmp_path / "absent" / "run.jsonl")


@pytest.mark.parametrize("line", [0, 1])
def test_a_deeply_nested_journal_is_called_damaged(tmp_path, line):
    csdweb.run("flat", points=5, journal=tmp_path / "j")
    lines = (tmp_path / "j").read_bytes().splitlines(keepends=True)
    body = lines[line].rpartition(b',"crc":')[0] + b',"deep":' + b"[" * 100_000 + b"]" * 100_000
    lines[line] = b'%s,"crc":%d}\n' % (body, zlib.crc32(body))
    (tmp_path / "j").write_bytes(b"".join(lines))
    for opening in (csdweb.load, lambda path: csdweb.run("flat", journal=path)):
        with pytest.raises(ValueError, match="a backup"):
            opening(tmp_path / "j")


def test_a_steps_refits_take_no_more_room_as_the_points_grow(tmp_path):
    def values_kept(points):
        journal = tmp_path / f"{points}.jsonl"
        csdweb.run("flat", pilot=points, points=points, resamples=20, journal=journal)
        return sum(map(len, follow(journal).step(1).curves))

    assert 0 < values_kept(80) <= 1.15 * values_kept(8)


@pytest.mark.parametrize("torn", [False, True])
def test_a_line_that_is_written_while_it_is_read_is_no_damage(path, torn):
    """A long line reaches a reader in parts, and a resumed run writes over a torn one."""
    header, line = encode(header_record("run", {})), encode({"type": "end", "reason": "Done. " * 20})
    path.write_bytes(header + (b'{"type":"result","point":' if torn else line[:40]))
    lines = read_lines(path)
    assert next(lines) == (0, header)
    path.write_bytes(header + line)
    assert list(lines) in ([], [(len(header), line)])
    assert list(read_lines(path, len(header))) == [(len(header), line)]

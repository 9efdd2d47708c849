"""A large table gets a picture before its fit, and nothing else rests on that picture."""

import numpy as np

import csdweb
from csdweb.core.study.additions import addition
from csdweb.journal.follower import follow
from csdweb.journal.lines import Journal
from csdweb.journal.studies import ResultsHeader, begin, opening_of_results, record_to, restore
from csdweb.running import examining
from csdweb.views.responses import fit_response


def test_a_first_look_is_stored_first_and_is_never_taken_for_the_fit(tmp_path, monkeypatch):
    monkeypatch.setattr(examining, "_SLOW_POINTS", 20)
    rng, path = np.random.default_rng(0), tmp_path / "j"
    X = rng.random((40, 1))
    added = addition("a.csv", X, {"y": np.sin(6 * X[:, 0]) + rng.normal(0, 0.05, 40)})

    def catch_up():
        study = restore(path)
        record_to(journal, study)
        assert examining.catch_up(journal, study, lambda: False)

    with Journal(path) as journal:
        begin(journal, opening_of_results(ResultsHeader("a", "y"), [csdweb.Factor("x", 0, 1)], [added]))
        catch_up()
    rough, final = follow(path).value("fit", 0), follow(path).value("fit")
    assert (rough.rough, final.rough, final.examined) == (True, None, True)
    assert final.state == restore(path).metamodel.state != rough.state
    drawn = fit_response(restore(path), "y", rough.state)
    assert drawn.state == rough.state  # the page needs no search of its own
    assert np.abs(drawn.predict(X) - np.sin(6 * X[:, 0])).max() < 3 * 0.05

    # A job that died just after the first look.
    content, path = path.read_bytes()[: follow(path).offset("fit", 1)], tmp_path / "cut"
    path.write_bytes(content)
    with Journal(path) as journal:
        catch_up()
    assert follow(path).value("fit").state == final.state

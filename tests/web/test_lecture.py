"""A step in phases, and what the page starts with."""

import csdweb
from csdweb.journal.follower import follow
from csdweb.views.phases import Phase, told
from csdweb.web.figures.phases import at_phase
from csdweb.web.figures.step import step_figures


def journal_of(tmp_path, model, **settings):
    csdweb.run(model, journal=tmp_path / "run.jsonl", **settings)
    return follow(tmp_path / "run.jsonl")


def test_each_phase_adds_its_own_part_of_the_picture(tmp_path):
    journal = journal_of(tmp_path, "mm1", points=7)
    scene, step = journal.value("scene"), journal.step(2)
    (figure,) = step_figures(scene, step, journal.summaries, ["refits"])
    seen, added = set(), []
    for phase in Phase:
        now = {trace["uid"] for trace in at_phase(figure, phase)["data"] if trace.get("opacity") != 0}
        added.append(now - seen)
        seen = now
    assert added == [{"averages"}, {"prediction"}, {"band", "refits"}, {"Exploring"}, {"next", "winner"}]
    assert [len(at_phase(figure, phase)["layout"]["shapes"]) for phase in Phase] == [0, 0, 0, 0, 1]
    simulate, *_, choose = told(scene, step, journal.step(1))
    assert f"{step.counts[-1]:,} replicates at traffic = 0.8." in simulate.sentence
    assert (choose.paper, choose.sentence) == ("steps 7, 8", step.why)


def test_only_the_papers_design_cites_its_steps(tmp_path):
    journal = journal_of(tmp_path, "hyperbola", points=6)
    phases = told(journal.value("scene"), journal.step(2), journal.step(1))
    assert {phase.paper for phase in phases} == {""}
    assert "one run at" in phases[0].sentence


def test_a_fit_that_has_collapsed_says_so_above_its_picture(tmp_path):
    journal = journal_of(tmp_path, "mm1-run", points=15, resamples=30)
    first, last = journal.step(1), journal.step(11)
    assert last.summary.eimse > 5 * first.summary.eimse
    assert not first.caveat
    assert "Stochastic Kriging smooths" in last.caveat

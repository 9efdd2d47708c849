import json

from csdweb.cli import main
from tests.servers import ROOT


def test_next_answers_the_question_beside_the_runs_that_serve_it(capsysbinary):
    table = str(ROOT / "examples" / "inventory_runs.csv")
    limits = ["--subject-to", "holding <= 20", "s + d <= 70"]
    assert main(["next", table, "--minimize", "Cost", *limits, "--runs", "3"]) == 0
    out, err = (stream.decode() for stream in capsysbinary.readouterr())
    assert "The lowest mean cost is at s = " in err
    assert "The chance that holding <= 20 holds" in err
    runs = [line.split(",") for line in out.splitlines()[1:]]
    assert [int(s) + int(d) <= 70 for _, s, d, _ in runs] == [True] * 3


def test_run_gives_the_answer_as_text_and_as_json(capsys):
    command = ["run", "hyperbola", "--threshold", "1", "--budget", "16"]
    assert main(command) == 0
    assert "It rises through 1 at x = 0." in capsys.readouterr().out
    assert main([*command, "--json"]) == 0
    (crossing,) = json.loads(capsys.readouterr().out)["threshold"]["crossings"]
    assert abs(crossing["value"] - 0.5) < 0.01  # x / (1 - x) is 1 there

    assert main(["run", "two-hills", "--maximize", "--budget", "16", "--json"]) == 0
    best = json.loads(capsys.readouterr().out)["best"]
    assert best["outputs"]["y"]["predicted"] == best["predicted"]
    assert best["inputs"] == {"x": best["x"][0]}

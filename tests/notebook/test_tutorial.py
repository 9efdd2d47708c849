"""The analyst's tutorial runs as a notebook, and the decision that it reaches is a good one."""

import ast

import jupytext
import nbformat
import numpy as np
import pytest
from nbclient import NotebookClient

from examples.clinic import simulate
from tests.servers import ROOT

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::DeprecationWarning")]

PAGE = ROOT / "docs/tutorials/first-study.md"
DAYS = 400  # the mean wait then has a standard error of about 0.15


def test_the_tutorial_reaches_the_decision_that_it_describes(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    for variable in ("IPYTHONDIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "TMPDIR"):
        monkeypatch.setenv(variable, str(tmp_path))
    notebook = jupytext.read(PAGE)
    notebook.cells.append(nbformat.v4.new_code_cell("best.inputs"))
    NotebookClient(notebook, kernel_name="python3", timeout=600).execute(cwd=PAGE.parent)

    best = ast.literal_eval(notebook.cells[-1].outputs[0].data["text/plain"])
    assert best["doctors"] == 3
    assert round(best["gap"]) == 5
    assert best["queue"] == "short-first"
    rng = np.random.default_rng(0)
    assert np.mean([simulate(**best, rng=rng)["wait"] for _ in range(DAYS)]) <= 5 + 3 * 0.15

"""In a real Jupyter kernel, where a function lives in a cell and not in a file."""

import nbformat
import pytest
from nbclient import NotebookClient

from tests.servers import ROOT

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::DeprecationWarning")]

CELLS = {
    "define": """
import os, signal, csdweb
KERNEL = os.getpid()
def simulate(*, rate, rng):
    return {"wait": rate**2 + rng.normal(0, 0.1), "process": os.getpid()}
factors = [csdweb.Factor("rate", 0, 1)]
""",
    "run": "study = csdweb.run(simulate, factors, budget=20, workers=2)",
    "workers": "KERNEL not in set(study.to_frame()['process'])",
    "study": "study",
    "answer": "study.metamodel.optimum()",
    "plot": "study.plot()",
    "interrupt": """
def press_stop(study):
    os.kill(KERNEL, signal.SIGINT)
csdweb.run(simulate, factors, budget=200, workers=2, callback=press_stop)
""",
    "kept": "import sys; sys.last_value.study.replicates > 0",
}


def test_a_study_runs_on_workers_shows_itself_and_survives_an_interrupt(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    for variable in ("IPYTHONDIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR"):
        monkeypatch.setenv(variable, str(tmp_path))
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code) for code in CELLS.values()])
    NotebookClient(notebook, kernel_name="python3", timeout=600, allow_errors=True).execute()
    outputs = {name: cell.outputs for name, cell in zip(CELLS, notebook.cells, strict=True)}
    errors = {
        name: out.ename for name, shown in outputs.items() for out in shown if out.output_type == "error"
    }
    assert errors == {"interrupt": "KeyboardInterrupt"}
    assert '<progress value="20" max="20">' in outputs["run"][0].data["text/html"]
    assert outputs["workers"][0].data["text/plain"] == outputs["kept"][0].data["text/plain"] == "True"
    assert "20 replicates" in outputs["study"][0].data["text/html"]
    assert outputs["answer"][0].data["text/plain"].startswith("The lowest mean is predicted")
    assert "application/vnd.plotly.v1+json" in outputs["plot"][-1].data

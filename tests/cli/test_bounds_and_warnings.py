import numpy as np
import pytest
from python_calamine import CalamineWorkbook

from tests.servers import ROOT


@pytest.fixture
def table(tmp_path):
    """A share that rises with `a`, and a mistyped run."""
    rng = np.random.default_rng(0)
    X = rng.random((12, 2)).round(3).repeat(3, axis=0)
    y = 1 + 5 * X[:, 0] + rng.normal(0, 0.1, len(X))
    y[4] = 90
    np.savetxt(tmp_path / "runs.csv", np.c_[X, y], delimiter=",", header="a,b,share", comments="")
    return tmp_path / "runs.csv"


def test_bounds_hold_and_may_begin_with_a_minus_or_be_of_a_logged_output(cli, refused, table):
    fit = ("fit", table, "--method", "polynomial", "--json")
    assert min(cli(*fit, "--bounds", "-1:100").json()["validation"]["lower"]) == -1
    logged = cli(*fit, "--bounds", "0.5:", "--log-output").json()
    assert min(logged["validation"]["lower"]) == pytest.approx(np.log10(0.5))
    for command in ("fit", "next"):
        assert "outside the bounds 0:50" in refused(command, table, "--bounds", "0:50")


def test_the_warning_is_in_every_output(cli, table, tmp_path):
    warning = "looks like an outlier: it gave 90"
    fit = ("fit", table, "--method", "stochastic")
    found = cli(*fit, "--json", "--xlsx", tmp_path / "fit.xlsx", "--report", tmp_path / "fit.html").json()
    assert warning in found["optimum"]["notes"][0]
    assert warning in found["sensitivity"]["notes"][0]
    notes = CalamineWorkbook.from_path(tmp_path / "fit.xlsx").get_sheet_by_name("Notes").to_python()
    # Once each with the verdict, the indices and the best setting.
    for shown in (str(notes), (tmp_path / "fit.html").read_text("utf-8"), cli(*fit).out):
        assert shown.count(warning) == 3
    assert warning in cli("next", table, "--runs", 2).err


def test_bounds_without_a_name_are_the_first_outputs_alone(cli, refused):
    both = (ROOT / "examples/inventory_runs.csv", "--outputs", "holding", "cost")
    assert (
        "cost" in cli("fit", *both, "--method", "polynomial", "--bounds", "0:100", "--json").json()["outputs"]
    )
    for command in ("fit", "next"):
        assert "outside the bounds 0:100: " in refused(command, *both, "--bounds", "holding=0:, cost=0:100")
        assert '"costs", which is not fitted' in refused(command, *both, "--bounds", "costs=0:")

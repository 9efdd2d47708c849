import runpy

import pytest

import csdweb
from tests.servers import ROOT


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_the_example_gives_the_design_of_a_run(seed):
    example = runpy.run_path(str(ROOT / "examples/eight_steps.py"))
    assert example["design"](seed=seed).rows() == csdweb.run("mm1", seed=seed).design

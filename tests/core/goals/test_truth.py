"""A goal's true answer on a built-in model."""

import numpy as np
import pytest

from csdweb.core.goals.question import pose
from csdweb.core.goals.truth import Truth
from csdweb.core.simulators import MODELS


def test_the_true_best_and_a_settings_regret():
    model = MODELS["hyperbola"]()  # x / (1 - x) on 0.1 to 0.9, whose median is 1
    question = pose({"maximize": True, "subject_to": [f"{model.output} <= 3"], "seed": 0}, model.region.names)
    truth = Truth(model, model.region, question)
    assert (truth.best.x[0], truth.best.value) == pytest.approx((0.75, 3), abs=1e-3)
    assert truth.regret(np.array([2 / 3])) == pytest.approx((3 - 2) / (3 - 1), abs=1e-3)

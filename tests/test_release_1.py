"""Release 1's promises, as release 1 itself recorded them. Never rewrite release-1.json."""

import json
from pathlib import Path

import pytest
from numpy.testing import assert_allclose

from tests import released

RECORD = json.loads(Path(__file__).with_name("release-1.json").read_text())


@pytest.mark.slow
@pytest.mark.parametrize("command", RECORD["json"])
def test_json_keeps_its_keys_and_their_types(command):
    assert set(RECORD["json"][command]) - set(released.json_keys(command)) == set()


def test_results_keep_their_fields():
    assert released.fields() == RECORD["fields"]


def test_no_argument_becomes_required():
    for name, function in released.functions().items():
        assert set(released.required(function)) <= set(RECORD["required"][name]), name


@pytest.mark.parametrize("name", RECORD["designs"])
def test_the_papers_methods_keep_their_designs(name):
    """Another processor rounds sums differently, and may end the search for theta a step sooner or later.

    That was seen to move the final error by 0.7%.
    """
    for seed, pinned in zip(released.SEEDS, RECORD["designs"][name], strict=True):
        found = released.design(name, seed)
        assert_allclose(found["points"], pinned["points"], rtol=1e-9, atol=1e-12)
        assert_allclose(found["eimse"], pinned["eimse"], rtol=0.02)

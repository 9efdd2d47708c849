"""What a released program may rely on. interface.json only ever grows: nothing in it may change or go."""

import argparse
import inspect
import json
from importlib import import_module
from pathlib import Path

import pytest

import csdweb
from csdweb.cli import COMMANDS
from csdweb.core.analysis.levels import LevelComparison
from csdweb.core.analysis.optimum import Optimum
from csdweb.core.analysis.validation import Validation
from csdweb.core.goals.answers import Best, Confirmation, Crossing, Luckiest, Split
from csdweb.core.metamodels import METAMODELS
from csdweb.core.simulators import MODELS
from csdweb.core.strategies import STRATEGIES
from csdweb.core.study.request import Request
from csdweb.core.study.settings import parameter_groups
from csdweb.experiments.lessons import LESSONS
from csdweb.files.interpret.results import Results
from csdweb.server.settings import Settings
from csdweb.web.app import create_server
from csdweb.web.pages import PAGES

PINNED = json.loads(Path(__file__).with_name("interface.json").read_text())
RESULTS = (
    Request,
    Results,
    csdweb.Factor,
    Validation,
    Optimum,
    LevelComparison,
    Best,
    Confirmation,
    Luckiest,
    Split,
    Crossing,
)


def find(name):
    owner, _, member = name.partition(".")
    owner = METAMODELS.get(owner) or getattr(csdweb, owner)
    return getattr(owner, member) if member else owner


def arguments(function):
    """Positional ones keep their place; keyword-only ones may be joined by others."""
    return [
        f"{position if p.kind is p.POSITIONAL_OR_KEYWORD else p.kind.name.lower()} {p.name}"
        + ("" if p.default is p.empty else f"={p.default!r}")
        for position, p in enumerate(inspect.signature(function).parameters.values())
    ]


def flags(command):
    parser = argparse.ArgumentParser()
    import_module(f"csdweb.cli.{command}").configure(parser)
    return sorted(parser._option_string_actions)


def names(folder):
    rules = create_server(Settings(data_dir=folder)).url_map.iter_rules()
    return {
        "models": list(MODELS),
        "strategies": list(STRATEGIES),
        "metamodels": list(METAMODELS),
        "lessons": list(LESSONS),
        "settings": sorted({p.name for group in parameter_groups().values() for p in group}),
        "server settings": list(Settings.model_fields),
        "pages": list(PAGES),
        "routes": sorted(rule.rule for rule in rules if rule.rule.startswith(("/api", "/health"))),
        **{f"csdweb {command}": flags(command) for command in COMMANDS},
    }


def test_exactly_the_pinned_names_are_exported():
    assert csdweb.__all__ == PINNED["exports"]


@pytest.mark.parametrize("name", PINNED["signatures"])
def test_a_signature_keeps_its_arguments(name):
    assert set(PINNED["signatures"][name]) <= set(arguments(find(name)))


def test_results_keep_their_members():
    study = csdweb.run("flat", points=5)
    holders = {"metamodel": dir(study.metamodel), "Study": dir(study)} | {
        kind.__name__: [*dir(kind), *kind.__dataclass_fields__] for kind in RESULTS
    }
    for kind, members in PINNED["members"].items():
        assert set(members) <= set(holders[kind]), kind


def test_names_flags_and_routes_stay(tmp_path):
    current = names(tmp_path)
    assert {
        group: missing
        for group, pinned in PINNED["names"].items()
        if (missing := set(pinned) - set(current[group]))
    } == {}

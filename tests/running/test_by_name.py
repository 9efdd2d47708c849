"""A user's own function, called with its inputs by name, and factors as they are typed."""

import sys

import numpy as np
import pytest

from csdweb import Command, Factor
from csdweb.core.base.streams import draw_seed
from csdweb.core.space.typed import factor_text, parse_factor
from csdweb.running.own_simulators import own_simulator

FACTORS = [Factor("agents", 1, 9, integer=True), Factor("hours", 0, 4), Factor("lanes", levels=[8, 2, 4])]
NAMED = {"agents": 3, "hours": 2.0, "lanes": 2}


def call(function, factors=FACTORS):
    x = np.array([3.0, 2.0, 1.0][: len(factors)])
    return own_simulator(function, factors).simulate(x, np.random.default_rng(5))


@pytest.mark.parametrize(
    "function",
    [
        lambda *, agents, hours, lanes, rng: {"agents": agents, "hours": hours, "lanes": lanes},
        lambda lanes, hours, agents=0, days=1: {"agents": agents, "hours": hours, "lanes": lanes},
        lambda rng, **inputs: inputs,
        lambda **inputs: inputs,
    ],
)
def test_inputs_come_as_ints_floats_and_labels(function):
    inputs = call(function)
    assert inputs == NAMED
    assert [type(value) for value in inputs.values()] == [int, float, int]


def test_the_stream_comes_as_a_generator_or_a_seed():
    assert call(lambda rng, **inputs: rng.random()) == np.random.default_rng(5).random()
    assert call(lambda seed, **inputs: seed) == draw_seed(np.random.default_rng(5))


def test_two_positional_arguments_still_get_the_array():
    assert call(lambda x, rng: x).tolist() == [3, 2, 1]
    assert call(lambda agents, rng: agents, FACTORS[:1]).tolist() == [3]


@pytest.mark.parametrize(
    ("function", "message"),
    [(lambda agents, hours, lanes, days: 0, "'days'"), (lambda *, agents, hours, rng: 0, "'lanes'")],
)
def test_a_function_that_does_not_fit_the_factors_is_refused_before_it_runs(function, message):
    with pytest.raises(ValueError, match=message):
        own_simulator(function, FACTORS)


def test_a_program_gets_a_label_as_one_argument():
    script = "import sys; print(float(sys.argv[1:] == ['two words; $HOME']))"
    factor = Factor("kind", levels=["plain", "two words; $HOME"])
    simulator = own_simulator(Command([sys.executable, "-c", script, "{kind}"]), [factor])
    assert simulator.simulate(np.array([1.0]), np.random.default_rng(0)) == 1


@pytest.mark.parametrize(
    ("text", "levels"),
    [
        ("system=basic, guided", ["basic", "guided"]),
        ("lanes=1,2.5,4", [1, 2.5, 4]),
        ("open=true,FALSE", [True, False]),
        ("size=none,1,2", ["none", "1", "2"]),
        ("code=007,010", ["007", "010"]),
        ("start=09:00,12:00", ["09:00", "12:00"]),
        ('rule="s,S",k=2', ["s,S", "k=2"]),
    ],
)
def test_a_list_between_commas_is_a_category(text, levels):
    factor = parse_factor(text)
    assert [(level, type(level)) for level in factor.levels] == [(level, type(level)) for level in levels]
    assert parse_factor(factor_text(factor)) == factor


def test_a_programs_levels_keep_their_spelling():
    assert parse_factor("open=true,false", verbatim=True).levels == ("true", "false")
    assert parse_factor("lanes=1,2", verbatim=True).levels == (1, 2)


@pytest.mark.parametrize("text", ["a", "a=1", "a=0,5:1,5", "a=1,000:2,000:int", 'a="x,y', "a=x,,y", "=x,y"])
def test_an_unclear_factor_is_refused(text):
    with pytest.raises(ValueError, match=r"Cannot read|empty"):
        parse_factor(text)

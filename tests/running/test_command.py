import sys

import numpy as np
import pytest

import csdweb
from csdweb import Command, Factor

FACTORS = [Factor("n", 1, 3, integer=True)]


def python(code, *arguments, **options):
    return Command([sys.executable, "-S", "-c", code, *arguments], **options)


def two_runs(command, **settings):
    return csdweb.run(command, FACTORS, "grid", points=2, replicates=1, **settings)


@pytest.mark.parametrize("line", ["{n}.5", "y={n}.5 z=0", "y = {n}.5; z = nan;", '{"y": {n}.5, "z": 0}'])
def test_the_last_line_is_the_result(line):
    study = two_runs(python("import sys; print('log 7'); print(sys.argv[1], end='\\r\\n\\n')", line))
    assert [point["mean"] for point in study.design] == [1.5, 3.5]


def test_the_seed_is_that_of_the_replicates_stream():
    seeds = [point["mean"] for point in two_runs(python("print({seed})", "{n}")).design]
    study = csdweb.Study(FACTORS, strategy="grid", points=2, replicates=1)
    assert seeds == [request.seed for request in study.ask()]
    assert seeds[0] != seeds[1]


def test_no_shell_reads_the_command(tmp_path):
    words = f"'$(touch {tmp_path}/x)' ';' touch {tmp_path}/x {{n}}"
    study = two_runs(Command(f"{sys.executable} -S -c 'import sys; print(len(sys.argv))' {words}"))
    assert study.design[0]["mean"] == 6
    assert not (tmp_path / "x").exists()


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        ("exit('no licence')", "status 1: .*"),
        ("print('done')", "'done', is not a number"),
        ("print('nan')", "NaN"),
    ],
)
def test_a_failure_is_reported_with_its_cause(code, cause):
    with pytest.raises(csdweb.SimulationError, match=f"n = 1: .*{cause}"):
        two_runs(python(code, "{n}"), retries=0)


@pytest.mark.parametrize(
    ("template", "message"),
    [
        ("", "is empty"),
        ("echo 'open {n}", "check its quotes"),
        ("echo 1", "never uses the factor n"),
        ("echo {n} {m}", "no factor"),
        ("no-such-program {n}", "no program"),
    ],
)
def test_a_bad_template_is_refused_before_any_run(template, message):
    with pytest.raises(ValueError, match=message):
        two_runs(Command(template))


def test_the_simpy_example_agrees_with_erlang_c():
    from examples import call_centre

    # M/M/4 at offered load 1.5: P(wait) = 0.07459, so the mean wait is 0.07459 / (4 / 3 - 0.5).
    rng = np.random.default_rng(0)
    waits = [call_centre.simulate([4, 0.5], rng)["wait"] for _ in range(300)]
    assert abs(np.mean(waits) - 0.0895) < 4 * np.std(waits) / np.sqrt(len(waits))

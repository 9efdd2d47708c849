from xml.etree import ElementTree

import pytest

from csdweb.files.behaviorspace import experiment_of, experiment_xml
from csdweb.files.read.reader import read_table

TABLE = "[run number],%-wanted,rule,wrap?,size,[step],count turtles with [x < 1]\n" + "".join(
    f"{run},{run},a,true,2.5,{min(40, 15 * run)},{run}\n" for run in range(1, 6)
)
RUNS = [{"%-wanted": 3.0, "rule": 'say "é" <b>'}, {"%-wanted": 0.125, "rule": "a"}]


def values(parent):
    return {
        one.get("variable"): one.find("value").get("value") for one in parent.findall("enumeratedValueSet")
    }


@pytest.mark.parametrize("version", [6, 7])
def test_each_run_is_a_sub_experiment_with_exactly_its_settings(version):
    content = experiment_xml(experiment_of(read_table(TABLE.encode())), RUNS, [7, 8], {}, version)
    assert content.startswith(b"<experiments>")
    experiment = ElementTree.fromstring(content).find("experiment")
    assert [values(run) for run in experiment.iter("subExperiment")] == [
        {"%-wanted": "3", "rule": r'"say \"é\" <b>"', "random-seed": "7"},
        {"%-wanted": "0.125", "rule": '"a"', "random-seed": "8"},
    ]
    assert [metric.text for metric in experiment.iter("metric")] == ["count turtles with [x < 1]"]
    if version == 6:
        constants, steps = experiment, experiment.find("timeLimit").get("steps")
    else:
        assert [child.tag for child in experiment] == [
            "setup",
            "go",
            "metrics",
            "constants",
            "subExperiments",
        ]
        constants, steps = experiment.find("constants"), experiment.get("timeLimit")
    assert (values(constants), steps, experiment.get("repetitions")) == (
        {"wrap?": "true", "size": "2.5"},
        "40",
        "1",
    )

"""The next runs as an experiment for NetLogo's BehaviorSpace, with a sub-experiment for each run.

The two forms follow NetLogo's own readers: LabLoader.scala for version 6.4, and LabXMLLoader.scala for version 7.
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np

from csdweb.core.space.factors import Label, read_label
from csdweb.files.exports import whole
from csdweb.files.interpret.levels import POOL
from csdweb.files.read.columns import Role
from csdweb.files.read.table import Table

VERSIONS = (6, 7)
ADVICE = (
    "Import it under Tools, BehaviorSpace, and check its setup and go commands, time limit and stop condition, "
    "which results do not record. Its form follows NetLogo's source; it was not run in NetLogo."
)
_MOST_STEPS = 2**31  # the time limit is a 32-bit integer
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_STATISTIC = re.compile(r"^\((mean|std)\) ")


@dataclass(frozen=True)
class Experiment:
    """What a NetLogo file tells of the experiment behind it. `steps` is its time limit, or 0 for none."""

    metrics: list[str]
    constants: dict[str, str] = field(default_factory=dict)
    steps: int = 0


def experiment_of(table: Table) -> Experiment | None:
    """None unless NetLogo wrote the table."""
    step = next((column for column in table.columns if column.name.casefold() == "[step]"), None)
    if step is None:
        return None
    reporters = (column.tags.get("[reporter]", column.name) for column in table.having(Role.RESULT))
    metrics = list(dict.fromkeys(_STATISTIC.sub("", name) for name in reporters))
    held = [column for column in table.having(Role.FACTOR) if not column.varies and column.filled.all()]
    ends = step.values[step.numbers]
    # Runs that end by a rule of the model seldom share the longest length.
    is_limit = len(ends) > 1 and np.count_nonzero(ends == ends.max()) > 1 and 0 < ends.max() < _MOST_STEPS
    return Experiment(metrics, {c.name: c.cell(0) for c in held}, int(ends.max()) if is_limit else 0)


def experiment_xml(
    experiment: Experiment,
    runs: Iterable[Mapping[str, Label]],
    seeds: Sequence[int],
    levels: Mapping[str, str],
    version: int,
) -> bytes:
    """`runs` holds each run's inputs by name, and `levels` the columns that are kept at one level."""
    settings = [{**run, "random-seed": seed} for run, seed in zip(runs, seeds, strict=True)]
    held = experiment.constants | {name: level for name, level in levels.items() if level != POOL}
    constants = {name: read_label(text) for name, text in held.items() if name not in settings[0]}

    root = Element("experiments")
    attributes = {"repetitions": "1", "sequentialRunOrder": "true", "runMetricsEveryStep": "false"}
    body = SubElement(root, "experiment", {"name": "csdweb next runs", **attributes})
    SubElement(body, "setup").text = "setup"
    SubElement(body, "go").text = "go"
    if experiment.steps and version == 6:
        SubElement(body, "timeLimit", steps=str(experiment.steps))
    elif experiment.steps:
        body.set("timeLimit", str(experiment.steps))

    def group(name: str) -> Element:
        return body if version == 6 else SubElement(body, name)

    metrics = group("metrics")
    for metric in experiment.metrics:
        SubElement(metrics, "metric").text = _NOT_XML.sub("", metric)
    _add_values(group("constants"), constants)
    each = group("subExperiments")
    for run in settings:
        _add_values(SubElement(each, "subExperiment"), run)
    indent(root)
    # No XML declaration: version 6 puts its DOCTYPE before whatever it is given.
    return tostring(root, encoding="us-ascii", xml_declaration=False) + b"\n"


def _add_values(parent: Element, values: Mapping[str, Label]) -> None:
    for name, value in values.items():
        variable = SubElement(parent, "enumeratedValueSet", variable=_NOT_XML.sub("", name))
        SubElement(variable, "value", value=_NOT_XML.sub("", _literal(value)))


def _literal(value: Label) -> str:
    """The value as NetLogo reads it. A list, or a string that still has its quotes, is written so already."""
    if isinstance(value, bool):
        return str(value).lower()
    if not isinstance(value, str):
        return repr(whole(value))
    if re.fullmatch(r'\[.*\]|"[^"\\]*"', value):
        return value
    return '"' + value.replace("\\", "\\\\").replace('"', '\\"') + '"'

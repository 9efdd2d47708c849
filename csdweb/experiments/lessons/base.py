"""What a lesson declares. What a paper printed is data; what a lesson reports is computed in its run."""

from abc import abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar

from csdweb.core.base.parameters import SEED, Parameter, resolve
from csdweb.core.base.streams import derive_seed
from csdweb.core.kriging.correlation import CORRELATION
from csdweb.experiments.experiment import Experiment, Results
from csdweb.experiments.lessons.claims import Finding
from csdweb.views.charts import Chart, Table

DESIGNS_2005 = (
    "W.C.M. van Beers and J.P.C. Kleijnen (2005), Customized sequential designs for random simulation "
    "experiments: Kriging metamodeling and bootstrapping, CentER Discussion Paper 2005-55"
)

Block = Chart | Table | Finding


@dataclass(frozen=True)
class Claim:
    statement: str
    figure: str
    explanation: str = ""  # why a run may not bear it out; it must hold whatever the seed


@dataclass(frozen=True)
class Published:
    """A table is shown beside the lesson's own table of the same name."""

    citation: str
    claims: Mapping[str, Claim]
    tables: Sequence[Table] = ()


@dataclass(frozen=True)
class Cover:
    """What a lesson opens on: some of its own charts, from a few of its tasks at the default settings."""

    caption: str  # what to look for, in plain words that hold at any seed
    tasks: Sequence[int] = (0,)  # places in the plan
    charts: Sequence[int] = (
        0,
        1,
    )  # places among the charts that those give; the first is on the lesson's card


def correlation_control(default: str) -> Parameter:
    return replace(
        CORRELATION, default=default, help="How alike Kriging takes the outputs at nearby points to be."
    )


class Lesson(Experiment):
    kind = "lesson"

    name: ClassVar[str]
    question: ClassVar[str]
    cover: ClassVar[Cover]
    text: ClassVar[tuple[str, ...]]  # paragraphs of Markdown, with TeX between dollar signs
    controls: ClassVar[tuple[Parameter, ...]]
    exercises: ClassVar[tuple[str, ...]]
    published: ClassVar[Published]
    sizes: ClassVar[tuple[str, str]]  # what the quick and the full form run

    def __init__(
        self, quick: bool = True, seed: Any = SEED.default, settings: Mapping[str, Any] | None = None
    ) -> None:
        self.quick, self.seed = bool(quick), SEED.parse(seed)
        self.settings = resolve(self.controls, settings or {}, f"The lesson {self.name}")
        self.definition = {
            "lesson": self.name,
            "quick": self.quick,
            "seed": self.seed,
            "settings": self.settings,
        }

    @abstractmethod
    def report(self, results: Results) -> Iterator[Block]:
        """Whatever the results so far can show; when all are in, a finding for every published claim."""

    @abstractmethod
    def live_case(self) -> Mapping[str, Any]:
        """The settings that open this lesson's case in the live page."""

    @property
    def moved(self) -> list[Parameter]:
        """The controls that are not at the paper's case."""
        return [control for control in self.controls if self.settings[control.name] != control.default]

    def _seed(self, purpose: str, *key: int) -> int:
        return derive_seed(self.seed, purpose, *key)

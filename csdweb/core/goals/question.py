"""What a study is asked, from its settings: the goal, the outputs that it concerns, and their limits."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from csdweb.core.base.arrays import Array
from csdweb.core.base.digits import number
from csdweb.core.base.errors import InputError
from csdweb.core.base.parameters import Parameter, quote
from csdweb.core.metamodels.base import LEVEL
from csdweb.core.space.limits import Limit, parse_limits

MAX_OUTPUTS = 20  # in one design, each of whose steps fits them all

OUTPUTS = Parameter(
    "outputs", "Outputs", "list", None,
    "Several outputs to map with one design, or to report at the best setting.", separator=",",
)  # fmt: skip
MINIMIZE = Parameter(
    "minimize", "Minimize", "output", None, "Find the setting with this output's lowest mean."
)
MAXIMIZE = Parameter(
    "maximize", "Maximize", "output", None, "Find the setting with this output's highest mean."
)
THRESHOLD = Parameter(
    "threshold", "Threshold", "number", None, "Find where the output's mean is above this, and where below."
)
SUBJECT_TO = Parameter(
    "subject_to", "Subject to", "list", None,
    "Limits on an output's mean, as 'wait <= 2', or linear ones on the inputs, as 'a + 2*b <= 10'.",
    separator=";",
)  # fmt: skip
FEASIBILITY = Parameter(
    "feasibility", "Feasibility", "number", 0.95,
    "The chance that the best setting must have of meeting every limit on an output.",
    low=0, high=1, exclusive=True,
)  # fmt: skip
TOLERANCE = Parameter(
    "tolerance", "Tolerance", "number", None,
    "Stop once no setting could beat the best by more than this, or once no more than this share of the "
    "region is undecided by the threshold. If empty, use the whole budget.",
    low=0, exclusive=True,
)  # fmt: skip
CONFIRM = Parameter(
    "confirm", "Confirmation runs", "integer", None,
    "At the end, simulate the best setting this often on fresh random numbers, on top of the budget.",
    low=2, high=100_000, reason="it takes two runs to show their spread",
)  # fmt: skip
GOAL_SETTINGS = (MINIMIZE, MAXIMIZE, THRESHOLD)
QUESTION = (*GOAL_SETTINGS, SUBJECT_TO, OUTPUTS, TOLERANCE, FEASIBILITY, CONFIRM)

GoalName = Literal["map", "minimize", "maximize", "threshold"]


@dataclass(frozen=True)
class OutputLimit:
    """An output's mean is to be at most `bound`, or at least."""

    text: str
    output: str
    bound: float
    at_most: bool
    strict: bool = False

    @property
    def sign(self) -> int:
        """The direction in which a mean breaks the limit."""
        return 1 if self.at_most else -1

    def room(self, mean: Array) -> Array:
        """How far inside the limit each mean is; negative outside."""
        return self.sign * (self.bound - mean)


@dataclass(frozen=True)
class Question:
    goal: GoalName
    output: str | None  # the goal's; None for whichever the simulator gives first
    others: tuple[str, ...]  # the further outputs that are named, the limited ones first
    limits: tuple[OutputLimit, ...]
    input_limits: tuple[Limit, ...]
    threshold: float | None
    tolerance: float | None
    feasibility: float
    target: float | None
    relative: bool
    level: float
    seed: int

    @property
    def optimises(self) -> bool:
        return self.goal in ("minimize", "maximize")

    @property
    def named(self) -> tuple[str, ...]:
        return (self.output, *self.others) if self.output else self.others

    def setting_that_names(self, output: str) -> str:
        """Where to show an error about one of the `named` outputs."""
        if output == self.output:
            return self.goal if self.optimises else "output"
        return SUBJECT_TO.name if any(limit.output == output for limit in self.limits) else OUTPUTS.name


def pose(settings: Mapping[str, Any], inputs: Sequence[str]) -> Question:
    """The question in a study's checked settings, where `inputs` are its factors' names."""
    if not isinstance(settings.get("output"), str | None):
        raise InputError(
            f"output cannot be {quote(settings['output'])}; give the name of one output.", "output"
        )
    goal = _goal(settings)
    listed = settings.get("outputs") or []
    output = _output(settings, goal) or (listed[0] if listed else None)
    input_limits, limits = _limits(settings.get("subject_to") or [], inputs)
    others = dict.fromkeys([*(limit.output for limit in limits), *listed, settings.get("output")])
    question = Question(
        goal, output, tuple(name for name in others if name and name != output), limits, input_limits,
        threshold=settings.get("threshold"),
        tolerance=settings.get("tolerance"),
        feasibility=settings.get("feasibility", FEASIBILITY.default),
        target=settings.get("target"),
        relative=settings.get("relative", False),
        level=settings.get("level", LEVEL.default),
        seed=settings["seed"],
    )  # fmt: skip
    if settings.get("confirm") and not question.optimises:
        raise InputError("Only a best setting can be confirmed; give minimize or maximize too.", "confirm")
    _check(question, inputs)
    return question


def restated(
    settings: Mapping[str, Any], changes: Mapping[str, Any], inputs: Sequence[str]
) -> dict[str, Any]:
    """The settings after `changes`. A new goal replaces the old one, and ends what served only that."""
    stated = {p.name: p.parse(changes[p.name]) for p in GOAL_SETTINGS if p.name in changes}
    if all(value == settings.get(name) for name, value in stated.items()):
        return {**settings, **changes}
    ended: dict[str, Any] = dict.fromkeys([*(p.name for p in GOAL_SETTINGS), TOLERANCE.name, "target"])
    if not (stated.get(MINIMIZE.name) or stated.get(MAXIMIZE.name)):
        on_inputs = dict.fromkeys(limit.text for limit in pose(settings, inputs).input_limits)
        ended |= {SUBJECT_TO.name: list(on_inputs), CONFIRM.name: None}
    return {**settings, **ended, **changes}


def _goal(settings: Mapping[str, Any]) -> GoalName:
    names: tuple[GoalName, ...] = ("minimize", "maximize", "threshold")
    given = [name for name in names if settings.get(name) is not None]
    if len(given) > 1:
        raise InputError(
            f"A study has one goal at a time, but {' and '.join(given)} are given. Keep one, and state the other "
            "as a limit, as in subject_to 'wait <= 2'; or change the goal later, which keeps the runs.",
            given[1],
        )
    return given[0] if given else "map"


def _output(settings: Mapping[str, Any], goal: GoalName) -> str | None:
    objective = settings[goal] if goal in ("minimize", "maximize") else None
    return objective if isinstance(objective, str) else settings.get("output")


def _limits(texts: Sequence[str], inputs: Sequence[str]) -> tuple[tuple[Limit, ...], tuple[OutputLimit, ...]]:
    on_inputs, on_outputs = [], []
    parsed = parse_limits(texts, inputs, others=True)
    for limit in parsed:
        if limit.weights.keys() <= set(inputs):
            on_inputs.append(limit)
            continue
        ((name, weight),) = limit.weights.items()
        bound, at_most = limit.bound / weight + 0.0, weight > 0
        # "1 <= wait <= 2" is two limits, and each needs a text of its own.
        alone = sum(other.text == limit.text for other in parsed) == 1
        text = limit.text if alone else f"{name} {'<=' if at_most else '>='} {bound:.12g}"
        on_outputs.append(OutputLimit(text, name, bound, at_most, limit.strict))
    return tuple(on_inputs), _tightest(on_outputs)


def _tightest(limits: Sequence[OutputLimit]) -> tuple[OutputLimit, ...]:
    """For each output, the one limit from above and the one from below that imply the others."""
    kept: dict[tuple[str, bool], OutputLimit] = {}
    for limit in sorted(limits, key=lambda limit: limit.bound if limit.at_most else -limit.bound):
        kept.setdefault((limit.output, limit.at_most), limit)
    for (name, at_most), upper in kept.items():
        lower = kept.get((name, False))
        if at_most and lower and lower.bound >= upper.bound:
            raise InputError(
                f"The limits {lower.text!r} and {upper.text!r} leave {name} no room; correct or drop one.",
                "subject_to",
            )
    return tuple(dict.fromkeys(limit for limit in limits if limit in kept.values()))


def _check(question: Question, inputs: Sequence[str]) -> None:
    goal, tolerance = question.goal, question.tolerance
    if len(question.named) > MAX_OUTPUTS:
        raise InputError(
            f"{len(question.named)} outputs are too many; name at most {MAX_OUTPUTS}.", "outputs"
        )
    if question.limits and not question.optimises:
        limit = question.limits[0]
        raise InputError(
            f"The limit {limit.text!r} names {limit.output!r}, which is not among the inputs ({', '.join(inputs)}). "
            "A limit on an output needs minimize or maximize; to find where it is crossed, use threshold.",
            "subject_to",
        )
    if goal == "map" and tolerance is not None:
        raise InputError(
            "A tolerance needs a goal: give minimize, maximize or threshold; or stop a map with target.",
            "tolerance",
        )
    if goal != "map" and question.target is not None:
        raise InputError(f"A target stops a map, but the goal is {goal}; give a tolerance instead.", "target")
    if goal == "threshold" and tolerance is not None and tolerance >= 1:
        raise InputError(
            f"With a threshold the tolerance is the share of the region that may stay undecided, so it cannot be "
            f"{number(tolerance)}; give a number below 1, as 0.05 for 5%.",
            "tolerance",
        )

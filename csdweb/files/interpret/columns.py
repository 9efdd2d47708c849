"""Each column's part in the study: as the user said, and otherwise as guessed."""

from dataclasses import dataclass

from csdweb.core.base.errors import InputError
from csdweb.core.base.notes import Note
from csdweb.files import limits
from csdweb.files.codes import Code
from csdweb.files.interpret.choice import Choice, Output
from csdweb.files.interpret.families import expand, replicate_families, span_name
from csdweb.files.interpret.guessing import Guess
from csdweb.files.interpret.outputs import resolve, tag_names
from csdweb.files.interpret.summaries import Summary, guess_with_summary
from csdweb.files.names import matches
from csdweb.files.read.columns import Column, Role
from csdweb.files.read.table import Table
from csdweb.files.wording import listed, quoted


class NothingVaries(InputError):
    """No input was found."""


@dataclass(frozen=True)
class Columns:
    """`outputs` has the one to fit first, each with its columns: several for replicates side by side.

    `fixed` are the columns kept at one level. `left_out` look like inputs and are not among them.
    `doubtful` are guesses that could as well have gone the other way.
    """

    inputs: list[Column]
    outputs: dict[str, list[Column]]
    fixed: dict[Column, str]
    summary: Summary
    left_out: list[Column]
    doubtful: list[Column]
    notes: list[Note]

    @property
    def output(self) -> str:
        return next(iter(self.outputs))


def settle(table: Table, choice: Choice) -> Columns:
    """A guess fills in what is not said, and never takes a column that is named."""
    inputs = expand(table, choice.inputs, "inputs")
    fixed = {
        table.find(name, "levels"): level
        for name, level in choice.levels.items()
        if not matches(name, tag_names(table))
    }
    outputs, notes = _resolved(table, list(choice.outputs), inputs, choice)
    named = [column for stack in outputs.values() for column in stack]
    guess, summary = guess_with_summary(table, choice, inputs, named)

    doubtful: list[Column] = []
    if not inputs:
        categories = [table.find(name, "categories") for name in choice.categories]
        inputs = [c for c in dict.fromkeys(guess.inputs + categories) if c not in fixed and c not in named]
        if not inputs:
            raise NothingVaries(
                f"There is nothing to fit: no input varies among {listed(table.names)}; "
                "give results for at least two settings of an input, or name the inputs.",
                flag="--inputs",
            )
        doubtful = [c for c in guess.doubtful if c not in fixed and c not in categories]
        doubtful += inputs[limits.MAX_INPUTS :]
        inputs = inputs[: limits.MAX_INPUTS]
    results = [column for column in guess.results if column not in inputs and column not in fixed]
    if not outputs:
        first = _first_output(table, results, summary, guess, [*inputs, *fixed])
        outputs, notes = _resolved(table, [first], inputs, choice)
    if not choice.only_outputs:
        outputs |= _other_outputs(table, results, outputs, inputs)
    used = {*inputs, *fixed, *(column for stack in outputs.values() for column in stack)}
    left_out = [column for column in guess.inputs if column not in used]
    return Columns(inputs, outputs, fixed, summary, left_out, doubtful, notes)


def guess_notes(columns: Columns, choice: Choice) -> list[Note]:
    notes = []
    inputs = listed([column.name for column in columns.inputs])
    if columns.doubtful:
        text = (
            f"The guess of the inputs is doubtful: took {inputs}, but the values do not show clearly whether "
            f"{listed([column.name for column in columns.doubtful])} "
            f"{'was' if len(columns.doubtful) == 1 else 'were'} set or measured. A fit can look good with a "
            "result among its inputs, so trust none of it until you have said which they are."
        )
        notes.append(Note(text, Code.DOUBTFUL_GUESS, flag="--inputs"))
    elif not choice.inputs:
        notes.append(Note(f"Took {inputs} for the inputs.", Code.COLUMNS, flag="--inputs"))
    if not choice.outputs:
        notes.append(Note(f"Took {quoted(columns.output)} for the output.", Code.COLUMNS, flag="--output"))
    return notes


def _resolved(
    table: Table, names: list[Output], inputs: list[Column], choice: Choice
) -> tuple[dict[str, list[Column]], list[Note]]:
    outputs, notes = {}, []
    for output in names:
        name, stack, remarks = resolve(table, output, inputs, choice.levels)
        outputs[name] = stack
        notes += remarks
    if len({len(stack) for stack in outputs.values()}) > 1:
        raise InputError(
            f"The outputs {listed(list(outputs))} differ in how many replicates stand side by side; "
            "choose outputs with equally many.",
            "outputs",
        )
    return outputs, notes


def _first_output(
    table: Table, results: list[Column], summary: Summary, guess: Guess, taken: list[Column]
) -> Output:
    # Where the inputs are named, what is left may be a column that the guess took for one.
    rest = [c for c in reversed(table.having(Role.STEP, Role.RESULT, Role.UNKNOWN)) if c.numeric]
    # Replicates side by side say more than their own mean and spread.
    means = [] if replicate_families(table) else [column for column in results if column in summary.spreads]
    for column in (*means, *results, *(c for c in reversed(guess.inputs) if c.numeric), *rest):
        if column not in taken and column not in summary.columns:
            families = [family for family in replicate_families(table).values() if column in family]
            return span_name(families[0]) if families and not set(families[0]) & set(taken) else [column.name]
    raise InputError(
        f"There is nothing to fit: no column with numbers is left for the output among {listed(table.names)}; "
        "fill one in, or name it.",
        "output",
        flag="--output",
    )


def _other_outputs(
    table: Table, results: list[Column], outputs: dict[str, list[Column]], inputs: list[Column]
) -> dict[str, list[Column]]:
    """Those with as many replicates side by side as the first."""
    used = {*inputs, *(column for stack in outputs.values() for column in stack)}
    width = len(next(iter(outputs.values())))
    if width > 1:
        families = replicate_families(table).items()
        return {stem: family for stem, family in families if len(family) == width and used.isdisjoint(family)}
    lengths = [column for column in table.having(Role.STEP) if column.varies and not table.unfinished]
    flat = [column for column in table.having(Role.RESULT) if column.numeric and not column.varies]
    wanted = {*results, *lengths, *flat} - used
    return {c.name: [c] for c in table.columns if c in wanted and (c.numeric or c.is_switch)}

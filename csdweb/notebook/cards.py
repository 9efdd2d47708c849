"""The summary of a study, a file's results, a fit and each kind of answer."""

from collections.abc import Sequence
from functools import singledispatch

from csdweb.core.analysis.levels import LevelComparison
from csdweb.core.analysis.optimum import Optimum
from csdweb.core.analysis.sensitivity import SobolIndices
from csdweb.core.analysis.validation import Validation
from csdweb.core.base.digits import estimate, number, span
from csdweb.core.base.errors import InputError
from csdweb.core.goals.answers import Best, Split
from csdweb.core.metamodels.base import Metamodel
from csdweb.core.space.factors import Factor
from csdweb.core.study.study import Study
from csdweb.files.codes import is_warning
from csdweb.files.interpret.results import Results
from csdweb.files.wording import counted
from csdweb.notebook.card import Card
from csdweb.views.answers import statement_of
from csdweb.views.findings import Findings, with_doubts


@singledispatch
def card_of(result: object) -> Card:
    return Card(repr(result))


@card_of.register
def _study(study: Study) -> Card:
    size = f"{counted(study.replicates, 'replicate')} at {counted(len(study.ledger.simulated), 'point')}"
    paragraphs = [study.reason or "It is under way."]
    if study.ledger.failures:
        paragraphs.append(study.ledger.failure_note(avoided=study.avoids_failures))
    try:
        if answer := study.answer:
            statement = statement_of(answer)
            paragraphs += [statement.headline, *statement.lead]
        for output, metamodel in study.metamodels.items():
            verdict = _verdict(metamodel, study.notes)
            paragraphs.append(f"{output}: {verdict}" if output else verdict)
    except InputError as error:
        paragraphs.append(str(error))
    title = f"Study of {study.simulator.name} by the {study.strategy.name} strategy: {size}"
    return Card(title, paragraphs, _inputs(study.factors), study.notes)


@card_of.register
def _answer(answer: Best | Split) -> Card:
    statement = statement_of(answer)
    warnings = [f"Warning: {warning}" for warning in statement.warnings]
    return Card(statement.headline, [*warnings, *statement.lead], (), statement.details, statement.listings)


@card_of.register
def _metamodel(metamodel: Metamodel) -> Card:
    data = metamodel.data
    size = f"{counted(int(data.counts.sum()), 'replicate')} at {counted(data.n, 'point')}"
    paragraphs = [_verdict(metamodel)]
    if metamodel.bounds.stated:
        paragraphs.append(f"The output stays within the bounds {metamodel.bounds}.")
    return Card(
        f"{metamodel.title}: {size}", paragraphs, _inputs(list(metamodel.region.factors)), metamodel.notes
    )


@card_of.register
def _results(results: Results) -> Card:
    title = f"Results: {counted(len(results.y), 'row')} of {results.output}"
    warnings = [f"Warning: {warning}" for warning in results.warnings]
    return Card(title, warnings, _inputs(results.factors), [n for n in results.notes if not is_warning(n)])


@card_of.register
def _validation(check: Validation) -> Card:
    figures = [f"{check.explained:.3f}", f"{check.coverage:.0%}", number(check.rmse)]
    header = ["Explained (Q²)", f"Within {_percent(check.level)} limits", "Left-out error (rms)"]
    return Card(f"Validation: {check.grade}", [check.verdict], [header, figures])


@card_of.register
def _sobol_indices(indices: SobolIndices) -> Card:
    def share(value: float, lower: float, upper: float) -> str:
        return f"{value:.2f} ({lower:.2f} to {upper:.2f})"

    rows = [
        [
            name,
            share(indices.first[j], *indices.first_interval[j]),
            share(indices.total[j], *indices.total_interval[j]),
        ]
        for j, name in enumerate(indices.inputs)
    ]
    title = f"Sobol indices, with {_percent(indices.level)} intervals"
    return Card(title, table=[["Input", "On its own", "With its interactions"], *rows], notes=indices.notes)


@card_of.register
def _optimum(best: Optimum) -> Card:
    table = [["Input", "Best", "May lie in"]]
    for (name, value), ends in zip(best.inputs.items(), best.region, strict=True):
        if chances := best.level_chances.get(name):
            table.append(
                [name, str(value), ", ".join(f"{level} {p:.0%}" for level, p in chances.items() if p)]
            )
        elif isinstance(value, int):
            table.append([name, number(value), " to ".join(number(int(end)) for end in dict.fromkeys(ends))])
        else:
            table.append([name, number(float(value), (ends[1] - ends[0]) / 2), span(*ends)])
    mean = estimate(best.predicted, best.lower, best.upper, f"{_percent(best.level)} interval")
    extreme = "lowest" if best.goal == "min" else "highest"
    return Card(f"The {extreme} mean is predicted to be {mean}.", table=table, notes=best.notes)


@card_of.register
def _level_comparison(levels: LevelComparison) -> Card:
    difference = estimate(levels.predicted, levels.lower, levels.upper, f"{_percent(levels.level)} interval")
    where = (
        f"{levels.first} is surely higher in {levels.higher_share:.0%} of the region, "
        f"and surely lower in {levels.lower_share:.0%}."
    )
    title = f"{levels.factor}: the mean at {levels.first} less that at {levels.second} averages {difference}."
    return Card(title, [where], notes=levels.notes)


def _verdict(metamodel: Metamodel, notes_on_results: Sequence[str] = ()) -> str:
    try:
        check = metamodel.validate()
    except InputError as error:
        return str(error)
    return (with_doubts(Findings(validation=check), notes_on_results).validation or check).verdict


def _inputs(factors: list[Factor]) -> list[list[str]]:
    return [["Input", "Values"], *([factor.name, _values(factor)] for factor in factors)]


def _values(factor: Factor) -> str:
    if factor.levels:
        return ", ".join(map(str, factor.levels))
    parts = [f"{factor.text(factor.low)} to {factor.text(factor.high)}"]
    if factor.integer:
        parts.append("whole numbers")
    if factor.log:
        parts.append("logarithmic scale")
    return ", ".join(parts)


def _percent(level: float) -> str:
    return f"{100 * level:g}%"

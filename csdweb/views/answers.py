"""A goal's answer in words and small tables. The page's card, the report and the printed text all show this."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from csdweb.core.base.digits import chance, estimate, number, share, span
from csdweb.core.goals.answers import Answer, Best, Confirmation, Crossing, Setting, Split
from csdweb.core.goals.question import OutputLimit
from csdweb.core.space.factors import Factor, Label
from csdweb.core.space.region import Region

_WIDTH = 110  # of printed text


@dataclass(frozen=True)
class Listing:
    title: str
    header: list[str]
    rows: list[list[str]]


@dataclass(frozen=True)
class Statement:
    """`settled` says whether the `headline` can be acted on. The `lead` belongs with it; `details` can wait."""

    headline: str
    settled: bool
    warnings: list[str]
    lead: list[str]
    details: list[str] = field(default_factory=list)
    listings: list[Listing] = field(default_factory=list)
    shares: dict[str, float] = field(default_factory=dict)  # of the region, for a threshold


def statement_of(answer: Answer) -> Statement:
    return _of_best(answer, answer.region) if isinstance(answer, Best) else _of_split(answer)


def as_text(statement: Statement) -> str:
    sentences = [*(f"Warning: {warning}" for warning in statement.warnings), statement.headline]
    sentences += [*statement.lead, *statement.details]
    lines = [textwrap.fill(sentence, _WIDTH, subsequent_indent="  ") for sentence in sentences]
    for listing in statement.listings:
        rows = [listing.header, *listing.rows]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines += ["", f"{listing.title}:"]
        lines += ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    # Names and labels are users' text, and must not steer a terminal.
    return "".join(c if c.isprintable() or c == "\n" else " " for c in "\n".join(lines))


def _of_best(best: Best, region: Region) -> Statement:
    where, interval = region.describe(best.x), f"{best.level:.0%} interval"
    if best.feasible:
        headline = (
            f"The {'lowest' if best.goal == 'minimize' else 'highest'} mean {best.output} is at {where}."
        )
    elif best.hopeless:
        headline = f"It is all but sure that no setting meets the limits. The nearest is {where}."
    else:
        headline = f"No setting surely meets the limits yet. The nearest is {where}."
    lead = [f"Mean {name} there: {estimate(*value, interval)}." for name, value in best.outputs.items()]
    lead += [_chance_of(limit, best) for limit in best.limits]
    if best.confirmation:
        lead.append(best.confirmation.verdict)
    listings = [_settings("About as good", best.alternatives, best, region)] if best.alternatives else []
    for name, by_level in best.by_level.items():
        listings.append(_settings(f"The best for each {name}", list(by_level.values()), best, region))
    if best.confirmation:
        listings.append(_confirmation(best.confirmation, best))
    return Statement(headline, best.feasible, list(best.notes), lead, _details(best, region), listings)


def _chance_of(limit: OutputLimit, best: Best) -> str:
    """A 95% chance beside a 90% interval that crosses the limit would look like a contradiction."""
    holds = best.chances[limit.text]
    sentence = f"The chance that {limit.text} holds is {chance(holds)}."
    crosses = limit.room(np.array(best.outputs[limit.output])).min() < 0
    if crosses and round(holds, 2) >= (1 + best.level) / 2:
        sentence += (
            f" The interval still reaches past {limit.bound:,.12g}, since it allows for the luck of picking this "
            "setting out of many."
        )
    return sentence


def _details(best: Best, region: Region) -> list[str]:
    details = []
    if len(best.chances) > 1:
        details.append(f"The chance that all limits hold together is {chance(best.feasibility)}.")
    if best.even_odds:
        details.append(
            f"Asking for {best.required:.0%} surety costs {number(best.margin_cost)} in {best.output}: at "
            f"{region.describe(best.even_odds.x)} the chance of meeting the limits is "
            f"{chance(best.even_odds.feasibility)}."
        )
    if best.feasible:
        rival = "setting that meets the limits" if best.chances else "other setting"
        by = f" by more than {number(best.could_gain)}" if best.could_gain else ""
        details.append(f"With {best.level:.0%} probability, no {rival} is better{by}.")
    ranges = [
        _range(factor, best.ranges[factor.name]) for factor in region.factors if factor.name in best.ranges
    ]
    if ranges:
        details.append(f"The very best may lie at {'; '.join(ranges)}.")
    if best.luckiest:
        details.append(f"Why not the luckiest run? {best.luckiest.why}")
    return details


def _range(factor: Factor, values: Sequence[Label]) -> str:
    if factor.levels:
        return f"{factor.name} {' or '.join(map(str, values))}"
    ends = dict.fromkeys(factor.text(float(value)) for value in values)
    return f"{factor.name} {' to '.join(ends)}"


def _settings(title: str, settings: Sequence[Setting], best: Best, region: Region) -> Listing:
    header = [*region.names, *best.outputs]
    rows = []
    for setting in settings:
        row = [factor.text(value) for factor, value in zip(region.factors, setting.x, strict=True)]
        row += [estimate(*setting.outputs[name]) for name in best.outputs]
        rows.append([*row, chance(setting.feasibility)] if best.chances else row)
    return Listing(title, [*header, "limits hold"] if best.chances else header, rows)


def _confirmation(confirmation: Confirmation, best: Best) -> Listing:
    rows = [
        [name, estimate(*best.outputs[name]), estimate(*average)]
        for name, average in confirmation.outputs.items()
        if name in best.outputs
    ]
    title = f"Confirmation by {confirmation.runs:,} further runs, which no fit uses"
    return Listing(title, ["output", "predicted", "their average"], rows)


def _of_split(split: Split) -> Statement:
    threshold = f"{split.threshold:,.12g}"
    headline = (
        f"The mean {split.output} is surely above {threshold} in {share(split.above)} of the region, "
        f"and surely below in {share(split.below)}."
    )
    lead = [_crossing(crossing, split, threshold) for crossing in split.crossings]
    lead.append(
        f"{share(split.undecided)} is undecided: there the {split.level:.0%} interval holds {threshold}."
    )
    details = [
        f"About {share(split.misplaced)} of the region is expected to lie on the other side than predicted."
    ]
    shares = {"above": split.above, "undecided": split.undecided, "below": split.below}
    if split.failing:
        shares["failing"] = split.failing
        details.append(f"The simulator is expected to fail in {share(split.failing)} of the region.")
    return Statement(headline, True, list(split.notes), lead, details, shares=shares)


def _crossing(crossing: Crossing, split: Split, threshold: str) -> str:
    levels = ", ".join(f"{name} = {label}" for name, label in crossing.levels.items())
    subject = f"With {levels} it" if levels else "It"
    value = number(crossing.value, (crossing.upper - crossing.lower) / 2)
    return (
        f"{subject} {'rises' if crossing.rising else 'falls'} through {threshold} at {crossing.input} = {value} "
        f"({split.level:.0%} interval {span(crossing.lower, crossing.upper)})."
    )

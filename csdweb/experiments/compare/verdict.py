"""Which design won a comparison, in a sentence."""

from collections.abc import Mapping, Sequence

from csdweb.core.analysis.comparison import all_pairs
from csdweb.core.analysis.statistics import ratio_interval


def verdict(errors: Mapping[str, Sequence[float]], measure: str = "EIMSE") -> tuple[str | None, str]:
    """The design whose `measure` is clearly below that of every other, if there is one, and a sentence."""
    anchor = next(iter(errors.values()))
    ranked = sorted(errors, key=lambda name: ratio_interval(errors[name], anchor).estimate)
    pairs = all_pairs({name: errors[name] for name in ranked})
    best, runs = ranked[0], f"{len(anchor)} macroreplications"
    beaten = [name for name in ranked[1:] if pairs[best, name].winner == 0]
    rivals = [name for name in ranked[1:] if name not in beaten]
    rival = (rivals or beaten)[0]
    ratio, wins = pairs[best, rival].ratio, round(pairs[best, rival].win_rate.estimate * len(anchor))
    evidence = (
        f"is typically {ratio.estimate:.3g} times that of {rival} (confidence interval {ratio.low:.3g} to "
        f"{ratio.high:.3g}), and lower in {wins} of {runs}"
    )
    if not rivals:
        return best, f"{best} beats {_listed(beaten)}: its {measure} {evidence}."
    aside = f", though {best} beats {_listed(beaten)}" if beaten else ""
    return (
        None,
        f"No clear difference between {_listed([best, *rivals])}{aside}: the {measure} of {best} {evidence}.",
    )


def _listed(names: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))

"""A step's headline numbers."""

from csdweb.core.base.digits import chance, number, share
from csdweb.views.steps import Summary


def step_tiles(summary: Summary, unit: str, *, truth: bool) -> dict[str, str]:
    """By label. `unit` is that of the cost; without `truth`, nothing gives the truth away."""
    figures = {"Points": f"{summary.points:,}", "Replicates": f"{summary.replicates:,}"}
    if summary.cost not in (0, summary.replicates):
        figures[unit.capitalize()] = f"{summary.cost:,.10g}"
    if summary.best is not None:
        figures["Best mean"] = number(
            summary.best, ((summary.best_upper or 0) - (summary.best_lower or 0)) / 2
        )
    if summary.feasibility is not None and summary.feasibility < 1:
        figures["Limits hold"] = chance(summary.feasibility)
    if summary.undecided is not None:
        figures["Undecided"] = share(summary.undecided)
    errors = {"Could still gain": summary.could_gain}
    if truth and summary.best is None and summary.undecided is None:
        errors |= {"EIMSE": summary.eimse, "Max. squared error": summary.max_squared_error}
    errors |= {"Half-width": summary.half_width, "Estimated rms error": summary.estimated_error}
    figures |= {label: number(value) for label, value in errors.items() if value is not None}
    forecasts = {"Runs still needed": summary.runs_needed, "Runs to halve it": summary.runs_to_halve}
    return figures | {label: f"≈ {number(runs)}" for label, runs in forecasts.items() if runs is not None}

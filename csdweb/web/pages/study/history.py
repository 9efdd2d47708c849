"""A study of files: the runs that it asks for next, and how it grew."""

from typing import Any

from dash import html

from csdweb.core.base.notes import Note
from csdweb.core.study.study import Study
from csdweb.files import behaviorspace
from csdweb.files.codes import Code
from csdweb.files.wording import counted
from csdweb.server.fits import study_of
from csdweb.server.site import site
from csdweb.server.store import Entry
from csdweb.views.tables import proposal_sheet
from csdweb.web.components import card, fold, grid, note_list, plain_table
from csdweb.web.pages.study import playback
from csdweb.web.pages.study.showing import Showing, link

_AGAIN = "open the file again under Your data"
# The preview's controls are gone once the file is in the study.
_REMEDIES: dict[str, str] = {
    Code.COPIES_KEPT: f'To fit without them, {_AGAIN} and tick "Drop the copies".',
    Code.CUT_SHORT: f'To do so, {_AGAIN} and tick "Drop the runs that were cut off".',
    Code.FAILURE_CODE: f'To do so, {_AGAIN} and give the "Failure code".',
    Code.DOUBTFUL_GUESS: f"To do so, {_AGAIN} and set or confirm the roles.",
}


def with_remedy(note: Note) -> str:
    return f"{note.sentence} {_REMEDIES[note.code]}" if note.code in _REMEDIES else note.sentence


def next_runs(entry: Entry, study: Study) -> Any:
    """The last runs planned, until results come in."""
    ledger = study.ledger
    if not ledger.proposals or ledger.proposals[-1].uploads < len(ledger.additions):
        return None
    proposal = ledger.proposals[-1]
    header, rows = proposal_sheet(study.region, proposal, entry.journal.header["levels"])
    advice = (
        f"Simulate each row with its seed, fill in the column {study.output}, and add the file to this study."
    )
    download = link(entry, "Next runs CSV", f"runs-{len(ledger.proposals)}.csv", primary=True)
    return card(
        "The next runs",
        html.P(proposal.why, className="why"),
        grid(header, rows, id="next-table"),
        html.Div([download, html.Small(advice)], className="actions"),
        _for_netlogo(entry, len(ledger.proposals)),
    )


def _for_netlogo(entry: Entry, number: int) -> html.Details:
    links = [
        link(entry, label, f"runs-{number}-netlogo-{version}.xml")
        for version, label in ((6, "For NetLogo 6.4"), (7, "For NetLogo 7"))
    ]
    return fold(
        "As a BehaviorSpace experiment",
        html.Div([*links, html.Small(behaviorspace.ADVICE)], className="actions"),
        open=bool(entry.journal.header.get("netlogo")),
    )


def growth(showing: Showing) -> list[Any]:
    entry = showing.entry
    study = study_of(entry)
    rows: list[list[Any]] = []
    points: set[tuple[float, ...]] = set()
    results = 0
    for files in range(len(study.ledger.additions) + 1):
        if files:
            added = study.ledger.additions[files - 1]
            points.update(map(tuple, added.X))
            results += len(added.point)
            what = html.Div([added.source, note_list(map(with_remedy, added.notes))])
            rows.append([what, f"+{len(added.point):,}", f"{results:,}", f"{len(points):,}"])
        for number, proposal in enumerate(study.ledger.proposals, 1):
            if proposal.uploads == files:
                label = f"{counted(len(proposal.X), 'run')} planned for {proposal.output}"
                address = site().url(f"api/studies/{entry.id}/runs-{number}.csv")
                rows.append([html.A(label, href=address), "", "", ""])
    table = html.Div(plain_table(["File", "Added", "Results", "Points"], rows), id="study-history")
    return [
        playback.player(entry, study, False) if len(study.ledger.additions) > 1 else None,
        card(None, table),
    ]

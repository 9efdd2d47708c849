"""What the pages of a comparison and of a lesson share: progress, results that fill in, and downloads."""

import zlib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any
from urllib.parse import quote

from dash import ClientsideFunction, Dash, Input, Output, State, dcc, html, set_props
from dash.exceptions import PreventUpdate
from plotly.io.json import to_json_plotly

from csdweb.core.analysis.statistics import Interval
from csdweb.core.base.digits import number, span
from csdweb.core.base.errors import InputError
from csdweb.running.shell_words import join_words
from csdweb.server.experiments import report_in
from csdweb.server.site import site
from csdweb.server.store import Entry
from csdweb.views.charts import Chart, Table, cell_text
from csdweb.web import form
from csdweb.web.components import command_box, graph
from csdweb.web.figures.charts import chart_figure
from csdweb.web.glossary import explained

SLOTS = 32  # more than any report has blocks


@dataclass(frozen=True)
class Panel:
    """A block of the results that is not a chart."""

    name: str
    content: Any


def slots(start: int = 0, stop: int = SLOTS) -> html.Div:
    """Empty places for the blocks, so that one that changes is drawn again without disturbing the others."""
    return html.Div([html.Div(id={"slot": j}) for j in range(start, stop)], className="blocks")


def progress_bar(prefix: str) -> list[Any]:
    """With the stores that `follow_results` needs."""
    progress = [html.Progress(id="progress", value="0", max="1"), html.Small(id="progress-text")]
    return [
        dcc.Store(id=f"{prefix}-asked"),
        dcc.Store(id=f"{prefix}-drawn"),
        html.Label(progress, className="progress"),
    ]


def plotly_loader() -> html.Div:
    """Makes the browser fetch Plotly while the reader is at the form, so that the first picture need not wait."""
    return html.Div(dcc.Graph(), hidden=True)


def chart_card(chart: Chart, identity: Mapping[str, Any]) -> html.Section:
    saves = [
        html.Button(
            kind.upper(), className="save", title=f"Download as {kind.upper()}", **{"data-image": kind}
        )
        for kind in ("svg", "png")
    ]
    return html.Section(
        [
            html.Div([html.H2(chart.title), html.Div(saves)], className="card-head"),
            graph(chart_figure(chart), id={**identity, "part": "figure"}),
            html.Small(explained(chart.note), id={**identity, "part": "note"}),
        ],
        className="card chart map" if chart.series[0].kind == "map" else "card chart",
    )


def update_chart(chart: Chart, identity: Mapping[str, Any]) -> None:
    set_props({**identity, "part": "figure"}, {"figure": chart_figure(chart)})
    set_props({**identity, "part": "note"}, {"children": explained(chart.note)})


def table_view(table: Table, link: str | None, label: str = "") -> html.Div:
    """`label` says whose table it is, where two stand side by side."""
    numeric = [
        any(not isinstance(row[j], str | None) for row in table.rows) for j in range(len(table.header))
    ]
    classes = ["number" if flag else "" for flag in numeric]
    seen: set[str] = set()
    head = html.Tr(
        [
            html.Th(explained(name, seen), className=kind)
            for name, kind in zip(table.header, classes, strict=True)
        ]
    )
    rows = [
        html.Tr([html.Td(_cell(cell, seen), className=kind) for cell, kind in zip(row, classes, strict=True)])
        for row in table.rows
    ]
    title = html.H2([html.Span(label, className=f"whose {label.lower()}") if label else None, table.title])
    return html.Div(
        [
            html.Div(
                [title, html.A("CSV", href=link, className="save") if link else None], className="card-head"
            ),
            html.Div(html.Table([html.Thead(head), html.Tbody(rows)]), className="scrolls", tabIndex=0),
            html.Small(explained(table.note, seen)),
        ],
        className="table",
    )


def _cell(cell: Any, seen: set[str]) -> Any:
    if isinstance(cell, str):
        return explained(cell, seen)
    if isinstance(cell, Interval):
        return [
            number(cell.estimate, (cell.high - cell.low) / 2),
            html.Small(f" ({span(cell.low, cell.high)})"),
        ]
    return cell if hasattr(cell, "to_plotly_json") else cell_text(cell)


def csv_link(entry: Entry, name: str) -> str:
    return site().url(f"api/runs/{entry.id}/tables/{quote(name)}.csv")


def command_line(words: Iterable[str], settings: Mapping[str, Any]) -> html.Div:
    flags = [word for key, value in settings.items() for word in (form.as_flag(key), form.as_text(value))]
    return command_box(join_words(["csdweb", *words, *flags]))


def follow_results(
    app: Dash, prefix: str, blocks_of: Callable[[Entry, Any, bool], Iterable[Chart | Panel]]
) -> None:
    """Keep `progress_bar(prefix)` and the `slots` up to date with `blocks_of(run, report, complete)`."""

    def draw(size: int, name: str, before: Mapping[str, Any] | None) -> dict[str, Any]:
        try:
            entry = site().store.get(name)
            results, report = report_in(entry.path)
        except InputError:
            raise PreventUpdate from None  # the status bar says why
        on_page, now = dict(enumerate((before or {}).get("blocks", []))), []
        for slot, block in enumerate(blocks_of(entry, report, results.complete)):
            content = [chart_figure(block), block.note] if isinstance(block, Chart) else block.content
            now.append([f"{type(block).__name__} {block.name}", zlib.crc32(to_json_plotly(content).encode())])
            was = on_page.pop(slot, [None, None])
            if was == now[-1]:
                continue
            if not isinstance(block, Chart):
                set_props({"slot": slot}, {"children": content})
            elif was[0] == now[-1][0]:
                update_chart(block, {"chart": slot})  # the old one stays visible, and keeps its zoom
            else:
                set_props({"slot": slot}, {"children": chart_card(block, {"chart": slot})})
        for slot in on_page.keys() & range(SLOTS):
            set_props({"slot": slot}, {"children": None})
        set_props("progress", {"value": str(results.done), "max": str(results.total)})
        set_props("progress-text", {"children": f"{results.done:,} of {results.total:,} tasks"})
        return {"size": size, "blocks": now}

    asked, drawn = f"{prefix}-asked", f"{prefix}-drawn"
    app.clientside_callback(
        ClientsideFunction("csdweb", "askResults"),
        Output(asked, "modified_timestamp"),
        Input("run-state", "data"),
        Input(drawn, "data"),
        State(asked, "data"),
        State(asked, "id"),
    )
    app.callback(
        Output(drawn, "data"), Input(asked, "data"), State("run-id", "data"), State(drawn, "data"),
        prevent_initial_call=True,
    )(draw)  # fmt: skip

"""A short summary, written once and shown as text or as HTML."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape

from csdweb.views.answers import Listing

_WIDTH = 100  # of a line of text
_CELL = 'style="text-align:left;padding:2px 16px 2px 0"'


@dataclass(frozen=True)
class Card:
    """The first row of `table` is its header. Everything is text, and may hold users' names."""

    title: str
    paragraphs: Sequence[str] = ()
    table: Sequence[Sequence[str]] = ()
    notes: Sequence[str] = ()
    listings: Sequence[Listing] = ()  # further tables, each with a title

    def text(self) -> str:
        lines = [textwrap.fill(_printable(text), _WIDTH) for text in (self.title, *self.paragraphs)]
        lines += _columns(self.table)
        for listing in self.listings:
            lines += [f"{_printable(listing.title)}:", *_columns([listing.header, *listing.rows])]
        lines += [
            textwrap.fill(f"- {_printable(note)}", _WIDTH, subsequent_indent="  ") for note in self.notes
        ]
        return "\n".join(lines)

    def html(self) -> str:
        """With no colours of its own, so that it suits any theme."""
        parts = [f"<p><strong>{escape(self.title)}</strong></p>"]
        parts += [f"<p>{escape(text)}</p>" for text in self.paragraphs]
        if self.table:
            parts.append(_table(self.table[0], self.table[1:]))
        for listing in self.listings:
            parts += [f"<p>{escape(listing.title)}:</p>", _table(listing.header, listing.rows)]
        if self.notes:
            parts.append(f"<ul>{''.join(f'<li>{escape(note)}</li>' for note in self.notes)}</ul>")
        # The classes keep a notebook from typesetting whatever stands between two dollar signs.
        return f'<div class="tex2jax_ignore mathjax_ignore" style="max-width:50em">{"".join(parts)}</div>'


def _columns(table: Sequence[Sequence[str]]) -> list[str]:
    rows = [[_printable(cell) for cell in row] for row in table]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def _table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    body = "".join(_row("td", row) for row in rows)
    return f"<table><thead>{_row('th', header)}</thead><tbody>{body}</tbody></table>"


def _row(tag: str, cells: Sequence[str]) -> str:
    return "<tr>" + "".join(f"<{tag} {_CELL}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"


def _printable(text: str) -> str:
    return "".join(character if character.isprintable() else " " for character in text)

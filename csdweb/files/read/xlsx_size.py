"""Bounds what reading an xlsx workbook will allocate, since calamine ends the process when memory runs out."""

import re
import zipfile

from csdweb.files import limits
from csdweb.files.read.options import column_number

# Cells that are only formatted close at once (<c .../>) and take no room.
_PLACED = re.compile(rb"""[<:]c\s(?:[^<>]{0,200}?\s)??r\s*=\s*["']([A-Za-z]+)(\d+)["'][^<>]{0,200}+(?<!/)>""")
_UNPLACED = re.compile(rb"[<:]c(?=[\s>])(?![^<>]{0,200}?\sr\s*=)")
_ROW_NUMBER = re.compile(rb"""[<:]row\s[^<>]{0,200}?\br=["'](\d+)""")
_SHARED = re.compile(rb"""t=["']s["'][^<>]{0,200}><(?:\w+:)?v>(\d+)""")
_WINDOW = 2**22  # bytes searched at a time, which bounds the list of matches
_LONGEST_TAG = 1000


def check_size(archive: zipfile.ZipFile) -> None:
    lengths: list[int] = []
    for member in sorted(
        archive.infolist(), key=lambda member: "sharedstrings" not in member.filename.lower()
    ):
        # Reading stops at the declared size, and fails the checksum if that was too small.
        with archive.open(member) as stream:
            xml = stream.read(member.file_size + 1)
        if "sharedstrings" in member.filename.lower():
            declared = re.search(rb"""uniqueCount=["'](\d+)""", xml[:4096])
            limits.check_extent(cells=max(int(declared[1]) if declared else 0, xml.count(b"si>") // 2))
            lengths = [len(part) for part in re.split(rb"</(?:\w+:)?si>", xml)]
        elif b"sheetData" in xml:
            _check_sheet(xml, lengths)


def _check_sheet(xml: bytes, lengths: list[int]) -> None:
    """The reader fills the rectangle round the cells, and copies a shared text into each that uses it."""
    rows = columns = 0
    for start in range(0, len(xml), _WINDOW):
        if cells := _PLACED.findall(xml, start, start + _WINDOW + _LONGEST_TAG):
            letters, numbers = map(set, zip(*cells, strict=True))
            rows = max(rows, *map(int, numbers))
            columns = max(columns, *(column_number(name[:8].decode()) for name in letters))
    if _UNPLACED.search(xml):
        # Such a cell follows the one before it.
        lines = xml.split(b"row>")
        rows = max(rows, len(lines) // 2, *map(int, _ROW_NUMBER.findall(xml)))
        columns += max(len(_UNPLACED.findall(line)) for line in lines)
    limits.check_extent(rows=rows, columns=columns, remedy="delete stray cells far from the results")
    if max(lengths, default=0) * rows * columns > limits.MAX_UNPACKED_BYTES:
        limits.check_unpacked(sum(lengths[int(found[1])] for found in _SHARED.finditer(xml)))

"""One table in every format, and several files or sheets as one."""

import io
import json
import struct
import sys
import zipfile
from pathlib import Path

import pandas as pd
import pytest

import csdweb
from csdweb.core.base.errors import InputError
from csdweb.files import limits
from csdweb.files.exports import csv_bytes, xlsx_bytes
from tests.files.choosing import inputs_of

NAMES = ["rate", "rule", "wait"]
ROWS = [[rate, rule, 1.234 * rate + len(rule)] for rate in (1, 2, 4) for rule in ("fifo", "=lé")]
RECORDS = [dict(zip(NAMES, row, strict=True)) for row in ROWS]
FRAME = pd.DataFrame(RECORDS)


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def ods(rows, after=""):
    def cell(value):
        if isinstance(value, str):
            return f'<table:table-cell office:value-type="string"><text:p>{value}</text:p></table:table-cell>'
        return f'<table:table-cell office:value-type="float" office:value="{value!r}"/>'

    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    sheet = f'<table:table table:name="runs">{body}{after}</table:table>'
    content = f"<office:document-content>{sheet}</office:document-content>"
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": kind, "META-INF/manifest.xml": "<manifest:manifest/>", "content.xml": content})


def xlsb(rows, far=None):
    """The few records of [MS-XLSB] that make a sheet. `far` is the row and column of one more cell."""

    def record(kind, data=b""):
        return (
            (bytes([kind]) if kind < 128 else bytes([kind & 127 | 128, kind >> 7]))
            + bytes([len(data)])
            + data
        )

    def text(value):
        return struct.pack("<I", len(value)) + value.encode("utf-16-le")

    def cell(j, value):
        place = struct.pack("<II", j, 0)
        return (
            record(6, place + text(value))
            if isinstance(value, str)
            else record(5, place + struct.pack("<d", value))
        )

    sheet = record(129) + record(148, struct.pack("<4I", 0, len(rows) - 1, 0, 2)) + record(145)
    for i, row in enumerate(rows):
        sheet += record(0, struct.pack("<I13x", i)) + b"".join(cell(j, value) for j, value in enumerate(row))
    if far:
        sheet += record(0, struct.pack("<I13x", far[0])) + cell(far[1], 1)
    book = record(131) + record(156, struct.pack("<II", 0, 1) + text("rId1") + text("runs")) + record(144)
    kind = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    link = '<Relationships><Relationship Id="rId1" Type="{}" Target="{}"/></Relationships>'.format
    return zipped(
        {
            "_rels/.rels": link(f"{kind}/officeDocument", "xl/workbook.bin"),
            "xl/workbook.bin": book + record(157, bytes(26)) + record(132),
            "xl/_rels/workbook.bin.rels": link(f"{kind}/worksheet", "worksheets/sheet1.bin"),
            "xl/worksheets/sheet1.bin": sheet + record(146) + record(130),
        }
    )


SOURCES = {
    "records": lambda: io.StringIO(json.dumps(RECORDS, indent=1)),
    "lines": lambda: io.BytesIO("\r\n".join(map(json.dumps, RECORDS)).encode("utf-16")),
    "pasted, with a comment": lambda: io.StringIO(f"```json\n// 2 rules\n{json.dumps(RECORDS)}\n```"),
    "inside an object": lambda: io.StringIO(json.dumps({"model": "queue", "runs": RECORDS})),
    "nested": lambda: io.StringIO(
        json.dumps([{"in": {"rate": a, "rule": b}, "out": {"wait": y}} for a, b, y in ROWS])
    ),
    "columns": lambda: io.StringIO(json.dumps(FRAME.to_dict("list"))),
    **{
        f"pandas {form}": lambda form=form: io.StringIO(FRAME.to_json(orient=form))
        for form in ("columns", "index", "split", "table")
    },
    "ods": lambda: io.BytesIO(ods([NAMES, *ROWS])),
    "xlsb": lambda: io.BytesIO(xlsb([NAMES, *ROWS])),
    "xls": lambda: Path(__file__).with_name("runs.xls"),
    "parquet": lambda: io.BytesIO(FRAME.to_parquet()),
    "frame": lambda: FRAME,
    "frame with an index": lambda: FRAME.set_index(["rate", "rule"]),
    "dict": lambda: FRAME.to_dict("list"),
}


@pytest.mark.parametrize("form", SOURCES)
def test_every_format_gives_the_same_results(form):
    results = csdweb.read_results(SOURCES[form]())
    assert (inputs_of(results), results.factors[1].levels) == (["rate", "rule"], ("fifo", "=lé"))
    assert results.y.tolist() == pytest.approx([row[2] for row in ROWS])


FAR = (
    '<table:table-row table:number-rows-repeated="900000"><table:table-cell table:number-columns-repeated="9000" '
    'office:value-type="float" office:value="1"/></table:table-row>'
)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (lambda: ods([NAMES, *ROWS], FAR), "stray cells"),
        (lambda: xlsb([NAMES, *ROWS], (1_000_000, 16_000)), "stray cells"),
        (lambda: ods([NAMES, *ROWS])[:-40], "damaged"),
        (lambda: FRAME.to_parquet()[:-40], "damaged"),
        (lambda: pd.DataFrame({"x": [0.0] * (limits.MAX_ROWS + 1)}).to_parquet(), "rows, over the limit"),
        (lambda: b'{"a":' * 100_000, "nested too deeply"),
        (lambda: b"[]", "no records"),
        (lambda: json.dumps([{f"c{j}": 1} for j in range(6000)]).encode(), "cells, over the limit"),
    ],
)
def test_limits_and_damage_are_refused_in_every_format(content, message):
    with pytest.raises(InputError, match=message):
        csdweb.read_results(io.BytesIO(content()))


def test_parquet_names_its_missing_reader(monkeypatch):
    content = FRAME.to_parquet()
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(InputError, match="pip install pyarrow"):
        csdweb.read_results(io.BytesIO(content))


def runs(level, xs=(1, 2, 3)):
    return ["x", "y"], [[x, level + x + e] for x in xs for e in (0.01 * level, 0.13, 0.27)]


@pytest.mark.parametrize(
    ("names", "factors"),
    [
        (["out_rate0.5.csv", "out_rate2.csv"], {"rate": [0.5, 2]}),
        (["T=-5.txt", "T=10.txt"], {"T": [-5, 10]}),
        (["base.csv", "extra desk.csv"], {"file": ["base", "extra desk"]}),
        (["a/runs.csv", "b/runs.csv"], {"file": ["a/runs", "b/runs"]}),
        (["fifo_n2", "lifo_n2", "fifo_n4", "lifo_n4"], {"file word": ["fifo", "lifo"], "n": [2, 4]}),
        (["run1.csv", "run2.csv"], {}),
    ],
)
def test_the_files_names_become_factors(tmp_path, names, factors):
    for j, name in enumerate(names):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_bytes(csv_bytes(*runs(5 * j)))
    results = csdweb.read_results([tmp_path / name for name in names])
    assert {f.name: list(f.levels or [f.low, f.high]) for f in results.factors} == factors | {"x": [1, 3]}
    assert len(results.y) == 9 * len(names)


@pytest.mark.parametrize("second", [runs(0.5, (4, 5)), runs(0.001)], ids=["other points", "no difference"])
def test_batches_are_pooled_whatever_the_order_of_their_columns(second):
    frames = [pd.DataFrame(rows, columns=header) for header, rows in (runs(0), second)]
    results = csdweb.read_results({"monday": frames[0], "tuesday": frames[1][["y", "x"]]})
    assert inputs_of(results) == ["x"]
    assert results.y.tolist() == [*frames[0]["y"], *frames[1]["y"]]


def test_a_message_names_the_file_and_its_row():
    files = {"a": io.StringIO("x,y\n1,2\n2,3\n"), "b": io.StringIO("x,y\n1,2\n3,oops\n")}
    with pytest.raises(InputError, match='Row 3 of "b", column "y"'):
        csdweb.read_results(files, ["x"], "y")


def test_sheets_are_joined_when_asked_or_when_one_alone_has_no_input():
    sheets = {"About": (["A queue"], []), "2 desks": runs(0), "3 desks": runs(5)}
    assert len(csdweb.read_results(io.BytesIO(xlsx_bytes(sheets))).y) == 9
    assert inputs_of(csdweb.read_results(io.BytesIO(xlsx_bytes(sheets)), sheet="*")) == ["desks", "x"]
    scenarios = {
        f"load {j}": (["wait", "cost"], [[j + 0.3**r, j * 0.7**r] for r in range(4)]) for j in (1, 2, 5)
    }
    results = csdweb.read_results(io.BytesIO(xlsx_bytes(scenarios)))
    assert (inputs_of(results), results.X[::4, 0].tolist()) == (["load"], [1, 2, 5])

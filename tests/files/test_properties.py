import contextlib
import csv
import io
import zipfile

import numpy as np
import xlsxwriter
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from csdweb.core.base.errors import InputError
from csdweb.files.exports import csv_bytes, xlsx_bytes
from csdweb.files.read.reader import read_table
from tests.files.choosing import guess, select


def seeded(examples):
    return settings(
        max_examples=examples,
        derandomize=True,
        database=None,
        deadline=None,
        suppress_health_check=list(HealthCheck),
    )


NAMES = [
    "rate",
    "Größe",
    "café crème",
    "%-wanted",
    "cost, total",
    "a;b",
    'the "x"',
    "mean [x] of y",
    "$0",
    "=A1",
]
NUMBERS = st.integers(-2000, 2000).map(float) | st.floats(-1e9, 1e9).map(lambda x: float(f"{x:.13g}"))
NUMBERS |= st.integers(1000, 99999).map(lambda n: n / 1000)


@st.composite
def tables(draw, numbers=NUMBERS):
    names = draw(st.lists(st.sampled_from(NAMES), min_size=2, max_size=5, unique=True))
    row = st.lists(numbers, min_size=len(names), max_size=len(names))
    return names, draw(st.lists(row, min_size=2, max_size=10))


def as_text(rows, separator, quoting=csv.QUOTE_MINIMAL, end="\n"):
    buffer = io.StringIO()
    csv.writer(buffer, delimiter=separator, quoting=quoting, lineterminator=end).writerows(rows)
    return buffer.getvalue()


def as_workbook(rows):
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True, "strings_to_formulas": False}) as book:
        sheet = book.add_worksheet()
        for i, row in enumerate(rows):
            sheet.write_row(i, 0, row)
    return buffer.getvalue()


@st.composite
def saved(draw, names, rows):
    """The table as some person's tools would save it."""
    spell = draw(st.sampled_from([str, str.upper, " {} ".format]))
    rows = [list(map(spell, names)), *map(list, rows)]
    if draw(st.booleans()):
        gap = draw(st.integers(0, len(names)))
        rows = [[*row[:gap], "", *row[gap:]] for row in rows]
    if draw(st.booleans()):
        rows.insert(draw(st.integers(0, len(rows))), draw(st.sampled_from([[], [""] * len(rows[0])])))
    rows = draw(st.sampled_from([[], [["Results"], []], [["Model", "queue"], ["Runs", 12.0], []]])) + rows
    separator = draw(st.sampled_from([",", ";", "\t", "xlsx"]))
    if separator == "xlsx":
        return as_workbook(rows)
    mark = draw(st.sampled_from(".,")) if separator == ";" else "."
    rows = [
        [c if isinstance(c, str) else repr(c).removesuffix(".0").replace(".", mark) for c in r] for r in rows
    ]
    text = as_text(rows, separator, draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])))
    if draw(st.booleans()):
        text = as_text([[line] for line in text.splitlines()], ",", csv.QUOTE_ALL)
    text = text.replace("\n", draw(st.sampled_from(["\n", "\r\n", "\r"])))
    return text.encode(draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])))


@seeded(400)
@given(st.data(), tables())
def test_any_table_in_any_form_reads_back_the_same(data, table):
    names, rows = table
    chosen = select(read_table(data.draw(saved(names, rows))), names[:-1], names[-1])
    np.testing.assert_array_equal(np.column_stack([chosen.X, chosen.y]), rows)
    clean = select(read_table(csv_bytes(names, rows)), names[:-1], names[-1])
    np.testing.assert_array_equal(chosen.identities, clean.identities)


@seeded(60)
@given(tables(st.floats(allow_nan=False, allow_infinity=False)))
def test_exports_read_back_exactly(table):
    names, rows = table
    for content in (csv_bytes(names, rows), xlsx_bytes({"results": (names, rows)})):
        chosen = select(read_table(content), names[:-1], names[-1])
        assert [*chosen.inputs, chosen.output] == names
        np.testing.assert_array_equal(np.column_stack([chosen.X, chosen.y]), rows)


def check_table_or_clear_error(content):
    try:
        table = read_table(content)
        assert table.rows > 0
        assert all(len(row) == len(table.names) for row in table.preview(3))
        chosen = select(table, *guess(table))
    except InputError as error:
        message = str(error)
    else:
        assert np.isfinite(chosen.X).all()
        assert np.isfinite(chosen.y).all()
        message = " ".join([*table.notes, *chosen.notes, "."])
    assert "\n" not in message
    assert message.endswith(".")


@seeded(150)
@given(st.sampled_from([b"", b"\xff\xfe", b"PK\x03\x04", b"x,y\n1,2\n"]), st.binary(max_size=200))
def test_any_bytes_give_a_table_or_a_clear_error(start, rest):
    check_table_or_clear_error(start + rest)


HEADERS = [
    "x,y",
    "x,y1,y2,y3",
    "x,rep 1,rep 2",
    "[run number],x,[step],y",
    "[run number],1,1,2,2",
    ",RunId,Step,x,AgentID,y",
    "run,x,time,seed,y",
    "run,type,module,name,attrname,attrvalue,value,mean",
    "Measurement,Module,Name,Value",
]
CELLS = [
    *"0011223",
    "",
    "",
    "0.37",
    "1e308",
    "-1e308",
    "nan",
    '"1,5"',
    "a",
    "b",
    "x",
    "y",
    '"',
    "5%",
    "Total",
]
CELLS += [
    "$a=1",
    "$a=2 $b=x",
    "scalar",
    "itervar",
    "histogram",
    "[final]",
    "[steps]",
    "[final value]",
    "true",
]


@seeded(500)
@given(st.data(), st.sampled_from(HEADERS))
def test_any_cells_under_a_known_header_give_a_table_or_a_clear_error(data, header):
    row = st.lists(st.sampled_from(CELLS), min_size=header.count(","), max_size=header.count(",") + 1)
    rows = data.draw(st.lists(row, max_size=8))
    check_table_or_clear_error("\n".join([header, *map(",".join, rows)]).encode())


@seeded(60)
@given(st.sampled_from(["sheet1", "sharedStrings", "workbook"]), st.integers(0, 900), st.binary(max_size=3))
def test_a_damaged_workbook_gives_a_table_or_a_clear_error(part, place, junk):
    buffer = io.BytesIO()
    whole = zipfile.ZipFile(io.BytesIO(as_workbook([["x", "y"], [1, 2], [3, 4]])))
    with contextlib.closing(whole), zipfile.ZipFile(buffer, "w") as damaged:
        for name in whole.namelist():
            xml = whole.read(name)
            damaged.writestr(name, xml[:place] + junk + xml[place + 2 :] if part in name else xml)
    check_table_or_clear_error(buffer.getvalue())

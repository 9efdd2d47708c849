import csv
import io
import zipfile

import numpy as np
import pytest
from python_calamine import CalamineWorkbook

from csdweb.files.exports import csv_bytes, safe_filename, xlsx_bytes
from csdweb.files.read.reader import read_table

RISKY = ["=1+1", "+a", "-b", "@SUM(A1)", "'=kept", "{=A1}", "http://example.org", "<r>&</r>", "a;=b"]


def test_csv_text_is_never_a_formula():
    content = csv_bytes([*RISKY, " =x", "\tx"], [RISKY]).decode()
    for separator in ",;":
        cells = [cell for row in csv.reader(io.StringIO(content), delimiter=separator) for cell in row]
        assert not [cell for cell in cells if cell.lstrip(" ").startswith(("=", "+", "-", "@", "\t"))]


def test_escaped_names_read_back_as_they_were():
    assert read_table(csv_bytes(RISKY, [range(len(RISKY))])).names == RISKY


def test_csv_cells():
    row = [None, np.nan, np.float64(-0.1), np.int64(-3), True, 'a "b"']
    assert csv_bytes("abcdef", [row]) == b'a,b,c,d,e,f\r\n,,-0.1,-3,true,"a ""b"""\r\n'
    assert csv_bytes(["é"], []) == "é\r\n".encode("utf-8-sig")


def test_xlsx_text_is_never_a_formula_or_a_link():
    content = xlsx_bytes({"a": (RISKY, [[None, np.nan, np.inf, 2**63 + 1, 0.1 + 0.2]])})
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        xml = archive.read("xl/worksheets/sheet1.xml")
    assert b"<f" not in xml
    assert b"hyperlink" not in xml
    header, row = CalamineWorkbook.from_filelike(io.BytesIO(content)).get_sheet_by_index(0).to_python()
    assert [name.strip() for name in header] == RISKY
    assert row[:5] == ["", "", "inf", str(2**63 + 1), 0.1 + 0.2]


def test_any_titles_make_valid_sheet_names():
    content = xlsx_bytes(dict.fromkeys(["a/b", "A:B", "", "x" * 40], (["x"], [[1]])))
    assert read_table(content).sheets == ["a b", "A B 2", "Sheet", "x" * 31]


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("../../etc/passwd", "etc-passwd"),
        ('Größe "x"\r\n.csv', "Gro-e-x.csv"),
        ("待ち.xlsx", "results.xlsx"),
        ("", "results"),
        ("NUL.csv", "_NUL.csv"),
        ("a" * 300 + ".html", "a" * 80 + ".html"),
    ],
)
def test_safe_filename(text, name):
    assert safe_filename(text) == name

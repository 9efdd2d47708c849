import io
import zipfile

import pytest
import xlsxwriter

from csdweb.core.base.errors import InputError
from csdweb.files import limits
from csdweb.files.exports import xlsx_bytes
from csdweb.files.read.options import read_options
from csdweb.files.read.reader import read_table
from csdweb.files.read.sources import read_path

ROWS = [["1", "2.5"], ["2", "3.5"], ["3", "4"]]


@pytest.mark.parametrize(
    "text",
    [
        "sep=;\nx;y\n1;2,5\n2;3,5\n3;4",
        "# x y\n1 2.5\n2   3.5\n  3 4  ",
        "| x | y |\n|---|---|\n| 1 | 2.5 |\n| 2 | 3.5 |\n| 3 | 4 |",
        "```csv\nx, y\n1, 2.5\n2, 3.5\n3, 4\n```",
        "x,y\nkg,s\n1,2.5\n2,3.5\n3,4",
        "Inputs,Outputs\nx,y\n1,2.5\n2,3.5\n3,4",
        "x,y\n1,2.5\n2,3.5\n3,4\nTotal,10",
        "x,y\n1,2.5\nx,y\n2,3.5\n3,4",
        "Batch\nlow,high\n0,9\n\nx,y\n1,2.5\n2,3.5\n3,4",
        "Batch\n7\nx,y\n1,2.5\n2,3.5\nBatch\n8\nx,y\n3,4",
        '"x,y";;\n"1,2.5";;\n"2,3.5";;\n"3,4";;',
        'x,y\n1,"2,5"\n2,"3,5"\n3,4',
        "x,y\n1ms,250%\n2ms,350%\n3ms,400%",
        "x,y\r\r\n1,2.5\r\r\n2,3.5\r\r\n3,４\r\r\n",
    ],
)
def test_forms_of_one_table(text):
    table = read_table(text.encode())
    assert (table.names, table.preview(5)) == (["x", "y"], ROWS)


def test_notes_give_the_rows_of_the_file():
    table = read_table(b"Results\n\nx,y\n(m),(s)\n1,2\n\n2,3\nMean,2.5\n")
    assert [note[note.index("row") :][:5] for note in table.notes] == ["row 1", "row 4", "row 8"]


def test_a_policy_called_max_is_not_a_summary():
    assert read_table(b"policy,x,y\nfifo,1,2\nfifo,2,3\nmax,1,4\n").rows == 3


def test_a_first_run_with_a_word_for_its_result_is_not_the_header():
    table = read_table(b"setting,rule,y\n$a=1,fifo,crashed\n$a=1,fifo,2\n$a=2,fifo,3\n")
    assert (table.names, table.preview(1)) == (["$a", "rule", "y"], [["1", "fifo", "crashed"]])


def test_a_table_without_names_keeps_its_first_row():
    table = read_table(b"1,2.5\n2,3.5\n3,4\n")
    assert (table.names, table.preview(5)) == (["column 1", "column 2"], ROWS)


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("cp1252", "Durée d'été"),
        ("cp1250", "Opóźnienie pakietów"),
        ("cp1251", "Среднее время ожидания"),
        ("cp932", "平均の待ち時間です"),
    ],
)
def test_windows_code_pages_are_found_and_named(encoding, name):
    table = read_table(f"x;{name}\n1;2\n2;3\n".encode(encoding))
    assert table.names[1] == name
    assert encoding in table.notes[0]


def test_the_encoding_can_be_chosen():
    assert read_table("x,č\n1,2\n".encode("cp1250"), read_options(encoding="cp1250")).names == ["x", "č"]


def test_a_stray_byte_does_not_spoil_the_rest_of_utf8():
    assert read_table("été,Größe,".encode() + b"caf\xe9\n1,2,3\n").names == ["été", "Größe", "café"]


@pytest.mark.parametrize(
    ("text", "decimal", "value"),
    [
        ("x;y\n1;1,234", None, "1.234"),
        ("x;y\n0,5;1.234", None, "1234"),
        ("x;y\n1;1.234,5", None, "1234.5"),
        ("x\ty\n0.5\t1,234", None, "1234"),
        ("x\ty\n1\t1,234", ",", "1.234"),
        ("x\ty\n1\t1,234", ".", "1234"),
        ("x,y\n1,1_2", None, "1_2"),
    ],
)
def test_decimal_and_thousands_marks(text, decimal, value):
    assert read_table(text.encode(), read_options(decimal=decimal)).preview(1)[0][1] == value


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (b"", {}, "empty"),
        (b"x,y\n", {}, "no rows"),
        (b"x\ty\n1\t7\n2\t1,234\n", {}, 'Row 3, column "y".*--decimal'),
        (b"x,y\n1,2\n2,3,5\n3,4\n", {}, "Row 3 has 3 cells"),
        (b'x,y\n1,2\n2,"3\n3,4\n', {}, "Row 3, column 2 opens a quote"),
        (b"x,y\n1,2\n2,3\ny,x\n3,4\n", {}, "Row 4 starts another table"),
        (b"x,y\n1,\xe9\n", {"encoding": "utf-8"}, "Row 2 is not valid utf-8"),
        (b"x,y\n1,2\n", {"encoding": "klingon"}, "not a known encoding"),
        (b"x,y\n1,2\n", {"decimal": ";"}, "not a decimal mark"),
        (b'[{"x": 1, "y": 2},\n{"x": 2', {}, "Line 2, column 8 is not valid JSON"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), {}, "neither text nor"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", {}, "save it as plain xlsx"),
    ],
)
def test_errors_name_the_cause(content, options, message):
    with pytest.raises(InputError, match=message):
        read_table(content, read_options(**options))


def test_the_first_sheet_with_results_is_read_unless_another_is_chosen():
    content = xlsx_bytes(
        {"About": (["A queue"], []), "Runs": (["x", "y"], [[1, 2], [2, 3]]), "More": (["u", "v"], [[1, 2]])}
    )
    table = read_table(content)
    assert (table.sheet, table.sheets, table.names) == ("Runs", ["About", "Runs", "More"], ["x", "y"])
    assert (
        read_table(content, read_options(sheet="more")).names
        == read_table(content, read_options(sheet="3")).names
        == ["u", "v"]
    )
    with pytest.raises(InputError, match='choose from "About", "Runs", "More"'):
        read_table(content, read_options(sheet="Data"))


def test_csv_lines_in_a_sheets_first_column():
    assert read_table(xlsx_bytes({"a": (["x,y"], [["1,2.5"], ["2,3.5"], ["3,4"]])})).preview(5) == ROWS


def test_a_far_cell_is_refused_before_the_sheet_is_loaded_but_far_formatting_is_not():
    def with_corner(value):
        buffer = io.BytesIO()
        with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
            sheet = book.add_worksheet()
            sheet.write_row(0, 0, ["x", "y"])
            sheet.write_row(1, 0, [1, 2])
            sheet.write(3000, 16_000, value, book.add_format({"bold": True}))
        return buffer.getvalue()

    assert read_table(with_corner(None)).rows == 1
    with pytest.raises(InputError, match="stray cells"):
        read_table(with_corner(1))


@pytest.mark.parametrize("rows", [[[n, n] for n in range(3000)], [[1, "long " * 2000]] * 20])
def test_a_workbooks_unpacked_size_counts_shared_text_each_time(monkeypatch, rows):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 100_000)
    with pytest.raises(InputError, match="unpacks to more"):
        read_table(xlsx_bytes({"a": (["x", "y"], rows)}))


def test_an_archive_is_not_a_workbook():
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("results.csv", "x,y\n1,2\n")
    with pytest.raises(InputError, match="unpack it"):
        read_table(buffer.getvalue())


def test_too_many_rows_or_columns_are_refused():
    with pytest.raises(InputError, match="rows, over the limit of 2,000,000"):
        read_table(b"x,y\n" + b"1,2\n" * 2_000_001)
    with pytest.raises(InputError, match="columns, over the limit of 16,384"):
        read_table(b"x," * 17_000 + b"\n" + b"1," * 17_000)


def test_paths(tmp_path):
    path = tmp_path / "results.xlsx"
    with pytest.raises(InputError, match="no such file"):
        read_path(path)
    with pytest.raises(InputError, match="folder"):
        read_path(tmp_path)
    path.write_text("x,y\n1,2\n")
    assert read_path(path).names == ["x", "y"]
    with path.open("r+b") as file:
        file.truncate(limits.MAX_BYTES + 1)
    with pytest.raises(InputError, match="100 MB"):
        read_path(path)

"""An ordinary file gives the same lines as a clean one, whatever saved it."""

import gzip
import io
import zipfile
from datetime import date, datetime

import invcore
import openpyxl
import polars as pl
import pytest
import xlwt
from hypothesis import given, settings
from hypothesis import strategies as st
from invcore import InputError

LINES = [
    ("007", date(2026, 1, 5), 2),
    ("Crème", date(2026, 1, 13), 1200),
    ("NA", date(2026, 2, 1), 1),
]
CLEAN = "sku,date,quantity\n007,2026-01-05,2\nCrème,2026-01-13,1200\nNA,2026-02-01,1\n"


@pytest.fixture
def read(tmp_path):
    def run(content, name="sales.csv", **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return invcore.read_sales(tmp_path / name, **options).rows()

    return run


def zipped(**members):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as writer:
        for name, content in members.items():
            writer.writestr(name, content)
    return archive.getvalue()


def workbook(**sheets):
    book, file = openpyxl.Workbook(write_only=True), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def with_header(header):
    return CLEAN.replace("sku,date,quantity", header)


FORMS = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 with no mark": CLEAN.encode("utf-16-be"),
    "gzip": gzip.compress(CLEAN.encode()),
    "zip": zipped(**{"export/sales.csv": CLEAN, "__MACOSX/._sales.csv": "x", "readme.txt": "x"}),
    "semicolons": CLEAN.replace(",", ";"),
    "bars": CLEAN.replace(",", " | "),
    "declared delimiter": "sep=;\n" + CLEAN.replace(",", ";"),
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "title rows": "Sales by item, and date\nFrom:,2026-01-01,to:,2026-02-01\n\n" + CLEAN,
    "empty rows": "\n" + CLEAN.replace("\n", "\n,,\n\n"),
    "totals row": CLEAN + "Total,,1203\n",
    "footer": CLEAN + "\nPrinted by the till\n",
    "repeated header": CLEAN.replace("NA,", "sku,date,quantity\nNA,"),
    "index column": "".join(f"{row or ''},{line}\n" for row, line in enumerate(CLEAN.splitlines())),
    "trailing delimiter": CLEAN.replace("\n", ",\n"),
    "all quoted": "".join('"' + line.replace(",", '", "') + '"\n' for line in CLEAN.splitlines()),
    "inch marks": with_header("sku,date,quantity,name")
    .replace(",2\n", ',2,12" pan\n')
    .replace(",1\n", ',1,9" lid\n'),
    "unclosed quote": with_header("sku,date,quantity,name").replace(",2\n", ',2,"pan\n'),
    "line break in a cell": with_header("sku,date,quantity,name").replace(",2\n", ',2,"a\nb"\n'),
    "codes kept by a formula": CLEAN.replace("007", '="007"'),
    "a stray byte elsewhere": with_header("sku,date,quantity,näme ünd ärt")
    .encode()
    .replace(b",2\n", b",2,\xff\n")
    .replace(b",1\n", ",1,éé\n".encode()),
    "english": with_header(" Item No. ,ORDER_DATE,Qty (pcs)"),
    "german": with_header("Artikel-Nr.,Belegdatum,Stückzahl"),
    "french": with_header("Référence,Date de vente,Quantité"),
    "spanish": with_header("Código de producto,Fecha,Cantidad"),
    "dutch": with_header("Artikelnummer,Datum,Aantal"),
    "xlsx": workbook(
        Notes=[["Made by the till"]], Sales=[["Report"], [], ["sku", "date", "quantity"], *LINES]
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_an_ordinary_form_gives_the_clean_lines(read, form):
    assert read(FORMS[form]) == LINES


def test_an_old_workbook_is_read(read):
    book, file = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Sales")
    for row, cells in enumerate([("sku", "date", "quantity"), *LINES]):
        for column, cell in enumerate(cells):
            sheet.write(
                row,
                column,
                cell,
                xlwt.easyxf(num_format_str="D-MMM-YY" if column == 1 else "General"),
            )
    book.save(file)
    assert read(file.getvalue(), "sales.xls") == LINES


def test_a_text_code_survives_thousands_of_numeric_ones(read):
    rows = [(code, datetime(2026, 1, 5), 1) for code in [*range(1, 3001), "0042", "ab1", "AB1"]]
    text = "sku,date,quantity\n" + "".join(f"{code},2026-01-05,1\n" for code, *_ in rows)
    for content in (text, workbook(Sales=[("sku", "date", "quantity"), *rows])):
        assert [sku for sku, *_ in read(content)[-4:]] == ["3000", "0042", "ab1", "AB1"]


def test_a_code_page_must_be_named_only_where_it_matters(read):
    with pytest.raises(InputError, match=r"row 3, column 'sku'.*encoding="):
        read(CLEAN.encode("cp1252"))
    assert read(CLEAN.encode("cp1252"), encoding="cp1252") == LINES
    assert read("Article;Date;Quantité;Nom\nA;2026-01-05;2;Thé\n".encode("cp1252")) == [
        ("A", date(2026, 1, 5), 2)
    ]


def test_parquet_may_be_a_file_a_folder_or_a_pattern(tmp_path):
    lines = pl.DataFrame(LINES, schema=["sku", "date", "quantity"], orient="row")
    lines.write_parquet(tmp_path / "all [2026].parquet")
    (tmp_path / "parts").mkdir()
    for part in range(3):
        lines[part].write_parquet(tmp_path / f"parts/{part}.parquet")
    (tmp_path / "parts/_SUCCESS").touch()
    for name in ("all [2026].parquet", "parts", "parts/*.parquet"):
        assert invcore.read_sales(tmp_path / name).rows() == LINES
    lines.with_columns(store=pl.lit("007")).write_parquet(tmp_path / "hive", partition_by="store")
    assert invcore.read_sales(tmp_path / "hive")["location"].to_list() == ["007"] * 3


def test_a_sheet_is_named_where_several_could_be_meant(read):
    header = ("sku", "date", "quantity")
    book = workbook(January=[header, *LINES[:2]], February=[header, LINES[2]])
    with pytest.raises(InputError, match=r"'January', 'February'.*sheet="):
        read(book)
    assert read(book, sheet="February") == LINES[2:]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("sku,date,quantity\n", "no rows under the header"),
        (bytes(range(256)) * 9, "not a text table"),
        (gzip.compress(CLEAN.encode())[:-9], "damaged or cut short"),
        (b"PAR1 and then nothing", "cannot be read"),
        (FORMS["xlsx"][:900], "damaged or cut short"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "cannot be read"),
        (
            zipped(**{"a.csv": CLEAN, "b.csv": CLEAN}),
            "must hold one table, but holds 'a.csv', 'b.csv'",
        ),
        (with_header("thing,when,quantity"), "columns={'sku': NAME, 'date': NAME}"),
        (with_header("sku,date,qty,units"), "columns={'quantity': 'qty' or 'units'}"),
        (with_header("sku,date,quantity,quantity"), "could be any of"),
        (with_header("sku,date,howmany"), "columns={'quantity': 'howmany' or 'none'}"),
        (CLEAN.replace(",2\n", ",2,5\n"), "row 2: more cells than the header"),
    ],
    ids=lambda value: repr(value)[:16],
)
def test_a_file_that_cannot_be_used_is_named_with_the_cause(read, content, message):
    with pytest.raises(InputError, match=rf"sales\.csv.*{message}"):
        read(content)


def test_a_file_that_unpacks_without_end_is_refused(read):
    megabyte = b"A,2026-01-05,1\n" * 70_000
    with pytest.raises(InputError, match="too large"):
        read(gzip.compress(megabyte) * 20_000)
    with pytest.raises(InputError, match="too large"):
        read(zipped(**{"sales.csv": megabyte * 140}))


def test_a_workbook_with_a_cell_in_the_far_corner_is_refused(read):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"], book.active["XFD1048576"] = "sku", "stray"
    book.save(file)
    with pytest.raises(InputError, match="stray cells"):
        read(file.getvalue())


def test_vending_says_which_two_columns_it_needs(real_data):
    with pytest.raises(InputError, match=r"columns={'date': 'TransDate'.*'quantity': 'RQty'"):
        invcore.read_sales(real_data("vending.csv.gz"))
    sales = invcore.read_sales(
        real_data("vending.csv.gz"), {"date": "TransDate", "quantity": "RQty"}
    )
    assert (sales["location"].n_unique(), sales["date"].min()) == (4, date(2022, 1, 1))


cells = st.sampled_from(
    [
        *(
            "A",
            "007",
            "",
            " ",
            '"',
            '""',
            "'",
            "\x00",
            "\x1b[1m",
            "é",
            "Total",
            "date",
            "sku",
            "*",
            "^.*$",
        ),
        *(
            "1",
            "-1",
            "0",
            "2.5",
            "1,200",
            "1e400",
            "nan",
            "inf",
            "-inf",
            "9" * 30,
            "5%",
            "(3)",
            "²",
            "٣",
        ),
        *(
            "2026-01-05",
            "01/02/2026",
            "31/02/26",
            "13/01/26",
            "26-01-13",
            "45000.5",
            "9999-12-31",
            "0001-01-01",
        ),
        *(
            "2026-01-05T25:61",
            "2026-01-05 10:00+99:99",
            "10:00",
            "Jan",
            "5 mar",
            "2026-W60",
            "1700000000",
        ),
    ]
)
headers = st.lists(
    st.sampled_from(
        [
            "sku",
            "date",
            "quantity",
            "time",
            "location",
            "due_date",
            "2026-01-05",
            "2026-01-06",
            "x",
            "",
            "*",
            " row ",
        ]
    ),
    max_size=3,
)


@settings(max_examples=400)
@given(
    more=headers,
    rows=st.lists(st.lists(cells, min_size=1, max_size=6), max_size=4),
    sound=st.sampled_from([0, 100]),
    keep=st.integers(0, 3),
)
def test_any_table_gives_sound_lines_or_an_input_error(tmp_path_factory, more, rows, sound, keep):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    header = ["sku", "date", "quantity"][: keep or 3] + more
    path.write_text("\n".join(map(";".join, [header, *rows, *[["B", "2026-01-06", "1"]] * sound])))
    try:
        lines = invcore.read_sales(path)
    except InputError:
        return
    assert lines.select("sku", "date", "quantity").null_count().row(0) == (0, 0, 0)
    assert lines["quantity"].is_between(1, 10**9).all()
    assert lines["date"].dt.year().is_between(1971, 2099).all()

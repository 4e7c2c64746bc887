import bz2
import datetime
import gzip
import io
import lzma
import zipfile

import openpyxl
import pandas as pd
import pytest

from rvlib import data
from rvlib.data.reading import unpack

pytestmark = pytest.mark.filterwarnings("error")

TEXT = "Date,Börse\n2024-01-02,1234.5\n2024-01-31,0.125\n"
DAYS = [datetime.date(2024, 1, 2), datetime.date(2024, 1, 31)]
ROWS = [["Date", "Börse"], [DAYS[0], 1234.5], [DAYS[1], 0.125]]
EXPECTED = pd.DataFrame(
    {"Börse": [1234.5, 0.125]}, pd.DatetimeIndex(DAYS, name="date").as_unit("ns")
)


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def workbook(sheets, cells=()):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        for place in cells:
            sheet[place] = 1
    book.save(buffer)
    return buffer.getvalue()


COVER = [["Contents"], ["Sheet", "Series", "Latest"], ["Data 1", 1, "1/31/2024"]]
CONTENTS = {
    **{
        name: lambda name=name: TEXT.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32")
    },
    "gzip": lambda: gzip.compress(TEXT.encode()),
    "bzip2": lambda: bz2.compress(TEXT.encode()),
    "xz": lambda: lzma.compress(TEXT.encode()),
    "zip": lambda: zipped({"a/b.csv": TEXT, "b.txt": "Gaps", "__MACOSX/a/._b.csv": "x"}),
    "zip with a read-me": lambda: zipped({"b.txt": TEXT, "README.txt": "About"}),
    "xlsx": lambda: workbook({"Sheet": ROWS}),
    "xlsx in a zip": lambda: zipped({"a.xlsx": workbook({"Sheet": ROWS})}),
    "xlsx with a cover": lambda: workbook({"Empty": [], "Contents": COVER, "Data 1": ROWS}),
    "xlsx off the corner": lambda: workbook(
        {"S": [["Oil"], [], *([None, *r] for r in ROWS), ["A note"]]}
    ),
    "xlsx with text cells": lambda: workbook({"S": [ROWS[0], ["02.01.2024", "1.234,5"], ROWS[2]]}),
    "parquet": EXPECTED.to_parquet,
    "parquet, unnamed index": EXPECTED.rename_axis(None).to_parquet,
    "parquet of yfinance": pd.concat({"SPY": EXPECTED}, axis=1).swaplevel(axis=1).to_parquet,
    "parquet, zoned": EXPECTED.tz_localize("Asia/Tokyo").to_parquet,
}


@pytest.mark.parametrize("kind", CONTENTS)
def test_the_content_decides_the_format(write, kind):
    pd.testing.assert_frame_equal(data.read_table(write(CONTENTS[kind](), "download")), EXPECTED)


def test_a_code_page_is_assumed_aloud_or_given(write):
    with pytest.warns(UserWarning, match="Windows-1252.*encoding"):
        pd.testing.assert_frame_equal(data.read_table(write(TEXT.encode("cp1252"))), EXPECTED)
    russian = write(TEXT.replace("Börse", "Цена").encode("cp1251"))
    assert list(data.read_table(russian, encoding="cp1251")) == ["Цена"]


def test_a_sheet_is_chosen_by_name_or_by_its_columns(write):
    path = write(workbook({"One": ROWS, "Two": [["Date", "x"], [DAYS[0], 7]]}), "book.xlsx")
    assert "the option sheet" in data.read_table(path).attrs["notes"][0]
    assert (
        data.read_series(path, sheet="two").tolist() == data.read_series(path, "x").tolist() == [7]
    )
    with pytest.raises(ValueError, match="no sheet 'Three'; it has 'One', 'Two'"):
        data.read_table(path, sheet="Three")


def test_a_zip_of_several_tables_needs_a_choice(write):
    path = write(zipped({"a.csv": TEXT, "b.csv": "Date,x\n2024-01-02,7"}), "all.zip")
    with pytest.raises(ValueError, match=r"'a.csv', 'b.csv'; choose one with the option sheet"):
        data.read_table(path)
    assert data.read_series(path, sheet="b.csv").tolist() == [7]


def test_the_rows_of_several_files_are_joined(write, tmp_path):
    later = write("DATE,BÖRSE\n2024-01-31,0.125\n", "b.csv")
    earlier = write("Date,Börse\n2024-01-02,1234.5\n", "a.csv")
    write("About these files", "README.txt")
    pd.testing.assert_frame_equal(data.read_table(tmp_path), EXPECTED)
    assert data.read_series([later, str(earlier)]).tolist() == [1234.5, 0.125]
    with pytest.raises(ValueError, match=r"c\.csv has other columns than a\.csv"):
        data.read_table([earlier, write("Date,x\n2024-02-01,1\n", "c.csv")])


@pytest.mark.parametrize("kind", ["gzip", "bzip2", "xz", "zip", "xlsx", "parquet"])
def test_an_incomplete_download_is_named(write, kind):
    with pytest.raises(ValueError, match=r"prices\.csv cannot be"):
        data.read_table(write(CONTENTS[kind]()[:-25]))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR" + bytes(range(256)), "binary data"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "cannot be opened as an Excel workbook"),
        (zipped({"photo.png": "x"}), "holds no CSV"),
        (gzip.compress(gzip.compress(gzip.compress(TEXT.encode()))), "packed more than twice"),
        (b"x" * 1_100_000, "line longer than the limit"),
        (b"1," * 30_000, "limit of 20,000 columns"),
        (workbook({"Sheet": ROWS}, ["XFD1048576"]), "limit of 50,000,000 cells"),
    ],
    ids=range(7),
)
def test_what_is_no_table_is_refused(write, content, message):
    with pytest.raises(ValueError, match=message):
        data.read_table(write(content))


def test_a_file_beyond_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(unpack.MAX_BYTES + 1)
    with pytest.raises(ValueError, match="limit of 2 GB"):
        data.read_table(tmp_path / "huge.csv")


@pytest.mark.parametrize("pack", [gzip.compress, lambda content: zipped({"a.csv": content})])
def test_an_archive_that_swells_is_refused(write, monkeypatch, pack):
    monkeypatch.setattr(unpack, "RATIO_APPLIES_FROM", 1_000_000)
    with pytest.raises(ValueError, match="limit of 200 times its size"):
        data.read_table(write(pack(b"0" * 5_000_000)))


def test_paths_that_are_no_file(tmp_path):
    with pytest.raises(FileNotFoundError, match=r"no file .*absent\.csv"):
        data.read_table(tmp_path / "absent.csv")
    with pytest.raises(ValueError, match="holds no data file"):
        data.read_table(tmp_path)
    with pytest.raises(TypeError, match="not DataFrame"):
        data.read_table(EXPECTED)

import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rvlib import data

pytestmark = pytest.mark.filterwarnings("error")

DAYS = pd.DatetimeIndex(["2024-01-02", "2024-01-31", "2024-02-01"], name="date").as_unit("ns")
CLOSES = [1234.5, 987.25, 1001.0]
CLEAN = "Date,Close\n2024-01-02,1234.5\n2024-01-31,987.25\n2024-02-01,1001\n"


def lines(template, header="", date="%Y-%m-%d", number=str):
    rows = (
        template.format(d=f"{d:{date}}", c=number(c)) for d, c in zip(DAYS, CLOSES, strict=True)
    )
    return header + "\n".join(rows) + "\n"


def european(value):
    return f"{value:,.2f}".translate(str.maketrans(",.", ".,"))


LAYOUTS = {
    "clean": CLEAN,
    "fred": lines("{d},{c}", "observation_date,DCOILWTICO\n"),
    "fred text": lines("{d}   {c}", "Title:  Crude Oil\nLast Updated: 2024-02-05\n\nDATE  VALUE\n"),
    "yahoo": lines("{d},1,2,0.5,3,{c},100", "Date,Open,High,Low,Close,Adj Close,Volume\n"),
    "yfinance": lines("{d},{c},2,100", "Price,Close,High,Volume\nTicker,SPY,SPY,SPY\nDate,,,\n"),
    "yfinance by ticker": lines("{d},{c},2", "Ticker,SPY,SPY\nPrice,Close,High\nDate,,\n"),
    "yfinance, one field": lines("{d},{c}", "Price,Close\nTicker,SPY\nDate,\n"),
    "yfinance history": lines("{d} 00:00:00-05:00,{c},0", "Date,Close,Dividends\n"),
    "stooq": lines(
        "^SPX,D,{d},000000,{c},0", "<TICKER>,<PER>,<DATE>,<TIME>,<CLOSE>,<VOL>\n", "%Y%m%d"
    ),
    "investing": lines(
        '"{d}","{c}","7.38M","-1.24%"',
        '\ufeff"Date","Price","Vol.","Change %"\n',
        "%m/%d/%Y",
        "{:,}".format,
    ),
    "investing, German": lines(
        '"{d}","{c}","7,38K"', '"Datum","Zuletzt","Vol."\n', "%d.%m.%Y", european
    ),
    "eia": lines("{d},{c}", 'Back to Contents,Data 1: WTI\nSourcekey,RWTC\nDate,"Cushing, OK"\n'),
    "eia web": lines("{d},{c}", "WTI\nSource: EIA\nDay,WTI Dollars per Barrel\n", "%m/%d/%Y"),
    "nasdaq": lines("{d},${c},100", "Date,Close/Last,Volume\n", "%m/%d/%Y"),
    "google": lines("{d} 16:00:00,{c}", "Date,Close\n", "%m/%d/%Y"),
    "kibot": lines("{d},990,1300,900,{c},100", date="%m/%d/%Y"),
    "no header": lines("{d},{c}"),
    "no header, a title": lines("{d},{c}", "Oil prices\n\n"),
    "keys and values above": lines("{d},{c}", "Name,Oil\nUnit,US dollar\nWeight,\n"),
    "unnamed index": lines("{d},{c}", ",oil\n"),
    "row names of R": lines('"{d}" {c} 1', '"Close" "Volume"\n'),
    "french": lines("{d}, {c}, 1", "By CRSP, Inc., 2024\n\n,Close,RF\n", "%Y%m%d"),
    "barchart": lines("{d},{c},unch", "Time,Last,Change\n") + '"Downloaded on 02-01-2024"',
    "row numbers": ",Date,oil\n0,2024-01-02,1234.5\n1,2024-01-31,987.25\n2,2024-02-01,1001\n",
    "date last": lines("{c},{d}", "Close,Date\n"),
    "titles and notes": "Prices by date\nDate,2024-02-05\n\n" + CLEAN + "\nSource: an exchange\n",
    "comments": "# Exported, with care\n" + CLEAN.replace("987.25\n", "987.25\n# a, b, c\n"),
    "units": CLEAN.replace("Close\n", "Close\n,USD\n"),
    "transform": CLEAN.replace("Close\n", "Close\nTransform:,5\n"),
    "header again": CLEAN.replace("987.25\n", "987.25\nDate,Close\n"),
    "blank rows": CLEAN.replace("\n", "\n\n,\n  \n"),
    "no last line end": CLEAN.strip(),
    "windows": CLEAN.replace("\n", "\r\n"),
    "old mac": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", " | "),
    "trailing delimiter": lines("{d},{c},", "Date,Close\n"),
    "semicolons": lines("{d};{c}", "Date;Close\n", number=european),
    "hint": lines("{d};{c}", "sep=;\nDate;Close\n"),
    "spaces in numbers": lines(
        "{d};{c}", "Date;Close\n", number=lambda c: european(c).replace(".", "\xa0")
    ),
    "apostrophes": lines("{d};{c}", "Date;Close\n", number=lambda c: f"{c:,}".replace(",", "'")),
    "upper case": CLEAN.upper(),
    "newest first": "Date,Close\n" + "\n".join(CLEAN.split()[:0:-1]),
    "parts": lines("{d},{c}", "day,month,year,index\n", "%d,%m,%Y"),
    "serial": "Date,Close\n45293,1234.5\n45322,987.25\n45323,1001\n",
    "seconds": "time,close\n1704153600,1234.5\n1706659200,987.25\n1706745600,1001\n",
    "milliseconds": "1704153600000,1234.5\n1706659200000,987.25\n1706745600000,1001\n",
}


def assert_clean(series):
    pd.testing.assert_series_equal(series, pd.Series(CLOSES, DAYS), check_names=False)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_reads_as_the_clean_file(write, layout):
    assert_clean(data.read_series(write(LAYOUTS[layout])))


@pytest.mark.parametrize(
    "spelling",
    [
        *("%Y/%m/%d", "%Y.%m.%d", "%Y%m%d", "%d/%m/%Y", "%m/%d/%Y", "%m/%d/%y", "%d-%m-%Y"),
        *("%d.%m.%Y", "%d-%b-%Y", "%d-%b-%y", "%d%b%Y", "%d %B %Y", "%b %d, %Y", "%A, %B %d, %Y"),
        *("%Y-%b-%d", "%Y-%m-%dT00:00:00.000Z", "%Y. %m. %d.", "%m/%d/%Y 12:00:00 AM"),
    ],
)
def test_date_spellings(write, spelling):
    assert_clean(data.read_series(write(lines('"{d}",{c}', "when,x\n", spelling))))


@pytest.mark.parametrize(
    "cells",
    [
        *(("1985M01", "1985M04"), ("1985-01", "1985-04"), ("198501", "198504")),
        *(("Jan 1985", "Apr 1985"), ("Jan-85", "Apr-85"), ("01/1985", "04/1985")),
        *(("1985Q1", "1985Q2"), ("Q1 1985", "Q2 1985"), ("1985.01", "1985.04")),
    ],
)
def test_months_and_quarters_are_dated_by_their_first_day(write, cells):
    table = data.read_table(write("date,x\n{},1\n{},2\n".format(*cells)))
    assert list(table.index) == [pd.Timestamp("1985-01-01"), pd.Timestamp("1985-04-01")]


def test_year_and_month_columns(write):
    table = data.read_table(write("Year,Month,EPU\n1985,Feb,2\n1985,Jan,1\nSource: 'A paper',,\n"))
    assert table["EPU"].to_dict() == {pd.Timestamp("1985-01"): 1, pd.Timestamp("1985-02"): 2}
    assert list(table) == ["EPU"]


@pytest.mark.parametrize("spelling", ["%m/%d/%Y", "%d/%m/%Y"])
def test_years_of_first_days_are_monthly(write, spelling):
    months = pd.date_range("2020-01-01", periods=30, freq="MS")
    path = write("date,x\n" + "".join(f"{month:{spelling}},1\n" for month in months))
    assert list(data.read_table(path).index) == list(months)


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        *(("7.38M", 7_380_000), ("4.08K", 4080), ("1.1B", 1.1e9), ("43.35%", 43.35)),
        *(("(1.5)", -1.5), ("1.5-", -1.5), ("−1.5", -1.5), ("-$1.5", -1.5), ("+2", 2)),
        *(("1.5E-05", 1.5e-5), ("12,34,567.5", 1234567.5), (".5", 0.5), ("１２.５", 12.5)),
        *((text, np.nan) for text in (".", "-", "null", "#N/A", "NA", "n/a", "NaN", "")),
    ],
)
def test_number_spellings(write, cell, value):
    table = data.read_table(write(f'date,x\n2024-01-02,"{cell}"\n2024-01-03,0.00\n'))
    np.testing.assert_equal(table["x"].to_numpy(), [value, 0])


@settings(max_examples=40, deadline=None, derandomize=True, database=None)
@given(
    st.lists(st.floats(-1e12, 1e12), min_size=1, max_size=8),
    st.sampled_from([(",", "."), (";", "."), (";", ","), ("\t", ","), ("|", ".")]),
    st.sampled_from(["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d %b %Y", "%Y%m%d"]),
    st.booleans(),
)
def test_what_pandas_writes_comes_back_exactly(tmp_path_factory, values, marks, spelling, header):
    table = pd.DataFrame({"value": [0.25, *values]})
    table.index = pd.date_range("2023-12-28", periods=len(table), name="date")
    path = tmp_path_factory.mktemp("round") / "trip.csv"
    table.to_csv(path, sep=marks[0], decimal=marks[1], date_format=spelling, header=header)
    assert data.read_table(path)["value"].to_dict() == table["value"].to_dict()


@pytest.mark.parametrize(
    ("text", "message", "option", "expected"),
    [
        (
            "date,x\n01/02/2024,1\n",
            "'01/02/2024' may have the day",
            {"dayfirst": True},
            {"2024-02-01": 1},
        ),
        ("date,x\n01/02/2024,1\n", "dayfirst", {"dayfirst": False}, {"2024-01-02": 1}),
        (
            "date;x\n2024-01-02;1.234\n",
            "'1.234' .* decimal",
            {"decimal": ","},
            {"2024-01-02": 1234},
        ),
        ("date;x\n2024-01-02;1.234\n", "decimal", {"decimal": "."}, {"2024-01-02": 1.234}),
        ('date,x\n2024-01-02,"1,234"\n', "decimal", {"decimal": "."}, {"2024-01-02": 1234}),
        (
            "date,x\n2024-01-02,1\n2024-01-02,2\n",
            "first 2024-01-02; .* duplicates",
            {"duplicates": "last"},
            {"2024-01-02": 2},
        ),
        (
            "date,x\n2024-01-02,1\n2024-01-02,2\n",
            "duplicates",
            {"duplicates": "first"},
            {"2024-01-02": 1},
        ),
        (
            "t0,x\n45293,1\n",
            "no column of dates; .* option date",
            {"date": "T0"},
            {"2024-01-02": 1},
        ),
        (
            "date,a,b\n2024-01-02,1,2\n",
            "'a', 'b'; .* option column",
            {"column": "B"},
            {"2024-01-02": 2},
        ),
    ],
)
def test_an_ambiguity_names_the_option_that_settles_it(write, text, message, option, expected):
    with pytest.raises(ValueError, match=message):
        data.read_series(write(text))
    series = data.read_series(write(text), **option)
    assert {f"{day:%Y-%m-%d}": value for day, value in series.items()} == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            CLEAN.replace("987.25", "about 987"),
            "line 3: 'about 987' in column 'Close' is not a number",
        ),
        (CLEAN.replace("987.25", "inf"), "line 3: 'inf'"),
        (
            CLEAN.replace("987.25", '"987,25"').replace("1001", "1001.5"),
            "line 3: '987,25' .* decimal mark",
        ),
        (CLEAN.replace("1234.5", "1,234.5"), "line 2: there are 3 cells where 2 are expected"),
        (lines("{d},1,{c}", "Date,Close\n"), "line 2: there are 3 cells"),
        (CLEAN.replace("01-31", "01-32"), "line 3: '2024-01-32' is not a date"),
        (CLEAN.replace("01-02", "13-02"), "line 2: '2024-13-02' is not a date"),
        (CLEAN.replace("02-01", "02-30"), "line 4: '2024-02-30' is not a date"),
        (CLEAN + "2024-02", "line 5: '2024-02' is not a date"),
        (lines("{d},{c}").replace("01-02", "13-02"), "line 1: '2024-13-02' is not a date"),
        (CLEAN.replace("2024-01-31", ""), "line 3: there are values but no date"),
        (CLEAN.replace("2024-01-31", "holiday"), "line 3: 'holiday' is not a date"),
        (
            "date,x\n13/01/2024,1\n14/01/2024,1\n01/15/2024,1\n",
            "'01/15/2024' has day and month in another order",
        ),
        ("date,x\n12/31/49,1\n01/03/50,1\n", "century"),
        (
            "date,x\n" + "".join(f"{d:%y/%m/%d},1\n" for d in pd.date_range("2020", periods=60)),
            "which part is the year",
        ),
        (
            'date,x,note\n2024-01-02,1,"open\n2024-01-03,2,b\n2024-01-04,3,c\n',
            "line 2: a quote is opened",
        ),
        ("date,ticker,x\n2024-01-02,A,1\n2024-01-02,B,2\n", "several instruments .* read_records"),
        (CLEAN + "Date,Open\n2024-02-02,1\n", "line 5: a second table"),
        ("date,x\n2024-01-02,5%\n2024-01-03,0.05\n", "line 3: .* no % sign"),
        ("Date,Close\n", "no rows of data"),
        ("", "no rows of data"),
        ("date,name\n2024-01-02,oil\n", "no column of numbers"),
        ("<!DOCTYPE html>\n<html>Too many requests</html>", "web page"),
        ('{"chart": {"error": "Not Found"}}', "JSON"),
    ],
)
def test_a_fault_is_one_sentence_that_names_it(write, text, message):
    with pytest.raises(ValueError, match=message) as caught:
        data.read_table(write(text))
    assert re.fullmatch(r"prices\.csv[^\n]*\.", str(caught.value))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN + "Total,3222.75\n", "line 5: 'Total 3222.75'"),
        (CLEAN + "2024-01-31,987.25\n", "dropped 1 repeated row"),
        (CLEAN + "2024-02-02,#DIV/0!\n", "#DIV/0! in column 'Close'"),
        (CLEAN + "2024-02-02", "end early, first line 5"),
        (lines("{d},{c},day {d}", "Date,Close,Remark\n"), "left out column 'Remark'"),
    ],
)
def test_nothing_is_lost_silently(write, text, message):
    with pytest.warns(UserWarning, match=message) as caught:
        table = data.read_table(write(text))
    assert_clean(table["Close"].dropna())
    assert str(caught[0].message) in table.attrs["notes"]
    assert caught[0].filename == __file__


def test_columns_come_back_as_asked(write):
    path = write("Date,Adj Close,x,x,junk\n2024-01-02,1,2,3,?\n")
    table = data.read_table(path, ["x.1", "adj_close"])
    assert table.iloc[0].to_dict() == {"x.1": 3, "adj_close": 1}
    with pytest.raises(ValueError, match="has no column 'close'; it has 'Adj Close'"):
        data.read_table(path, "close")


def test_yfinance_with_several_tickers(write):
    text = "Price,Close,Close\nTicker,AAPL,MSFT\nDate,,\n2024-01-02,1,2\n"
    assert data.read_table(write(text)).iloc[0].to_dict() == {"Close AAPL": 1, "Close MSFT": 2}


def test_series_side_by_side_keep_their_own_dates(write):
    path = write("Date,A,Date,B\n2024-01-02,1,2024-01-03,5\n")
    with pytest.raises(ValueError, match=r"'B' has dates of its own; .* 'Date\.1'"):
        data.read_series(path, "B")
    assert data.read_series(path, "B", date="Date.1").to_dict() == {pd.Timestamp("2024-01-03"): 5}


def test_times_stay_if_a_day_has_several(write):
    table = data.read_table(write("date,time,x\n2024-01-02,9:30,1\n2024-01-02,1:05 PM,2\n"))
    assert list(table.index.strftime("%H:%M")) == ["09:30", "13:05"]


@pytest.mark.parametrize(
    "option",
    [
        {"decimal": ";"},
        {"dayfirst": "yes"},
        {"duplicates": "mean"},
        {"encoding": "x"},
        {"sheet": 0},
    ],
)
def test_a_bad_option_is_named(write, option):
    with pytest.raises(ValueError, match=next(iter(option))):
        data.read_table(write(CLEAN), **option)


@pytest.mark.mirror
@pytest.mark.parametrize(
    ("name", "column", "day", "value"),
    [
        ("daily/vix-daily.csv", None, "2020-03-16", 82.69),
        ("daily/VVIX.csv", "close", "2020-03-16", 207.59),
        ("daily/wti-daily.csv", None, "2020-04-20", -36.98),
        ("monthly/wti-monthly.csv", None, "2020-04-15", 16.55),
        ("monthly/CFNAI.csv", None, "2020-04-01", -18.22),
    ],
)
def test_values_that_the_list_of_sources_quotes(name, column, day, value):
    assert data.read_series(data.fetch(name), column)[day] == pytest.approx(value, abs=1e-4)


@pytest.mark.mirror
def test_every_daily_and_monthly_source_is_read_whole():
    sources = data.sources()
    names = sources.index[sources.index.str.match("daily/|monthly/")]
    assert len(names) > 30
    for name in names:
        path = data.fetch(name)
        table = data.read_table(path, "GPR" if "gpr" in name else None)
        assert len(table) > 150 and table.notna().any().all(), name
        if path.suffix in (".csv", ".txt"):
            dated = re.findall(rb'(?m)^(?:"?\d|\^)', path.read_bytes())
            assert len(table) == len(dated), name

import numpy as np
import pandas as pd
import pytest

from rvlib import data

pytestmark = pytest.mark.filterwarnings("error")

NEW_YORK = "America/New_York"
TIMES = pd.date_range(
    "2024-01-16 12:55", periods=3, freq="5min", tz=NEW_YORK, name="time", unit="ns"
)
BARS = pd.DataFrame(
    [[70.5, 71, 70, 70.75, 10], [70.75, 72, 70.5, 71.5, 20], [71.5, 71.5, 69, 69.25, 30]],
    TIMES,
    ["open", "high", "low", "close", "volume"],
    dtype=float,
)
PRICES = "{open},{high},{low},{close},{volume}"
# A header, and one line in terms of the local time t and the same instant u in UTC.
LAYOUTS = {
    "firstrate": ("timestamp,open,high,low,close,volume", "{t:%Y-%m-%d %H:%M:%S}," + PRICES),
    "firstrate, no header": ("", "{t:%Y-%m-%d %H:%M:%S}," + PRICES),
    "kibot": ("", "{t:%m/%d/%Y,%H:%M}," + PRICES),
    "histdata": ("", "{t:%Y%m%d %H%M%S};" + PRICES.replace(",", ";")),
    "histdata for metatrader": ("", "{t:%Y.%m.%d,%H:%M}," + PRICES),
    "metatrader 5": (
        "<DATE>\t<TIME>\t<OPEN>\t<HIGH>\t<LOW>\t<CLOSE>\t<TICKVOL>\t<VOL>\t<SPREAD>",
        "{t:%Y.%m.%d\t%H:%M:%S}\t{open}\t{high}\t{low}\t{close}\t7\t{volume}\t2",
    ),
    "stooq": (
        "<TICKER>,<PER>,<DATE>,<TIME>,<OPEN>,<HIGH>,<LOW>,<CLOSE>,<VOL>",
        "CL.F,5,{t:%Y%m%d,%H%M%S}," + PRICES,
    ),
    "hours and minutes": ("Date,Time,O,H,L,C,V", "{t:%m/%d/%Y,%H%M}," + PRICES),
    "afternoon": ("Date,Open,High,Low,Last,Vol.", "{t:%m/%d/%Y %I:%M %p}," + PRICES),
}
ZONED = {
    "dukascopy": ("Gmt time,Open,High,Low,Close,Volume", "{u:%d.%m.%Y %H:%M:%S}.000," + PRICES),
    "dukascopy, local": (
        "Local time,Open,High,Low,Close,Volume",
        "{t:%d.%m.%Y %H:%M:%S}.000 GMT-0500," + PRICES,
    ),
    "tick history": (
        "#RIC,Alias Underlying RIC,Domain,Date-Time,GMT Offset,Type,Open,High,Low,Last,Volume",
        "CLc1,,Market Price,{u:%Y-%m-%dT%H:%M:%S}.000000000Z,-5,Intraday 5Min," + PRICES,
    ),
    "tick history, local": (
        "#RIC,Domain,Date-Time,Type,Open,High,Low,Last,Volume",
        "CLc1,Market Price,{t:%Y-%m-%dT%H:%M:%S}.000000000-05,Intraday 5Min," + PRICES,
    ),
    "old tick history": (
        "#RIC,Date[G],Time[G],GMT Offset,Type,Open,High,Low,Last,Volume",
        "CLc1,{u:%d-%b-%Y,%H:%M:%S}.000,-5,Intraday 5Min," + PRICES,
    ),
    "old tick history, local": (
        "#RIC,Date[L],Time[L],GMT Offset,Type,Open,High,Low,Last,Volume",
        "CLc1,{t:%d-%b-%Y,%H:%M:%S}.000,-5,Intraday 5Min," + PRICES,
    ),
    "yfinance": (
        "Price,Close,High,Low,Open,Volume\nTicker,CL=F,CL=F,CL=F,CL=F,CL=F\nDatetime,,,,,",
        "{u},{close},{high},{low},{open},{volume}",
    ),
    "binance": ("", "{epoch}000," + PRICES + ",{epoch}999,1.5"),
}


def text(header, line, bars=BARS):
    rows = [
        line.format(t=t, u=t.tz_convert("UTC"), epoch=int(t.timestamp()), **row)
        for t, row in bars.iterrows()
    ]
    return "\n".join([header, *rows]).lstrip("\n")


def same(found, expected=BARS):
    pd.testing.assert_frame_equal(found, expected, check_freq=False)


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_vendor_layouts_need_a_zone(write, layout, order):
    path = write(text(*LAYOUTS[layout], BARS[::order]))
    same(data.read_bars(path, NEW_YORK))
    with pytest.raises(ValueError, match=r"does not state the time zone .* option tz"):
        data.read_bars(path)


@pytest.mark.parametrize("layout", ZONED)
def test_vendor_layouts_that_state_their_zone(write, layout):
    path = write(text(*ZONED[layout]))
    same(data.read_bars(path, NEW_YORK))
    same(data.read_bars(path), BARS.tz_convert("UTC"))


def test_parquet_and_excel(tmp_path):
    BARS.to_parquet(tmp_path / "a.parquet")
    same(data.read_bars(tmp_path / "a.parquet", NEW_YORK))
    BARS.tz_localize(None).to_excel(tmp_path / "a.xlsx")
    same(data.read_bars(tmp_path / "a.xlsx", NEW_YORK))


def test_end_stamps_move_to_the_start(write):
    path = write(text(*LAYOUTS["firstrate"], BARS.shift(freq="5min")))
    same(data.read_bars(path, NEW_YORK, stamp="end"))


def test_dates_and_hours_of_varying_width(write):
    path = write("time,close\n9/30/2024 9:30,1\n10/1/2024 10:00,2\n10/10/2024 24:00,3\n")
    found = data.read_bars(path, "UTC").index.strftime("%m-%d %H:%M")
    assert list(found) == ["09-30 09:30", "10-01 10:00", "10-11 00:00"]


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("every", ["20min", "1h"])
@pytest.mark.parametrize("day", ["2024-03-10", "2024-11-03"])
def test_daylight_saving_is_undone(write, day, every, order):
    times = pd.date_range(day, periods=12, freq=every, tz=NEW_YORK)
    closes = pd.DataFrame({"close": np.arange(12.0)}, times)
    bars = data.read_bars(
        write(text("time,close", "{t:%Y-%m-%d %H:%M},{close}", closes[::order])), NEW_YORK
    )
    assert bars["close"].to_dict() == closes["close"].to_dict()


def test_ticks_that_share_a_time_make_one_bar(write):
    path = write(
        "Date,Time,Price,Size\n2024-01-16,09:30:01,10,1\n2024-01-16,09:30:01,12,2\n"
        "2024-01-16,09:30:01,11,3\n2024-01-16,09:30:02.25,9,4\n"
    )
    bars = data.read_bars(path, "UTC")
    assert bars.to_numpy().tolist() == [[10, 12, 10, 11, 6], [9, 9, 9, 9, 4]]
    assert bars.index[1] == pd.Timestamp("2024-01-16 09:30:02.25", tz="UTC")


@pytest.mark.parametrize(
    "content",
    [
        "Gmt time,Ask,Bid\n16.01.2024 09:30:01.250,100.5,100\n16.01.2024 09:30:02.000,101,100\n",
        "20240116 093001250,100,100.5,0\n20240116 093002000,100,101,0\n",
        "<DATE>\t<TIME>\t<BID>\t<ASK>\t<LAST>\n2024.01.16\t09:30:01.250\t100\t100.5\t\n"
        "2024.01.16\t09:30:02.000\t\t101\t\n",
    ],
)
def test_quotes_become_midpoints(write, content):
    bars = data.read_bars(write(content), "UTC")
    assert bars["close"].tolist() == [100.25, 100.5]
    assert bars.index[0] == pd.Timestamp("2024-01-16 09:30:01.25", tz="UTC")


def test_rows_without_a_price_are_counted(write):
    path = write(text(*LAYOUTS["firstrate"]) + "\n2024-01-16 13:10:00,,,,,0")
    with pytest.warns(UserWarning, match=r"dropped 1 row\(s\) without a price, first line 5"):
        same(data.read_bars(path, NEW_YORK))


def test_a_negative_price_is_kept(write):
    assert data.read_bars(write("time,close\n2020-04-20 14:29,-37.63\n"), "UTC").iat[0, 3] == -37.63


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("2024-03-10 02:30,1", "line 2: 2024-03-10 02:30:00 does not exist in America/New_York"),
        ("2024-11-03 01:30,1", "line 2: 2024-11-03 01:30:00 occurs twice"),
        (
            "2024-01-16 09:30,1\n2024-01-16 09:30,2",
            "first 2024-01-16 09:30:00-05:00; .* duplicates",
        ),
        ("2024-01-16 09:30,1\n2024-01-16 09:61,2", "line 3: '2024-01-16 09:61' is not a date"),
        ("2024-01-16 09:30Z,1\n2024-01-16 09:35,2", "line 3: .* no zone"),
        ("2024-01-16 09:30 CST,1", "option tz"),
        ("2024-01-16,1\n2024-01-17,2", "no times of day"),
    ],
)
def test_faults(write, rows, message):
    with pytest.raises(ValueError, match=message):
        data.read_bars(write("time,close\n" + rows), None if "CST" in rows else NEW_YORK)


def test_an_abbreviation_with_several_meanings_yields_to_tz(write):
    bars = data.read_bars(write("time,close\n2024-01-16 09:30 CST,1"), "America/Chicago")
    assert bars.index[0] == pd.Timestamp("2024-01-16 15:30", tz="UTC")


def test_bad_options_and_missing_prices(write):
    path = write("time,a,b\n2024-01-16 09:30,1,2\n")
    with pytest.raises(ValueError, match="Unknown time zone 'New York'"):
        data.read_bars(path, "New York")
    with pytest.raises(ValueError, match="stamp must be"):
        data.read_bars(path, "UTC", stamp="middle")
    with pytest.raises(ValueError, match="no column called close"):
        data.read_bars(path, "UTC")


@pytest.mark.mirror
def test_a_year_of_wti_minutes_equals_what_pandas_reads():
    import zipfile

    path = data.fetch("intraday/HISTDATA_COM_MT_WTIUSD_M12011.zip")
    with zipfile.ZipFile(path) as archive, archive.open("DAT_MT_WTIUSD_M1_2011.csv") as file:
        plain = pd.read_csv(file, header=None)
    bars = data.read_bars(path, NEW_YORK)
    np.testing.assert_allclose(bars.to_numpy(), plain.iloc[:, 2:].to_numpy(), rtol=1e-15)
    times = pd.to_datetime(plain[0] + plain[1], format="%Y.%m.%d%H:%M")
    assert (bars.index.tz_localize(None) == times).all()

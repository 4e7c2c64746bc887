import pandas as pd
import pytest

from rvlib import data

pytestmark = pytest.mark.filterwarnings("error")


def test_an_earnings_list_keeps_its_order_repeats_and_text(write):
    path = write(
        "Symbol;Report Date;Time;EPS\nNA;31.01.2024;AMC;1,5\n3M;02.01.2024;;-\nA;31.01.2024;BMO;2\n"
    )
    records = data.read_records(path, ["symbol", "report_date", "time", "eps"])
    assert records["symbol"].tolist() == ["NA", "3M", "A"]
    assert records["report_date"].dt.strftime("%m-%d").tolist() == ["01-31", "01-02", "01-31"]
    assert records["time"].fillna("?").tolist() == ["AMC", "?", "BMO"]
    assert records["eps"].fillna(0).tolist() == [1.5, 0, 2]


def test_tick_history_trades_and_quotes(write):
    path = write(
        "#RIC,Date[G],Time[G],GMT Offset,Type,Price,Volume,Bid Price,Expiry\n"
        "JCOc1,16-JAN-2024,00:00:01.123456,9,Quote,,,70010,\n"
        "JCOc1,16-JAN-2024,00:00:01.123456,9,Trade,70020,3,,2024-06-28\n"
    )
    records = data.read_records(path, tz="Asia/Tokyo")
    assert "Time[G]" not in records
    assert (records["Date[G]"] == pd.Timestamp("2024-01-16 09:00:01.123456", tz="Asia/Tokyo")).all()
    assert records["Type"].tolist() == ["Quote", "Trade"]
    assert records["Price"].fillna(0).tolist() == [0, 70020]
    assert records["Expiry"].tolist() == [pd.NaT, pd.Timestamp("2024-06-28")]


def test_times_stay_as_written_without_a_zone(write):
    records = data.read_records(write("01/16/2024,09:30:01,100.5,100.25,100.5,300\n"))
    assert records.iloc[0].to_dict() == {
        "date": pd.Timestamp("2024-01-16 09:30:01"),
        **{"price": 100.5, "bid": 100.25, "ask": 100.5, "size": 300},
    }


def test_a_table_without_dates(write):
    path = write(
        "Members\n\nticker,sector,code,weight\nA,Health,007,0.5\n\nB,Energy,012,1.5\nSource: web\n"
    )
    with pytest.warns(UserWarning, match="skipped line 7"):
        records = data.read_records(path)
    assert records.to_dict("list") == {
        "ticker": ["A", "B"],
        "sector": ["Health", "Energy"],
        "code": ["007", "012"],
        "weight": [0.5, 1.5],
    }


def test_one_column(write):
    assert data.read_records(write("ticker\nAAPL\nBRK B\n"))["ticker"].tolist() == ["AAPL", "BRK B"]
    assert data.read_records(write("2024-01-02\n2024-02-02\n"))["date"].dt.month.tolist() == [1, 2]


def test_a_typo_does_not_turn_prices_into_text(write):
    with pytest.raises(ValueError, match=r"line 3: '1O\.5' in column 'price'"):
        data.read_records(write("date,price\n2024-01-02,10.5\n2024-01-02,1O.5\n"))


def test_an_event_without_a_date_is_not_lost_silently(write):
    with pytest.warns(UserWarning, match="line 4: 'C'"):
        records = data.read_records(write("symbol,date\nA,2024-01-02\nB,2024-01-03\nC,\n"))
    assert records["symbol"].tolist() == ["A", "B"]

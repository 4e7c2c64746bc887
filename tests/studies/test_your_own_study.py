import zipfile
from functools import partial

import numpy as np
import pandas as pd
import pytest
from studies.harness import assert_effect, declared, run, run_all

from rvlib import data

STUDY = "your_own_study"
SMALL = {"start": "2017-06-01", "test_days": 60, "trees": 5, "refit_every": 30, "horizons": [1]}
EXHIBITS = {f"Extra {number}" for number in range(1, 12)}
read = partial(run, STUDY, "1_data")


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("own")
    prices = data.bundled("sp500").loc["2017":]
    close = prices["close"]
    market = data.simulate_bars(300, "15min", "us_regular")
    months = pd.date_range("2016-01-01", "2018-12-01", freq="MS", name="date")
    tables = {
        "yahoo.csv": prices.rename(columns=str.title),
        "close.csv": close,
        "negative.csv": close.mask(close.index == "2018-04-20", -37.63),
        "returns.csv": close.pct_change(),
        "weekly.csv": close.iloc[::5],
        "flat.csv": 0 * close + 1,
        "rv.csv": market.truth["variance"].rename("rv5"),
        "bars.csv": market.bars.tz_localize(None),
        "monthly.csv": pd.DataFrame({"<b>$x_1$": 100 * months.year + months.month}, months),
        "old.csv": data.bundled("wti").loc["1990"],
        "late.csv": data.bundled("vix").loc["2018-11":],
    }
    for name, table in tables.items():
        table.to_csv(folder / name)
    return {name.removesuffix(".csv"): folder / name for name in tables}


def with_paths(settings, files):
    return {key: files[v] if key in ("file", "predictors") else v for key, v in settings.items()}


def daily(made):
    return made.saved["dataset"]["daily"]


def test_the_default_series_makes_every_exhibit():
    made = run_all(STUDY, **SMALL)
    assert set(made.exhibits) == EXHIBITS
    field = set(made.tables["Extra 11"].index)
    assert field >= {"HAR", "GARCH", "Switching HAR", "LASSO", "OCMT", "Random forest", "LightGBM"}
    assert field >= {"Nearest neighbours", "Mean of models"}
    assert made.tables["Extra 11"].notna().all().all()
    assert (made.tables["Extra 11"]["VaR, h = 1"] < 0).all()
    assert made.saved["race"]["forecasts"][1].index[-1] == pd.Timestamp("2018-12-31")
    assert len(made.claims) == 8


def test_no_forecast_depends_on_what_came_later(files, tmp_path):
    prices = data.read_table(files["yahoo"])
    prices.loc["2018-11-15":] **= 1.3
    prices.to_csv(tmp_path / "altered.csv")
    settings = SMALL | {"horizons": [5], "window": 120}
    real, altered = (
        run(STUDY, "2_race", **settings, file=file).saved["race"]["forecasts"]
        for file in (files["yahoo"], tmp_path / "altered.csv")
    )
    for horizon in (1, 5):
        before = real[horizon].loc[:"2018-11-14"]
        assert len(before) > 20
        pd.testing.assert_frame_equal(before, altered[horizon].loc[:"2018-11-14"])
        assert (real[horizon].iloc[-1] != altered[horizon].iloc[-1]).all()


def test_the_variance_of_daily_prices(files):
    (_, _, _, before), (first, high, low, last) = (
        data.read_table(files["yahoo"]).iloc[-2:, :4].values
    )
    night, spread, day = np.log([first / before, high / low, last / first])
    ranged = night**2 + 0.5 * spread**2 - 0.386294 * day**2
    assert daily(read(file=files["yahoo"]))["variance"].iloc[-1] == pytest.approx(
        1e4 * ranged, 1e-5
    )
    squared = daily(read(file=files["close"]))["variance"]
    assert squared.iloc[-1] == pytest.approx(1e4 * np.log(last / before) ** 2)


def test_variances_alone_run_without_garch_and_value_at_risk(files):
    made = run_all(STUDY, **SMALL | {"file": files["rv"], "start": None})
    assert set(made.unavailable) == {"Extra 9", "Extra 10"}
    assert "GARCH" not in made.tables["Extra 11"].index
    assert daily(made)["variance"].iloc[-1] == pytest.approx(
        1e4 * data.read_series(files["rv"]).iloc[-1]
    )
    assert {exhibit["data"] for exhibit in made.exhibits.values()} == {"user"}


def test_bars_bring_jumps_and_find_their_hours(files):
    made = run_all(
        STUDY, **SMALL | {"file": files["bars"], "start": None, "tz": "America/New_York"}
    )
    assert set(made.exhibits) == EXHIBITS
    assert {"HAR with jumps", "HAR with downside"} <= set(made.tables["Extra 11"].index)
    assert "every 15min in the session 09:30-16:00" in " ".join(made.tables["Extra 1"])


def test_a_monthly_predictor_counts_from_the_end_of_its_month(files):
    made = run_all(STUDY, **SMALL, predictors=files["monthly"])
    known = made.saved["dataset"]["features"]["predictor <b>$x_1$"]
    assert known[["2018-10-01", "2018-10-30", "2018-10-31"]].tolist() == [201809, 201809, 201810]
    assert "HAR with predictors" in made.tables["Extra 11"].index
    delayed = read(**SMALL, predictors=files["monthly"], delay=15).saved["dataset"]["features"]
    assert delayed.loc["2018-11-14":"2018-11-15", known.name].tolist() == [201809, 201810]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (
            {"start": "2018-06-01"},
            r"146 days, 125 of them usable, but a window of 100 .* need at least 170",
        ),
        ({"window": 5000}, "a window of 5,000"),
        ({"start": "2030"}, "fewer than two usable days"),
        ({"column": "bid"}, "no column 'bid'"),
        ({"file": "yahoo", "column": "bid"}, r"yahoo\.csv has no column 'bid'"),
        ({"file": "yahoo", "predictors": "old"}, "'wti' runs from 1990.* does not overlap"),
        ({"predictors": "late"}, "usable with the predictor 'vix'"),
        ({"file": "negative"}, "first 2018-04-20; set nonpositive=drop"),
        ({"file": "returns"}, "like returns"),
        ({"file": "weekly"}, "days apart"),
        ({"file": "flat"}, "hardly ever moves"),
        ({"file": "bars"}, "option tz"),
        ({"file": "close", "kind": "bars"}, "no times of day"),
    ],
)
def test_bad_input_gets_one_sentence_in_the_first_notebook(files, settings, message):
    with pytest.raises(ValueError, match=message) as caught:
        read(**with_paths(settings, files))
    assert ". " not in str(caught.value) and "\n" not in str(caught.value)


BARS = {"file": "bars", "tz": "America/New_York"}
EFFECTS = {
    "file": ("1_data", "close", {}),
    "kind": ("1_data", "variance", {"file": "close"}),
    "column": ("1_data", "open", {}),
    "predictors": ("1_data", "monthly", {}),
    "delay": ("1_data", 10, {"predictors": "monthly"}),
    "start": ("1_data", "2016-01-01", {}),
    "end": ("1_data", "2016-01-01", {}),
    "proxy": ("1_data", "squared", {}),
    "units": ("1_data", "percent", {"file": "rv"}),
    "window": ("1_data", 200, {}),
    "tz": ("1_data", "America/Chicago", BARS | {"session": "us_regular"}),
    "session": ("1_data", "10:00-15:00", BARS),
    "stamp": ("1_data", "end", BARS | {"session": "us_regular"}),
    "every": ("1_data", "30min", BARS),
    "horizons": ("2_race", [2], SMALL),
    "test_days": ("2_race", 70, SMALL),
    "refit_every": ("2_race", 40, SMALL),
    "trees": ("2_race", 6, SMALL),
    "seed": ("2_race", 1, SMALL),
    "var_level": ("3_risk", 0.1, SMALL),
}
# These turn a file that is refused or misnamed into the clean one.
SETTLED = {
    "nonpositive": (
        "drop",
        lambda table: table.reindex([*table.index, "2019-01-02"], fill_value=0),
    ),
    "duplicates": ("first", lambda table: pd.concat([table, table.tail(1) + 1])),
    "date": (
        "t",
        lambda table: table.set_axis(
            pd.Index((pd.to_datetime(table.index) - pd.Timestamp("1899-12-30")).days, name="t")
        ),
    ),
}
TRIED_BELOW = {"sheet", "dayfirst", "decimal", "encoding"}


def test_every_parameter_is_tried():
    assert declared(STUDY) == {*EFFECTS, *SETTLED, *TRIED_BELOW}


@pytest.mark.parametrize("name", EFFECTS)
def test_a_parameter_has_an_effect(files, name):
    notebook, value, base = EFFECTS[name]
    value = with_paths({name: value}, files)[name]
    assert_effect(STUDY, notebook, name, value, **with_paths(base, files))


@pytest.mark.parametrize("name", SETTLED)
def test_a_parameter_settles_what_is_refused(files, tmp_path, name):
    value, spoil = SETTLED[name]
    spoil(pd.read_csv(files["close"], index_col=0)).to_csv(tmp_path / "a.csv")
    with pytest.raises(ValueError, match=name):
        read(file=tmp_path / "a.csv")
    found = daily(read(file=tmp_path / "a.csv", **{name: value}))
    pd.testing.assert_frame_equal(found, daily(read(file=files["close"])))


def test_the_options_of_the_readers_reach_the_file(files, tmp_path):
    close = data.read_series(files["close"]).round().astype(int).rename("Цена")
    text = close.map("{:,}".format).to_csv(sep=";", date_format="%d/%m/%Y")
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("a.csv", text.encode("cp1251"))
        archive.writestr("b.csv", "")
    options = {"sheet": "a.csv", "decimal": ".", "encoding": "cp1251", "dayfirst": True}
    options |= {"file": tmp_path / "a.zip", "column": "Цена"}
    assert daily(read(**options))["price"].iloc[-1] == 2507
    for name, value in {"sheet": None, "decimal": None, "dayfirst": False}.items():
        with pytest.raises(ValueError, match=name):
            read(**options | {name: value})
    with pytest.raises(ValueError, match="no column 'Цена'"):
        read(**options | {"encoding": None})

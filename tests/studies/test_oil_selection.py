import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from studies.harness import assert_effect, declared, expected_exhibits, run, run_all

from rvlib import data

STUDY = "oil_selection"
R2 = "OOS R² (%)"
SMALL = {
    "returns_start": "2006-01-01",
    "returns_test_start": "2016-01-01",
    "volatility_start": "2008-01-01",
    "volatility_test_start": "2016-01-01",
    "returns_l1_ratios": [0.5, 0.9],
    "volatility_l1_ratios": [0.5, 0.9],
    "folds": 3,
    "horizons": [1, 3],
    "replications": 2,
}
EFFECTS = {
    "returns_start": ("3_1_data", "2007-01-01"),
    "returns_test_start": ("3_1_data", "2015-06-15"),
    "returns_end": ("3_1_data", "2018-03-01"),
    "risk_window": ("3_1_data", 24),
    "volatility_start": ("3_5_volatility_data", "2009-01-01"),
    "volatility_test_start": ("3_5_volatility_data", "2015-01-01"),
    "volatility_end": ("3_5_volatility_data", "2018-03-01"),
    "var_level": ("3_5_volatility_data", 0.1),
    "window": ("3_2_lasso", 60),
    "folds": ("3_2_lasso", 4),
    "training_share": ("3_2_lasso", 0.8),
    "seed": ("3_2_lasso", 1),
    "returns_l1_ratios": ("3_3_elastic_net", [0]),
    "returns_ocmt_level": ("3_4_ocmt_and_bmt", 0.9),
    "bmt_level": ("3_4_ocmt_and_bmt", 1e-6),
    "first_delta": ("3_4_ocmt_and_bmt", 10),
    "later_delta": ("3_4_ocmt_and_bmt", 0),
    "risk_aversion": ("3_4_ocmt_and_bmt", 10),
    "weight_limit": ("3_4_ocmt_and_bmt", 0.1),
    "transaction_cost": ("3_4_ocmt_and_bmt", 0.01),
    "volatility_ocmt_level": ("3_7_volatility_ocmt_and_bmt", 0.9),
    "volatility_l1_ratios": ("2_monte_carlo", [0.1]),
    "replications": ("2_monte_carlo", 3),
    "horizons": ("4_3_benchmarks_and_horizons", [6]),
}
OWN_DATA = {"spot_file", "futures_file", "macro_file", "uncertainty_file", "keep_predictors"}
MONTHS = pd.date_range("2000-01-31", "2018-12-31", freq="ME", name="Date")


@pytest.fixture(scope="module")
def whole():
    return run_all(STUDY, **SMALL)


def saved(frame, folder, name="own.csv"):
    frame.to_csv(folder / name)
    return str(folder / name)


def test_every_numbered_exhibit_is_made(whole):
    expected = expected_exhibits(STUDY)
    assert len(expected) == 100
    assert set(whole.exhibits) == expected | {f"Extra {number}" for number in range(1, 14)}
    assert len(whole.claims) == 14
    assert {whole.exhibits[label]["data"] for label in expected} == {"stand-in"}


def test_momentum_predicts_average_prices_only(whole):
    assert whole.tables["Table 3.6"].loc["MOM_1", "BMT"] > 50
    assert whole.real_time["Table 3.6"].loc["MOM_1", "BMT"] == 0


def test_the_simulated_random_walk_agrees_with_its_closed_form(whole):
    # With n days a month the known part explains (n - 1)(2n - 1) / (4n² + 2) of the change.
    simulated = whole.tables["Extra 10"].loc["Random walk, simulated"]
    assert simulated.iloc[1, 0] == pytest.approx(100 * 20 * 41 / 1766, abs=3)
    assert simulated["Month-end prices"].max() < 0.3


def test_one_month_in_the_horizon_table_is_the_thesis_forecast(whole):
    by_horizon = whole.tables["Extra 12"]
    assert by_horizon.loc[(1, "BMT"), R2] == pytest.approx(whole.tables["Table 3.5"].loc[R2, "BMT"])


def test_every_parameter_is_tested():
    assert set(EFFECTS) | OWN_DATA == declared(STUDY)


@pytest.mark.parametrize("name", EFFECTS)
def test_the_parameter_has_an_effect(name, whole):
    notebook, value = EFFECTS[name]
    assert_effect(STUDY, notebook, name, value, **SMALL)


def test_costs_fall_on_the_straddle_every_month(whole):
    costly = run(STUDY, "3_7_volatility_ocmt_and_bmt", **SMALL, transaction_cost=0.1)
    free = whole.saved["volatility"][0]["BMT"]
    assert_allclose(free["excess"] - costly.names["forecasts"]["BMT"]["excess"], 0.1)


def test_later_prices_change_no_predictor_or_risk_estimate(tmp_path):
    spot = data.bundled("wti")
    shocked = spot.mul(np.where(spot.index >= "2017-02-01", 1.5, 1), axis=0)
    for notebook, name, known in [
        ("3_1_data", "returns", ["variance", "safe_rate"]),
        ("3_5_volatility_data", "volatility", ["own_lag", "quantile", "premium", "threshold"]),
    ]:
        before, after = (
            run(STUDY, notebook, **SMALL, risk_window=12, spot_file=saved(prices, tmp_path)).saved[
                name
            ]
            for prices in (spot, shocked)
        )
        pd.testing.assert_frame_equal(before["X"][:"2017-01"], after["X"][:"2017-01"])
        early, late = (part["market"].loc["2016-01":"2017-01"] for part in (before, after))
        pd.testing.assert_frame_equal(early[known], late[known])
        assert not early.equals(late)


def test_own_spot_and_futures_prices_are_used(tmp_path):
    days = pd.bdate_range("2000-01-03", "2018-12-31", name="Date")
    rng = np.random.default_rng(0)
    prices = pd.DataFrame({"Close": 50 * np.exp(rng.normal(0, 0.02, len(days)).cumsum())}, days)
    files = {
        "spot_file": saved(prices, tmp_path),
        "futures_file": saved((1 / prices).assign(Volume=1000), tmp_path, "futures.csv"),
    }
    made = run(STUDY, "3_1_data", **SMALL, **files)
    X, close, cpi = made.saved["returns"]["X"], prices["Close"], made.names["cpi"]
    assert made.exhibits["Extra 3"]["data"] == "user"
    assert "VOL_1_9" in X
    february, march = (close[month] for month in ("2010-02", "2010-03"))
    assert X.loc["2010-03-01", "MOM_1"] == (march.iloc[-1] <= february.iloc[-1])
    expected = march.mean() / february.mean() * cpi["2010-02-01"] / cpi["2010-03-01"] - 1
    assert made.saved["returns"]["market"].loc["2010-02-01", "average"] == pytest.approx(expected)


def test_own_predictors_may_be_constant_duplicated_or_incomplete(tmp_path):
    own = pd.DataFrame({"rigs $": np.random.default_rng(0).normal(size=len(MONTHS))}, MONTHS)
    own = own.assign(copy=own["rigs $"], flat=1.0, walk=own["rigs $"].cumsum().cumsum())
    own = own.drop(pd.Timestamp("2017-05-31"))
    file = saved(own, tmp_path)
    made = run_all(STUDY, **SMALL, macro_file=file, uncertainty_file=file)
    assert {"rigs $", "BAA"} < set(made.tables["Table 3.2"].index)
    assert {"rigs $", "d_walk", "SVAR"} < set(made.tables["Table 3.9"].index)
    assert not made.tables["Table 3.4"].loc["flat"].any()
    assert np.isfinite(made.tables["Table 4.1"]).all(axis=None)
    assert made.exhibits["Table 3.8"]["data"] == "user"


def test_own_predictors_are_lagged_and_may_stand_alone(tmp_path):
    own = pd.DataFrame({"month": MONTHS.month, "CPI": 100.0}, MONTHS).rename(columns={"month": "m"})
    made = run(STUDY, "3_1_data", **SMALL, macro_file=saved(own, tmp_path), keep_predictors=False)
    X = made.saved["returns"]["X"]
    assert [name for name in X if not name.startswith(("MA_", "MOM_"))] == ["m"]
    assert X.loc["2010-06-01", "m"] == 5
    real = made.saved["returns"]["real_price"]["month_end"]
    assert real["2010-06-01"] == data.bundled("wti").loc["2010-06-30", "wti"] / 100


def test_real_time_predictors_wait_for_their_release(tmp_path):
    own = pd.DataFrame(dict.fromkeys(["imports_growth", "GPR", "RA"], MONTHS.month), MONTHS)
    file = saved(own, tmp_path)
    returns = run(STUDY, "3_1_data", **SMALL, macro_file=file).saved["returns"]
    volatility = run(STUDY, "3_5_volatility_data", **SMALL, uncertainty_file=file)
    volatility = volatility.saved["volatility"]
    for dataset, name, months in [(returns, "imports_growth", [5, 4]), (volatility, "GPR", [6, 5])]:
        assert [dataset[X].loc["2016-06-01", name] for X in ("X", "X_real_time")] == months
    assert set(volatility["X"]) - set(volatility["X_real_time"]) == {"RA"}


def test_models_that_select_nothing_give_the_benchmark():
    made = run(STUDY, "3_4_ocmt_and_bmt", **SMALL, first_delta=10)
    assert_allclose(made.tables["Table 3.5"].loc[[R2, "CER gain (%)"]], 0, atol=1e-9)
    assert made.tables["Table 3.5"].loc["CW p"].isna().all()


@pytest.mark.parametrize(
    ("notebook", "changes", "message"),
    [
        ("3_1_data", {"returns_test_start": "2007-01-01"}, "12 complete months before 2007-01"),
        ("3_1_data", {"returns_test_start": "2024-01-01"}, "0 complete months from 2024-01"),
        ("3_1_data", {"returns_end": "2000-01-01"}, "must come in that order"),
        ("3_1_data", {"window": 5}, "window must be 0 or at least 24"),
        ("4_3_benchmarks_and_horizons", {"horizons": [24]}, "allows horizons up to 17"),
        ("3_1_data", {"spot_file": {"Price": 50.0}}, "daily prices"),
        ("3_1_data", {"macro_file": {"MOM_1": 1.0}}, "'MOM_1' is taken"),
        (
            "3_5_volatility_data",
            {"uncertainty_file": {"late": np.where(MONTHS.year > 2015, 1, np.nan)}},
            "'late' covers",
        ),
    ],
)
def test_bad_input_is_refused_before_any_forecast(notebook, changes, message, tmp_path):
    changes = {
        name: saved(pd.DataFrame(value, MONTHS), tmp_path) if isinstance(value, dict) else value
        for name, value in changes.items()
    }
    with pytest.raises(ValueError, match=message):
        run(STUDY, notebook, **SMALL | changes)


@pytest.mark.mirror
def test_the_published_return_forecasts_are_reproduced():
    paper = {"data_mode": "public", "profile": "paper"}
    lasso = run(STUDY, "3_2_lasso", **paper).tables["Table 3.1"]
    assert lasso.loc["Benchmark", "MSPE"] == pytest.approx(11.61, abs=0.005)
    assert lasso.loc["Benchmark", "Sharpe"] == pytest.approx(-0.1757, abs=0.00005)
    assert_allclose(lasso[R2], [0, 13.42, 13.73, 14.47], atol=1.5)
    greedy = run(STUDY, "3_4_ocmt_and_bmt", **paper)
    assert greedy.tables["Table 3.5"].loc[R2, "BMT"] == pytest.approx(11.62, abs=0.2)
    assert greedy.tables["Table 3.5"].loc[R2, "OCMT"] == pytest.approx(16.95, abs=1.5)
    assert greedy.real_time["Table 3.5"].loc[R2, "BMT"] < 0


@pytest.mark.mirror
def test_the_published_volatility_forecasts_are_reproduced():
    made = run(STUDY, "3_7_volatility_ocmt_and_bmt", data_mode="public", profile="paper")
    table = made.tables["Table 3.10"]
    assert table.loc["MSPE", "Benchmark"] == pytest.approx(0.9737, abs=0.00005)
    assert table.loc[R2, "OCMT"] == pytest.approx(44.6, abs=0.05)
    assert table.loc["CW p", "BMT"] == pytest.approx(8.03e-5, abs=1e-7)
    assert_allclose(table.loc["PT p", ["OCMT", "BMT"]], [0.339, 0.0297], rtol=0.002)
    trades = made.names["scores"].trades(made.names["forecasts"], 0.05)
    assert_allclose(trades["VaR saving (%)"], [0, -9.52, -7.98], atol=0.01)
    assert_allclose(trades["Straddle profit"], [1.97, 1.71, 2.16], atol=0.005)

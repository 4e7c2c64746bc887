import numpy as np
import pandas as pd
import pytest

from rvlib.measures import technical_signals

rng = np.random.default_rng(0)
price = pd.Series(50 * np.exp(rng.normal(0, 0.1, 200).cumsum()))
volume = pd.Series(rng.uniform(1, 9, 200))


def test_the_signals_follow_their_definitions():
    signals = technical_signals(price, volume)
    assert signals.shape == (200, 18)
    balance = (np.sign(price.diff()).fillna(0) * volume).cumsum()
    for name, ours in signals.items():
        rule, *lengths = name.split("_")
        if rule == "MOM":
            gap = price - price.shift(int(lengths[0]))
        else:
            level = price if rule == "MA" else balance
            gap = level.rolling(int(lengths[0])).mean() - level.rolling(int(lengths[1])).mean()
        expected = (gap >= 0).astype(float).where(gap.notna())
        pd.testing.assert_series_equal(ours, expected, check_names=False)


def test_a_tie_is_a_buy_signal():
    assert (technical_signals(pd.Series([0.1] * 20), volume[:20]).dropna() == 1).all(axis=None)
    tied = technical_signals(pd.Series([0.1, 0.3, 0.2]), short=[1], long=[3], momentum=[])
    assert tied["MA_1_3"].iloc[-1] == 1


def test_later_prices_change_no_signal():
    early = technical_signals(price[:100], volume[:100])
    pd.testing.assert_frame_equal(early, technical_signals(price, volume)[:100])


def test_a_missing_volume_spoils_only_the_windows_that_hold_it():
    signals = technical_signals(price, volume.mask(volume.index == 50))[12:]
    assert list(signals.index[signals["VOL_1_9"].isna()]) == list(range(50, 58))
    assert signals["MA_1_9"].notna().all()


def test_without_volume_there_are_price_signals_only():
    signals = technical_signals(price, short=[1, 5], long=[5], momentum=[2])
    assert list(signals) == ["MA_1_5", "MOM_2"]


def test_bad_input_is_named():
    with pytest.raises(ValueError, match="ascending"):
        technical_signals(price[::-1])
    with pytest.raises(ValueError, match="different dates"):
        technical_signals(price, volume[1:])
    with pytest.raises(ValueError, match="momentum must be a positive"):
        technical_signals(price, momentum=[-1])

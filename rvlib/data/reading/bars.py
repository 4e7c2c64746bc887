"""Read intraday bars."""

from functools import partial

import numpy as np
import pandas as pd

from rvlib.data.reading import series
from rvlib.data.reading.dates import DAY, SECOND
from rvlib.data.reading.formats import read_file
from rvlib.data.reading.numbers import to_numbers
from rvlib.data.reading.sheet import FileError, NoTableError, Options, Sheet, listing
from rvlib.data.reading.timeline import read_timeline, time_zone, to_index
from rvlib.data.reading.unpack import Source, files

NAMES = {
    "open": ("open", "o", "openprice", "first", "eröffnung"),
    "high": ("high", "h", "highprice", "max", "hoch"),
    "low": ("low", "l", "lowprice", "min", "tief"),
    "close": (
        *("close", "c", "closeprice", "last", "lastprice", "price", "zuletzt", "schluss"),
        *("mid", "value"),
    ),
    "volume": ("volume", "vol", "v", "size", "totalvolume", "tickvolume", "tickvol", "volumen"),
    "bid": ("bid", "bidprice", "closebid", "bidclose"),
    "ask": ("ask", "askprice", "closeask", "askclose", "offer", "ofr"),
}
MERGE = {"open": "first", "high": "max", "low": "min", "close": "last"}


def read_bars(
    path: Source,
    tz: str | None = None,
    *,
    stamp: str = "start",
    duplicates: str | None = None,
    sheet: str | None = None,
    date: str | None = None,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> pd.DataFrame:
    """Read intraday bars, or ticks as bars of one price each.

    Parameters
    ----------
    path
        A file, or a folder or list of files of one instrument, whose rows are joined.
    tz
        The time zone of the file's clock, such as ``"America/New_York"``. Times that state
        their own offset need none; they are converted to ``tz``, or else to UTC.
    stamp
        ``"start"`` or ``"end"``: which end of a bar the file's times mark. Ends are moved back
        by the length of a bar, which is the commonest step between two times.
    duplicates, sheet, date, dayfirst, decimal, encoding
        As for :func:`read_table`.

    Returns
    -------
    pandas.DataFrame
        ``open, high, low, close, volume``, oldest first, indexed by the ``time`` at which each
        bar starts, with its zone and without repeats. If the file has one price a row, or a bid
        and an ask, all four prices are that price or the midpoint. ``volume`` is NaN if the file
        has none. ``attrs["notes"]`` lists what was skipped or converted.

    Raises
    ------
    ValueError
        If the file is ambiguous, or has a cell or line that would otherwise be lost.
    """
    if stamp not in ("start", "end"):
        raise ValueError(f"stamp must be 'start' or 'end', not {stamp!r}.")
    series.check_duplicates_option(duplicates)
    if tz is not None:
        time_zone(tz)
    options, paths = Options(sheet, date, dayfirst, decimal, encoding), files(path)
    convert, labels = partial(_bars, tz=tz, options=options), [file.name for file in paths]
    bars = series.stack([read_file(file, options, convert) for file in paths], labels)
    bars = series.one_row_a_time(bars, duplicates, labels)
    if stamp == "end":
        if len(bars) < 2:
            raise FileError(f"{labels[0]} has one bar, which does not show how long a bar is.")
        steps, counts = np.unique(np.diff(bars.index.asi8), return_counts=True)
        bars.index = bars.index - pd.Timedelta(steps[counts.argmax()], "ns")
    return bars


def _bars(sheet: Sheet, tz: str | None, options: Options) -> pd.DataFrame:
    sheet.decimal = options.decimal or sheet.decimal
    timeline = read_timeline(sheet, options)
    if not (timeline.wall % DAY).any():
        raise NoTableError(
            f"{sheet.label} has dates but no times of day, so it holds no intraday bars; daily "
            "data are read by read_table."
        )
    if tz is None and timeline.offset is None:
        raise FileError(
            f"{sheet.label} does not state the time zone of its clock; set the option tz to a "
            "name such as 'America/New_York' or 'UTC'."
        )
    series.refuse_several_symbols(sheet, timeline.wall)
    series.name_headerless(sheet, timeline.columns)
    found = {name: sheet.first_of(*spellings) for name, spellings in NAMES.items()}
    columns = {name: column for name, column in found.items() if column is not None}
    close = _close(sheet, columns, timeline.columns)
    values = {
        name: to_numbers(sheet, columns[name]) if name in columns else close
        for name in ("open", "high", "low")
    }
    volume = to_numbers(sheet, columns["volume"]) if "volume" in columns else np.nan
    index = to_index(sheet, timeline, tz).rename("time")
    bars = pd.DataFrame(values | {"close": close, "volume": volume}, index=index)

    if (inverted := values["high"] < values["low"]).any():
        line = sheet.lines[inverted.argmax()]
        sheet.note(f"high is below low in {inverted.sum()} bar(s), first line {line}", warn=True)
    if (empty := np.isnan(close)).any():
        if empty.all():
            raise FileError(f"{sheet.label} has times but no prices.")
        line = sheet.lines[empty.argmax()]
        sheet.note(f"dropped {empty.sum()} row(s) without a price, first line {line}", warn=True)
        bars = bars[~empty]
    if absent := [name for name in values if name not in columns]:
        sheet.note(f"the close stands in for {', '.join(absent)}")
    are_ticks = len(absent) == 3 and (timeline.wall % (60 * SECOND)).any()
    return _merge_ticks(sheet, bars) if are_ticks and bars.index.has_duplicates else bars


def _close(sheet: Sheet, columns: dict[str, int], time_columns: list[int]) -> np.ndarray:
    """Return the closing price, else the quotes' midpoint, else the only column there is."""
    has_quotes = "bid" in columns and "ask" in columns
    if "close" in columns:
        close = to_numbers(sheet, columns["close"])
        if not (has_quotes and np.isnan(close).all()):
            return close
    if has_quotes:
        sheet.note("the price is the midpoint of bid and ask")
        # Refinitiv and MetaTrader leave the side of a quote that did not change empty.
        bid, ask = (pd.Series(to_numbers(sheet, columns[side])).ffill() for side in ("bid", "ask"))
        return ((bid + ask) / 2).to_numpy()
    others = [column for column in range(len(sheet.names)) if column not in time_columns]
    if len(others) == 1 and others[0] not in columns.values():
        return to_numbers(sheet, others[0])
    raise NoTableError(
        f"{sheet.label} has no column called close, last or price, and no bid and ask; it has "
        f"{listing([sheet.name(column) for column in range(len(sheet.names))])}."
    )


def _merge_ticks(sheet: Sheet, ticks: pd.DataFrame) -> pd.DataFrame:
    """Make one bar of the ticks that share a time."""
    by_time = (ticks.iloc[::-1] if ticks.index[0] > ticks.index[-1] else ticks).groupby("time")
    bars = by_time.agg(MERGE).assign(volume=by_time["volume"].sum(min_count=1))
    sheet.note(f"{len(ticks)} ticks make {len(bars)} bars, since some share a time")
    return bars

"""Find the columns that date a table's rows, and account for every row without a date."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from rvlib.data.reading.dates import DAY, HOUR, Stamps, to_clock, to_stamps
from rvlib.data.reading.layout import DATE_NAMES, names_a_date, tidy_names
from rvlib.data.reading.numbers import sample, to_numbers
from rvlib.data.reading.sheet import FileError, NoTableError, Options, Sheet, key, quote
from rvlib.data.reading.spellings import EPOCH, MISSING, is_number, is_stamp


class Timeline(NamedTuple):
    """Each row's time in nanoseconds as written, its offset from UTC, and the columns used."""

    wall: np.ndarray
    offset: np.ndarray | None
    columns: list[int]


def holds_dates(column: pa.Array, named: bool) -> bool:
    """Say whether a column is one of dates, allowing for a few notes below them."""
    cells = sample(column, 30)
    dated = [cell for cell in cells if is_stamp(cell, named)]
    numbers = sum(map(is_number, cells)) - sum(map(is_number, dated))
    return 3 * len(dated) >= len(cells) and len(dated) > 4 * numbers


def read_timeline(sheet: Sheet, options: Options, partial_clock: bool = False) -> Timeline:
    """Return the time of each row, after removing blank lines and notes from ``sheet``.

    With ``partial_clock``, a column of times that some rows lack is left alone.
    """
    columns, cells, named = _date_cells(sheet, options.date)
    stamps = to_stamps(sheet, cells, options.dayfirst, named)
    if not stamps.valid.any():
        raise NoTableError(f"{sheet.label} has no dates in column {quote(sheet.name(columns[0]))}.")
    _account_for_undated(sheet, cells, stamps.valid, columns)
    sheet.keep(stamps.valid)
    wall = stamps.wall[stamps.valid]
    offset = None if stamps.offset is None else stamps.offset[stamps.valid]

    clock_column = _clock_column(sheet, columns)
    if clock_column is not None and not (wall % DAY).any():
        clock = to_clock(sheet.columns[clock_column])
        if clock.valid.all():
            wall, offset, columns = wall + clock.wall, clock.offset, [*columns, clock_column]
        elif not partial_clock:
            row = int(clock.valid.argmin())
            raise sheet.error(row, f"{quote(sheet.row(row)[clock_column])} is not a time of day")
    if offset is None:
        offset = _offset_from_header(sheet, columns)
    elif np.isnan(offset).any():
        raise sheet.error(
            int(np.isnan(offset).argmax()), "unlike the others, this time has no zone"
        )
    return Timeline(wall, None if offset is None else offset.astype(np.int64), columns)


def _date_cells(sheet: Sheet, date: str | None) -> tuple[list[int], pa.Array, bool]:
    """Return the date's columns, its text in each row, and whether bare numbers are dates."""
    if date is not None:
        column = sheet.find(date)
        return [column], sheet.columns[column], True
    rank = {name: position for position, name in enumerate(DATE_NAMES)}
    candidates = sorted(
        (column for column, name in enumerate(sheet.names) if names_a_date(name)),
        key=lambda column: rank.get(key(sheet.names[column]), rank["day"] - 0.5),
    )
    first = sample(sheet.columns[0], 30)
    if not sheet.names[0] and first and re.fullmatch(EPOCH, first[len(first) // 2]):
        candidates.append(0)
    year = sheet.first_of("year", "yyyy", "jahr")
    for column in candidates:
        if column != year and holds_dates(sheet.columns[column], named=True):
            return [column], sheet.columns[column], True
    for column, cells in enumerate(sheet.columns):
        if holds_dates(cells, named=False):
            return [column], cells, False
    if year is not None:
        return *_from_parts(sheet, year), True
    raise NoTableError(
        f"{sheet.label} has no column of dates; name it with the option date, or save the dates "
        "as YYYY-MM-DD."
    )


def _from_parts(sheet: Sheet, year: int) -> tuple[list[int], pa.Array]:
    """Join a year with a month and perhaps a day, or with a quarter."""
    month, day = sheet.first_of("month", "mm", "monat"), sheet.first_of("day", "dd", "tag")
    quarter = sheet.first_of("quarter", "qtr")
    wanted = (year, quarter) if month is None else (year, month, day)
    columns = [column for column in wanted if column is not None]
    parts = [pc.replace_substring_regex(sheet.columns[c], r"^[Qq]|\.0$", "") for c in columns]
    joined = pc.binary_join_element_wise(*parts, "Q" if month is None else "-")
    return columns, pc.utf8_rtrim(joined, "-Q")


def _clock_column(sheet: Sheet, used: list[int]) -> int | None:
    for column, name in enumerate(sheet.names):
        named = bool(re.fullmatch(r"time(g|l|utc|gmt|et|est)?|(uhr)?zeit|heure|hora", key(name)))
        if column not in used and (named or column == max(used) + 1):
            cells = sample(sheet.columns[column], 30)
            pattern = r"\d\d?:\d\d.*|\d{1,9}" if named else r"\d\d?:\d\d.*"
            if 2 * sum(bool(re.fullmatch(pattern, cell)) for cell in cells) > len(cells):
                return column
    return None


def _offset_from_header(sheet: Sheet, columns: list[int]) -> np.ndarray | None:
    """Read the zone from Dukascopy's "Gmt time" and Refinitiv's "Time[G]" or "Time[L]"."""
    names = " ".join(sheet.names[column] for column in columns).lower()
    if re.search(r"(?<![a-z])(gmt|utc)(?![a-z]| ?[-+])|\[g\]", names):
        return np.zeros(len(sheet.lines))
    hours = sheet.first_of("gmtoffset")
    if "[l]" in names and hours is not None:
        offset = to_numbers(sheet, hours) * HOUR
        return None if np.isnan(offset).any() else offset
    return None


def _account_for_undated(
    sheet: Sheet, cells: pa.Array, dated: np.ndarray, columns: list[int]
) -> None:
    """Let blank lines, comments and notes pass, and refuse a row of data without a date."""
    if dated.all():
        return
    first, last = np.flatnonzero(dated)[[0, -1]]
    filled = np.any([pc.not_equal(column, "").to_numpy(False) for column in sheet.columns], axis=0)
    harmless: list[int] = []
    lossy: list[int] = []
    for row in np.flatnonzero(filled & ~dated).tolist():
        label, texts = cells[row].as_py(), sheet.row(row)
        values = [t for c, t in enumerate(texts) if c not in columns and t.lower() not in MISSING]
        has_numbers, inside = any(map(is_number, values)), first < row < last
        no_label = label.lower() in MISSING
        is_header = key(texts[columns[0]]) == key(sheet.names[columns[0]]) != ""
        if is_header and list(map(key, tidy_names(texts))) != list(map(key, sheet.names)):
            raise sheet.error(row, "a second table with other columns begins; give it its own file")
        if is_header or re.match(r"#(?!N/A)|//", texts[0]):
            harmless.append(row)
        elif _like_a_date(label) or (has_numbers and inside) or (no_label and is_number(texts[-1])):
            raise sheet.error(
                row,
                "there are values but no date"
                if no_label
                else f"{quote(label)} is not a date like those of the other lines",
            )
        elif row < first and label.endswith(":"):
            harmless.append(row)  # FRED-MD's line of transformation codes.
        else:
            # A sentence is a note, but a single word may be a symbol that lacks its date.
            is_record = bool(values) and (inside or (row > last and " " not in "".join(values)))
            (lossy if has_numbers or is_record else harmless).append(row)
    for rows, warn in ((harmless, False), (lossy, True)):
        if rows:
            text = quote(" ".join(filter(None, sheet.row(rows[0]))))
            sheet.note(
                f"skipped {len(rows)} line(s) without a date, first line "
                f"{sheet.lines[rows[0]]}: {text}",
                warn,
            )


def _like_a_date(text: str) -> bool:
    """Tell a mistyped or impossible date from a note."""
    words = re.findall(r"[^\W\d]{2,}", text)
    return len(re.findall(r"\d", text)) >= 4 and (
        not words or (len(words) < 3 and text[0].isdigit())
    )


def time_zone(tz: str) -> pd.DatetimeTZDtype:
    """Return the type of times in a named zone."""
    try:
        return pd.DatetimeTZDtype("ns", tz)
    except (KeyError, TypeError, ValueError, OSError):
        raise ValueError(
            f"Unknown time zone {tz!r}; give a name such as 'America/New_York' or 'UTC'."
        ) from None


def to_index(sheet: Sheet, stamps: Timeline | Stamps, tz: str | None) -> pd.DatetimeIndex:
    """Return times in the zone ``tz``; without one, in UTC if they state an offset."""
    wall, zone = stamps.wall, time_zone("UTC" if tz is None else tz).tz
    if stamps.offset is not None:
        instants = wall - np.nan_to_num(stamps.offset, posinf=0).astype(np.int64)
        return pd.DatetimeIndex(instants.view("datetime64[ns]"), tz="UTC").tz_convert(zone)
    naive = pd.DatetimeIndex(wall.view("datetime64[ns]"))
    if tz is None:
        return naive
    index = naive.tz_localize(zone, ambiguous="NaT", nonexistent="NaT")
    if not index.hasnans:
        return index
    advice = "if the file's clock has no daylight saving, set the option tz to 'UTC' or 'Etc/GMT+5'"
    summer = np.ones(len(wall), bool)
    skipped = naive.tz_localize(zone, ambiguous=summer, nonexistent="NaT").isna()
    if skipped.any():
        row = int(skipped.argmax())
        raise sheet.error(row, f"{naive[row]} does not exist in {tz}; {advice} or the like")
    # The hour that occurs twice is in winter time from where the clock steps back.
    doubtful = np.flatnonzero(index.isna())[:: -1 if wall[0] > wall[-1] else 1]
    for night in np.unique(wall[doubtful] // DAY):
        rows = doubtful[wall[doubtful] // DAY == night]
        steps = np.diff(wall[rows])
        back = np.flatnonzero(steps < 0 if (steps < 0).any() else steps == 0)
        if len(back) != 1:
            raise FileError(
                f"{sheet.label}, line {sheet.lines[rows[0]]}: {naive[rows[0]]} occurs twice in "
                f"{tz}, and the order of the lines does not show which is meant; {advice} or "
                "the like."
            )
        summer[rows[back[0] + 1 :]] = False
    return naive.tz_localize(zone, ambiguous=summer)

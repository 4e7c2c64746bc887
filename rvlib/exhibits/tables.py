"""A table of results, with published and real-time numbers beside ours."""

import math
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from rvlib.exhibits.layout import Grid
from rvlib.exhibits.text import as_csv

Digits = int | dict[Any, int] | None
Cells = dict[tuple[str, str], Any]

# Beyond this many columns, the published numbers go below ours instead of beside them.
_WIDEST = 9


def _levels(label: Any) -> list[str]:
    parts = label if isinstance(label, tuple) else (label,)
    return [text(part) if isinstance(part, pd.Timestamp) else str(part) for part in parts]


def name(label: Any) -> str:
    """Write a row or column label as the files of published numbers do."""
    return " / ".join(filter(None, _levels(label)))


def is_missing(value: Any) -> bool:
    """Say whether a cell is empty."""
    return value is None or (pd.api.types.is_scalar(value) and bool(pd.isna(value)))


def text(value: Any, digits: int | None = None) -> str:
    """Write one cell. Without ``digits``, a number keeps about four significant figures."""
    if is_missing(value):
        return ""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, pd.Timestamp):
        return f"{value:%Y-%m-%d}" if value == value.normalize() else f"{value:%Y-%m-%d %H:%M}"
    if isinstance(value, Integral) or not isinstance(value, Real):
        return str(value)
    number = float(value)
    if not math.isfinite(number):
        return "∞" if number > 0 else "-∞"
    if digits is None:
        if number.is_integer() and abs(number) < 1e12:
            return str(int(number))
        if not 1e-3 <= abs(number) < 1e9:
            return f"{number:.2e}"
        digits = min(max(3 - math.floor(math.log10(abs(number))), 0), 4)
    return f"{number:z.{digits}f}"


def _stars(pvalue: Any) -> str:
    return "" if is_missing(pvalue) else "*" * sum(pvalue < level for level in (0.1, 0.05, 0.01))


def _frame(values: pd.DataFrame | pd.Series) -> pd.DataFrame:
    if isinstance(values, pd.Series):
        return values.to_frame("Value" if values.name is None else values.name)
    if not isinstance(values, pd.DataFrame):
        raise TypeError(f"A table is made from a DataFrame, not from a {type(values).__name__}.")
    return values


def _cells(frame: pd.DataFrame | None) -> Cells:
    if frame is None:
        return {}
    columns = [name(column) for column in frame.columns]
    return {
        (name(row), column): value
        for row, values in zip(frame.index, frame.astype(object).to_numpy(), strict=True)
        for column, value in zip(columns, values, strict=True)
    }


class Table:
    """Our numbers, with any real-time numbers, p-values and published numbers by cell."""

    def __init__(
        self,
        frame: pd.DataFrame | pd.Series,
        real_time: pd.DataFrame | pd.Series | None = None,
        pvalues: pd.DataFrame | pd.Series | None = None,
        digits: Digits = None,
    ) -> None:
        given = {"": frame, "_real_time": real_time, "_pvalues": pvalues}
        self.frames = {key: _frame(value) for key, value in given.items() if value is not None}
        self.frame, self.digits = self.frames[""], digits
        self.ours, self.real_time, self.pvalues = (_cells(self.frames.get(key)) for key in given)
        self.published: Cells = {}
        for kind, cells in (("real_time", self.real_time), ("stars", self.pvalues)):
            if cells and cells.keys().isdisjoint(self.ours):
                raise ValueError(f"{kind} shares no row and column labels with the table.")

    def legend(self) -> str:
        """Explain the stars, if there are any."""
        return "Stars: * p < 0.10, ** p < 0.05, *** p < 0.01." if self.pvalues else ""

    def files(self, label: str, title: str, note: str) -> dict[str, str]:
        """Return the table's files by the end of their names."""
        grid = self.grid()
        sheets = {f"{key}.csv": _csv(frame) for key, frame in self.frames.items()}
        return sheets | {".tex": grid.latex(f"{label}. {title}", note), ".html": grid.html()}

    def grid(self) -> Grid:
        """Lay the table out as text."""
        frame = self.frame
        values = frame.astype(object).to_numpy()
        cells = [
            [self._versions(row, column, values[i, j]) for j, column in enumerate(frame.columns)]
            for i, row in enumerate(frame.index)
        ]
        rows, columns = ([_levels(label) for label in axis] for axis in frame.axes)
        corner = [str(level or "") for level in frame.index.names]
        by_column = [_present([line[j] for line in cells]) for j in range(len(columns))]
        if all(len(versions) == 1 for versions in by_column):
            return Grid(corner, rows, columns, [[cell["ours"] for cell in line] for line in cells])
        if sum(map(len, by_column)) <= _WIDEST:
            pairs = [(j, version) for j, versions in enumerate(by_column) for version in versions]
            body = [[line[j][version] for j, version in pairs] for line in cells]
            return Grid(corner, rows, [[*columns[j], version] for j, version in pairs], body)
        pairs = [(i, version) for i, line in enumerate(cells) for version in _present(line)]
        body = [[cell[version] for cell in cells[i]] for i, version in pairs]
        return Grid([*corner, ""], [[*rows[i], version] for i, version in pairs], columns, body)

    def _versions(self, row: Any, column: Any, value: Any) -> dict[str, str]:
        key, digits = (name(row), name(column)), self._digits(row, column)
        ours = text(value, digits)
        return {
            "ours": ours and ours + _stars(self.pvalues.get(key)),
            "published": self.published.get(key, ""),
            "real time": text(self.real_time.get(key), digits),
        }

    def _digits(self, row: Any, column: Any) -> int | None:
        if not isinstance(self.digits, dict):
            return self.digits
        levels = [part for label in (row, column) if isinstance(label, tuple) for part in label]
        keys = [row, column, name(row), name(column), *levels]
        return next((self.digits[key] for key in keys if key in self.digits), None)


def _present(cells: list[dict[str, str]]) -> list[str]:
    others = ("published", "real time")
    return ["ours", *(version for version in others if any(cell[version] for cell in cells))]


def _csv(frame: pd.DataFrame) -> str:
    def stored(value: Any) -> Any:
        return value if isinstance(value, Real) and not is_missing(value) else text(value)

    header = [*(str(level or "") for level in frame.index.names), *map(name, frame.columns)]
    body = zip(frame.index, frame.astype(object).to_numpy(), strict=True)
    return as_csv([header, *([*_levels(row), *map(stored, values)] for row, values in body)])

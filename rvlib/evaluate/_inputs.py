"""Checks on the series that the evaluation functions compare."""

from typing import Any

import numpy as np
import pandas as pd


def require_same_rows(**series: Any) -> None:
    """Refuse series whose lengths or, if they have them, dates differ."""
    names = " and ".join(series)
    lengths = [len(values) for values in series.values() if np.ndim(values)]
    if len(set(lengths)) > 1:
        raise ValueError(f"{names} need the same rows, but their lengths are {lengths}.")
    indexes = [part.index for part in series.values() if isinstance(part, pd.Series | pd.DataFrame)]
    if not all(index.equals(indexes[0]) for index in indexes):
        raise ValueError(f"{names} have different dates: align them first.")


def paired(**series: Any) -> tuple[np.ndarray, ...]:
    """Return the series as arrays, without the rows in which any of them is missing."""
    for name, values in series.items():
        if np.ndim(values) != 1:
            raise ValueError(f"{name} must be a single series.")
    require_same_rows(**series)
    table = np.array([np.asarray(values, dtype=float) for values in series.values()])
    for name, values in zip(series, table, strict=True):
        if np.isinf(values).any():
            raise ValueError(f"{name} holds infinite values.")
    complete = ~np.isnan(table).any(axis=0)
    if not complete.any():
        raise ValueError(f"No row has a value for {' and '.join(series)}.")
    return tuple(table[:, complete])

"""The result of a statistical test."""

from typing import NamedTuple


class Outcome(NamedTuple):
    """A test's statistic and its p-value."""

    statistic: float
    pvalue: float

"""The kinds of array that the bond maths passes around, and arithmetic on dates."""

from collections.abc import Sequence
from datetime import date

import numpy as np
from numpy.typing import ArrayLike, NDArray

Dates = NDArray[np.datetime64]
Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Mask = NDArray[np.bool_]
# For a kernel's inner loop, where an index that might be negative costs a check each time.
Positions = NDArray[np.uintp]


def as_dates(dates: ArrayLike | Sequence[date]) -> Dates:
    return np.asarray(dates, dtype="datetime64[D]")


def add_days(dates: ArrayLike, days: ArrayLike) -> Dates:
    """Calendar days. NumPy 2.5 deprecates adding a bare integer to a date."""
    return np.asarray(as_dates(dates) + np.asarray(days).astype("timedelta64[D]"))


def month_ends(dates: Dates) -> Dates:
    return add_days(dates.astype("datetime64[M]") + np.timedelta64(1, "M"), -1)


def days_between(starts: Dates, ends: Dates) -> Integers:
    return (ends - starts).astype(np.int64)


def consecutive_runs(firsts: Integers, counts: Integers) -> Integers:
    """first, first + 1, ... for each pair, end to end: ([5, 2], [2, 3]) gives [5, 6, 2, 3, 4]."""
    offsets = np.cumsum(counts) - counts
    return np.asarray(np.arange(counts.sum()) + np.repeat(firsts - offsets, counts))

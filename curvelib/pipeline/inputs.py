"""Which dates should have a curve, and a hash of all that each one's curve depends on."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from curvelib.bonds import Conventions, add_business_days, is_business_day
from curvelib.pipeline.hashing import fingerprint, settings_fingerprint
from curvelib.pipeline.runs import Run
from curvelib.pipeline.samples import window_starts
from curvelib.store import Database


@dataclass(frozen=True)
class DayInputs:
    quote_dates: tuple[date, ...]  # the days whose quotes the curve may use
    inputs_hash: str


def current_inputs(database: Database, run: Run, through: date | None = None) -> dict[date, DayInputs]:
    """Every quoted date and, with a look-back, every business day within it, up to the last quote or `through`."""
    quoted = database.records("plan/quote_days", market=run.market)
    if not quoted:
        return {}
    quote_dates = np.array([day["quote_date"] for day in quoted], dtype="datetime64[D]")
    hashes = [day["quotes_hash"] for day in quoted]
    curve_dates = quote_dates
    if run.settings.lookback.lookback_days and run.settings.lookback.fill_days:
        last_usable = add_business_days(
            quote_dates[-1:], run.settings.lookback.lookback_days, run.settings.conventions
        )[0]
        end = (
            max(quote_dates[-1], min(np.datetime64(through, "D"), last_usable))
            if through
            else quote_dates[-1]
        )
        curve_dates = np.union1d(quote_dates, business_days(quote_dates[0], end, run.settings.conventions))

    settings_hash = settings_fingerprint(
        run.settings.conventions,
        run.settings.quality,
        run.settings.gate,
        run.settings.best,
        run.settings.lookback,
    )
    firsts = np.searchsorted(quote_dates, window_starts(curve_dates, run.settings))
    stops = np.searchsorted(quote_dates, curve_dates, side="right")
    return {
        day: DayInputs(
            tuple(quote_dates[first:stop].tolist()), fingerprint(settings_hash, hashes[first:stop])
        )
        for day, first, stop in zip(curve_dates.tolist(), firsts, stops, strict=True)
        if first < stop
    }


def business_days(first: np.datetime64, last: np.datetime64, conventions: Conventions) -> np.ndarray:
    days = np.arange(first, last + 1, dtype="datetime64[D]")
    return days[is_business_day(days, conventions)]

"""Estimate a market's pooled settings from the quotes in the published store."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from curvelib.config import MarketSettings, load_config
from curvelib.errors import ConfigError, FitError
from curvelib.home import Home
from curvelib.models.calibration import calibrate_pooled
from curvelib.models.families.pooled import Pooled
from curvelib.pipeline.plan import DateRange
from curvelib.pipeline.samples import build_days
from curvelib.quality import day_array
from curvelib.store import open_published

# Neighbouring windows share most of their quotes, so more would add time and little else.
_MOST_WINDOWS = 50
_FEWEST_DATES = 10


@dataclass(frozen=True)
class Calibration:
    first_date: date
    last_date: date
    quote_count: int
    settings: dict[str, float]


def calibrate_market(home: Home, market: str, dates: DateRange) -> Calibration:
    config = load_config(home)
    settings, model = config.market(market), config.market_models[market]["pooled"]
    if not settings.lookback.lookback_days:
        raise ConfigError(f"{market} has no look-back: set lookback_days in [markets.{market}] first")
    if not isinstance(model, Pooled):
        raise ConfigError("[models.pooled] names another family, so there is nothing to calibrate")
    with open_published(home) as database:
        quotes = database.run(
            "plan/calibration_quotes", market=market, first=dates.first, last=dates.last
        ).df()
    return calibrate_quotes(quotes, settings, model)


def calibrate_quotes(quotes: pd.DataFrame, settings: MarketSettings, model: Pooled) -> Calibration:
    """From prepared quotes, on windows that end at evenly spread dates."""
    quotes = quotes[quotes["exclusion_reason"].isna()]
    dates: list[date] = np.unique(day_array(quotes["quote_date"])).tolist()
    if len(dates) < _FEWEST_DATES:
        raise FitError(f"calibrating needs usable quotes on {_FEWEST_DATES} dates, and found {len(dates)}")
    ends = dates[:: -int(np.ceil(len(dates) / _MOST_WINDOWS))]
    samples = [day.sample for day in build_days(quotes, ends, settings) if len(day.sample)]
    return Calibration(dates[0], dates[-1], len(quotes), calibrate_pooled(samples, model))

"""Translate the hashes of the first release, so that what was up to date in its store stays so.

Every run recorded its settings. If a date's old hash follows from some run's settings and the stored quotes, it gets
the hash that those give today. So whatever has really changed since, such as a corrected calendar, is still refitted.
"""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
import pyarrow as pa

from curvelib.bonds import settlement_dates
from curvelib.config import Config, MarketSettings, parse_config
from curvelib.errors import ConfigError
from curvelib.pipeline.best import accept_stored_choices
from curvelib.pipeline.change_detection import (
    QuoteHistory,
    changed_settings,
    fingerprint,
    model_hash,
    refresh_quote_hashes,
)
from curvelib.pipeline.check_days import profile_days
from curvelib.store import Database

_MARKET = "recorded"
# The defaults of format 1 that today's parts of the settings do not have. A run recorded them like any other value.
_OLD_DEFAULTS: dict[str, Any] = {
    "preference": [
        "pooled",
        "kernel_ridge",
        "waggoner",
        "bspline_vrp",
        "fnz",
        "nelson_siegel",
        "bliss",
        "svensson",
        "bspline_liquidity",
        "bspline",
        "exponential_spline",
        "mcculloch",
        "lp_nelson_siegel",
        "lp",
        "bootstrap",
    ],
    "weigh_by_trading": True,
    "half_weight_days": 1,
    "drift_bp": 2,
    "premium_bp": 2,
    "noise_bp": 1.5,
    "shape_bp": 100,
}


@dataclass(frozen=True)
class _Recorded:
    """Runs that had the same settings."""

    run_ids: list[str]
    table: Mapping[str, Any]  # the market's keys, without those at the defaults above
    model_tables: Mapping[str, Mapping[str, Any]]

    def config(self, *models: str) -> Config:
        tables = {name: self.model_tables[name] for name in models}
        return parse_config({"markets": {_MARKET: self.table}, "models": tables})


def translate_hashes(database: Database, market: str) -> bool:
    """Return whether this is the market's first run since the upgrade, and else do nothing. No step may precede it."""
    old_hashes = dict(database.run("format_1/quote_days", market=market).fetchall())
    if not old_hashes:
        return False
    runs = [
        _Recorded(run_ids, _without_old_defaults(json.loads(table)), json.loads(model_tables))
        for run_ids, table, model_tables in database.run("format_1/runs", market=market).fetchall()
    ]
    with database.transaction():
        settings = runs[-1].config().market(_MARKET)
        were_checked = _were_days_checked(database, market, settings)
        refresh_quote_hashes(database, market)
        if were_checked:  # So their results stand.
            profile_days(database, market, settings)
        for recorded in {fingerprint(each.table): each for each in runs}.values():
            _translate_days(database, market, recorded, old_hashes)
        for recorded in runs:
            _translate_models(database, market, recorded)
        competes = {name: table["competes"] for each in runs for name, table in each.model_tables.items()}
        accept_stored_choices(database, market, settings.best, [name for name in competes if competes[name]])
        database.run("format_1/forget", market=market)
    return True


def _without_old_defaults(table: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in table.items() if value != _OLD_DEFAULTS.get(key, ...)}


def _were_days_checked(database: Database, market: str, settings: MarketSettings) -> bool:
    checked_hash, quotes_hash = database.run("format_1/checked_inputs", market=market).fetchall()[0]
    rules = settings.quality.blocking_checks, settings.reading.yield_unit is not None
    return bool(
        checked_hash == fingerprint(quotes_hash, fingerprint(changed_settings(settings.conventions)), *rules)
    )


def _translate_days(
    database: Database, market: str, recorded: _Recorded, old_hashes: Mapping[date, str]
) -> None:
    settings = recorded.config().market(_MARKET)
    history = QuoteHistory.read(database, market, settings)
    if not (windows := history.windows(through=date.max)):
        return
    settings_hash = _old_settings_hash(settings, recorded.table)
    hashes = {
        "curve_date": list(windows),
        "settlement_date": settlement_dates(np.array(list(windows), "datetime64[D]"), settings.conventions),
        "old_hash": [
            fingerprint(settings_hash, [old_hashes.get(day) for day in days]) for days in windows.values()
        ],
        "new_hash": list(history.inputs_hashes(windows).values()),
    }
    with database.registered_tables({"day_hashes": pa.table(hashes)}):
        database.run("format_1/translate_days", market=market)


def _old_settings_hash(settings: MarketSettings, table: Mapping[str, Any]) -> str:
    parts = settings.conventions, settings.quality, settings.gate, settings.best, settings.lookback
    return fingerprint(
        changed_settings(*parts, without={"par_preference"})
        | {key: table[key] for key in settings.model_options if key in table}
    )


def _translate_models(database: Database, market: str, recorded: _Recorded) -> None:
    for name in recorded.model_tables:
        try:
            model = recorded.config(name).market_models[_MARKET][name]
        except ConfigError:  # A family that is no longer registered. It is refitted if it ever comes back.
            continue
        database.run(
            "format_1/translate_model",
            market=market,
            model=name,
            run_ids=recorded.run_ids,
            settings_hash=model_hash(model),
        )

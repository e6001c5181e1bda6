"""A market's settings: each package declares its own keys, and a market's table holds them all."""

import re
import tomllib
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

from curvelib.bonds import BUILT_IN_CONVENTIONS, Conventions
from curvelib.checked import describe_unknown
from curvelib.config.lookback import LookbackSettings
from curvelib.config.schedule import ScheduleSettings
from curvelib.errors import ConfigError
from curvelib.models import GateSettings
from curvelib.quality import QualitySettings
from curvelib.sources import ReadSettings

Tables = Mapping[str, Mapping[str, Any]]

# A market's name becomes a folder's name and part of a DAG id.
_MARKET_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,63}")
_NOT_INHERITED = {"description", "exclude", "download_url", "scheduled"}


class MarketSettings(
    Conventions, ReadSettings, QualitySettings, GateSettings, LookbackSettings, ScheduleSettings
):
    description: str = ""


def resolve_markets(user_tables: Tables) -> dict[str, MarketSettings]:
    """Every built-in market and every one of the user's, with `extends` followed."""
    layers = [BUILT_IN_CONVENTIONS, _built_in_defaults(), user_tables]
    tables: dict[str, dict[str, Any]] = {}
    for layer in layers:
        for name, table in layer.items():
            if not _MARKET_NAME.fullmatch(name):
                raise ConfigError(f"[markets.{name}]: a market's name takes only letters, digits, _ and -")
            tables.setdefault(name, {}).update(table)
    return {name: MarketSettings.from_table(_inherit(name, tables), f"[markets.{name}]") for name in tables}


@cache
def _built_in_defaults() -> Tables:
    text = Path(__file__).with_name("defaults.toml").read_text(encoding="utf-8")
    tables: Tables = tomllib.loads(text)["markets"]
    return tables


def _inherit(name: str, tables: Tables, descendants: tuple[str, ...] = ()) -> dict[str, Any]:
    own = dict(tables[name])
    parent = own.pop("extends", None)
    if parent is None:
        return own
    if not isinstance(parent, str) or parent not in tables:
        raise ConfigError(f"[markets.{name}]: extends: {describe_unknown('market', str(parent), tables)}")
    chain = (*descendants, name)
    if parent in chain:
        raise ConfigError(f"[markets.{name}]: extends goes in a circle: {' -> '.join([*chain, parent])}")
    inherited = _inherit(parent, tables, chain)
    return {key: value for key, value in inherited.items() if key not in _NOT_INHERITED} | own

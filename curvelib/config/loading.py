"""Read and check `curvelib.toml`."""

import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from pydantic import Field

from curvelib.checked import Checked, describe_unknown
from curvelib.config.markets import MarketSettings, resolve_markets
from curvelib.errors import ConfigError
from curvelib.home import Home
from curvelib.models import ModelSettings, resolve_models


class _Sections(Checked):
    markets: dict[str, dict[str, Any]] = Field(default_factory=dict)
    models: dict[str, dict[str, Any]] = Field(default_factory=dict)


@dataclass(frozen=True)
class Config:
    markets: Mapping[str, MarketSettings]
    models: Mapping[str, ModelSettings]

    def market(self, name: str) -> MarketSettings:
        if name not in self.markets:
            unknown = describe_unknown("market", name, self.markets)
            raise ConfigError(f"{unknown} (a new market needs a [markets.NAME] table in curvelib.toml)")
        return self.markets[name]

    def models_for(self, market: str, names: Iterable[str] | None = None) -> dict[str, ModelSettings]:
        """The named models, or every one that the market is fitted with by default."""
        has_lookback = self.market(market).lookback_days > 0
        if names is None:
            return {
                name: each for name, each in self.models.items() if has_lookback or not each.needs_lookback
            }
        chosen = list(names)
        for name in chosen:
            if name not in self.models:
                raise ConfigError(describe_unknown("model", name, self.models))
        return {name: settings for name, settings in self.models.items() if name in chosen}


def parse_config(document: Mapping[str, Any]) -> Config:
    sections = _Sections.from_table(document, "top level")
    return Config(resolve_markets(sections.markets), resolve_models(sections.models))


def load_config(home: Home) -> Config:
    if not home.config_file.exists():
        return parse_config({})
    try:
        return parse_config(tomllib.loads(home.config_file.read_text(encoding="utf-8-sig")))
    except (OSError, UnicodeDecodeError, tomllib.TOMLDecodeError, ConfigError) as error:
        raise ConfigError(f"{home.config_file}: {error}") from None

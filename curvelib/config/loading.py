"""Read and check `curvelib.toml`."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from graphlib import CycleError, TopologicalSorter
from typing import Any

from pydantic import Field

from curvelib.config.earlier_runs import last_ran_without_calendar
from curvelib.config.markets import MarketSettings, Tables, market_tables
from curvelib.config.schedule import AirflowSettings, PublishSettings
from curvelib.errors import ConfigError
from curvelib.home import Home
from curvelib.models import ModelSettings, resolve_model, resolve_models
from curvelib.models.registry import FOR_PAR_RATES, ON_REQUEST
from curvelib.settings_table import SettingsTable, describe_unknown


class _Sections(SettingsTable):
    markets: dict[str, dict[str, Any]] = Field(default_factory=dict)
    models: dict[str, dict[str, Any]] = Field(default_factory=dict)
    airflow: AirflowSettings = AirflowSettings()
    publish: PublishSettings = PublishSettings()


@dataclass(frozen=True)
class Config:
    markets: Mapping[str, MarketSettings]
    models: Mapping[str, ModelSettings]  # before any market's changes to them
    market_models: Mapping[str, Mapping[str, ModelSettings]]  # by market: all that it can be asked for
    unrequested: frozenset[str]  # built-in models that are fitted on request, and have no table
    airflow: AirflowSettings

    def market(self, name: str) -> MarketSettings:
        if name not in self.markets:
            unknown = describe_unknown("market", name, self.markets)
            raise ConfigError(f"{unknown} (a new market needs a [markets.NAME] table in curvelib.toml)")
        return self.markets[name]

    def leaders_of(self, market: str) -> set[str]:
        """The other markets whose files or curves it reads."""
        origin = self.markets[market].origin
        return {name for name in (origin.files_from, *origin.curves_from.values()) if name and name != market}

    def leaders_first(self) -> list[str]:
        """Every market, each after all those that it reads."""
        graph = {name: sorted(self.leaders_of(name)) for name in sorted(self.markets)}
        try:
            return list(TopologicalSorter(graph).static_order())
        except CycleError as error:
            circle = error.args[1][::-1]
            raise ConfigError(
                f"[markets.{circle[0]}]: the markets read each other's curves or files in a circle: "
                f"{' -> '.join(circle)}"
            ) from None

    def models_for(self, market: str, names: Iterable[str] | None = None) -> dict[str, ModelSettings]:
        """The named models, or every one that the market is fitted with by default."""
        settings = self.market(market)
        known = self.market_models[market]
        if names is None and settings.model_choice.models is None:
            has_lookback = settings.lookback.lookback_days > 0
            usual = settings.model_choice.default_models
            unusual = known.keys() - ON_REQUEST if usual else set()
            left_out = (self.unrequested | unusual).difference(
                usual or (), settings.model_choice.model_settings
            )
            return {
                name: each
                for name, each in known.items()
                if name not in left_out
                and (has_lookback or not each.needs_lookback)
                and (settings.origin.spread_to or not each.needs_base)
            }
        chosen = list(settings.model_choice.models or () if names is None else names)
        for name in chosen:
            if name not in known:
                raise ConfigError(describe_unknown("model", name, known))
        return {name: model for name, model in known.items() if name in chosen}

    def par_day_models(self, market: str) -> tuple[str, ...]:
        """Those of the market's models that it fits only on days of par rates. Listing one fits it on every day."""
        if self.market(market).model_choice.models:
            return ()
        known = self.market_models[market]
        return tuple(sorted(name for name in FOR_PAR_RATES & known.keys() if known[name].family == name))

    def competing_models(self, market: str) -> tuple[str, ...]:
        """Those that may be the market's best, whichever run fitted them."""
        listed = self.market(market).model_choice.models
        known = self.market_models[market]
        return tuple(
            name for name, model in known.items() if model.competes and (not listed or name in listed)
        )


def parse_config(document: Mapping[str, Any], ran_as_own: Callable[[str], bool] = lambda _: False) -> Config:
    sections = _Sections.from_table(document, "top level")
    models = resolve_models(sections.models)
    model_defaults = {
        key: type(model).model_fields[key].default for model in models.values() for key in model.market_keys
    }
    markets, market_models = {}, {}
    for name, table in market_tables(sections.markets, ran_as_own).items():
        market = MarketSettings.from_table(table, model_defaults, f"[markets.{name}]")
        if not market.schedule.recipients():
            market = replace(
                market, schedule=market.schedule.model_copy(update=sections.airflow.recipients())
            )
        if market.schedule.fetch and not (market.schedule.source or market.schedule.download_url):
            raise ConfigError(
                f"[markets.{name}]: fetch: it has no source: name one that `curvelib sources` lists, "
                'as in source = "fed"'
            )
        markets[name] = market
        try:
            market_models[name] = _models_in_market(market, models, sections.models)
        except ConfigError as error:
            raise ConfigError(f"[markets.{name}]: {error}") from None
    _check_sources(markets)
    _check_term_premia(markets)
    _check_bases(markets)
    config = Config(markets, models, market_models, ON_REQUEST.difference(sections.models), sections.airflow)
    config.leaders_first()  # It refuses a circle.
    return config


def _check_sources(markets: Mapping[str, MarketSettings]) -> None:
    sources = {name: each.origin.files_from for name, each in markets.items() if each.origin.files_from}
    for name, source in sources.items():
        if source not in markets:
            raise ConfigError(f"[markets.{name}]: files_from: {describe_unknown('market', source, markets)}")
        if source in sources:
            raise ConfigError(f"[markets.{name}]: files_from: {source} has no files of its own to give")


def _check_bases(markets: Mapping[str, MarketSettings]) -> None:
    for name, origin in ((name, each.origin) for name, each in markets.items()):
        for key, other in origin.curves_from.items():
            if other not in markets:
                raise ConfigError(f"[markets.{name}]: {key}: {describe_unknown('market', other, markets)}")
        if origin.spread_to == name:
            raise ConfigError(f"[markets.{name}]: spread_to goes in a circle: {name} -> {name}")
        base_currency = markets[origin.spread_to].origin.currency if origin.spread_to else None
        if origin.currency and base_currency not in (None, origin.currency):
            raise ConfigError(
                f"[markets.{name}]: spread_to: {origin.spread_to} is a curve in {base_currency}, "
                f"and this market's currency is {origin.currency}"
            )


def _check_term_premia(markets: Mapping[str, MarketSettings]) -> None:
    lenders = {name: each.term_premia.term_premia_from or name for name, each in markets.items()}
    for name, lender in lenders.items():
        where = f"[markets.{name}]: term_premia_from"
        if lender not in markets:
            raise ConfigError(f"{where}: {describe_unknown('market', lender, markets)}")
        if lenders[lender] != lender:
            raise ConfigError(
                f"{where}: {lender} has no estimate of its own: it uses that of {lenders[lender]}"
            )


def _models_in_market(
    market: MarketSettings, models: Mapping[str, ModelSettings], model_tables: Tables
) -> dict[str, ModelSettings]:
    """An option comes from the market's table for that model, else the model's table, else the market's."""
    changed = {
        name: resolve_model(name, {**model_tables.get(name, {}), **table})
        for name, table in market.model_choice.model_settings.items()
    }
    known = {name: model.in_market(market.model_options) for name, model in {**models, **changed}.items()}
    for name in market.model_choice.models or market.model_choice.default_models or ():
        if name not in known:
            raise ConfigError(f"models: {describe_unknown('model', name, known)}")
    return known


def load_config(home: Home) -> Config:
    document = home.read_config()
    try:
        return parse_config(document, partial(last_ran_without_calendar, home))
    except ConfigError as error:
        raise ConfigError(f"{home.config_file}: {error}") from None

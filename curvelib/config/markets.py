"""A market's settings. Its table in `curvelib.toml` is flat, and is parsed into a part for each job."""

import re
import tomllib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date
from functools import cache
from pathlib import Path
from typing import Any, Self, get_type_hints

from pydantic import Field

from curvelib.bonds import BUILT_IN_CONVENTIONS, Conventions, with_overrides
from curvelib.bonds.price_index import IndexSettings
from curvelib.checks.verdicts import VerdictSettings
from curvelib.config.schedule import ScheduleSettings
from curvelib.errors import ConfigError
from curvelib.models import BestSettings, GateSettings
from curvelib.quotes.settings import QualitySettings
from curvelib.settings_table import SettingsTable, describe_unknown
from curvelib.sources import ReadSettings

Table = Mapping[str, Any]
Tables = Mapping[str, Table]

# A market's name becomes a folder's name and part of a DAG id.
_MARKET_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,63}")
_NOT_INHERITED = {
    "description",
    "exclude",
    "download_url",
    "fetch",
    "inbox_url",
    "source",
    "files_from",
    "scheduled",
    "term_premia_from",
}
# A table of one of these names changes the built-in market even if it states conventions, such as a holiday.
_MAIN_MARKETS = {"tw", "us", "uk", "de", "br", "demo_thin", "demo_liquid"}


class OriginSettings(SettingsTable):
    """What the market is, and whose files it reads."""

    description: str = ""
    currency: str | None = Field(default=None, pattern="^[A-Z]{3}$")  # its ISO code
    # Another market, all of whose files this one reads too. `keep_rows` then picks its rows.
    files_from: str | None = None
    # The market over whose published curve this one's model `spread` is fitted.
    spread_to: str | None = None

    @property
    def curves_from(self) -> dict[str, str]:
        """By key, the markets whose published curves this one reads. It is run again when those change."""
        named = {"spread_to": self.spread_to}
        return {key: market for key, market in named.items() if market}


class LookbackSettings(SettingsTable):
    """How long a quote stays usable."""

    # Business days for which a quote stays usable.
    lookback_days: int = Field(default=0, ge=0, le=520)
    # False: only quoted dates get a curve, and the days between them are no gaps, as suits weekly quotes.
    fill_days: bool = True


class TermPremiaSettings(SettingsTable):
    """What the market's term premia are estimated on."""

    term_premia_from: str | None = None  # the market with the long history. None or its own name: its own
    policy_rate_before: date = date(
        1982, 1, 1
    )  # earlier one-month rates come from a policy rate, if one is given


class ModelChoice(SettingsTable):
    """Which models the market fits, and how they differ from the same models in other markets."""

    models: tuple[str, ...] | None = Field(default=None, min_length=1)  # None: all that suit the market
    # Without that list, only these are fitted unasked. Unlike it, this keeps no other model from being best.
    default_models: tuple[str, ...] | None = Field(default=None, min_length=1)
    model_settings: dict[str, dict[str, Any]] = Field(default_factory=dict)


@dataclass(frozen=True)
class MarketSettings:
    """Each part declares its own keys, so a step is given just the part that it reads."""

    origin: OriginSettings
    conventions: Conventions
    indexation: IndexSettings
    reading: ReadSettings
    quality: QualitySettings
    lookback: LookbackSettings
    model_choice: ModelChoice
    gate: GateSettings
    best: BestSettings
    verdicts: VerdictSettings
    term_premia: TermPremiaSettings
    schedule: ScheduleSettings
    # Options for every model that lists them in its `market_keys`. The models check them.
    model_options: Table

    @classmethod
    def from_table(cls, table: Table, model_defaults: Table, where: str) -> Self:
        """`model_defaults` holds each option that a model takes from its market, at its default."""
        known = [*model_defaults, *(key for part in _parts().values() for key in part.model_fields)]
        for key in table:
            if key not in known:
                raise ConfigError(f"{where}: {describe_unknown('key', str(key), known)}")
        parts: dict[str, Any] = {
            name: part.from_table({key: table[key] for key in part.model_fields if key in table}, where)
            for name, part in _parts().items()
        }
        return cls(
            **parts, model_options={key: table.get(key, value) for key, value in model_defaults.items()}
        )

    def as_table(self) -> dict[str, Any]:
        """Every key but those that may hold secrets, in a form that JSON can store."""
        parts = (getattr(self, name).model_dump(mode="json", by_alias=True) for name in _parts())
        return {key: value for part in parts for key, value in part.items()} | dict(self.model_options)


@cache
def _parts() -> dict[str, type[SettingsTable]]:
    kinds = get_type_hints(MarketSettings)
    return {name: kind for name, kind in kinds.items() if name != "model_options"}


def market_tables(user_tables: Tables, ran_as_own: Callable[[str], bool]) -> dict[str, Table]:
    """The flat table of every built-in market and every one of the user's, with `extends` followed."""
    tables: dict[str, dict[str, Any]] = {}
    for layer in (BUILT_IN_CONVENTIONS, _defaults_file()["markets"]):
        for name, table in layer.items():
            tables.setdefault(name, {}).update(table)
    for name, table in user_tables.items():
        if not _MARKET_NAME.fullmatch(name):
            raise ConfigError(f"[markets.{name}]: a market's name takes only letters, digits, _ and -")
        if name in tables and table.get("extends") == name:
            own = {key: value for key, value in table.items() if key != "extends"}
            tables[name] = with_overrides(tables[name], own)
        elif name in _MAIN_MARKETS or (name in tables and not _is_own(name, table, tables[name], ran_as_own)):
            tables[name] = with_overrides(tables[name], table)
        else:
            tables[name] = dict(table)
    tables = {name: _with_real_defaults(name, tables) for name in tables}
    flat = {name: _inherit(name, tables) for name in tables}
    return {name: _with_spread_defaults(table, flat) for name, table in flat.items()}


def _bond_conventions(table: Table, tables: Tables) -> Table:
    """Those of the built-in government in the base's currency, as the base may be swaps. Else the base's."""
    for _ in tables:  # A circle is reported later.
        if "calendar" not in table:
            table = tables.get(str(table.get("spread_to")), table)
    governments = (tables[name] for name in ("us", "de", "uk"))
    table = next((each for each in governments if each["currency"] == table.get("currency")), table)
    return {key: table[key] for key in ("currency", *Conventions.model_fields) if key in table}


def _with_spread_defaults(table: Table, tables: Tables) -> Table:
    """`spread_to` is of no use without the model `spread`, and other issuers borrow in several currencies."""
    if not table.get("spread_to"):
        return table
    if "calendar" not in table:
        table = with_overrides(_bond_conventions(table, tables), table)
    table = {**_defaults_file()["spread_market"], "keep_currency": table.get("currency"), **table}
    usual = BestSettings()
    for key, default in {
        "models": None,
        "preference": usual.preference,
        "mark_models": usual.mark_models,
    }.items():
        if isinstance(listed := table.get(key, default), list | tuple) and "spread" not in listed:
            table[key] = ["spread", *listed]
    return table


def _with_real_defaults(name: str, tables: Tables) -> dict[str, Any]:
    """`real_of` makes a market the real twin of another: its conventions, its files, and a real market's defaults."""
    own = dict(tables[name])
    nominal = own.pop("real_of", None)
    if nominal is None:
        return own
    if not isinstance(nominal, str) or nominal not in tables:
        raise ConfigError(f"[markets.{name}]: real_of: {describe_unknown('market', str(nominal), tables)}")
    twin = {"extends": nominal, "files_from": tables[nominal].get("files_from", nominal), "spread_to": None}
    table = {**_defaults_file()["real_market"], **twin, **own}
    # The nominal market's choice of issuer or venue holds for its twin too, but not its choice of type.
    inherited = _inherit(nominal, tables).get("keep_rows")
    if isinstance(inherited, Mapping) and isinstance(table["keep_rows"], Mapping):
        shared = {key: values for key, values in inherited.items() if key != "bond_type"}
        table["keep_rows"] = {**shared, **table["keep_rows"]}
    return table


def _is_own(name: str, table: Table, built_in: Table, ran_as_own: Callable[[str], bool]) -> bool:
    """A user's definition wins: a table that states or inherits conventions, or that has done without any."""
    if "fetch" in table and table.keys().isdisjoint(["extends", "real_of", "source", "download_url"]):
        return False  # Only the built-in market has anything to fetch.
    is_another_kind = "real_of" in table and "real_of" not in built_in
    return (
        is_another_kind
        or not table.keys().isdisjoint(["extends", *Conventions.model_fields])
        or ran_as_own(name)
    )


@cache
def _defaults_file() -> Tables:
    text = Path(__file__).with_name("defaults.toml").read_text(encoding="utf-8")
    return tomllib.loads(text)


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
    # With another calendar it is another country's, whose bonds must not be added up with the parent's.
    if own.get("calendar", inherited.get("calendar")) != inherited.get("calendar"):
        inherited.pop("currency", None)
    return with_overrides({key: value for key, value in inherited.items() if key not in _NOT_INHERITED}, own)

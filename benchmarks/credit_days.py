"""The real quotes of issuers beside their governments, as each one's market would give them to its models."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from curvelib.config import MarketSettings, parse_config
from curvelib.models import Sample, fit_model, resolve_model
from curvelib.models.sample import BaseCurve
from curvelib.pipeline.preparation import prepare_quotes
from curvelib.pipeline.samples import build_days
from curvelib.sources import read_file

EURO_READING = {"columns": {"date": "scrape_date"}, "date_order": "day_first"}
US_COMPANY = {"extends": "us", "day_count": "30/360", "settlement_days": 2, "callable_means_par_call": True}
# By the opening of a bond's name. Each has ten or more plain bonds in euros.
EURO_ISSUERS = (
    *("BEI", "EUROPEAN UNION", "EFSF", "BMW", "VOLKSWAGEN"),
    *("AUSTRIA", "BELGIO", "FINLANDIA", "FRANCIA", "IRLANDA", "OLANDA", "PORTOGALLO", "SPAGNA"),
)
US_ISSUERS = ("AAPL", "DIS", "F", "GM", "IBM", "MS", "ORCL", "VZ")
US_DATES = ("2024-04-01", "2024-04-08")
_TERMS = ["maturity_date", "coupon_pct", "bond_type"]


@dataclass(frozen=True)
class Issuer:
    name: str
    settings: MarketSettings
    quotes: pd.DataFrame  # with their terms, as `prepare_quotes` takes them


def _settings(table: dict[str, Any]) -> MarketSettings:
    return parse_config({"markets": {"issuer": table}}).market("issuer")


def _joined(terms: Path, prices: Path, settings: MarketSettings) -> pd.DataFrame:
    stated, quoted = (
        read_file(each, settings.conventions, settings.reading).rows for each in (terms, prices)
    )
    quoted = quoted[quoted["problem"].isna()].drop(columns=_TERMS)
    return quoted.merge(stated[["bond_id", *_TERMS]].drop_duplicates("bond_id")).dropna(subset=_TERMS[:2])


def euro_issuers(data: Path) -> list[Issuer]:
    """Germany comes first. The closed days, which repeat the last prices, are left out."""
    names = ["GERMANIA", *EURO_ISSUERS]
    keep_rows = {"name": [f"{name} *" for name in names]}
    settings = _settings({"extends": "de", "spread_to": "de", "keep_rows": keep_rows, **EURO_READING})
    quotes = _joined(data / "credit/euro_terms.csv", data / "credit/euro_prices.csv.gz", settings)
    prices = quotes.pivot_table("clean_price", "quote_date", "bond_id")
    quotes = quotes[quotes["quote_date"].isin(prices.index[(prices.diff() == 0).mean(axis=1) < 0.5])]
    return [Issuer(name, settings, quotes[quotes["name"].str.startswith(f"{name} ")]) for name in names]


def us_issuers(data: Path) -> list[Issuer]:
    """The Treasury comes first."""
    issuers = []
    for ticker in ["T", *US_ISSUERS]:
        table = {"extends": "us"} if ticker == "T" else {**US_COMPANY, "spread_to": "us"}
        settings = _settings({**table, "keep_rows": {"ticker": ticker}})
        files = [
            (data / f"credit/us_terms_{day}.xlsx", data / f"credit/us_prices_{day}.xlsx") for day in US_DATES
        ]
        issuers.append(Issuer(ticker, settings, pd.concat(_joined(*each, settings) for each in files)))
    return issuers


def samples(issuers: list[Issuer], day_step: int = 1) -> Iterator[tuple[str, np.datetime64, Sample]]:
    """Each issuer's screened bonds on every `day_step`th day, over the first issuer's `fair_value` curve."""
    government, *others = issuers
    dates = sorted(government.quotes["quote_date"].dt.date.unique())[::day_step]

    def days(issuer: Issuer, bases: dict[Any, BaseCurve] | None) -> Any:
        settings, quotes = issuer.settings, issuer.quotes[issuer.quotes["quote_date"].dt.date.isin(dates)]
        prepared = prepare_quotes(quotes, settings.conventions, settings.quality)
        return build_days(prepared, dates, settings, bases=bases)

    model, gate = resolve_model("fair_value", {}), government.settings.gate
    bases = {
        day.curve_date.item(): BaseCurve(
            government.name, fit_model(day.sample, model, gate).curve_state, day.settlement_date
        )
        for day in days(government, None)
    }
    for issuer in others:
        yield from ((issuer.name, day.curve_date, day.sample) for day in days(issuer, bases))

"""The tables of docs/accuracy.md on how well a bond is predicted with all its own quotes left out."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from benchmarks.data import real_data
from curvelib.admin.calibrate import calibrate_quotes
from curvelib.config import MarketSettings, parse_config
from curvelib.models import Curve, ModelSettings, Sample, fit_model, resolve_model
from curvelib.models.families.pooled.family import Pooled
from curvelib.models.premia import priced_on, read_premia
from curvelib.pipeline.preparation import prepare_quotes
from curvelib.pipeline.samples import build_days
from curvelib.pipeline.stages.mark import STD_ERRORS_IN_95_PCT, mark_bonds
from curvelib.quotes.bond_arrays import day_array
from curvelib.sources import read_file, read_frame

POOLED = Pooled(family="pooled")
NELSON_SIEGEL = resolve_model("nelson_siegel", {})
PAPERS_RULE = "Nelson-Siegel, last quotes (the papers' rule)"
# Each method's model, and how it departs from Taiwan's built-in settings.
METHODS: dict[str, tuple[ModelSettings, dict[str, Any]]] = {
    "Nelson-Siegel, that day's trades": (NELSON_SIEGEL, {"lookback_days": 0}),
    PAPERS_RULE: (NELSON_SIEGEL, {"half_weight_days": 0}),
    "Nelson-Siegel, last quotes weighted by age": (NELSON_SIEGEL, {}),
    "`pooled`": (POOLED, {}),
}


def market_settings(market: str, **changes: Any) -> MarketSettings:
    return parse_config({"markets": {market: changes}}).market(market)


def taiwan_quotes(folder: Path) -> pd.DataFrame:
    """With the outlier screen off, so that no hard trade escapes being scored."""
    settings = market_settings("tw", outliers=False)
    trades = pd.read_csv(folder / "tw" / "trades_2020_2023.csv").merge(
        pd.read_csv(folder / "tw" / "bonds.csv")
    )
    return prepare_quotes(
        read_frame(trades, settings.conventions, settings.reading, None).rows,
        settings.conventions,
        settings.quality,
    )


def brazil_quotes(folder: Path) -> pd.DataFrame:
    settings = market_settings("br")
    paths = sorted((folder / "br").glob("NegT*.zip"))
    rows = pd.concat([read_file(path, settings.conventions, settings.reading, None).rows for path in paths])
    return prepare_quotes(rows[rows["problem"].isna()], settings.conventions, settings.quality)


def quoted_dates(quotes: pd.DataFrame) -> list[date]:
    return list(np.unique(day_array(quotes["quote_date"])).tolist())


def _curve(sample: Sample, model: ModelSettings, settings: MarketSettings) -> Curve | None:
    # With no quote counted as fresh, the fit spends no time on a hold-out of its own.
    fit = fit_model(
        replace(sample, age_days=np.maximum(sample.age_days, 1e-9)),
        model.in_market(settings.model_options),
        settings.gate,
    )
    return fit.curve if fit.status == "ok" else None


def left_out_errors(
    quotes: pd.DataFrame, dates: Sequence[date], model: ModelSettings, settings: MarketSettings
) -> pd.DataFrame:
    """Every fitted trade's error_bp and std_error_bp, from a real refit without its bond. NaN if that fails."""

    def predictions() -> Iterator[tuple[Any, ...]]:
        for day in build_days(quotes, dates, settings):
            for row in np.flatnonzero(day.sample.age_days == 0):
                bond = day.sample.take([row])
                curve = _curve(day.sample.take(np.arange(len(day.sample)) != row), model, settings)
                error_bp = bond.yield_errors_bp(bond.model_prices(curve))[0] if curve else np.nan
                premia = read_premia(curve, priced_on(curve, bond)) if curve else None
                std_error_bp = premia.trade_std_error_bp[0] if premia else np.nan
                yield day.curve_date, bond.bond_ids[0], error_bp, std_error_bp

    return pd.DataFrame(predictions(), columns=["date", "bond_id", "error_bp", "std_error_bp"])


def hidden_trade_errors(quotes: pd.DataFrame, settings: MarketSettings, every: int = 7) -> pd.DataFrame:
    """The same for marks: some trades are hidden, and their bonds' other quotes stay."""
    hidden = quotes[quotes["exclusion_reason"].isna()].iloc[::every]
    days = list(build_days(quotes.drop(hidden.index), quoted_dates(hidden), settings))
    curves: dict[Any, str] = {
        day.curve_date.item(): curve.to_json()
        for day in days
        if (curve := _curve(day.sample, POOLED, settings))
    }
    settles = hidden["quote_date"].map({pd.Timestamp(day.curve_date): day.settlement_date for day in days})
    marks = mark_bonds(
        hidden.assign(curve_date=hidden["quote_date"], settlement_date=settles), curves, settings
    )
    errors_bp = 100 * (hidden["yield_pct"] - marks["yield_pct"])
    return pd.DataFrame(
        {"date": hidden["quote_date"], "error_bp": errors_bp, "std_error_bp": marks["yield_std_error_bp"]}
    )


def rmse(errors: pd.Series) -> float:
    return float(np.sqrt((errors**2).mean()))


def coverage_pct(errors: pd.DataFrame) -> float:
    return float(100 * (errors["error_bp"].abs() <= STD_ERRORS_IN_95_PCT * errors["std_error_bp"]).mean())


def print_table(rows: Sequence[Mapping[str, object]]) -> None:
    for cells in [rows[0].keys(), ["---"] * len(rows[0]), *(row.values() for row in rows)]:
        print("|", " | ".join(map(str, cells)), "|")
    print(flush=True)


def _by_period(errors: pd.DataFrame) -> dict[str, pd.DataFrame]:
    is_early = errors["date"].dt.year <= 2021
    return {"2020-2021": errors[is_early], "2022-2023": errors[~is_early], "All": errors}


def _method_row(label: str, errors: pd.DataFrame) -> dict[str, object]:
    by_period = {period: f"{rmse(part['error_bp']):.2f}" for period, part in _by_period(errors).items()}
    return {"Method": label, **by_period, "No curve": f"{errors['error_bp'].isna().mean():.1%}"}


def _ratio_row(pooled: pd.DataFrame, papers: pd.DataFrame) -> dict[str, object]:
    """On the trades that both predict."""
    both = pooled.merge(papers, on=["date", "bond_id"], suffixes=("", "_papers"))
    by_period = {
        period: f"{rmse(part['error_bp']) / rmse(part['error_bp_papers']):.2f}"
        for period, part in _by_period(both.dropna(subset=["error_bp", "error_bp_papers"])).items()
    }
    return {"Method": "`pooled` over the papers' rule, on the same trades", **by_period, "No curve": ""}


def _band_row(label: str, errors: pd.DataFrame) -> dict[str, object]:
    return {
        "Case": label,
        "Trades": len(errors),
        "RMSE, bp": f"{rmse(errors['error_bp']):.2f}",
        "Median half-band, bp": f"{STD_ERRORS_IN_95_PCT * errors['std_error_bp'].median():.1f}",
        "Inside the band": f"{coverage_pct(errors):.1f}%",
    }


def _brazil_errors(folder: Path) -> pd.DataFrame:
    quotes = brazil_quotes(folder)
    is_early = quotes["quote_date"].dt.year <= 2016
    found = calibrate_quotes(quotes[is_early], market_settings("br", lookback_days=20), POOLED)
    settings = market_settings("br", lookback_days=20, **found.settings)
    return left_out_errors(quotes, quoted_dates(quotes[~is_early])[::20], POOLED, settings)


def main() -> None:
    folder = real_data()
    if folder is None:
        raise SystemExit("the real quotes are absent: set CURVELIB_DATA to their folder")
    quotes = taiwan_quotes(folder)
    errors = {
        label: left_out_errors(quotes, quoted_dates(quotes), model, market_settings("tw", **changes))
        for label, (model, changes) in METHODS.items()
    }
    rows = [_method_row(label, found) for label, found in errors.items()]
    print_table([*rows, _ratio_row(errors["`pooled`"], errors[PAPERS_RULE])])
    cases = {
        f"Taiwan, unseen bond, {period}": part for period, part in _by_period(errors["`pooled`"]).items()
    }
    cases["Taiwan, marks of hidden trades"] = hidden_trade_errors(quotes, market_settings("tw"))
    cases["Brazil, unseen bond, 2017-2022"] = _brazil_errors(folder)
    print_table([_band_row(label, found) for label, found in cases.items()])


if __name__ == "__main__":
    with threadpool_limits(1):
        main()

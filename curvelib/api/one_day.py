"""Fit one day from a DataFrame."""

import datetime as dt
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from curvelib.api.arguments import DateLike, as_model_names, as_optional_date
from curvelib.config import MarketSettings, parse_config
from curvelib.errors import FitError, InputError
from curvelib.models import Candidate, Curve, Fit, choose_best, fit_model
from curvelib.pipeline.result_tables import Results
from curvelib.pipeline.samples import build_days
from curvelib.quality import day_array, prepare_quotes, validate_rows
from curvelib.sources import read_frame


@dataclass(frozen=True, eq=False)
class DayFit:
    """Every model's fit to one day. The frames have the columns of the store's views of the same names."""

    curve_date: dt.date
    best_model: str | None
    fit_diagnostics: pd.DataFrame = field(repr=False)
    curve_parameters: pd.DataFrame = field(repr=False)
    bond_fits: pd.DataFrame = field(repr=False)
    bond_quotes: pd.DataFrame = field(repr=False)
    quarantined_rows: pd.DataFrame = field(repr=False)
    _fits: Mapping[str, Fit] = field(repr=False)

    def curve(self, model: str = "best") -> Curve:
        """The model's curve. Raises FitError, with the reason, if it was rejected or failed."""
        name = self.best_model if model == "best" else model
        if name is None:
            reasons = "; ".join(
                f"{each}: {fit.reason or 'does not compete'}" for each, fit in self._fits.items()
            )
            raise FitError(f"there is no best curve ({reasons})")
        if name not in self._fits:
            raise FitError(f"{name} was not fitted: choose from {', '.join(self._fits)}")
        result = self._fits[name]
        if result.status != "ok" or result.curve is None:
            raise FitError(f"{name} is {result.status}: {result.reason}")
        return result.curve


def fit(
    quotes: pd.DataFrame,
    market: str,
    *,
    date: DateLike | None = None,
    models: str | Iterable[str] | None = None,
    config: Mapping[str, Any] | None = None,
) -> DayFit:
    """Validate, weigh and fit one day's quotes, with no store.

    `quotes` is in the plain layout, each row with its bond's terms. `date` picks the day if there are several,
    and dates the rows if they have no date. `config` has the form of curvelib.toml.
    """
    settings = parse_config(config or {})
    market_settings = settings.market(market)
    chosen = settings.models_for(market, as_model_names(models))
    curve_date = as_optional_date(date)

    rows, quarantined = _accepted_rows(quotes, market_settings, curve_date)
    curve_date = curve_date or _only_date(rows)
    prepared = prepare_quotes(
        rows[rows["quote_date"] <= pd.Timestamp(curve_date)],
        market_settings.conventions,
        market_settings.quality,
    )
    (day,) = build_days(prepared, [curve_date], market_settings)
    if not len(day.priced):
        raise InputError(f"there are no usable quotes for {curve_date}")

    fits = {name: fit_model(day.sample, model, market_settings.gate) for name, model in chosen.items()}
    results = Results(market_settings.conventions)
    fits = {name: results.add_fit(day, name, chosen[name].family, "", fit) for name, fit in fits.items()}
    frames = {name: table.to_pandas() for name, table in results.tables().items()}
    candidates = [
        Candidate(
            name,
            chosen[name].family,
            found.holdout_yield_rmse_bp,
            found.holdout_bond_count,
            found.has_usable_forwards,
        )
        for name, result in fits.items()
        if result.status == "ok"
        and name in settings.competing_models(market)
        and (found := result.diagnostics)
    ]
    best_model = choose_best(candidates, market_settings.best)
    diagnostics = frames["fits"].drop(columns=["settings_hash", "curve_state"])
    parameters = frames["parameters"]
    return DayFit(
        curve_date,
        best_model,
        diagnostics.assign(is_best=diagnostics["model"] == best_model),
        parameters.assign(t_stat=parameters["value"] / parameters["std_error"]),
        frames["bond_fits"],
        prepared[day_array(prepared["quote_date"]) == curve_date].reset_index(drop=True),
        quarantined,
        fits,
    )


def _accepted_rows(
    quotes: pd.DataFrame, settings: MarketSettings, assumed_date: dt.date | None
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The rows that pass, and the rest with their reasons. With no store to look in, both are said aloud."""
    contents = read_frame(quotes, settings.conventions, settings.reading, assumed_date)
    rows = contents.rows
    lacks_terms = (rows["kind"] == "quote") & rows[["maturity_date", "coupon_pct"]].isna().any(axis="columns")
    reasons = validate_rows(rows, settings.conventions).reasons
    reasons = reasons.mask(reasons.isna() & lacks_terms, "the row has no maturity_date or no coupon_pct")
    quarantined = rows.assign(reason=reasons).loc[reasons.notna(), ["row_number", "reason", "raw"]]
    accepted = rows[reasons.isna() & (rows["kind"] != "terms")]
    if accepted.empty:
        raise InputError(
            f"no quote is usable: {reasons.dropna().iloc[0] if len(quarantined) else 'there are none'}"
        )
    for note in contents.notes:
        warnings.warn(note, stacklevel=3)
    if len(quarantined):
        warnings.warn(f"{len(quarantined)} rows were left out: see quarantined_rows", stacklevel=3)
    return accepted, quarantined.reset_index(drop=True)


def _only_date(rows: pd.DataFrame) -> dt.date:
    dates: list[dt.date] = sorted(set(day_array(rows["quote_date"]).tolist()))
    if len(dates) > 1:
        raise InputError(f"the quotes run from {dates[0]} to {dates[-1]}: choose one day with date=")
    return dates[0]

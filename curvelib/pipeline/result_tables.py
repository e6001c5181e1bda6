"""Days and their fits as rows of the store's tables."""

from collections.abc import Mapping
from dataclasses import fields
from functools import lru_cache
from typing import Any

import numpy as np
import pyarrow as pa

from curvelib.bonds import Conventions
from curvelib.bonds.arrays import Floats
from curvelib.errors import FitError
from curvelib.models import Curve, Diagnostics, GateSettings, ModelFit, ModelSettings, Sample, fit_model
from curvelib.models.premia import read_premia
from curvelib.pipeline.curve_rows import CURVE_SCHEMA, CurveRows
from curvelib.pipeline.samples import Day

_MEASURES = ["weight", "model_dirty_price", "yield_error_bp", "holdout_error_bp"]
_MEASURES += ["premium_bp", "premium_std_error_bp", "unscored_holdout_error_bp", "holdout_premium_bp"]
BOND_FITS_SCHEMA = pa.schema(
    {"curve_date": pa.date32(), "model": pa.string(), "bond_id": pa.string(), "is_used": pa.bool_()}
    | {"quote_date": pa.date32()}
    | dict.fromkeys(["dirty_price", *_MEASURES], pa.float64())
)


class BondFits:
    """Far the most rows, so they are gathered as arrays, and made into one table at the end."""

    def __init__(self) -> None:
        self._fits: list[tuple[str, Day]] = []
        self._measures: list[Floats] = []  # for each fit: a row for each of _MEASURES

    def add(self, model: str, fit: ModelFit, curve: Curve, day: Day) -> None:
        """`day` is the day as this model saw it."""
        priced, is_used = day.priced, day.is_used
        measures = np.full((len(_MEASURES), len(priced)), np.nan)
        measure = dict(zip(_MEASURES, measures, strict=True))
        measure["weight"][:] = 0
        measure["weight"][is_used] = fit.weights
        measure["model_dirty_price"][:] = prices = priced.model_prices(curve)
        measure["yield_error_bp"][:] = priced.yield_errors_bp(prices)
        measure["holdout_error_bp"][is_used] = fit.holdout_errors_bp
        premia = read_premia(curve, priced.at_prices(prices)) if fit.status == "ok" else None
        if premia is not None:  # Rounded so that they compress.
            measure["premium_bp"][:] = premia.premium_bp.round(3)
            measure["premium_std_error_bp"][:] = premia.premium_std_error_bp.round(3)
            measure["unscored_holdout_error_bp"][is_used] = _unscored_errors_bp(day.sample, fit)
            held_out_bp = fit.holdout_premia_bp
            measure["holdout_premium_bp"][is_used] = 0 if held_out_bp is None else np.round(held_out_bp, 3)
        self._fits.append((model, day))
        self._measures.append(measures)

    def table(self) -> pa.Table:
        if not self._fits:
            return BOND_FITS_SCHEMA.empty_table()
        models, days = zip(*self._fits, strict=True)
        fits = np.repeat(np.arange(len(days)), [len(day.priced) for day in days])
        measures = dict(zip(_MEASURES, np.hstack(self._measures), strict=True))
        for name in ("model_dirty_price", "yield_error_bp", "holdout_error_bp"):
            measures[name] = _compressible(measures[name])
        bond_ids = {each: pa.array(each.bond_ids, pa.string()) for each in {day.priced for day in days}}
        columns = {
            "curve_date": np.array([day.curve_date for day in days])[fits],
            "model": pa.array(models).take(fits),
            "bond_id": pa.concat_arrays([bond_ids[day.priced] for day in days]),
            "is_used": np.concatenate([day.is_used for day in days]),
            "quote_date": np.concatenate([day.quote_dates for day in days]),
            "dirty_price": np.concatenate([day.priced.dirty_prices for day in days]),
        } | {name: pa.array(values, mask=~np.isfinite(values)) for name, values in measures.items()}
        return pa.Table.from_pydict(columns, schema=BOND_FITS_SCHEMA)


@np.errstate(all="ignore")
def _compressible(values: Floats) -> Floats:
    """Digits past the tenth decimal are the solver's noise, and take a third of the space."""
    return np.where(np.abs(values) < 1e5, values.round(10), values)


def _unscored_errors_bp(sample: Sample, fit: ModelFit) -> Floats | float:
    if fit.holdout_prices is None:
        return np.nan
    errors_bp = 1e4 * np.log(fit.holdout_prices / sample.dirty_prices) / sample.modified_durations
    return np.where(sample.is_scored, np.nan, errors_bp)


_KEY = {"curve_date": pa.date32(), "model": pa.string()}
_DIAGNOSTICS = {field.name: pa.float64() for field in fields(Diagnostics)} | {
    "holdout_bond_count": pa.int32(),
    "has_usable_forwards": pa.bool_(),
    "shape": pa.string(),
    "flags": pa.string(),
}
SCHEMAS = {
    "days": pa.schema(
        {"curve_date": pa.date32(), "settlement_date": pa.date32()}
        | {"liquidity_measure": pa.string(), "effective_bond_count": pa.float64()}
        | {"newest_quote_age_days": pa.int32(), "has_par_rates": pa.bool_()}
    ),
    "fits": pa.schema(
        _KEY
        | dict.fromkeys(["family", "status", "reason"], pa.string())
        | {"bond_count": pa.int32()}
        | _DIAGNOSTICS
        | dict.fromkeys(["cause", "curve_state"], pa.string())
    ),
    "parameters": pa.schema(
        _KEY
        | {"parameter": pa.string(), "value": pa.float64(), "std_error": pa.float64(), "flag": pa.string()}
    ),
    "bond_fits": BOND_FITS_SCHEMA,
    "curves": pa.schema(
        _KEY
        | dict(zip(CURVE_SCHEMA.names, CURVE_SCHEMA.types, strict=True))
        | {"curve_shortest_years": pa.float64()}
    ),
}


class Results:
    """Gathers days and fits, and hands them over as one Arrow table for each of `SCHEMAS`."""

    def __init__(self, conventions: Conventions) -> None:
        self._curve_rows = lru_cache(2)(
            lambda curve_date, settles, has_par_rates: CurveRows(
                curve_date, settles, conventions, has_par_rates
            )
        )
        self._rows: dict[str, list[dict[str, Any]]] = {name: [] for name in SCHEMAS}
        self._bond_fits = BondFits()

    def add_day(self, day: Day) -> None:
        row: dict[str, Any] = {
            "curve_date": day.curve_date.item(),
            "settlement_date": day.settlement_date.item(),
            "has_par_rates": day.sample.has_par_rates,
        }
        if len(day.sample):
            weights = day.sample.liquidity_weights
            row["liquidity_measure"] = day.sample.liquidity_measure
            row["effective_bond_count"] = weights.sum() ** 2 / (weights @ weights)
            row["newest_quote_age_days"] = int(day.sample.age_days.min())
        self._rows["days"].append(row)

    def fit(self, day: Day, name: str, model: ModelSettings, gate: GateSettings) -> ModelFit:
        """Fit a model to the day, and add it: as failed, if it cannot be read at every tenor and for every bond."""
        day = day.for_model(model)
        fit = fit_model(day.sample, model, gate)
        key = {"curve_date": day.curve_date.item(), "model": name}
        row = key | {"family": model.family, "bond_count": len(day.sample)}
        if fit.curve is not None:
            try:
                with np.errstate(all="ignore"):  # A rejected curve may overflow.
                    row["curve_state"] = self._add_curve(day, name, fit, fit.curve)
            except Exception as error:  # One family's fault must not stop the others.
                fit = ModelFit.failed(error, fit.weights)
        row |= {"status": fit.status, "reason": fit.reason}
        self._rows["fits"].append(row | (vars(fit.diagnostics) if fit.diagnostics else {}))
        self._rows["parameters"] += [
            key
            | {"parameter": each.name, "value": each.value, "std_error": each.std_error, "flag": each.flag}
            for each in fit.parameters
        ]
        return fit

    def _add_curve(self, day: Day, model: str, fit: ModelFit, curve: Curve) -> str | None:
        """Add the bonds' rows and an ok curve's row, or raise and add neither. Returns an ok curve's state."""
        if fit.status != "ok":
            self._bond_fits.add(model, fit, curve, day)
            return None
        points = self._curve_rows(day.curve_date, day.settlement_date, day.sample.has_par_rates).row(curve)
        _require_readable(points)
        self._bond_fits.add(model, fit, curve, day)
        points["curve_shortest_years"] = fit.shortest_years
        self._rows["curves"].append({"curve_date": day.curve_date.item(), "model": model} | points)
        return fit.curve_state

    def tables(self) -> dict[str, pa.Table]:
        return tables_from_rows(self._rows) | {"bond_fits": self._bond_fits.table()}


def _require_readable(points: dict[str, Any]) -> None:
    """The gate reads a curve from one month to the longest bond, but it is stored from settlement to 30 years."""
    for name, column in [
        ("discount factor", "curve_log_discounts"),
        ("forward rate", "curve_forwards"),
        ("par rate", "curve_par_pcts"),
    ]:
        if not np.isfinite(points[column]).all():
            raise FitError(f"the curve has no valid {name} at some tenors")
    for method, std_errors_bp in [
        ("zero_std_error_bp", points["curve_std_errors_bp"]),
        ("forward_std_error_bp", points["curve_forward_std_errors_bp"]),
    ]:
        if std_errors_bp is not None and (
            np.shape(std_errors_bp) != np.shape(points["curve_par_pcts"]) or (std_errors_bp < 0).any()
        ):
            raise FitError(f"{method} must give one number for each tenor, and none negative")


def tables_from_rows(rows: Mapping[str, list[dict[str, Any]]]) -> dict[str, pa.Table]:
    """One table for each of `SCHEMAS`. A column that a row lacks is NULL."""
    return {name: _table(rows.get(name, []), schema) for name, schema in SCHEMAS.items()}


def _table(rows: list[dict[str, Any]], schema: pa.Schema) -> pa.Table:
    # from_pandas turns NaN into NULL. In SQL a NaN would compare greater than every number.
    columns = [
        pa.array([row.get(field.name) for row in rows], field.type, from_pandas=True) for field in schema
    ]
    return pa.Table.from_arrays(columns, schema=schema)

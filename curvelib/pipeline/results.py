"""Fits as rows of the store's tables."""

from dataclasses import fields
from typing import Any

import numpy as np
import pyarrow as pa

from curvelib.bonds import Conventions
from curvelib.models import Curve, Diagnostics, Fit
from curvelib.pipeline.curve_rows import CURVE_SCHEMA, curve_row
from curvelib.pipeline.days import Day

_KEY = {"curve_date": pa.date32(), "model": pa.string()}
_DIAGNOSTICS = {field.name: pa.float64() for field in fields(Diagnostics)} | {
    "holdout_bond_count": pa.int32(),
    "has_usable_forwards": pa.bool_(),
    "shape": pa.string(),
    "flags": pa.string(),
}
SCHEMAS = {
    "days": pa.schema(
        {"curve_date": pa.date32(), "inputs_hash": pa.string(), "settlement_date": pa.date32()}
        | {"liquidity_measure": pa.string(), "effective_bond_count": pa.float64()}
        | {"newest_quote_age_days": pa.int32()}
    ),
    "fits": pa.schema(
        _KEY
        | dict.fromkeys(["family", "status", "reason"], pa.string())
        | {"bond_count": pa.int32()}
        | _DIAGNOSTICS
        | dict.fromkeys(["settings_hash", "curve_state"], pa.string())
    ),
    "parameters": pa.schema(
        _KEY
        | {"parameter": pa.string(), "value": pa.float64(), "std_error": pa.float64(), "flag": pa.string()}
    ),
    "bond_fits": pa.schema(
        _KEY
        | {"bond_id": pa.string(), "is_used": pa.bool_(), "quote_date": pa.date32()}
        | dict.fromkeys(["weight", "dirty_price", "model_dirty_price"], pa.float64())
        | dict.fromkeys(["yield_error_bp", "holdout_error_bp"], pa.float64())
    ),
    "curves": pa.schema(_KEY | dict(zip(CURVE_SCHEMA.names, CURVE_SCHEMA.types, strict=True))),
}


class Results:
    """Gathers days and fits, and hands them over as one Arrow table for each of `SCHEMAS`."""

    def __init__(self, conventions: Conventions) -> None:
        self._conventions = conventions
        # An entry is one row, except in bond_fits, where it holds an array for each column.
        self._entries: dict[str, list[dict[str, Any]]] = {name: [] for name in SCHEMAS}

    def add_day(self, day: Day, inputs_hash: str) -> None:
        row = {
            "curve_date": day.curve_date.item(),
            "inputs_hash": inputs_hash,
            "settlement_date": day.settlement_date.item(),
        }
        if len(day.sample):
            weights = day.sample.liquidity_weights
            row["liquidity_measure"] = day.sample.liquidity_measure
            row["effective_bond_count"] = weights.sum() ** 2 / (weights @ weights)
            row["newest_quote_age_days"] = int(day.sample.age_days.min())
        self._entries["days"].append(row)

    def add_fit(self, day: Day, model: str, family: str, settings_hash: str, fit: Fit) -> None:
        key = {"curve_date": day.curve_date.item(), "model": model}
        row = key | {"family": family, "settings_hash": settings_hash, "bond_count": len(day.sample)}
        row |= {"status": fit.status, "reason": fit.reason} | (
            vars(fit.diagnostics) if fit.diagnostics else {}
        )
        self._entries["fits"].append(row)
        if fit.curve is None:
            return
        self._entries["parameters"] += [
            key
            | {"parameter": each.name, "value": each.value, "std_error": each.std_error, "flag": each.flag}
            for each in fit.parameters
        ]
        self._entries["bond_fits"].append(_bond_columns(day, model, fit, fit.curve))
        if fit.status == "ok":
            row["curve_state"] = fit.curve.to_json()
            points = curve_row(fit.curve, day.curve_date, day.settlement_date, self._conventions)
            self._entries["curves"].append(key | points)

    def tables(self) -> dict[str, pa.Table]:
        return {name: self._table(name, schema) for name, schema in SCHEMAS.items()}

    def _table(self, name: str, schema: pa.Schema) -> pa.Table:
        entries = self._entries[name]
        columns = []
        for field in schema:
            cells: list[Any] = [entry.get(field.name) for entry in entries]
            values = np.concatenate(cells) if name == "bond_fits" and cells else cells
            # from_pandas turns NaN into NULL. In SQL a NaN would compare greater than every number.
            columns.append(pa.array(values, field.type, from_pandas=True))
        return pa.Table.from_arrays(columns, schema=schema)


def _bond_columns(day: Day, model: str, fit: Fit, curve: Curve) -> dict[str, Any]:
    count = len(day.priced)
    weights, holdout_errors_bp = np.zeros(count), np.full(count, np.nan)
    weights[day.is_used] = fit.weights
    holdout_errors_bp[day.is_used] = fit.holdout_errors_bp
    with np.errstate(all="ignore"):  # A rejected curve may overflow.
        model_prices = day.priced.model_prices(curve)
        yield_errors_bp = day.priced.yield_errors_bp(model_prices)
    return {
        "curve_date": np.full(count, day.curve_date),
        "model": np.array([model], dtype=object).repeat(count),
        "bond_id": day.priced.bond_ids,
        "is_used": day.is_used,
        "quote_date": day.quote_dates,
        "weight": weights,
        "dirty_price": day.priced.dirty_prices,
        "model_dirty_price": np.where(np.isfinite(model_prices), model_prices, np.nan),
        "yield_error_bp": yield_errors_bp,
        "holdout_error_bp": holdout_errors_bp,
    }

"""Days and their fits as rows of the store's tables."""

from dataclasses import fields
from typing import Any

import numpy as np
import pyarrow as pa

from curvelib.bonds import Conventions
from curvelib.models import Curve, Diagnostics, Fit
from curvelib.models.arrays import Floats
from curvelib.pipeline.curve_rows import CURVE_SCHEMA, curve_row
from curvelib.pipeline.samples import Day

_MEASURES = ["weight", "model_dirty_price", "yield_error_bp", "holdout_error_bp"]
BOND_FITS_SCHEMA = pa.schema(
    {"curve_date": pa.date32(), "model": pa.string(), "bond_id": pa.string(), "is_used": pa.bool_()}
    | {"quote_date": pa.date32()}
    | dict.fromkeys(["dirty_price", *_MEASURES], pa.float64())
)


class BondFits:
    def __init__(self, day: Day) -> None:
        self._day = day
        self._measures: dict[str, Floats] = {}  # by model: a row for each of _MEASURES

    def add(self, model: str, fit: Fit, curve: Curve) -> None:
        priced, is_used = self._day.priced, self._day.is_used
        weights, holdout_errors_bp = np.zeros(len(priced)), np.full(len(priced), np.nan)
        weights[is_used] = fit.weights
        holdout_errors_bp[is_used] = fit.holdout_errors_bp
        with np.errstate(all="ignore"):  # A rejected curve may overflow.
            prices = priced.model_prices(curve)
            errors_bp = priced.yield_errors_bp(prices)
        self._measures[model] = np.array([weights, prices, errors_bp, holdout_errors_bp])

    def table(self) -> pa.Table:
        day = self._day
        models, bonds = np.indices((len(self._measures), len(day.priced))).reshape(2, -1)
        measures = np.hstack(list(self._measures.values()))
        columns = [
            np.full(len(bonds), day.curve_date),
            pa.array(self._measures).take(models),
            pa.array(day.priced.bond_ids, pa.string()).take(bonds),
            day.is_used[bonds],
            day.quote_dates[bonds],
            day.priced.dirty_prices[bonds],
            *(pa.array(values, mask=~np.isfinite(values)) for values in measures),
        ]
        return pa.Table.from_arrays(columns, schema=BOND_FITS_SCHEMA)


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
    "bond_fits": BOND_FITS_SCHEMA,
    "curves": pa.schema(_KEY | dict(zip(CURVE_SCHEMA.names, CURVE_SCHEMA.types, strict=True))),
}


class Results:
    """Gathers days and fits, and hands them over as one Arrow table for each of `SCHEMAS`."""

    def __init__(self, conventions: Conventions) -> None:
        self._conventions = conventions
        self._rows: dict[str, list[dict[str, Any]]] = {name: [] for name in SCHEMAS}
        # Far the most rows, so they are gathered a day at a time, and never as Python objects.
        self._bond_fits: dict[np.datetime64, BondFits] = {}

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
        self._rows["days"].append(row)

    def add_fit(self, day: Day, model: str, family: str, settings_hash: str, fit: Fit) -> None:
        key = {"curve_date": day.curve_date.item(), "model": model}
        row = key | {"family": family, "settings_hash": settings_hash, "bond_count": len(day.sample)}
        row |= {"status": fit.status, "reason": fit.reason} | (
            vars(fit.diagnostics) if fit.diagnostics else {}
        )
        self._rows["fits"].append(row)
        if fit.curve is None:
            return
        self._rows["parameters"] += [
            key
            | {"parameter": each.name, "value": each.value, "std_error": each.std_error, "flag": each.flag}
            for each in fit.parameters
        ]
        self._bond_fits.setdefault(day.curve_date, BondFits(day)).add(model, fit, fit.curve)
        if fit.status == "ok":
            row["curve_state"] = fit.curve.to_json()
            points = curve_row(fit.curve, day.curve_date, day.settlement_date, self._conventions)
            self._rows["curves"].append(key | points)

    def tables(self) -> dict[str, pa.Table]:
        tables = {name: _table(self._rows[name], schema) for name, schema in SCHEMAS.items()}
        bond_fits = [tables["bond_fits"], *(day.table() for day in self._bond_fits.values())]
        return tables | {"bond_fits": pa.concat_tables(bond_fits)}


def _table(rows: list[dict[str, Any]], schema: pa.Schema) -> pa.Table:
    # from_pandas turns NaN into NULL. In SQL a NaN would compare greater than every number.
    columns = [
        pa.array([row.get(field.name) for row in rows], field.type, from_pandas=True) for field in schema
    ]
    return pa.Table.from_arrays(columns, schema=schema)

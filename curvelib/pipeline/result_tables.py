"""Days and their fits as rows of the store's tables."""

from collections.abc import Mapping
from dataclasses import fields
from functools import lru_cache
from typing import Any

import numpy as np
import pyarrow as pa

from curvelib.bonds import Conventions
from curvelib.errors import FitError
from curvelib.models import Curve, Diagnostics, GateSettings, ModelFit, ModelSettings, fit_model
from curvelib.pipeline.bond_rows import BOND_ERRORS_SCHEMA, PRICED_BONDS_SCHEMA, PricedBonds
from curvelib.pipeline.curve_rows import CURVE_SCHEMA, CurveRows
from curvelib.pipeline.samples import Day

_KEY = {"curve_date": pa.date32(), "model": pa.string()}
_DIAGNOSTICS = {field.name: pa.float64() for field in fields(Diagnostics)} | {
    "holdout_bond_count": pa.int32(),
    "has_usable_forwards": pa.bool_(),
    "shape": pa.string(),
    "flags": pa.string(),
}
_LISTS_OF_NUMBERS = pa.list_(pa.float64()), pa.list_(pa.bool_())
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
    "priced_bonds": PRICED_BONDS_SCHEMA,
    "bond_errors": BOND_ERRORS_SCHEMA,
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
        self._priced_bonds: dict[np.datetime64, PricedBonds] = {}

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
            {
                **key,
                "parameter": each.name,
                "value": each.value,
                "std_error": each.std_error,
                "flag": each.flag,
            }
            for each in fit.parameters
        ]
        return fit

    def _add_curve(self, day: Day, model: str, fit: ModelFit, curve: Curve) -> str | None:
        """Add the bonds' rows and an ok curve's row, or raise and add neither. Returns an ok curve's state."""
        if fit.status != "ok":
            self._add_bonds(model, fit, curve, day)
            return None
        points = self._curve_rows(day.curve_date, day.settlement_date, day.sample.has_par_rates).row(curve)
        _require_readable(points)
        self._add_bonds(model, fit, curve, day)
        points["curve_shortest_years"] = fit.shortest_years
        self._rows["curves"].append({"curve_date": day.curve_date.item(), "model": model} | points)
        return fit.curve_state

    def _add_bonds(self, model: str, fit: ModelFit, curve: Curve, day: Day) -> None:
        bonds = self._priced_bonds.get(day.curve_date) or PricedBonds(day)
        self._rows["bond_errors"].append(bonds.errors_row(model, fit, curve, day))
        self._priced_bonds[day.curve_date] = bonds

    def tables(self) -> dict[str, pa.Table]:
        priced_bonds = [bonds.row() for bonds in self._priced_bonds.values()]
        return tables_from_rows(self._rows | {"priced_bonds": priced_bonds})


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
    columns = [
        _column([row.get(name) for row in rows], kind)
        for name, kind in zip(schema.names, schema.types, strict=True)
    ]
    return pa.Table.from_arrays(columns, schema=schema)


def _column(values: list[Any], kind: pa.DataType) -> pa.Array:
    """from_pandas turns NaN into NULL. In SQL a NaN would compare greater than every number."""
    arrays = [each for each in values if each is not None] if kind in _LISTS_OF_NUMBERS else []
    if not arrays:
        return pa.array(values, kind, from_pandas=True)
    # Arrow would read the arrays one number at a time.
    ends = np.cumsum([0, *(0 if each is None else len(each) for each in values)], dtype=np.int32)
    items = pa.array(np.concatenate(arrays), kind.value_type, from_pandas=True)
    return pa.ListArray.from_arrays(ends, items, mask=pa.array([each is None for each in values]))

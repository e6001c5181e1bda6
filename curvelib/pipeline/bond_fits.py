"""Each bond's price and errors under each of one day's fits, as rows of `private.bond_fits`."""

import numpy as np
import pyarrow as pa

from curvelib.models import Curve, Fit
from curvelib.models.arrays import Floats
from curvelib.pipeline.days import Day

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

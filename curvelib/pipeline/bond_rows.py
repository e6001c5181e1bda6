"""A day's bonds and each fit's errors as rows of lists, which `private.bonds_of_fits` turns into a row per bond.

They would be most of the store. So what the models share is kept once, and values are rounded, which lets DuckDB
pack them. A model's price nearly follows from its yield error, so only the remainder is kept.
"""

from typing import Any

import numpy as np
import pyarrow as pa

from curvelib.bonds import dirty_price_from_yield
from curvelib.bonds.arrays import Floats, Mask
from curvelib.models import Curve, ModelFit, Sample
from curvelib.models.premia import read_premia
from curvelib.pipeline.samples import Day

_ERROR_DECIMALS, _PRICE_DECIMALS, _PREMIUM_DECIMALS, _WEIGHT_DECIMALS = 6, 8, 3, 12
_ESTIMATED_WITHIN_BP = 200  # as in private.estimated_price
_STEP_BP = 10

_VALUES = pa.list_(pa.float64())
PRICED_BONDS_SCHEMA = pa.schema(
    {"curve_date": pa.date32(), "bond_ids": pa.list_(pa.string()), "quote_dates": pa.list_(pa.date32())}
    | {"dirty_prices": _VALUES, "weightings": pa.list_(_VALUES)}
    | dict.fromkeys(["log_price_slopes", "log_price_bends"], pa.list_(pa.float32()))
)
BOND_ERRORS_SCHEMA = pa.schema(
    {"curve_date": pa.date32(), "model": pa.string()}
    | {"are_used": pa.list_(pa.bool_()), "weighting": pa.int32()}
    | dict.fromkeys(["yield_errors_bp", "price_remainders", "holdout_errors_bp"], _VALUES)
    | dict.fromkeys(["premia_bp", "premium_std_errors_bp"], _VALUES)
    | dict.fromkeys(["unscored_holdout_errors_bp", "holdout_premia_bp"], _VALUES)
)


class PricedBonds:
    """What a day's fits share."""

    def __init__(self, day: Day) -> None:
        self._day = day
        self._slopes, self._bends = _log_price_slopes_and_bends(day.priced)
        self._weightings: dict[bytes, int] = {}  # each distinct list of weights, and its number

    def row(self) -> dict[str, Any]:
        """The columns of `PRICED_BONDS_SCHEMA`, with the weights of every fit so far."""
        day = self._day
        return {
            "curve_date": day.curve_date.item(),
            "bond_ids": day.priced.bond_ids.tolist(),
            "quote_dates": day.quote_dates.tolist(),
            "dirty_prices": day.priced.dirty_prices,
            "weightings": [np.frombuffer(weights) for weights in self._weightings],
            "log_price_slopes": self._slopes,
            "log_price_bends": self._bends,
        }

    def errors_row(self, model: str, fit: ModelFit, curve: Curve, day: Day) -> dict[str, Any]:
        """The columns of `BOND_ERRORS_SCHEMA`. `day` is the day as this model saw it."""
        priced, is_used = day.priced, day.is_used
        prices = priced.model_prices(curve)
        errors_bp = _rounded(priced.yield_errors_bp(prices), _ERROR_DECIMALS)
        holdout_bp = np.nan if fit.holdout_errors_bp is None else fit.holdout_errors_bp
        row = {
            "curve_date": day.curve_date.item(),
            "model": model,
            "are_used": is_used,
            "yield_errors_bp": errors_bp,
            "price_remainders": _rounded(prices - self._estimated_prices(errors_bp), _PRICE_DECIMALS),
            "holdout_errors_bp": _rounded(_of_all_bonds(holdout_bp, is_used), _ERROR_DECIMALS),
        }
        if fit.status == "ok" and (premia := read_premia(curve, priced.at_prices(prices))) is not None:
            held_out_bp = 0.0 if fit.holdout_premia_bp is None else fit.holdout_premia_bp
            unscored_bp = _of_all_bonds(_unscored_errors_bp(day.sample, fit), is_used)
            row["premia_bp"] = _rounded(premia.premium_bp, _PREMIUM_DECIMALS)
            row["premium_std_errors_bp"] = _rounded(premia.premium_std_error_bp, _PREMIUM_DECIMALS)
            row["unscored_holdout_errors_bp"] = _rounded(unscored_bp, _ERROR_DECIMALS)
            row["holdout_premia_bp"] = _rounded(_of_all_bonds(held_out_bp, is_used), _PREMIUM_DECIMALS)
        weights = _of_all_bonds(fit.weights.round(_WEIGHT_DECIMALS), is_used, others=0).tobytes()
        return row | {"weighting": self._weightings.setdefault(weights, len(self._weightings) + 1)}

    def _estimated_prices(self, errors_bp: Floats) -> Floats:
        """As `private.estimated_price` gives them. The two must agree to the last digits."""
        near_bp = np.where(np.abs(errors_bp) < _ESTIMATED_WITHIN_BP, errors_bp, 0)
        ratios: Floats = np.exp(near_bp * (self._slopes + near_bp * self._bends))
        return self._day.priced.dirty_prices * ratios


@np.errstate(all="ignore")
def _log_price_slopes_and_bends(bonds: Sample) -> Floats:
    """The parabola that gives the rise in each log price for a fall in its yield, in bp. It need not be exact."""
    dearer, cheaper = (
        np.log(dirty_price_from_yield(bonds.flows, bonds.yields_pct - fall_bp / 100) / bonds.dirty_prices)
        for fall_bp in (_STEP_BP, -_STEP_BP)
    )
    terms = np.array([(dearer - cheaper) / (2 * _STEP_BP), (dearer + cheaper) / (2 * _STEP_BP**2)])
    return np.where(np.isfinite(terms), terms, 0).astype(np.float32)


def _rounded(values: Floats, decimals: int) -> Floats:
    """NaN, and so NULL, where a wild curve gives no finite value."""
    rounded = values.round(decimals) + 0.0  # DuckDB cannot pack -0.0.
    return np.where(np.isfinite(rounded), rounded, np.nan)


def _of_all_bonds(values: Floats | float, is_used: Mask, others: float = np.nan) -> Floats:
    """The fitted bonds' values, in their places among all that are priced."""
    of_all = np.full(len(is_used), others, dtype=float)
    of_all[is_used] = values
    return of_all


def _unscored_errors_bp(sample: Sample, fit: ModelFit) -> Floats | float:
    if fit.holdout_prices is None:
        return np.nan
    errors_bp = 1e4 * np.log(fit.holdout_prices / sample.dirty_prices) / sample.modified_durations
    return np.where(sample.is_scored, np.nan, errors_bp)
